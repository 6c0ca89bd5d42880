//go:build validate

package validation

import (
	"math"

	"gpumlmc/internal/reference"
)

var barriers = family{
	continuousBarrier, continuousBarrier, discreteBarrier, discreteBarrier, hestonBarrier,
	continuousLookback, discreteLookback,
}

// barrier returns an option of any kind. Its level is mostly up to two deviations away, but it may be within 1% of
// the spot, or be reached already.
func (d draw) barrier(a asset) reference.Barrier {
	far := d.between(0.1, 2) * min(a.deviation, 1)
	near := d.spread(0.0005, 0.01)
	return d.barrierAt(a, oneOf(d, far, far, far, far, far, near, near, oneOf(d, 0, -near, -far/4)))
}

// barrierAt returns one whose level is some distance beyond the spot, in the logarithm.
func (d draw) barrierAt(a asset, distance float64) reference.Barrier {
	b := reference.Barrier{Option: d.option(a.Spot, a.deviation), Maturity: a.maturity}
	b.Up, b.In = d.chance(0.5), d.chance(0.5)
	if !b.Up {
		distance = -distance
	}
	b.Level = level(a.Spot * math.Exp(distance))
	if d.chance(0.3) {
		b.Rebate = round(d.between(0.05, 0.5) * a.move())
	}
	return b
}

func barrierKeys(b reference.Barrier) keys {
	side, effect := "down", "out"
	if b.Up {
		side = "up"
	}
	if b.In {
		effect = "in"
	}
	terms := keys{"kind": side + "-and-" + effect, "barrier": b.Level, "rebate": b.Rebate}
	return optionKeys("barrier", b.Option, b.Maturity).with(terms)
}

func continuousBarrier(d draw) trial {
	maturity, g := d.maturity(), d.flatGBM()
	if d.chance(0.25) { // the images allow curves where there is no carry
		g.Rate, g.Volatility = d.curve(maturity, d.rate), d.curve(maturity, d.volatility)
		g.Dividend = g.Rate
	}
	a := gbmAsset(g, maturity)
	b := d.barrier(a)
	return trial{"continuous barrier", a.keys, barrierKeys(b), nil, d.price(b.Continuous(g), a.move())}
}

func discreteBarrier(d draw) trial {
	maturity := d.maturity()
	g := d.gbm(maturity)
	a := gbmAsset(g, maturity)
	b := d.barrier(a)
	dates, fixings := d.schedule(int(d.spread(2, 60)), maturity)
	payoff := barrierKeys(b).with(keys{"fixings": fixings})
	return trial{"discrete barrier", a.keys, payoff, nil, d.price(b.Discrete(g, dates), a.move())}
}

// symmetricHeston returns a model without correlation or carry, in which a barrier has a reference.
func (d draw) symmetricHeston(maturity float64) (reference.Market, reference.Heston) {
	m, h := d.market(maturity), d.heston()
	m.Dividend, h.Rho = m.Rate, 0
	return m, h
}

func hestonBarrier(d draw) trial {
	maturity := d.maturity()
	m, h := d.symmetricHeston(maturity)
	a := hestonAsset(m, h, maturity)
	b := d.barrier(a)
	return trial{"heston barrier", a.keys, barrierKeys(b), nil, d.price(b.Heston(m, h), a.move())}
}

// lookback returns one with a fixed or a floating strike, which may be seasoned, and its keys.
func (d draw) lookback(a asset) (reference.Lookback, keys) {
	l := reference.Lookback{Option: d.option(a.Spot, a.deviation), Maturity: a.maturity, Floating: d.chance(0.5)}
	payoff := optionKeys("lookback", l.Option, a.maturity)
	if l.Floating {
		delete(payoff, "strike")
	}
	if d.chance(0.3) {
		l.Past = d.pastPrices(1+d.IntN(3), a)
		payoff["past_fixings"] = l.Past
	}
	return l, payoff
}

func (d draw) pastPrices(n int, a asset) (prices []float64) {
	for range n {
		prices = append(prices, round(a.Spot*math.Exp(d.between(-1, 1)*min(a.deviation, 0.5))))
	}
	return prices
}

func continuousLookback(d draw) trial {
	g := d.flatGBM()
	a := gbmAsset(g, d.maturity())
	l, payoff := d.lookback(a)
	return trial{"continuous lookback", a.keys, payoff, nil, d.price(l.Continuous(g), a.move())}
}

func discreteLookback(d draw) trial {
	maturity := d.maturity()
	g := d.gbm(maturity)
	a := gbmAsset(g, maturity)
	l, payoff := d.lookback(a)
	dates, fixings := d.schedule(int(d.spread(2, 60)), maturity)
	payoff["fixings"] = fixings
	return trial{"discrete lookback", a.keys, payoff, nil, d.price(l.Discrete(g, dates), a.move())}
}
