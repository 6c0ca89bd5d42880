package reference

import "math"

// Barrier is an option that dies, or comes alive, when the price touches a level. If it ends dead, it pays its rebate
// at maturity.
//
// Each method finds the same quantity, E[payoff − rebate; the level is untouched], from which both kinds follow.
type Barrier struct {
	Option
	Level, Rebate, Maturity float64
	Up, In                  bool
}

// Continuous returns the price under continuous monitoring. It is Merton's (1973) and Reiner and Rubinstein's (1991),
// and needs a carry that is a constant multiple of the variance: flat curves, or no carry.
func (b Barrier) Continuous(g GBM) float64 {
	x := g.LogReturn(0, b.Maturity)
	return b.byImages(g.Market, 2*x.Mean/x.Variance, func(spot float64) Law { return Lognormal{spot, x} })
}

// Heston is Continuous under Heston's model with ρ = 0 and no carry. Given the variance's path, the image has the
// power −1 whatever that path is, which is the put-call symmetry of Carr and Lee (2009).
func (b Barrier) Heston(m Market, h Heston) float64 {
	return b.byImages(m, -1, h.Return(b.Maturity).Law)
}

// byImages takes away the paths that touch the level H, which are worth (H/S)^power times those from the spot H²/S.
func (b Barrier) byImages(m Market, power float64, from func(spot float64) Law) float64 {
	untouched := 0.0
	if !b.touches(m.Spot) {
		ratio := b.Level / m.Spot
		untouched = b.endsClear(from(m.Spot)) - math.Pow(ratio, power)*b.endsClear(from(b.Level*ratio))
	}
	return b.price(m, from(m.Spot), untouched)
}

// Discrete returns the price for two or more fixings after today, of which the last is the maturity.
func (b Barrier) Discrete(g GBM, fixings []float64) float64 {
	steps := g.steps(fixings)
	last := len(steps) - 1
	nodes := newGrid(steps, fine, math.Log(b.Level/g.Spot))
	knockOut := func(values []float64) []float64 {
		for i := range values {
			if b.touches(g.Spot * math.Exp(nodes.node(i))) {
				values[i] = 0
			}
		}
		return values
	}

	values := nodes.sample(func(x float64) float64 { return b.endsClear(Lognormal{g.Spot * math.Exp(x), steps[last]}) })
	for k := last - 1; k > 0; k-- {
		values = nodes.convolve(knockOut(values), steps[k])
	}
	return b.price(g.Market, g.At(b.Maturity), nodes.mean(knockOut(values), 0, steps[0]))
}

// Window returns the price where the level is watched only between two times after today, under flat curves. It
// integrates over the log returns x and y at those times, whose bridge stays clear of the level h with the
// chance 1 − exp(−2(h − x)(h − y)/variance).
func (b Barrier) Window(g GBM, from, to float64) float64 {
	h := math.Log(b.Level / g.Spot)
	before, during, after := g.LogReturn(0, from), g.LogReturn(from, to), g.LogReturn(to, b.Maturity)
	overClear := func(law Normal, f func(float64) float64) float64 {
		low, high := law.bounds()
		if b.Up {
			high = min(high, h)
		} else {
			low = max(low, h)
		}
		return Integral(func(x float64) float64 { return law.density(x) * f(x) }, low, high)
	}
	atClose := func(y float64) float64 {
		if to == b.Maturity {
			return b.Payoff(g.Spot*math.Exp(y)) - b.Rebate
		}
		return b.Mean(Lognormal{g.Spot * math.Exp(y), after}) - b.Rebate
	}
	atOpen := func(x float64) float64 {
		return overClear(Normal{x + during.Mean, during.Variance}, func(y float64) float64 {
			return -math.Expm1(-2*(h-x)*(h-y)/during.Variance) * atClose(y)
		})
	}
	return b.price(g.Market, g.At(b.Maturity), overClear(before, atOpen))
}

func (b Barrier) touches(price float64) bool { return price == b.Level || (price > b.Level) == b.Up }

// endsClear returns E[payoff − rebate; the final price does not touch the level].
func (b Barrier) endsClear(final Law) float64 {
	low, high := b.Level, infinity
	if b.Up {
		low, high = 0, b.Level
	}
	return b.meanBetween(final, low, high) - b.Rebate*final.Between(low, high).Chance
}

func (b Barrier) price(m Market, final Law, untouched float64) float64 {
	if b.In {
		return m.Discount(b.Maturity) * (b.Mean(final) - untouched)
	}
	return m.Discount(b.Maturity) * (b.Rebate + untouched)
}
