package coupling

import (
	"cmp"

	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/payoff"
	"gpumlmc/kernels/internal/stepper"
)

// A dividend in cash may be more than the price, which then falls to 0. A path keeps what it has left unpaid,
// since the price less that debt has the mean of market.Forwards exactly, whatever the price itself has.

// leastGrowth is the S/S₀ at and under which an asset is worth nothing to a dividend. Its square must not underflow
// in single precision, where a derivative divides by it.
const leastGrowth = 1e-12

// dividends are the market's, as they are being traced.
type dividends struct {
	keep, cash func(interval, i index) num // the cash is in units of the spot

	// growth is that of the forward from the start, by date.
	growth func(date, i index) num
}

// traceDividends returns nil if the paths meet none.
func (p Paths) traceDividends(b *builder) *dividends {
	m, start := p.Market, p.Timeline[0]
	if m.DividendDates(0, p.Maturity()) == nil {
		return nil
	}
	byAsset := func(f func(i int, from, to float64) float64) func(interval, i index) num {
		return p.Timeline.ByAsset(b, m.Assets(), f)
	}
	var all []float64
	for _, time := range p.Timeline {
		for i := range m.Assets() {
			all = append(all, m.Growth(i, start, time))
		}
	}
	growths := b.Table(all)
	return &dividends{
		keep:   byAsset(func(i int, from, to float64) float64 { return m.Fall(i, from, to).Keep }),
		cash:   byAsset(func(i int, from, to float64) float64 { return m.Fall(i, from, to).Cash / cmp.Or(m.Spot[i], 1) }),
		growth: func(date, i index) num { return growths.At(date.Times(m.Assets()).Add(i)) },
	}
}

// Owes reports whether the paths keep what they have left unpaid.
func (p Paths) Owes() bool { return p.Market.PaysCash(p.Maturity()) }

// startPath returns a new one under some stepper.
func (s *Sample) startPath(d stepper.Stepper) *stepper.Path {
	return s.withoutDebt(d.Start(s.setting.State))
}

// withoutDebt returns a new path with nothing unpaid.
func (s *Sample) withoutDebt(p *stepper.Path) *stepper.Path {
	if s.Owes() {
		p.Unpaid = s.setting.State.Array(p.Width)
		s.b.Each(p.Width, func(i index) { p.Unpaid.Set(i, s.b.Const(0)) })
	}
	return p
}

// payDividends takes those at the end of an interval out of every path.
func (s *Sample) payDividends(interval index) {
	if s.dividends == nil {
		return
	}
	for _, t := range s.Tracks() {
		for _, p := range t.ownPaths() {
			s.b.Each(p.Width, func(i index) { s.payDividend(p, interval, i) })
		}
	}
	s.restartBridges(s.during(interval, s.date(interval.Plus(1))))
}

// payDividend is S′ = max(keep·S − cash, 0). A logarithm moves by log S′/S, which is exactly 0 on other dates.
func (s *Sample) payDividend(p *stepper.Path, interval, i index) {
	d, x, growth := s.dividends, p.Coordinate(i), p.Coordinate(i)
	keep, cash := d.keep(interval, i), d.cash(interval, i)
	switch {
	case !s.Logarithmic():
		p.SetCoordinate(i, keep.Mul(growth).Sub(cash).AtLeast(0))
	case !s.Owes():
		p.SetCoordinate(i, x.Add(keep.Log()))
	default:
		growth = x.Exp().AtLeast(leastGrowth)
		ratio := keep.Sub(cash.Div(growth)).AtLeast(leastGrowth)
		after := x.Add(ratio.LogPositive())
		if !s.PricesLinger {
			after = ratio.LessEqual(s.b.Const(leastGrowth)).Select(s.b.Const(market.LogOfNothing), after)
		}
		p.SetCoordinate(i, after)
	}
	if s.Owes() {
		shortfall := cash.Sub(keep.Mul(growth)).AtLeast(0)
		p.Unpaid.Set(i, p.Unpaid.At(i).Add(shortfall.Div(d.growth(interval.Plus(1), i))))
	}
}

// Debt returns what a path has left unpaid of asset i's dividends by a date, in units of the spot.
func (s *Sample) Debt(p *stepper.Path, date, i index) num {
	return p.Unpaid.At(i).Mul(s.dividends.growth(date, i))
}

// Net returns an observation of a track at a date, with each holding less its debt.
func (s *Sample) Net(t *Track, date index, now payoff.Observation) payoff.Observation {
	if !s.Owes() {
		return now
	}
	debt := s.amongBumped(t, func(p *stepper.Path) func(index) num {
		return func(i index) num { return s.Debt(p, date, i) }
	})
	return LessDebt(s.b, now, s.Basket, s.Market.Spot, debt)
}

// netAtEnd is Net at the maturity.
func (s *Sample) netAtEnd(t *Track, end payoff.Observation) payoff.Observation {
	return s.Net(t, s.b.Index(s.Timeline.Intervals()), end)
}

// LessDebt returns an observation of a basket with each holding less its debt, which is in units of the spot.
func LessDebt(b *builder, now payoff.Observation, k market.Basket, spot []float64, debt func(i index) num) payoff.Observation {
	weights, spots, gross := b.Table(k.Weights), b.Table(spot), now.Holding
	owed := func(i index) num { return weights.At(i).Mul(spots.At(i)).Mul(debt(i)) }
	now.Holding = func(i index) num { return gross(i).Sub(owed(i)) }
	now.Holdings = now.Holdings.Sub(b.Total(len(spot), owed))
	return now
}
