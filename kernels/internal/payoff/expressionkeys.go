package payoff

import (
	"maps"
	"math"
	"slices"
	"sort"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/market"
)

// Limits on an expression. Each bridge takes a side stream of its own.
const (
	maxBridges     = 64
	maxFunctionals = 1000
)

// expressionReader collects an expression's functionals as its formulas are parsed.
type expressionReader struct {
	Terms
	expression
	events []string // of its past
}

func (t Terms) newExpression() *expressionReader {
	payment := t.Payment
	if t.HasMatured() {
		payment = Afterlife(payment)
	}
	return &expressionReader{Terms: t, expression: expression{
		market: t.Market, basket: t.Basket, maturity: t.Maturity, payment: payment, times: map[string]float64{},
		horizon: t.Horizon, wipesOut: t.mayWipeOut(), old: t.OldRules(),
	}}
}

// ReadExpression is the Reader of a payoff that is given by formulas.
func ReadExpression(t Terms) Contract {
	r := t.newExpression()
	pastFixings, fixings := t.someDates("fixings")
	pastObservations, observations := t.someDates("observations")
	r.fixings, r.observations = fixings, append(slices.Clip(pastObservations), observations...)
	if observations != nil && (t.Has("settlement") || t.Has("payments")) {
		r.payments = t.Dates.Payments(r.observations)
	}
	for _, name := range t.Market.Unusable {
		t.Warn("value", "the name %s has another meaning in a formula; write that asset by its number, as in s1", name)
	}
	r.readParameters()
	r.readFormulas()
	if t.Failed() {
		return Underlying{}
	}
	r.startStates()
	r.replayObservations(len(pastObservations))
	r.takePastFixings(pastFixings)
	if t.Failed() {
		return Underlying{}
	}
	if t.HasMatured() {
		r.checkSchedules()
		return r.matured()
	}
	r.complete()
	r.checkSchedules()
	r.Past = r.events
	return r.expression
}

// readParameters keeps those that are lists. The others become constants.
func (r *expressionReader) readParameters() {
	r.byDate = map[string][]float64{}
	var constants []string
	for _, name := range r.Market.ReadNames(r.Section, "parameters") {
		key := "parameters." + name
		if !r.IsList(key) {
			constants = append(constants, name)
			continue
		}
		r.byDate[name] = r.List(key, job.Any, job.MaxDates)
		if len(r.byDate[name]) != len(r.observations) {
			r.Fault(key, "has %d values, but there are %d observations; give one for each, past ones too",
				len(r.byDate[name]), len(r.observations))
		}
	}
	r.Market.ReadConstants(r.Section, constants, r.Dates)
}

func (r *expressionReader) readFormulas() {
	states := r.Market.ReadNames(r.Section, "state")
	scope := r.Market.Scope()
	scope.ParseTime = r.Dates.Parse
	atStart, onDates, atEnd := r.scopes(scope, states)
	r.Has("update.NAME") // so that messages and the schema list it
	for _, name := range states {
		if r.byDate[name] != nil {
			r.Fault("state."+name, "is the name of a parameter too; choose another")
		}
		r.states = append(r.states, runningState{name, r.read("state."+name, atStart), r.read("update."+name, onDates)})
	}
	r.value = r.read("value", atEnd)
	if r.Has("cashflow") {
		r.cashflow = r.read("cashflow", onDates)
	}
	if r.HasAny("issuer_call", "first", "amount") {
		r.readIssuerCall(onDates)
	}
}

// scopes returns those of a state's start, of an observation, and of the maturity. A parameter with a list has its first
// value in the first of them, and its last value in the last.
func (r *expressionReader) scopes(plain formula.Scope, states []string) (atStart, onDates, atEnd formula.Scope) {
	plain.Functions = market.PathFunctions
	atStart, onDates, atEnd = plain, plain, plain
	atStart.Constants, atEnd.Constants = maps.Clone(plain.Constants), maps.Clone(plain.Constants)
	for name, values := range r.byDate {
		atStart.Constants[name], atEnd.Constants[name] = values[0], values[len(values)-1]
	}
	onDates.Variables = slices.Concat(states, slices.Sorted(maps.Keys(r.byDate)), plain.Variables)
	atEnd.Variables = slices.Concat(states, plain.Variables)
	return atStart, onDates, atEnd
}

