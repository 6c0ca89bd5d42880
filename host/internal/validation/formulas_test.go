//go:build validate

package validation

import (
	"fmt"
	"math"

	"gpumlmc/internal/reference"
)

var formulas = family{
	claimInValue, claimInValue, claimInCashflow, claimThroughState, windowAverage, windowAverage,
	windowBarrier, windowBarrier, forwardStart, cliquet, exchange, datedCoupons, datedAverage,
}

func claimInValue(d draw) trial {
	maturity := d.maturity()
	a := gbmAsset(d.gbm(maturity), maturity)
	if d.chance(0.25) {
		a = hestonAsset(a.Market, d.heston(), maturity)
	}
	c := d.claimAround(a.law)
	payoff := expression(maturity, c.formula("s"))
	return trial{"claim in value", a.keys, payoff, nil, d.priceOf(c, a.law, a.Discount(maturity))}
}

// claimInCashflow pays a claim on each of a few observations.
func claimInCashflow(d draw) trial {
	maturity := d.maturity()
	g := d.gbm(maturity)
	c := d.claimAround(g.At(maturity))
	dates, observations := d.schedule(1+d.IntN(6), maturity)
	value := 0.0
	for _, t := range dates {
		value += g.Discount(t) * c.mean(g.At(t))
	}
	payoff := expression(maturity, "0").with(keys{"observations": observations, "cashflow": c.formula("s")})
	answers := d.price(value, value/math.Sqrt(c.Chance(g.At(maturity))))
	return trial{"claim in cashflow", gbmAsset(g, maturity).keys, payoff, nil, answers}
}

// claimThroughState fixes a claim on one date, and pays it at maturity. The state is either the amount or the price.
func claimThroughState(d draw) trial {
	maturity := d.maturity()
	g := d.gbm(maturity)
	fixing := round(maturity * d.between(0.3, 0.95))
	c := d.claimAround(g.At(fixing))
	value, update := "fixed", c.formula("s")
	if d.chance(0.5) {
		value, update = c.formula("fixed"), "s"
	}
	payoff := expression(maturity, value).with(keys{
		"observations": []float64{fixing}, "state": keys{"fixed": 0}, "update": keys{"fixed": update},
	})
	answers := d.priceOf(c, g.At(fixing), g.Discount(maturity))
	return trial{"claim through state", gbmAsset(g, maturity).keys, payoff, nil, answers}
}

// vanilla returns a call or a put near the money, half of the time with a notional.
func (d draw) vanilla(law reference.Lognormal) claim {
	return claim{Option: d.option(law.Mean(), math.Sqrt(law.Log.Variance)), notional: oneOf(d, 1, d.notional())}
}

func windowAverage(d draw) trial {
	maturity := d.maturity()
	return d.averageOver(d.window(maturity), d.gbm(maturity), maturity)
}

// averageOver returns an option on the geometric average over a window.
func (d draw) averageOver(w window, g reference.GBM, maturity float64) trial {
	law := g.GeometricWindow(w.from, w.to)
	c := d.vanilla(law)
	average := fmt.Sprintf("exp(average(%s ? log(s) : 0) / %v)", w.condition, (w.to-w.from)/maturity)
	if d.chance(0.5) {
		average = fmt.Sprintf("exp(average((%[1]s) * log(s)) / average(%[1]s))", w.condition)
	}
	payoff := expression(maturity, c.formula(average))
	return trial{"window average", gbmAsset(g, maturity).keys, payoff, nil, d.priceOf(c, law, g.Discount(maturity))}
}

func windowBarrier(d draw) trial {
	g := d.flatGBM()
	a := gbmAsset(g, d.maturity())
	w := d.window(a.maturity)
	b := d.barrierAt(a, d.between(0, 1.5)*min(a.deviation*math.Sqrt(w.to/a.maturity), 1))
	touched := fmt.Sprintf("minimum(%s ? s : %v) <= %v", w.condition, round(1000*a.Spot), b.Level)
	if b.Up {
		touched = fmt.Sprintf("maximum(%s ? s : 0) >= %v", w.condition, b.Level)
	}
	alive := claim{Option: b.Option, notional: 1}.formula("s")
	value := fmt.Sprintf("%s ? %v : %s", touched, b.Rebate, alive)
	if b.In {
		value = fmt.Sprintf("%s ? %s : %v", touched, alive, b.Rebate)
	}
	answers := d.price(b.Window(g, w.from, w.to), a.move())
	return trial{"window barrier", a.keys, expression(a.maturity, value), nil, answers}
}

// forwardStart is a claim on the return from a later date, on as many units as the price then.
func forwardStart(d draw) trial {
	maturity := d.maturity()
	g := d.gbm(maturity)
	start := round(maturity * d.between(0.05, 0.95))
	growth := reference.Lognormal{Scale: 1, Log: g.LogReturn(start, maturity)}
	c := d.vanilla(growth)
	first := fmt.Sprintf("at(s, %v)", start)
	payoff := expression(maturity, first+" * "+c.formula("s / "+first))
	answers := d.priceOf(c, growth, g.Discount(maturity)*g.Forward(start))
	return trial{"forward start", gbmAsset(g, maturity).keys, payoff, nil, answers}
}

// cliquet pays the sum of each period's return, held between 0 and a cap.
func cliquet(d draw) trial {
	maturity := d.maturity()
	g := d.gbm(maturity)
	a := gbmAsset(g, maturity)
	dates, observations := d.schedule(2+d.IntN(23), maturity)
	c := claim{Option: reference.Option{Strike: 1}, notional: d.notional()}
	c.cap = round(d.between(0.3, 2) * a.deviation / math.Sqrt(float64(len(dates))))
	mean, last := 0.0, 0.0
	for _, t := range dates {
		mean += c.mean(reference.Lognormal{Scale: 1, Log: g.LogReturn(last, t)})
		last = t
	}
	payoff := expression(maturity, "total").with(keys{
		"observations": observations,
		"state":        keys{"last": "s", "total": 0},
		"update":       keys{"last": "s", "total": "total + " + c.formula("s / last")},
	})
	move := c.notional * c.cap * math.Sqrt(float64(len(dates))) / 2
	return trial{"cliquet", a.keys, payoff, nil, d.price(a.Discount(maturity)*mean, a.Discount(maturity)*move)}
}

// exchange is the right to give some units of a second asset for one of the first.
func exchange(d draw) trial {
	maturity, first, second := d.maturity(), d.flatGBM(), d.flatGBM()
	second.Rate = first.Rate
	correlation := d.between(-0.9, 0.95)
	ratio := reference.Ratio(first, second, correlation, maturity)
	c := d.vanilla(ratio)
	c.Put = false
	model := keys{
		"type": "gbm", "spot": []float64{first.Spot, second.Spot}, "rate": curveKey(first.Rate),
		"dividend":    []any{curveKey(first.Dividend), curveKey(second.Dividend)},
		"volatility":  []any{curveKey(first.Volatility), curveKey(second.Volatility)},
		"correlation": correlation,
	}
	payoff := expression(maturity, fmt.Sprintf("%v * max(s1 - %v*s2, 0)", c.notional, c.Strike))
	return trial{"exchange", model, payoff, nil, d.priceOf(c, ratio, first.Discount(maturity)*second.Forward(maturity))}
}
