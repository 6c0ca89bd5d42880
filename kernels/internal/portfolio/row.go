package portfolio

import (
	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/payoff"
	"gpumlmc/kernels/internal/stepper"
)

// tracedRow is a row as it is being traced.
type tracedRow struct {
	*Trade
	row
	b          *builder
	observe    func(time formula.Time, coordinate, growth func(i index) num) payoff.Observation
	state      *program.State
	statistics *payoff.Statistics
	pay        payoff.Payment
}

func (t *Trade) open(b *builder, r row) tracedRow {
	o := tracedRow{Trade: t, row: r, b: b, state: b.State()}
	one := func(index) num { return b.Const(1) }
	start := one
	switch {
	case t.market.IsSystem():
		ofStates := payoff.ObserveStates(b, len(t.assets))
		o.observe = func(time formula.Time, state, _ func(index) num) payoff.Observation { return ofStates(time, state) }
		start = b.Table(t.market.Initial()).At
	case r.logarithmic:
		start = func(index) num { return b.Const(0) }
		fallthrough
	default:
		o.observe = payoff.ObserveGrowth(b, t.basket, market.Pick(t.market.Spot, t.assets), r.logarithmic)
	}
	o.statistics = payoff.NewStatistics(b, o.state, t.timeline, o.observe(formula.Time{Now: b.Const(0)}, start, one))
	o.pay = r.conditions.Open(b, t.payoff.Trace(b), o.statistics)
	return o
}

func (r tracedRow) list(list int) func(i index) num {
	return func(i index) num { return r.b.Argument(list, i) }
}

func (r tracedRow) trace() {
	b := r.b
	if r.stage != starting && r.traits.Bridges > 0 {
		r.state.Load(r.list(statisticsList))
	}
	switch r.stage {
	case starting:
		r.state.Store(b.Sums(r.state.Size()).Add)
	case restarting:
		r.statistics.Restart(r.now())
		r.storeUntilMaturity()
	case crossingStep:
		r.crossing().Show(r.statistics)
		r.storeUntilMaturity()
	case settling:
		r.settle()
	}
}

// storeUntilMaturity leaves the statistics as they were once the trade has ended.
func (r tracedRow) storeUntilMaturity() {
	b, sums := r.b, r.b.Sums(r.state.Size())
	lives := b.Argument(timeList, b.Index(timeWithin)).Less(b.Param(r.timeline.Maturity()))
	r.state.Store(func(i index, x num) { sums.Add(i, lives.Select(x, b.Argument(statisticsList, i))) })
}

func (r tracedRow) now() payoff.Observation {
	b, coordinate := r.b, r.list(coordinateList)
	time := formula.Time{Now: b.Argument(timeList, b.Index(timeNow)), Within: new(b.Argument(timeList, b.Index(timeWithin)))}
	if r.logarithmic {
		return r.observe(time, coordinate, func(i index) num { return coordinate(i).Exp() })
	}
	return r.observe(time, coordinate, coordinate)
}

func (r tracedRow) crossing() stepper.Crossing {
	b, n := r.b, len(r.assets)
	c := stepper.Crossing{
		Path: &stepper.Path{Width: n, Components: []program.Array{b.Array(n)}, Volatility: b.Array(n)}, Now: r.now(),
		H: b.Argument(timeList, b.Index(timeStep)), Brownian: r.scheme.About().Gives.Has(feature.Brownian),
		Skew: func() *num { return nil },
	}
	b.Each(n, func(i index) {
		c.Path.SetCoordinate(i, b.Argument(coordinateList, i))
		c.Path.Volatility.Set(i, b.Argument(volatilityList, i))
	})
	if r.skewed {
		c.Skew = func() *num { return new(b.Argument(skewList, b.Index(0))) }
	}
	switch scheme := r.scheme.(type) {
	case model.System:
		c.Stepper = stepper.NewSystem(b, scheme)
	case model.Chain:
		c.Stepper = stepper.NewChain(b, model.Reactions{})
	default:
		c.Stepper = stepper.Assets{B: b, N: n, Form: r.market.Correlation.Over(r.assets).Form(b)}
	}
	for part := range r.parts {
		c.Shocks = append(c.Shocks, r.shock(part))
	}
	return c
}

func (r tracedRow) shock(part int) (s stepper.Shock) {
	b, increment := r.b, r.list(incrementList+part)
	for j := range r.traits.Bridges {
		s.Uniform = append(s.Uniform, b.Argument(uniformList, b.Index(j*r.parts+part)))
		s.Normal = append(s.Normal, b.Argument(normalList, b.Index(j*r.parts+part)))
	}
	s.DW = func(i index) (dW []num) {
		if !r.market.IsSystem() {
			return []num{increment(i)}
		}
		for factor := range r.scheme.About().Factors {
			dW = append(dW, increment(b.Index(factor)))
		}
		return dW
	}
	return s
}

// settle goes through the dates after the bridges. Nothing that is kept on a date depends on what a bridge keeps.
func (r tracedRow) settle() {
	b, last := r.b, r.timeline.Intervals()
	at := func(date index, time num) payoff.Observation {
		of := func(list int) func(index) num {
			return func(i index) num { return b.Argument(list, date.Times(len(r.assets)).Add(i)) }
		}
		return r.observe(formula.Time{Now: time}, of(coordinateList), of(growthList))
	}
	if r.statistics.WantsDates() {
		times := b.Table(r.timeline)
		b.Repeat(last, func(interval index) {
			date := interval.Plus(1)
			r.statistics.ObserveDate(date, at(date, times.At(date)))
		})
	}
	end, sums := at(b.Index(last), b.Param(r.timeline.Maturity())), b.Sums(2)
	if _, isLaw := r.scheme.(model.Law); isLaw {
		if end.Lognormal {
			end.LogMean = &end.Log
		}
		end.Lognormal, end.Variance = true, new(b.Argument(varianceList, b.Index(last)))
	}
	sums.Add(b.Index(paidSum), r.pay(b.Index(0), end))
	if r.owes {
		debt := func(i index) num { return b.Argument(debtList, i.Plus(last*len(r.assets))) }
		end = coupling.LessDebt(b, end, r.basket, market.Pick(r.market.Spot, r.assets), debt)
	}
	if !r.market.IsSystem() {
		sums.Add(b.Index(holdingsSum), end.Holdings)
	}
}
