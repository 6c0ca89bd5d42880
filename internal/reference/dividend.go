package reference

import "math"

// Dividend takes a share of the price and then some cash, to no less than 0.
type Dividend struct{ Time, Share, Cash float64 }

// After returns the price that it leaves.
func (d Dividend) After(price float64) float64 { return max(price*(1-d.Share)-d.Cash, 0) }

// Across returns today's value of a claim, given that at the dividend's time by the price just before. This is the
// integral of Haug, Haug and Lewis (2003).
func (g GBM) Across(d Dividend, value func(before float64) float64) float64 {
	return g.AcrossAbove(d, 0, value)
}

// AcrossAbove is Across for a claim that is worth nothing under some price, and may jump there.
func (g GBM) AcrossAbove(d Dividend, least float64, value func(before float64) float64) (sum float64) {
	const panels = 400
	x := g.LogReturn(0, d.Time)
	low, high := x.bounds()
	low = max(low, math.Log(least/g.Spot))
	weighted := func(y float64) float64 { return x.density(y) * value(g.Spot*math.Exp(y)) }
	for n := range panels {
		sum += panel(weighted, low+(high-low)*float64(n)/panels, low+(high-low)*float64(n+1)/panels)
	}
	return g.Discount(d.Time) * sum
}
