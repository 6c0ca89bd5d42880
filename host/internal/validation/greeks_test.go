//go:build validate

package validation

import (
	"math"

	"gpumlmc/internal/reference"
)

var greeks = family{gbmGreeks, hestonGreeks, gbmBarrierGreeks, gbmBarrierGreeks, hestonBarrierGreeks, jumpGreeks}

// greek is a derivative of the price by one key.
type greek struct {
	name  string
	price func(shift float64) float64 // with the key moved
	unit  float64                     // a shift that changes the price by about a typical move
	room  float64                     // a shift that a difference must stay well within, or 0 for none
}

// greekAnswer takes a central difference of the reference. A hundredth of a unit leaves an error of about 10⁻⁵ moves.
func (d draw) greekAnswer(g greek, move float64) answer {
	h := g.unit / 100
	if g.room > 0 {
		h = min(h, g.room/2)
	}
	if g.name == "gamma" { // whose samples vary a few times as much as a delta's
		return d.within(g.name, (g.price(h)-2*g.price(0)+g.price(-h))/(h*h), 3*move/(g.unit*g.unit))
	}
	return d.within(g.name, (g.price(h)-g.price(-h))/(2*h), move/g.unit)
}

// withGreeks returns a trial that asks for the price, and for one to three of some Greeks.
func (d draw) withGreeks(kind string, a asset, payoff keys, move float64, all []greek) trial {
	answers := []answer{d.within("price", all[0].price(0), move)}
	var names []string
	for _, i := range d.Perm(len(all))[:min(1+d.IntN(3), len(all))] {
		names = append(names, all[i].name)
		answers = append(answers, d.greekAnswer(all[i], move))
	}
	return trial{kind, a.keys, payoff, keys{"greeks": names}, answers}
}

// bySpot returns delta and gamma. A barrier's level is a kink; for other payoffs it is 0.
func bySpot(a asset, barrier float64, price func(reference.Market) float64) []greek {
	moved := func(shift float64) float64 {
		m := a.Market
		m.Spot += shift
		return price(m)
	}
	unit, room := a.Spot*min(a.deviation, 1), math.Abs(barrier-a.Spot)
	return []greek{{"delta", moved, unit, room}, {"gamma", moved, unit, room}}
}

// byMarket returns those, and the Greeks of the two curves.
func byMarket(a asset, barrier float64, price func(reference.Market) float64) []greek {
	byRate := func(shift float64) float64 {
		return price(reference.Market{Spot: a.Spot, Rate: a.Rate.Plus(shift), Dividend: a.Dividend})
	}
	byDividend := func(shift float64) float64 {
		return price(reference.Market{Spot: a.Spot, Rate: a.Rate, Dividend: a.Dividend.Plus(shift)})
	}
	unit := min(a.deviation, 1) / a.maturity
	return append(bySpot(a, barrier, price), greek{"rho", byRate, unit, 0}, greek{"d_dividend", byDividend, unit, 0})
}

// byGBM returns every Greek of a price under GBM.
func byGBM(g reference.GBM, a asset, barrier float64, price func(reference.GBM) float64) []greek {
	inMarket := func(m reference.Market) float64 { return price(reference.GBM{Market: m, Volatility: g.Volatility}) }
	byVolatility := func(shift float64) float64 {
		return price(reference.GBM{Market: g.Market, Volatility: g.Volatility.Plus(shift)})
	}
	unit := min(a.deviation, 1) / math.Sqrt(a.maturity)
	return append(byMarket(a, barrier, inMarket), greek{"vega", byVolatility, unit, 0})
}

// byVariance returns the Greeks of Heston's variance, of which d_rho is the last.
func byVariance(h reference.Heston, price func(reference.Heston) float64) []greek {
	type heston = reference.Heston
	by := func(name string, unit float64, move func(h *heston, shift float64)) greek {
		return greek{name: name, unit: unit, price: func(shift float64) float64 {
			moved := h
			move(&moved, shift)
			return price(moved)
		}}
	}
	return []greek{
		by("vega", math.Sqrt(h.V0), func(h *heston, shift float64) { h.V0 = math.Pow(math.Sqrt(h.V0)+shift, 2) }),
		by("d_kappa", h.Kappa, func(h *heston, shift float64) { h.Kappa += shift }),
		by("d_theta", h.Theta, func(h *heston, shift float64) { h.Theta += shift }),
		by("d_xi", h.Xi, func(h *heston, shift float64) { h.Xi += shift }),
		by("d_rho", 0.5, func(h *heston, shift float64) { h.Rho += shift }),
	}
}

