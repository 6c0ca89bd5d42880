package coupling

import (
	"fmt"
	"math/bits"
	"slices"
	"sync"

	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/payoff"
)

// Trade is one of many payoffs on the same paths. Each stage of its work is a small program of its own, which knows
// only its own dates and assets. Those of like trades then differ only in their numbers, and are the rows of a table.
type Trade struct {
	payoff   payoff.Payoff
	traits   payoff.Traits
	market   *market.Market
	assets   []int         // or a system's states
	basket   market.Basket // over those
	timeline market.Timeline

	mu       sync.Mutex
	programs map[rowKey]*program.Program
}

// NewTrade returns that of a payoff whose dates are those of a timeline.
func NewTrade(c payoff.Payoff, m *market.Market, k market.Basket, timeline market.Timeline) *Trade {
	t := &Trade{
		payoff: c, traits: c.About(), market: m, assets: k.Used(), timeline: padded(timeline),
		programs: map[rowKey]*program.Program{},
	}
	if t.traits.NamesAssets || m.IsSystem() {
		t.assets = make([]int, max(m.Assets(), len(m.States)))
		for i := range t.assets {
			t.assets[i] = i
		}
	}
	if !m.IsSystem() {
		t.basket = k.Over(t.assets)
	}
	return t
}

// padded repeats the maturity until there are 1, 2, 3, 4, 6, 8, 12, … intervals, so that schedules have few lengths.
func padded(t market.Timeline) market.Timeline {
	unit := 1 << max(bits.Len(uint(t.Intervals()))-2, 0)
	missing := (unit - t.Intervals()%unit) % unit
	return slices.Concat(t, slices.Repeat([]float64{t.Maturity()}, missing))
}

// Work returns what a trade adds to a path at its end, and with each step. The unit is one asset's step, roughly.
func (t *Trade) Work() (atEnd, ofStep float64) {
	look := float64(2 + len(t.assets))
	return look * float64(t.timeline.Intervals()) / 16, look * float64(t.traits.Bridges) / 4
}

// stage is one of a trade's programs. The sums of all but the last are its statistics, which only a trade with
// bridges keeps from step to step.
type stage int

const (
	starting stage = iota
	restarting
	crossingStep
	settling // which goes through its dates, and has the sums below
)

const (
	paidSum = iota
	holdingsSum
)

// The lists of a row's arguments. Those of assets go by the trade's own.
const (
	statisticsList = iota
	coordinateList // by asset, or in settling by date and then by asset
	growthList
	debtList
	varianceList // of the logarithm of the growth, if that is the mean of a law
	volatilityList
	skewList
	timeList      // as below
	uniformList   // by bridge, then by fine step
	normalList    // likewise
	incrementList // of the first fine step, by asset or by a system's Brownian motion; the other steps' follow
)

const (
	timeNow = iota
	timeWithin
	timeStep
)

// row is what one of a trade's programs depends on.
type row struct {
	stage       stage
	scheme      model.Scheme
	logarithmic bool // the coordinates are logarithms
	skewed      bool
	owes        bool // the paths keep a debt of dividends
	parts       int  // the fine steps that a crossing spans
	conditions  conditionWidths
}

type rowKey struct {
	precision           program.Precision
	stage               stage
	scheme, conditions  string
	paths               bool // which tells a scheme from the law of the same name
	logarithmic, skewed bool
	owes                bool
	parts               int
}

// program returns one of them. Every level and every Greek asks for much the same ones, so they are kept.
func (t *Trade) program(precision program.Precision, r row) (*program.Program, error) {
	s := r.scheme.About()
	key := rowKey{precision, r.stage, s.Name, "", s.Gives.Has(feature.Paths), r.logarithmic, r.skewed, r.owes, r.parts}
	if r.conditions.widths != nil {
		key.conditions = fmt.Sprint(r.conditions)
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if kept := t.programs[key]; kept != nil {
		return kept, nil
	}
	b := program.NewBuilder(precision)
	t.open(b, r).trace()
	traced, err := b.Build()
	if err == nil {
		t.programs[key] = traced
	}
	return traced, err
}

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
	o.pay = r.conditions.open(b, t.payoff.Trace(b), o.statistics)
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
		r.crossing().show(r.statistics)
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

func (r tracedRow) crossing() crossing {
	b, n := r.b, len(r.assets)
	c := crossing{
		path: &path{width: n, components: []program.Array{b.Array(n)}, volatility: b.Array(n)}, now: r.now(),
		h: b.Argument(timeList, b.Index(timeStep)), brownian: r.scheme.About().Gives.Has(feature.Brownian),
		skew: func() *num { return nil },
	}
	b.Each(n, func(i index) {
		c.path.setCoordinate(i, b.Argument(coordinateList, i))
		c.path.volatility.Set(i, b.Argument(volatilityList, i))
	})
	if r.skewed {
		c.skew = func() *num { return new(b.Argument(skewList, b.Index(0))) }
	}
	switch scheme := r.scheme.(type) {
	case model.System:
		c.loading = systemDynamics{b, scheme.Equations(b)}.loading
	case model.Chain:
		c.loading = systemDynamics{b, model.Equations{Diffusion: noDiffusion}}.loading
	default:
		c.loading = assetDynamics{b: b, n: n, form: r.market.Correlation.Over(r.assets).Form(b)}.loading
	}
	for part := range r.parts {
		c.shocks = append(c.shocks, r.shock(part))
	}
	return c
}

func (r tracedRow) shock(part int) (s shock) {
	b, increment := r.b, r.list(incrementList+part)
	for j := range r.traits.Bridges {
		s.uniform = append(s.uniform, b.Argument(uniformList, b.Index(j*r.parts+part)))
		s.normal = append(s.normal, b.Argument(normalList, b.Index(j*r.parts+part)))
	}
	s.dW = func(i index) (dW []num) {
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
		end = net(b, end, r.basket, market.Pick(r.market.Spot, r.assets), debt)
	}
	if !r.market.IsSystem() {
		sums.Add(b.Index(holdingsSum), end.Holdings)
	}
}
