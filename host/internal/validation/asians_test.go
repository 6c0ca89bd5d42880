//go:build validate

package validation

import (
	"math"

	"gpumlmc/internal/reference"
)

var asians = family{discreteAsian, discreteAsian, continuousAsian}

// discreteAsian has up to 120 fixings to come, and is often seasoned.
func discreteAsian(d draw) trial {
	maturity := d.maturity()
	g := d.gbm(maturity)
	a := gbmAsset(g, maturity)
	dates, fixings := d.schedule(int(d.spread(1, 120)), maturity)
	terms := keys{"fixings": fixings}
	var past []float64
	if d.chance(0.4) {
		past = d.pastPrices(int(d.spread(1, 24)), a)
		terms["past_fixings"] = past
	}
	arithmetic := func(o reference.Option) float64 { return g.ArithmeticAverage(o, dates, past) }
	return d.asian(a, terms, g.GeometricAverage(dates, past), arithmetic)
}

func continuousAsian(d draw) trial {
	maturity := d.maturity()
	g := d.gbm(maturity)
	arithmetic := func(o reference.Option) float64 { return g.ContinuousAverage(o, maturity) }
	return d.asian(gbmAsset(g, maturity), keys{}, g.GeometricWindow(0, maturity), arithmetic)
}

type meanPayoff func(reference.Option) float64

// asian returns an option on either average. The geometric one sets the strike and the tolerance of both.
func (d draw) asian(a asset, terms keys, geometric reference.Lognormal, arithmetic meanPayoff) trial {
	deviation := math.Sqrt(geometric.Log.Variance)
	o := d.option(geometric.Mean(), deviation)
	average, mean := "geometric", o.Mean(geometric)
	if d.chance(0.5) {
		average, mean = "arithmetic", arithmetic(o)
	}
	payoff := optionKeys("asian", o, a.maturity).with(terms).with(keys{"average": average})
	discount := a.Discount(a.maturity)
	move := geometric.Mean() * min(deviation, 1)
	return trial{average + " asian", a.keys, payoff, nil, d.price(discount*mean, discount*move)}
}