// complete works out what follows from the formulas.
func (r *expressionReader) complete() {
	rank := map[string]int{"average": 1, "at": 1}
	slices.SortStableFunc(r.functionals, func(a, b *formula.Node) int { return rank[a.Name] - rank[b.Name] })
	if r.fixings.continuous() && !r.Drawn && !r.old.DrawnExtremes && r.call == nil { // whose policy must see each extreme
		r.findWatches()
	}
	r.Traits = r.findTraits()
	if r.call != nil && slices.Contains(r.call.callable, true) {
		r.Callable = &Callable{r.expression}
	}
}

func (r *expressionReader) read(key string, scope formula.Scope) *formula.Node {
	return job.Text(r.Section, key, func(text string) (*formula.Node, error) {
		f, err := formula.Parse(text, scope)
		if err != nil {
			return nil, err
		}
		if key != "value" {
			r.warnOfNearMisses(key, f)
		}
		return f, r.collect(f, key == "value", false)
	})
}

// warnOfNearMisses finds an observation that a condition leaves out by a day or two. Six calendar months are
// not half a year, so t >= 0.5 may not hold on the date 6M.
func (r *expressionReader) warnOfNearMisses(key string, f *formula.Node) {
	if len(r.observations) == 0 {
		return
	}
	near := min(4./365, r.Maturity/float64(len(r.observations))/8)
	f.Thresholds(r.Maturity, func(time float64, holds func(float64) bool) {
		i := sort.SearchFloat64s(r.observations, time-near)
		if i < len(r.observations) && r.observations[i] < time+near && !holds(r.observations[i]) {
			r.Warn(key, `a condition at t = %.6g just leaves out the observation at %.6g; `+
				`to take it in, compare with its date or tenor, as in t >= "6M"`, time, r.observations[i])
		}
	})
}

func (r *expressionReader) checkSchedules() {
	running := len(r.states) > 0 || r.cashflow != nil
	fixed := slices.ContainsFunc(r.functionals, func(f *formula.Node) bool { return f.Name != "at" })
	switch {
	case running && r.observations == nil:
		r.Fault("observations", "missing; add the dates on which the state is updated and cash is paid")
	case !running && r.observations != nil:
		r.Fault("observations", "is for payoff.state and payoff.cashflow, and there is neither; "+
			"an average or an extreme takes payoff.fixings")
	case r.fixings != nil && !fixed && !r.Market.HasHistory(): // which may have settled them all
		r.Warn("fixings", "is for average, minimum and maximum, and the formula has none")
	case r.Bridges > maxBridges:
		r.Fault("value", "has more than the limit of %d continuous averages and extremes", maxBridges)
	}
}

// collect checks a formula's functions of the path, and notes those that must be kept. Where they are not
// allowed, at(f, 0) still is, since that is known from the start.
func (r *expressionReader) collect(f *formula.Node, allowed, nested bool) error {
	isVariable := f.Name != "" && f.Args == nil
	if nested && isVariable && !slices.Contains(r.Market.Scope().Variables, f.Name) {
		return f.Errorf("a function of the path cannot use the state")
	}
	if market.PathFunctions[f.Name] == 0 {
		for _, arg := range f.Args {
			if err := r.collect(arg, allowed, nested); err != nil {
				return err
			}
		}
		return nil
	}

	time, err := r.timeOf(f)
	_, seen := r.times[f.String()]
	switch {
	case err != nil:
		return err
	case time < 0:
		return r.replaceByPast(f, time)
	case time == 0:
	case !allowed:
		return f.Errorf("%s belongs in payoff.value, outside any other function of the path; only at(f, 0) may stand here",
			f.Name)
	case len(r.functionals) == maxFunctionals:
		return f.Errorf("more than the limit of %d functions of the path", maxFunctionals)
	case !seen:
		r.functionals = append(r.functionals, f)
		r.times[f.String()] = time
	}
	return r.collect(f.Args[0], false, true)
}

// timeOf reads the second argument of a call of at. It is NaN for any other call.
func (t Terms) timeOf(call *formula.Node) (float64, error) {
	if call.Name != "at" {
		return math.NaN(), nil
	}
	f := call.Args[1]
	time := f.Constant()
	if !((time >= 0 || t.Market.HasHistory()) && time <= t.Maturity+market.SameDate*math.Abs(t.Maturity)) {
		return 0, f.Errorf("the time must be a constant up to the maturity, %.10g; one before 0 needs model.history", t.Maturity)
	}
	return time, nil
}
