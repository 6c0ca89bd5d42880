package payoff

import (
	"maps"
	"slices"

	"gpumlmc/internal/job"
	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/market"
)

// expression pays a formula at maturity. It may also keep a running state, and pay on the dates at which
// that is updated.
type expression struct {
	Traits
	market   *market.Market
	basket   market.Basket
	maturity float64
	payment  float64
	horizon  float64 // as in its Terms
	value    *formula.Node

	// functionals are the distinct calls of average, minimum, maximum and at. The extremes come first,
	// because they gain most from being a path's first bridge.
	functionals []*formula.Node
	watches     []watch // whose extremes are not among those
	fixings     schedule
	times       map[string]float64 // of each call of at

	observations schedule
	payments     []float64            // of each observation's cash flow, if those lag
	byDate       map[string][]float64 // the parameters that have a value for each observation
	states       []runningState
	cashflow     *formula.Node // may be nil
	due          float64       // what past observations have yet to pay, with interest up to the payment

	call       *issuerCall // may be nil
	tallies    []tally
	conditions conditions
	wipesOut   bool // a cash dividend may take a price to 0
	old        job.OldRules
}

type runningState struct {
	name          string
	start, update *formula.Node
}

func (e expression) Trace(b *builder) func(*Statistics) Payment {
	tracer := formula.NewTracer(b)
	return func(statistics *Statistics) Payment {
		v := evaluator{
			b: b, market: e.market, tracer: tracer, floors: e.floors(), start: statistics.start, kept: map[string]func() num{},
		}
		s := script{e, v, statistics}.smoothed(statistics.ConditionWidths, b.Const(1))
		var watches []func() []cell
		for _, w := range e.watches {
			watches = append(watches, s.watch(w))
		}
		for _, call := range e.functionals {
			s.kept[call.String()] = s.keep(call)
		}
		tallies, calls := s.startTallies(), s.startCalls()
		paid := s.run(tallies, calls)
		return func(k index, end Observation) num {
			final := func(f *formula.Node) num { return s.overCells(watches, func() num { return s.at(f, end) }) }
			total := final(e.value).Add(paid.Get())
			if e.call != nil && e.call.records {
				return calls.recorded(s, k, total)
			}
			return tallies.output(s, k, total, final)
		}
	}
}

// script is an expression on one path.
type script struct {
	expression
	evaluator
	statistics *Statistics
}

// isUnderlying reports whether a formula is just the underlying.
func (e expression) isUnderlying(f *formula.Node) bool {
	return f.Name == "s" && e.market.Coordinate("s") <= 0
}

func (e expression) isState(n *formula.Node) bool {
	return slices.ContainsFunc(e.states, func(state runningState) bool { return state.name == n.Name })
}

// formulas returns all that it has.
func (e expression) formulas() []*formula.Node {
	formulas := []*formula.Node{e.value, e.cashflow}
	for _, state := range e.states {
		formulas = append(formulas, state.start, state.update)
	}
	for _, tally := range e.tallies {
		formulas = append(formulas, tally.onDates, tally.atEnd)
	}
	return slices.DeleteFunc(formulas, func(f *formula.Node) bool { return f == nil })
}

// has reports whether some part of those passes a test.
func (e expression) has(test func(*formula.Node) bool) bool {
	return slices.ContainsFunc(e.formulas(), func(f *formula.Node) bool { return f.Has(test) })
}

// keep has a functional kept. A bridge is a straight line with noise, and may leave the range of the
// formula that it stands for, so the result is held within that.
func (s script) keep(call *formula.Node) func() num {
	kept := s.functional(call)
	if call.Name == "at" || !s.fixings.continuous() {
		return kept
	}
	within := s.bounds(call, false)
	return func() num { return kept().Max(s.b.Param(within.Low)).Min(s.b.Param(within.High)) }
}

