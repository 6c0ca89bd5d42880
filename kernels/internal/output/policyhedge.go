package output

import (
	"math"

	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/payoff"
)

// deltaHedge is a rough delta hedge of a Bermudan on one track. Its gains have a mean of zero whatever it
// holds, so they are a control variate: one that takes most of the noise out of the inner paths.
type deltaHedge struct {
	gains    program.Var
	position program.Array // in each asset, as a multiple of its holding
}

func (p policy) newHedge() deltaHedge {
	b, n := p.b, p.Market.Assets()
	h := deltaHedge{b.Var(b.Const(0)), b.Array(n)}
	b.Each(n, func(i index) { h.position.Set(i, b.Const(0)) })
	return h
}

// sell closes a hedge at the end of an interval, with its dividends and less its carry.
func (p policy) sell(holder holder, interval index, now payoff.Observation) {
	if !p.Hedged {
		return
	}
	h, n := holder.hedge, p.Market.Assets()
	worth := p.Net(holder.Track, interval.Plus(1), now).Holding
	if p.Market.PaysCash(p.Maturity()) {
		holding, cash := worth, p.Timeline.ByAsset(p.b, n, func(i int, from, to float64) float64 {
			return p.Basket.Weights[i] * p.Market.Cash(i, from, to)
		})
		worth = func(i index) num { return holding(i).Add(cash(interval, i)) }
	}
	lessCarry := p.Timeline.ByAsset(p.b, n, func(i int, from, to float64) float64 {
		return math.Exp(-p.Market.LogGrowth(i, from, to))
	})
	before := h.gains.Get()
	proceeds := p.b.Total(n, func(i index) num { return h.position.At(i).Mul(worth(i)).Mul(lessCarry(interval, i)) })
	h.gains.Set(before.Add(proceeds))
}

// buy opens a hedge at a date, where the option is alive. With d the underlying's distance from the strike in
// standard deviations, the delta is ½(ω + d/√(1 + d²)), which is close to Bachelier's. It is held with the
// interest from the next date to the maturity.
func (p policy) buy(holder holder, date index, now payoff.Observation, alive mask) {
	if !p.Hedged {
		return
	}
	b, h, n, dates := p.b, holder.hedge, p.Market.Assets(), p.Timeline
	spreads, halves := make([]float64, len(dates)), make([]float64, len(dates))
	for d, t := range dates[:len(dates)-1] {
		spreads[d] = max(p.Notional*p.Spread*math.Sqrt(1-t/p.Maturity()), 1e-9)
		halves[d] = p.Market.Compounding(dates[d+1], p.Maturity()) / 2
	}
	gap := now.Underlying.Sub(b.Param(p.Option.Strikes[0]))
	radius := gap.Square().Add(b.Table(spreads).At(date).Square()).AtLeast(1e-30).Sqrt()
	delta := gap.Div(radius).Add(b.Param(p.Option.Sign)).Mul(b.Table(halves).At(date))
	delta = alive.Select(delta, b.Const(0))

	b.Each(n, func(i index) {
		held := delta
		if p.Basket.Kind != market.Sum { // where only the asset that leads has a share
			held = now.Share(i).Square().LessEqual(b.Const(0)).Select(b.Const(0), delta)
		}
		h.position.Set(i, held)
	})
	before, cost := h.gains.Get(), p.Net(holder.Track, date, now).Holding
	h.gains.Set(before.Sub(b.Total(n, func(i index) num { return h.position.At(i).Mul(cost(i)) })))
}