// value returns a claim's price.
func (a asset) value(c claim) float64 { return a.Discount(a.maturity) * c.mean(a.law) }

// moveOf returns a typical move in a claim near the money.
func (a asset) moveOf(c claim) float64 {
	if c.digital {
		return a.Discount(a.maturity) * c.notional
	}
	return a.move()
}

func gbmGreeks(d draw) trial {
	maturity := d.maturity()
	g := d.gbm(maturity)
	a := gbmAsset(g, maturity)
	c := d.nearClaim(a)
	all := byGBM(g, a, 0, func(g reference.GBM) float64 { return gbmAsset(g, maturity).value(c) })
	return d.withGreeks("gbm", a, c.builtIn(maturity), a.moveOf(c), all)
}

func hestonGreeks(d draw) trial {
	maturity, h := d.maturity(), d.heston()
	a := hestonAsset(d.market(maturity), h, maturity)
	c := d.nearClaim(a)
	all := append(
		byMarket(a, 0, func(m reference.Market) float64 { return hestonAsset(m, h, maturity).value(c) }),
		byVariance(h, func(h reference.Heston) float64 { return hestonAsset(a.Market, h, maturity).value(c) })...)
	return d.withGreeks("heston", a, c.builtIn(maturity), a.moveOf(c), all)
}

// greekBarrier returns a barrier that is often within 1% of the spot, on either side of it.
func (d draw) greekBarrier(a asset) reference.Barrier {
	far := d.between(0.1, 2) * min(a.deviation, 1)
	near := d.spread(0.001, 0.01)
	return d.barrierAt(a, oneOf(d, far, far, near, near, -near))
}

func gbmBarrierGreeks(d draw) trial {
	g := d.flatGBM()
	a := gbmAsset(g, d.maturity())
	b := d.greekBarrier(a)
	if d.chance(0.75) {
		return d.withGreeks("continuous barrier", a, barrierKeys(b), a.move(), byGBM(g, a, b.Level, b.Continuous))
	}
	dates, fixings := d.schedule(2+d.IntN(11), a.maturity)
	all := byGBM(g, a, 0, func(g reference.GBM) float64 { return b.Discrete(g, dates) })
	return d.withGreeks("discrete barrier", a, barrierKeys(b).with(keys{"fixings": fixings}), a.move(), all)
}

// hestonBarrierGreeks leaves out the keys that would break the symmetry of its reference: ρ and the two curves.
func hestonBarrierGreeks(d draw) trial {
	maturity := d.maturity()
	m, h := d.symmetricHeston(maturity)
	a := hestonAsset(m, h, maturity)
	b := d.greekBarrier(a)
	all := append(
		bySpot(a, b.Level, func(m reference.Market) float64 { return b.Heston(m, h) }),
		byVariance(h, func(h reference.Heston) float64 { return b.Heston(m, h) })...)
	return d.withGreeks("heston barrier", a, barrierKeys(b), a.move(), all[:len(all)-1])
}

func jumpGreeks(d draw) trial {
	maturity, j := d.maturity(), d.jumps()
	diffusion, x := d.diffusion(d.market(maturity), maturity, d.chance(0.4))
	a := withJumps(diffusion, x, j)
	c := d.nearClaim(a)
	price := func(intensity, mean float64) float64 {
		return withJumps(diffusion, x, reference.Jumps{Intensity: intensity, Mean: mean, StdDev: j.StdDev}).value(c)
	}

	// The jumps account for this share of a typical move. With rare ones it is kept to ten times their mean effect.
	size, count := math.Hypot(j.Mean, j.StdDev), j.Intensity*maturity
	share := min(size/a.deviation, 1) * min(math.Sqrt(count), 10*count)
	return d.withGreeks(a.keys["type"].(string), a, c.builtIn(maturity), a.moveOf(c), []greek{
		{"d_intensity", func(shift float64) float64 { return price(j.Intensity+shift, j.Mean) },
			j.Intensity / share, j.Intensity / 50},
		{"d_mean", func(shift float64) float64 { return price(j.Intensity, j.Mean+shift) },
			size / share, min(size, a.deviation) / 50},
	})
}
