package kernels

import (
	"math"
	"slices"

	"gpumlmc/internal/formula"
	"gpumlmc/internal/job"
)

// Limits on an expression.
const (
	maxBridges     = 64
	maxFunctionals = 1000
)

var pathFunctions = map[string]int{"average": 1, "minimum": 1, "maximum": 1, "at": 2}

func readExpression(c contract) payoff {
	e := &expression{contract: c, fixings: c.schedule("fixings"), observations: c.schedule("observations"), times: map[string]float64{}}
	c.readParameters(c.Section)
	scope := c.scope()
	scope.Functions = pathFunctions
	states, market := c.readNames(c.Section, "state"), scope
	scope.Variables = slices.Concat(states, scope.Variables)

	read := func(key string, scope formula.Scope) *formula.Node {
		return job.Text(c.Section, key, func(text string) (*formula.Node, error) {
			f, err := formula.Parse(text, scope)
			if err != nil {
				return nil, err
			}
			return f, e.collect(f, key == "value", false)
		})
	}
	c.Has("update.NAME") // so that messages and the schema list it
	for _, name := range states {
		e.states = append(e.states, runningState{name, read("state."+name, market), read("update."+name, scope)})
	}
	if e.value = read("value", scope); c.Has("cashflow") {
		e.cashflow = read("cashflow", scope)
	}
	if c.Failed() {
		return forward{}
	}

	rank := map[string]int{"average": 1, "at": 1}
	slices.SortStableFunc(e.functionals, func(a, b *formula.Node) int { return rank[a.Name] - rank[b.Name] })
	e.traits = e.findTraits()
	switch running := len(states) > 0 || e.cashflow != nil; {
	case running && e.observations == nil:
		c.Fault("observations", "missing; add the dates on which the state is updated and cash is paid")
	case !running && e.observations != nil:
		c.Fault("observations", "is for payoff.state and payoff.cashflow, and there is neither; an average or an extreme takes payoff.fixings")
	case e.fixings != nil && !slices.ContainsFunc(e.functionals, func(f *formula.Node) bool { return f.Name != "at" }):
		c.Warn("fixings", "is for average, minimum and maximum, and the formula has none")
	case e.bridges > maxBridges:
		c.Fault("value", "has more than the limit of %d continuous averages and extremes", maxBridges)
	}
	return *e
}

// collect checks a formula's functions of the path, and notes those that a ledger must keep.
// Where they are not allowed, at(f, 0) still is, since that is known from the start.
func (e *expression) collect(f *formula.Node, allowed, nested bool) error {
	if nested && f.Name != "" && f.Args == nil && !slices.Contains(e.scope().Variables, f.Name) {
		return f.Errorf("a function of the path cannot use the state")
	}
	if pathFunctions[f.Name] == 0 {
		for _, arg := range f.Args {
			if err := e.collect(arg, allowed, nested); err != nil {
				return err
			}
		}
		return nil
	}

	time := math.NaN()
	if f.Name == "at" {
		var err error
		if time, err = e.timeOf(f.Args[1]); err != nil {
			return err
		}
	}
	switch name := f.String(); {
	case time == 0:
	case !allowed:
		return f.Errorf("%s belongs in payoff.value, outside any other function of the path; only at(f, 0) may stand here", f.Name)
	case len(e.functionals) == maxFunctionals:
		return f.Errorf("more than the limit of %d functions of the path", maxFunctionals)
	default:
		if _, seen := e.times[name]; !seen {
			e.functionals, e.times[name] = append(e.functionals, f), time
		}
	}
	return e.collect(f.Args[0], false, true)
}

// timeOf reads the second argument of at.
func (c contract) timeOf(f *formula.Node) (float64, error) {
	time := f.Constant()
	if f.Text != "" {
		var err error
		if time, err = c.ParseTime(f.Text); err != nil {
			return 0, f.Errorf("%v", err)
		}
	}
	if !(time >= 0 && time <= c.maturity*(1+sameDate)) {
		return 0, f.Errorf("the time must be a constant from 0 to the maturity, %.10g", c.maturity)
	}
	return time, nil
}
