package reference

import "math"

// Lookback is an option on the most favourable price. If it is floating, that price is its strike instead.
type Lookback struct {
	Option
	Maturity float64
	Floating bool
	Past     []float64 // prices that are fixed already
}

// Continuous returns the price under continuous monitoring and flat curves. It is that of Conze and Viswanathan (1991),
// found here from the density of the maximum of a Brownian motion whose end has the mean m and the variance v:
//
//	2·n(y; m, v) − (2m/v)·exp(2my/v)·Φ(−(y + m)/√v).
func (l Lookback) Continuous(g GBM) float64 {
	end := l.oriented(g.LogReturn(0, l.Maturity))
	m, v := end.Mean, end.Variance
	density := func(y float64) float64 {
		tail := normalMass((y+m)/math.Sqrt(v), infinity)
		return 2*end.density(y) - 2*m/v*math.Exp(2*m*y/v)*tail
	}
	_, high := Normal{max(m, 0), v}.bounds()
	return g.Discount(l.Maturity) * Integral(func(y float64) float64 { return density(y) * l.pays(g, y) }, 0, high)
}

// Discrete returns the price for fixings after today, of which the last is the maturity. The maximum of a walk with
// the steps X₁, X₂, … is X₁ + max(0, X₂ + max(0, …)), so the steps can be averaged out from the first to the last.
func (l Lookback) Discrete(g GBM, fixings []float64) float64 {
	steps := g.steps(fixings)
	nodes := newGrid(steps, fine, 0)
	values := nodes.sample(func(y float64) float64 { return l.pays(g, y) })
	atZero := 0.0
	for _, step := range steps {
		atZero = nodes.mean(values, 0, l.oriented(step))
		values = nodes.convolve(values, l.oriented(step))
		for i := 0; nodes.node(i) < 0; i++ {
			values[i] = atZero
		}
	}
	return g.Discount(l.Maturity) * atZero
}

// side is 1 if the option follows the highest price, and −1 for the lowest.
func (l Lookback) side() float64 {
	if l.Floating {
		return -l.Sign()
	}
	return l.Sign()
}

func (l Lookback) oriented(x Normal) Normal { return Normal{l.side() * x.Mean, x.Variance} }

// pays returns the payoff when the maximum of side × the log return is y. A floating one is linear in the final
// price, so the forward can stand for that.
func (l Lookback) pays(g GBM, y float64) float64 {
	side := l.side()
	extreme := g.Spot * math.Exp(side*y)
	for _, price := range l.Past {
		extreme = side * max(side*extreme, side*price)
	}
	if l.Floating {
		return side * (extreme - g.Forward(l.Maturity))
	}
	return l.Payoff(extreme)
}
