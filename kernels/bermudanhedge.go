package kernels

import (
	"math"

	"gpumlmc/internal/program"
)

// deltaHedge is a rough delta hedge of a bermudan on one track. Its gains have a mean of zero whatever
// it holds, so they are a control variate: one that takes most of the noise out of the inner paths.
type deltaHedge struct {
	gains    cell
	position program.Array // in each asset, as a multiple of its holding
}

func (p policy) openHedge(m *memory) deltaHedge {
	h := deltaHedge{m.cell(p.b.Const(0)), m.array(p.Assets)}
	p.b.Each(p.Assets, func(i index) { h.position.Set(i, p.b.Const(0)) })
	return h
}

// unwind sells a hedge at the end of a piece, less its carry.
func (p policy) unwind(h deltaHedge, piece index, now moment) {
	m := p.market
	if !p.hedged {
		return
	}
	shrink := p.Problem.timeline.byAsset(p.b, p.Assets, func(i int, from, to float64) float64 { return math.Exp(-m.carry(i, from, to) * (to - from)) })
	h.gains.set(h.gains.get().Add(p.b.Total(p.Assets, func(i index) num { return h.position.At(i).Mul(now.holding(i)).Mul(shrink(piece, i)) })))
}

// buy sets a hedge up at a knot, where the option is alive. The delta is close to Bachelier's Φ(d).
func (p policy) buy(h deltaHedge, knot index, now moment, alive mask) {
	b, line := p.b, p.Problem.timeline
	if !p.hedged {
		return
	}
	o, _ := p.payoff.(bermudan)
	spreads, growths := make([]float64, len(line)), make([]float64, len(line))
	for n, t := range line[:len(line)-1] {
		spreads[n] = max(p.basket.notional(p.market.spot)*p.spread*math.Sqrt(1-t/p.Maturity), 1e-9)
		growths[n] = math.Exp(p.market.interest(line[n+1], p.Maturity)) / 2
	}
	gap := now.underlying.Sub(b.Param(o.strikes[0]))
	delta := gap.Div(gap.Square().Add(b.Table(spreads).At(knot).Square()).AtLeast(1e-30).Sqrt()).Add(b.Param(o.sign)).Mul(b.Table(growths).At(knot))
	delta = alive.Select(delta, b.Const(0))
	b.Each(p.Assets, func(i index) {
		if h.position.Set(i, delta); p.basket.kind != "sum" {
			h.position.Set(i, now.share(i).Square().LessEqual(b.Const(0)).Select(b.Const(0), delta))
		}
	})
	h.gains.set(h.gains.get().Sub(b.Total(p.Assets, func(i index) num { return h.position.At(i).Mul(now.holding(i)) })))
}
