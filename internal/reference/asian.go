package reference

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// GeometricAverage returns the law of the geometric mean of some past prices and of those at some fixings. It is
// lognormal, as Kemna and Vorst (1990) observed.
func (g GBM) GeometricAverage(fixings, past []float64) Lognormal {
	count := float64(len(fixings) + len(past))
	var x Normal
	for _, price := range past {
		x.Mean += math.Log(price/g.Spot) / count
	}
	for k, step := range g.steps(fixings) {
		share := float64(len(fixings)-k) / count // of the prices, which this step moves
		x.Mean += share * step.Mean
		x.Variance += share * share * step.Variance
	}
	return Lognormal{g.Spot, x}
}

// GeometricWindow returns the law of the continuous geometric mean between two times.
func (g GBM) GeometricWindow(from, to float64) Lognormal {
	points := slices.Concat([]float64{0, from, to}, g.Rate.Times, g.Dividend.Times, g.Volatility.Times)
	points = slices.DeleteFunc(points, func(t float64) bool { return t > to })
	slices.Sort(points)
	share := func(t float64) float64 { return min((to-t)/(to-from), 1) }
	mean := func(t float64) float64 {
		return share(t) * (g.Rate.at(t) - g.Dividend.at(t) - math.Pow(g.Volatility.at(t), 2)/2)
	}
	variance := func(t float64) float64 { return math.Pow(share(t)*g.Volatility.at(t), 2) }
	return Lognormal{g.Spot, Normal{Integral(mean, points...), Integral(variance, points...)}}
}

// ArithmeticAverage returns an option's mean payoff on the average of some past prices and of those at some fixings
// after today. It prices the put, which is bounded, and the call by parity.
func (g GBM) ArithmeticAverage(o Option, fixings, past []float64) float64 {
	count := float64(len(fixings) + len(past))
	strike := count*o.Strike - floats.Sum(past) // of the sum that is still to come
	value := g.putOnSum(strike, fixings)
	if !o.Put {
		value += g.forwardSum(fixings) - strike
	}
	return value / count
}

// ContinuousAverage is ArithmeticAverage from today to a maturity. Fixings in the middles of n equal periods leave an
// error of the order 1/n², which is extrapolated away.
func (g GBM) ContinuousAverage(o Option, maturity float64) float64 {
	byMiddles := func(n int) float64 {
		half := maturity / float64(2*n)
		return g.ArithmeticAverage(o, floats.Span(make([]float64, n), half, maturity-half), nil)
	}
	return (4*byMiddles(96) - byMiddles(48)) / 3
}

func (g GBM) forwardSum(fixings []float64) (sum float64) {
	for _, t := range fixings {
		sum += g.Forward(t)
	}
	return sum
}

// putOnSum uses the factors of Carverhill and Clewlow (1990): the sum is S·R₁(1 + R₂(1 + …)) for the independent
// returns R. They are averaged out from the first to the last, as by Černý and Kyriakou (2011).
func (g GBM) putOnSum(strike float64, fixings []float64) float64 {
	steps := g.steps(fixings)
	put := Option{Strike: strike, Put: true}

	// value is the put's, given the sum of the later prices as a multiple of that on one date.
	value := func(later float64) float64 { return put.Mean(Lognormal{g.Spot * (1 + later), steps[0]}) }
	for k := 1; k < len(steps); k++ {
		nodes := newGrid(steps, 1.5, 0) // the values are smooth, so few nodes give many digits
		nodes.first += math.Log(g.forwardSum(fixings[k:]) / g.Forward(fixings[k-1]))
		values := nodes.sample(func(y float64) float64 { return value(math.Exp(y)) })
		value = func(later float64) float64 { return nodes.mean(values, math.Log1p(later), steps[k]) }
	}
	return value(0)
}
