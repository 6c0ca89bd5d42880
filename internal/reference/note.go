package reference

import (
	"math"
	"slices"
)

// Note is an autocallable of 100 on one asset. On each date it pays the coupon from one level up, and is repaid from the trigger
// up. If it lives to the last, and the price has been at or under the knock-in on some date, it pays 100·min(S/Initial, 1).
type Note struct {
	Dates                                  []float64
	Coupon                                 float64
	Initial, CouponLevel, Trigger, KnockIn float64
	KnockedIn                              bool // already

	// FirstCall, unless it is 0, is the number of the date from which the issuer may repay 100 after the coupon.
	FirstCall int
}

// node is a logarithm of the price, with its weight in a quadrature. It has the note's value there just before a date, without
// a knock-in so far and with one.
type node struct{ x, weight, clean, knockedIn float64 }

// Value returns the note's at a time before its first date, with the price at the spot. It goes back from date to date by
// quadrature, on panels that end at each level.
func (n Note) Value(g GBM, now float64) float64 {
	times := append([]float64{now}, n.Dates...)
	var later []node
	back := func(date int, x float64) (clean, knockedIn float64) {
		if date == len(n.Dates) {
			return 100, 100 * min(math.Exp(x)/n.Initial, 1)
		}
		step := g.LogReturn(times[date], times[date+1])
		low, high := step.bounds()
		discount := math.Exp(-g.Rate.integral(1, times[date], times[date+1]))
		for _, next := range later {
			if move := next.x - x; low < move && move < high {
				weight := discount * next.weight * step.density(move)
				clean, knockedIn = clean+weight*next.clean, knockedIn+weight*next.knockedIn
			}
		}
		return clean, knockedIn
	}

	for date := len(n.Dates); date > 0; date-- {
		nodes := n.nodes(g, times, date)
		for i, at := range nodes {
			clean, knockedIn := back(date, at.x)
			if n.FirstCall > 0 && date >= n.FirstCall && date < len(n.Dates) {
				clean, knockedIn = min(clean, 100), min(knockedIn, 100)
			}
			nodes[i].clean, nodes[i].knockedIn = n.observe(math.Exp(at.x), clean, knockedIn)
		}
		later = nodes
	}
	clean, knockedIn := back(0, math.Log(g.Spot))
	if n.KnockedIn {
		return knockedIn
	}
	return clean
}

// observe returns the two values just before a date, given those just after.
func (n Note) observe(price, clean, knockedIn float64) (_, _ float64) {
	switch {
	case price >= n.Trigger:
		clean, knockedIn = 100, 100
	case price <= n.KnockIn:
		clean = knockedIn
	}
	if price >= n.CouponLevel {
		return clean + n.Coupon, knockedIn + n.Coupon
	}
	return clean, knockedIn
}

// nodes returns those of a date. A panel is no wider than three deviations of the step before it or of the one after.
func (n Note) nodes(g GBM, times []float64, date int) (nodes []node) {
	variance := g.LogReturn(times[date-1], times[date]).Variance
	if date+1 < len(times) {
		variance = min(variance, g.LogReturn(times[date], times[date+1]).Variance)
	}
	low, high := g.LogReturn(times[0], times[date]).bounds()
	low, high = low+math.Log(g.Spot), high+math.Log(g.Spot)
	ends := []float64{low, high}
	for _, level := range []float64{n.Initial, n.CouponLevel, n.Trigger, n.KnockIn} {
		ends = append(ends, min(max(math.Log(level), low), high))
	}
	slices.Sort(ends)

	for i, from := range ends[:len(ends)-1] {
		panels := math.Ceil((ends[i+1] - from) / (3 * math.Sqrt(variance)))
		width := (ends[i+1] - from) / panels
		for p := range int(panels) {
			for j, place := range legendre.nodes {
				nodes = append(nodes, node{x: from + (float64(p)+place)*width, weight: legendre.weights[j] * width})
			}
		}
	}
	return nodes
}
