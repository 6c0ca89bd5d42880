//go:build validate

package validation

import (
	"math"

	"gpumlmc/internal/reference"
)

// quantos is claims on an asset that pays a dividend, and may be in the payoff's own currency.
var quantos = family{gbmQuanto, gbmQuanto, hestonQuanto}

// quanto is the first asset's currency.
type quanto struct {
	rate                         float64 // the payoff's
	own, volatility, correlation float64
	isHome                       bool
}

// quanto also returns the model's keys for one asset or two. The second is foreign.
func (d draw) quanto(assets int) (quanto, keys) {
	q := quanto{rate: d.rate(), own: d.rate(), volatility: d.between(0.05, 0.25), correlation: d.between(-0.8, 0.8)}
	first := []any{q.own, q.volatility, q.correlation}
	switch d.IntN(6) {
	case 0:
		q.isHome, first = true, []any{nil, nil, nil}
	case 1:
		q.isHome, first = true, []any{q.rate, 0, 0}
	case 2: // a currency that is pegged
		q.volatility, first[1] = 0, 0
	}
	return q, keys{"rate": q.rate, "quanto": keys{
		"rate":        []any{first[0], d.rate()}[:assets],
		"volatility":  []any{first[1], 0.1}[:assets],
		"correlation": []any{first[2], -0.3}[:assets],
	}}
}

// drift returns the asset's, before its dividends, for a mean volatility.
func (q quanto) drift(sigma float64) float64 {
	if q.isHome {
		return q.rate
	}
	return q.own - q.correlation*q.volatility*sigma
}

// greeks returns those by the keys of the currencies.
func (q quanto) greeks(deviation, maturity float64, price func(quanto) float64) []greek {
	unit := min(deviation, 1) / maturity
	by := func(name string, unit float64, move func(q *quanto, shift float64)) greek {
		return greek{name: name, unit: unit, price: func(shift float64) float64 {
			moved := q
			move(&moved, shift)
			return price(moved)
		}}
	}
	all := []greek{
		by("rho", unit, func(q *quanto, shift float64) { q.rate += shift }),
		by("d_quanto_volatility", 1/math.Sqrt(maturity), func(q *quanto, shift float64) { q.volatility += shift }),
		by("d_quanto_correlation", 5/math.Sqrt(maturity), func(q *quanto, shift float64) { q.correlation += shift }),
	}
	if !q.isHome {
		all = append(all, by("d_quanto_rate", unit, func(q *quanto, shift float64) { q.own += shift }))
	}
	return all
}

// gbmQuanto is an option or a digital, whose dividend may be large enough to wipe the price out.
func gbmQuanto(d draw) trial {
	maturity, spot, sigma := d.spread(0.25, 5), d.spread(5, 5000), d.between(0.15, 0.7)
	q, model := d.quanto(2)
	dividend := reference.Dividend{Time: round(maturity * d.between(0.1, 0.9)), Cash: round(spot * d.spread(0.01, 0.5))}
	deviation := sigma * math.Sqrt(maturity)
	o, isDigital := d.option(spot-dividend.Cash, deviation), d.chance(0.3)
	payoff, move := optionKeys("european", o, maturity).with(keys{"underlying": 1}), spot*min(deviation, 1)
	if isDigital {
		payoff, move = keys{"type": "expression", "maturity": maturity, "value": "100 * (s1 > 0)"}, 100
	}

	price := func(q quanto, spot, sigma float64) float64 {
		m := reference.Market{Spot: spot, Rate: reference.Flat(q.rate), Dividend: reference.Flat(q.rate - q.drift(sigma))}
		g, rest := reference.GBM{Market: m, Volatility: reference.Flat(sigma)}, maturity-dividend.Time
		wipedOut := o.Payoff(0)
		if isDigital {
			wipedOut = 0
		}
		excess := g.AcrossAbove(dividend, dividend.Cash, func(before float64) float64 {
			if isDigital {
				return 100
			}
			after := g
			after.Spot = dividend.After(before)
			return o.Mean(after.At(rest)) - wipedOut
		})
		return excess*g.Discount(rest) + wipedOut*g.Discount(maturity)
	}
	all := append(q.greeks(deviation, maturity, func(q quanto) float64 { return price(q, spot, sigma) }),
		greek{name: "delta", unit: spot * min(deviation, 1), price: func(by float64) float64 { return price(q, spot+by, sigma) }},
		greek{name: "vega", unit: sigma, price: func(by float64) float64 { return price(q, spot, sigma+by) }})

	model = model.with(keys{
		"type": "gbm", "spot": []float64{spot, 100}, "volatility": []float64{sigma, 0.2}, "correlation": d.between(-0.5, 0.9),
		"dividends": []keys{{"asset": 1, "time": dividend.Time, "cash": dividend.Cash}},
	})
	return d.withGreeks("a GBM quanto", asset{keys: model}, payoff, move, all)
}

// hestonQuanto pays the logarithm of the price, whose mean needs only those of v and of √v. 2κθ/ξ² goes down to 0.03.
func hestonQuanto(d draw) trial {
	maturity, share, h := d.spread(0.5, 6), d.between(0, 0.1), d.heston()
	h.Xi = round(min(math.Sqrt(2*h.Kappa*h.Theta/d.spread(0.03, 2)), 1.5))
	h.Rho = d.between(-0.9, -0.4) // above which the price's variance may be infinite
	q, model := d.quanto(1)
	variance := h.Theta*maturity - (h.V0-h.Theta)*math.Expm1(-h.Kappa*maturity)/h.Kappa
	sigma := reference.CIR{Start: h.V0, Kappa: h.Kappa, Theta: h.Theta, Xi: h.Xi}.MeanRootUntil(maturity) / maturity
	price := func(q quanto) float64 {
		return 100 * math.Exp(-q.rate*maturity) * (q.drift(sigma)*maturity - variance/2 + math.Log1p(-share))
	}

	model = model.with(keys{
		"type": "heston", "spot": 100, "v0": h.V0, "kappa": h.Kappa, "theta": h.Theta, "xi": h.Xi, "rho": h.Rho,
		"dividends": []keys{{"asset": 1, "time": round(maturity * d.between(0.1, 0.9)), "share": share}},
	})
	payoff := keys{"type": "expression", "maturity": maturity, "value": "100 * log(s / 100)"}
	deviation := math.Sqrt(variance)
	return d.withGreeks("a Heston quanto", asset{keys: model}, payoff, 100*deviation, q.greeks(deviation, maturity, price))
}
