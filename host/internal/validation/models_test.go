//go:build validate

package validation

import (
	"math"

	"gpumlmc/internal/reference"
)

// asset is a model of one price up to a maturity.
type asset struct {
	reference.Market
	maturity  float64
	keys      keys
	law       reference.Law // of the price at maturity
	deviation float64       // about the standard deviation of its logarithm
}

// move returns a typical move in an option near the money.
func (a asset) move() float64 {
	return a.Discount(a.maturity) * a.Forward(a.maturity) * min(a.deviation, 1)
}

func (d draw) flatMarket() reference.Market {
	return reference.Market{
		Spot:     d.spread(0.5, 5000),
		Rate:     reference.Flat(d.rate()),
		Dividend: reference.Flat(d.dividend()),
	}
}

// market sometimes has curves.
func (d draw) market(maturity float64) reference.Market {
	m := d.flatMarket()
	if d.chance(0.3) {
		m.Rate = d.curve(maturity, d.rate)
	}
	if d.chance(0.1) {
		m.Dividend = d.curve(maturity, d.dividend)
	}
	return m
}

func curveKey(c reference.Curve) any {
	if len(c.Values) == 1 {
		return c.Values[0]
	}
	return keys{"times": c.Times, "values": c.Values}
}

func marketKeys(m reference.Market) keys {
	return keys{"spot": m.Spot, "rate": curveKey(m.Rate), "dividend": curveKey(m.Dividend)}
}

func (d draw) flatGBM() reference.GBM {
	return reference.GBM{Market: d.flatMarket(), Volatility: reference.Flat(d.volatility())}
}

// gbm sometimes has curves.
func (d draw) gbm(maturity float64) reference.GBM {
	g := reference.GBM{Market: d.market(maturity), Volatility: reference.Flat(d.volatility())}
	if d.chance(0.2) {
		g.Volatility = d.curve(maturity, d.volatility)
	}
	return g
}

func gbmAsset(g reference.GBM, maturity float64) asset {
	law := g.At(maturity)
	model := marketKeys(g.Market).with(keys{"type": "gbm", "volatility": curveKey(g.Volatility)})
	return asset{g.Market, maturity, model, law, math.Sqrt(law.Log.Variance)}
}

// heston returns a variance whose Feller ratio 2κθ/ξ² is from 0.15 to 5, or more where ξ would pass 1.5.
func (d draw) heston() reference.Heston {
	h := reference.Heston{V0: round(math.Pow(d.volatility(), 2)), Kappa: d.spread(0.3, 6), Rho: d.between(-0.9, 0.3)}
	h.Theta = round(h.V0 * d.spread(0.5, 2))
	h.Xi = round(min(math.Sqrt(2*h.Kappa*h.Theta/d.spread(0.15, 5)), 1.5))
	return h
}

func hestonAsset(m reference.Market, h reference.Heston, maturity float64) asset {
	model := keys{"type": "heston", "v0": h.V0, "kappa": h.Kappa, "theta": h.Theta, "xi": h.Xi, "rho": h.Rho}
	variance := h.Theta*maturity - (h.V0-h.Theta)*math.Expm1(-h.Kappa*maturity)/h.Kappa
	return returnAsset(m, maturity, model, h.Return(maturity), variance)
}

// returnAsset returns an asset that is known by the transform of its log return.
func returnAsset(m reference.Market, maturity float64, model keys, x reference.Return, variance float64) asset {
	return asset{m, maturity, marketKeys(m).with(model), x.Law(m.Forward(maturity)), math.Sqrt(variance)}
}
