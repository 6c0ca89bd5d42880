package payoff

import (
	"cmp"
	"slices"

	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/market"
)

// Prices are the extents at the maturity of what a contract's formulas are written in.
type Prices struct {
	market     *market.Market
	today      float64 // the underlying's value
	each       []formula.Extent
	underlying formula.Extent

	// share, if set, is the part of those moves that counts.
	share float64
}

// AssetPrices returns those of assets whose typical move is some share of their price.
func AssetPrices(m *market.Market, k market.Basket, move float64) Prices {
	p := Prices{market: m, today: k.Value(m.Spot)}
	for _, spot := range m.Spot {
		p.each = append(p.each, formula.Extent{Near: formula.Point(spot), Move: spot * move, Bounds: notNegative()})
	}
	p.underlying = formula.Extent{Near: formula.Point(p.today), Move: k.Notional(m.Spot) * move, Bounds: notNegative()}
	if slices.Min(k.Weights) < 0 {
		p.underlying.Bounds = formula.Everything()
	}
	return p
}

func notNegative() formula.Interval { return formula.Interval{High: formula.Everything().High} }

// StatePrices returns those of a system's states, given the mean and the typical move of each.
func StatePrices(m *market.Market, means, moves []float64) Prices {
	p := Prices{market: m, today: m.Spot[0]}
	for i, state := range m.States {
		p.each = append(p.each, formula.Extent{Near: formula.Point(means[i]), Move: moves[i], Bounds: state.Walls})
	}
	p.underlying = p.each[0]
	return p
}

// variable returns the extent of t, of the underlying, or of an asset or a state, at a time.
func (p Prices) variable(name string, time formula.Extent) formula.Extent {
	e, today := p.underlying, p.today
	switch i := p.market.Coordinate(name); {
	case name == "t":
		return time
	case i >= 0 && p.market.IsSystem():
		e, today = p.each[i], p.market.States[i].Initial
	case i >= 0:
		e, today = p.each[i], p.market.Spot[i]
	}
	if time.Bounds.High == 0 {
		return formula.Exactly(today)
	}
	e.Move *= cmp.Or(p.share, 1)
	return e
}