func (s script) functional(call *formula.Node) func() num {
	f, sign := call.Args[0], s.b.Const(1)
	if call.Name == "minimum" {
		sign = s.b.Const(-1)
	}
	switch {
	case call.Name == "at":
		return s.statistics.average(s.quantity(f), schedule{s.times[call.String()]}, 0).Get
	case call.Name == "average" && f.Jumps():
		// The bounds cannot tell the range of such a formula. Without noise, the trapezoids stay in it.
		flat := func(now Observation) (num, func(index) num) {
			return s.at(f, now), func(index) num { return s.b.Const(0) }
		}
		return s.statistics.average(flat, s.fixings, 0).Get
	case call.Name == "average":
		return s.statistics.average(s.quantity(f), s.fixings, 0).Get
	case s.isUnderlying(f) && (s.fixings.continuous() || s.old.ExtremesByLogarithm):
		// Fixings do not go by the logarithm, whose rounding would break the tie in s >= maximum(s).
		return s.statistics.extremeOfUnderlying(sign, s.fixings)
	case s.fixings.continuous() && f.Switches(): // a window may be one instant, which no step lies within
		return s.statistics.extreme(sign, s.quantity(f), s.fixings, s.statistics.timeline[1:]...)
	}
	return s.statistics.extreme(sign, s.quantity(f), s.fixings)
}

// run has the states kept. It returns the cash paid, with interest up to the payment.
func (s script) run(tallies tallying, calls calling) (paid program.Var) {
	path := s.statistics
	states := make([]program.Var, len(s.states))
	for i, state := range s.states {
		states[i] = path.state.Var(s.at(state.start, s.start))
		s.kept[formula.Call(state.name).String()] = states[i].Get
	}
	growth, parameters := s.b.Table(s.growths()), s.tabulate()
	paid = path.state.Var(s.b.Const(0))
	if s.due != 0 {
		paid.Set(s.b.Param(s.due))
	}
	if s.payments == nil && s.due == 0 { // and otherwise it has nothing from before the horizon
		path.cash = append(path.cash, paid)
	}

	widths, shares := path.ConditionWidths, path.widthShares(s.observations, s.Monitoring)

	// Every formula of a date sees the states as they were before it.
	path.on(s.observations, func(f fixing) {
		s := s.smoothed(widths, shares(f.date))
		for name, table := range parameters {
			s.kept[name] = func() num { return table.At(f.date) }
		}
		observed := calls.decide(s, f, growth.At(f.date))
		if s.cashflow != nil {
			f.set(paid, paid.Get().Add(s.at(s.cashflow, f.Observation).Mul(growth.At(f.date))))
		}
		observed(paid.Get())
		tallies.observe(s, f, growth.At(f.date))
		updated := make([]num, len(states))
		for i, state := range s.states {
			updated[i] = s.at(state.update, f.Observation)
		}
		for i, x := range updated {
			f.set(states[i], x)
		}
	})
	return paid
}

// growths returns, for each date of the timeline, what a cash flow that is observed then grows by up to the payment.
func (s script) growths() (growths []float64) {
	times := s.statistics.timeline
	if s.payments != nil {
		times = s.onTimeline(s.payments)
	}
	for _, time := range times {
		growth := s.expression.market.Compounding(time, s.payment)
		if s.payments != nil && s.horizon > 0 && time <= s.horizon*(1+market.SameDate) {
			growth = 0
		}
		growths = append(growths, growth)
	}
	return growths
}

// tabulate returns a table by date for each parameter that has a list, by its text in a formula.
func (s script) tabulate() map[string]program.Table {
	tables := map[string]program.Table{}
	for _, name := range slices.Sorted(maps.Keys(s.byDate)) {
		tables[formula.Call(name).String()] = s.b.Table(s.onTimeline(s.byDate[name]))
	}
	return tables
}

// observedDates yields each date of the timeline that has an observation, with the number of that observation.
func (s script) observedDates(yield func(date, observation int) bool) {
	observation := 0
	for date, count := range s.statistics.timeline.Count(s.observations) {
		if count > 0 && !yield(date, observation) {
			return
		}
		observation += int(count)
	}
}

// onTimeline spreads a value for each observation over the dates of the timeline. A date that is none has that of the next.
func (s script) onTimeline(values []float64) []float64 {
	spread, n := make([]float64, len(s.statistics.timeline)), 0
	for date, count := range s.statistics.timeline.Count(s.observations) {
		if len(values) > 0 {
			spread[date] = values[min(n, len(values)-1)]
		}
		n += int(count)
	}
	return spread
}
