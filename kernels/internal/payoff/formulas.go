package payoff

import (
	"fmt"

	"gpumlmc/kernels/internal/formula"
)

// Formulas are those of a contract that writes its own, with the meanings that a job's have. Their dates are all to come.
type Formulas struct {
	Value, Cashflow string // of which the second may be empty
	States          []State
	Constants       map[string]float64
	ByDate          map[string][]float64

	Observations, Payments, Fixings []float64

	Call    *IssuerCall // may be nil
	Tallies []Tally

	// Due is what is sure to be paid beside all that, as of the final payment.
	Due float64

	// Bounded says that no path is paid more than some amount.
	Bounded bool
}

// State is a running state, with its value today.
type State struct {
	Name   string
	Start  float64
	Update string
}

// Payoff returns that of some formulas, which must be sound.
func (f Formulas) Payoff(t Terms) Payoff {
	r := t.newExpression()
	r.observations, r.payments, r.fixings, r.byDate, r.due = f.Observations, f.Payments, f.Fixings, f.ByDate, f.Due
	var names []string
	for _, state := range f.States {
		names = append(names, state.Name)
	}
	plain := t.Market.Scope()
	plain.Constants, plain.ConstantsApart, plain.Aliases = f.Constants, true, nil
	_, onDates, atEnd := r.scopes(plain, names)
	onDates.Variables = append(onDates.Variables, CallVariable)
	parse := func(text string, scope formula.Scope) *formula.Node {
		if text == "" {
			return nil
		}
		parsed, err := formula.Parse(text, scope)
		if err != nil || r.collect(parsed, true, false) != nil {
			panic(fmt.Sprintf("the formula %q is unsound: %v", text, err))
		}
		return parsed
	}

	for _, state := range f.States {
		r.states = append(r.states, runningState{state.Name, formula.Number(state.Start), parse(state.Update, onDates)})
	}
	r.value, r.cashflow = parse(f.Value, atEnd), parse(f.Cashflow, onDates)
	if c := f.Call; c != nil {
		r.call = &issuerCall{callable: c.Callable, amount: parse(c.Amount, onDates), level: parse(c.Level, onDates)}
		for _, regime := range c.Regimes {
			r.call.regimes = append(r.call.regimes, parse(regime, onDates))
		}
		r.call.performances = map[int]*formula.Node{}
		for i, performance := range c.Performances {
			r.call.performances[i] = parse(performance, onDates)
		}
	}
	first := 1
	for _, t := range f.Tallies {
		r.tallies = append(r.tallies, tally{t, first, parse(t.OnDates, onDates), parse(t.AtEnd, atEnd)})
		first += len(t.Outputs)
	}
	r.complete()
	if f.Bounded {
		r.Rising, r.Falling = false, false
	}
	return r.expression
}
