package payoff

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/market"
)

// This file takes an expression's past from the history, and leaves formulas that are about the future alone.

// closesFor returns the prices at a past time, of which those that some formulas use must be known.
func (r *expressionReader) closesFor(time float64, formulas ...*formula.Node) ([]float64, error) {
	assets, withoutUnderlying := r.pricesIn(formulas)
	if !withoutUnderlying {
		assets = append(assets, r.basket.Used()...)
	}
	if assets == nil {
		return r.market.Today(), nil
	}
	return r.market.History.At(time, assets)
}

// pastValue returns that of a formula of the prices.
func (r *expressionReader) pastValue(f *formula.Node, time float64) (float64, error) {
	closes, err := r.closesFor(time, f)
	if err != nil {
		return 0, err
	}
	return r.valueAt(f, time, closes, nil), nil
}

// replaceByPast turns a call of at into the number that it was.
func (r *expressionReader) replaceByPast(call *formula.Node, time float64) error {
	if err := r.collect(call.Args[0], false, true); err != nil || r.Failed() {
		return err
	}
	value, err := r.pastValue(call.Args[0], time)
	if err == nil {
		*call = *formula.Number(value)
	}
	return err
}

// startStates gives those that start from a price the close on the contract's start, unless that is today.
func (r *expressionReader) startStates() {
	if r.Dates.Start == 0 {
		return
	}
	if r.has(isAtStart) {
		r.Warn("start", `is not today, but at(f, 0) is f today; for its value on the start, write at(f, "0D")`)
	}
	if r.has(usesBareTime) {
		r.Warn("start", `is not today, but t counts from today; for the years since the start, write t - begun, `+
			`with parameters: {begun: 0D}`)
	}
	for i, state := range r.states {
		if !state.start.Has(r.isPrice) {
			continue
		}
		value, err := r.pastValue(state.start, r.Dates.Start)
		switch key := "state." + state.name; {
		case r.Dates.Start > 0:
			r.Fault(key, "starts from today's price, but payoff.start lies ahead; set it on an observation instead")
		case err != nil:
			r.Fault(key, "%v", err)
		}
		r.states[i].start = formula.Number(value)
	}
}

// usesBareTime reports whether a part of a formula takes t, other than to compare it or to take a difference.
func usesBareTime(n *formula.Node) bool {
	isTime := func(arg *formula.Node) bool { return arg.Name == "t" }
	return n.Name != "-" && !n.Compares() && slices.ContainsFunc(n.Args, isTime)
}

// replayObservations takes the states through the first n, and then leaves those out. Without a history they are only skipped.
func (r *expressionReader) replayObservations(n int) {
	switch {
	case n == 0:
		return
	case r.market.HasHistory():
		if err := r.replay(r.observations[:n]); err != nil {
			r.Fault("observations", "%v", err)
		}
	default:
		r.Warn("observations", "those up to %s are skipped, so payoff.state must be as it is after them, and what they have "+
			"yet to pay is left out; model.history would replay them", r.Dates.Format(r.observations[n-1]))
	}
	r.observations = r.observations[n:]
	if r.payments != nil {
		r.payments = r.payments[n:]
	}
	if r.call != nil {
		r.call.callable = r.call.callable[n:]
	}
	for name, values := range r.byDate {
		r.byDate[name] = values[min(n, len(values)-1):]
	}
}

func (r *expressionReader) replay(past schedule) error {
	known := map[string]float64{}
	for _, state := range r.states {
		if state.start.Has(r.isPrice) {
			return fmt.Errorf("some are past, and the state %s starts from a price, so it needs payoff.start", state.name)
		}
		known[state.name] = r.valueAt(state.start, r.Dates.Start, nil, nil)
	}

	for i, time := range past {
		closes, err := r.closesFor(time, r.observed()...)
		if err != nil {
			return err
		}
		if r.call != nil { // which the closes cannot tell of
			known[CallVariable] = 0
		}
		for name, values := range r.byDate {
			known[name] = values[i]
		}
		if r.cashflow != nil && r.payments != nil && r.payments[i] > r.horizon {
			r.owe(r.valueAt(r.cashflow, time, closes, known), r.payments[i])
		}
		updated := map[string]float64{}
		for _, state := range r.states {
			updated[state.name] = r.valueAt(state.update, time, closes, known)
		}
		known = updated
	}
	for i, state := range r.states {
		r.states[i].start = formula.Number(known[state.name])
	}
	return nil
}

// owe adds a cash flow that has been fixed, and is yet to be paid.
func (r *expressionReader) owe(amount, payment float64) {
	r.due += amount * r.market.Compounding(payment, r.payment)
	if amount != 0 {
		r.events = append(r.events, r.toBePaid(amount, payment))
	}
}

// matured returns the expression once its whole past has been taken.
func (r *expressionReader) matured() Contract {
	states := map[string]float64{}
	for _, state := range r.states {
		states[state.name] = state.start.Constant()
	}
	value := 0.0
	if closes, err := r.closesFor(r.Maturity, r.value); err == nil {
		value = r.valueAt(r.value, r.Maturity, closes, states)
	} else if r.Payment > 0 {
		r.Fault("maturity", "%v", err)
	}
	return maturedExpression{WithPast{certain{[]Output{{Name: "price"}}, []float64{value}}, r.events}, r.due}
}

// takePastFixings joins each average and extreme with what it has seen so far.
func (r *expressionReader) takePastFixings(past schedule) {
	follows := func(n *formula.Node) bool { return market.PathFunctions[n.Name] == 1 }
	if r.fixings.continuous() && r.value.Has(follows) {
		past = r.pastDays()
	}
	if len(past) == 0 {
		return
	}
	joined := map[*formula.Node]*formula.Node{} // which are put in once all are known, since each goes by the whole formula
	r.value.Walk(func(n *formula.Node) bool {
		if !follows(n) {
			return true
		}
		var seen []float64
		for _, time := range past {
			value, err := r.pastValue(n.Args[0], time)
			if err != nil {
				r.Fault(keyOfPast(r.fixings), "%v", err)
			}
			seen = append(seen, value)
		}
		if n.Name == "average" {
			joined[n] = r.joinedAverage(new(*n), seen)
		} else {
			joined[n] = r.joinedExtreme(new(*n), seen)
		}
		return false
	})
	for call, whole := range joined {
		*call = *whole
	}
	r.functionals = nil
	clear(r.times)
	if err := r.collect(r.value, true, false); err != nil {
		r.Fault("value", "%v", err)
	}
}

// joinedExtreme returns that of some values that have been seen, and of the fixings to come. Where it is only compared with
// levels, a record that is short of them all or past them all leaves just one of the two, which keeps a barrier's speed.
func (r *expressionReader) joinedExtreme(call *formula.Node, seen []float64) *formula.Node {
	side, record := -1.0, slices.Min(seen)
	if call.Name == "maximum" {
		side, record = 1, slices.Max(seen)
	}
	switch levels := r.levelsOf(call).values; { // of which the first is the furthest from the start
	case r.fixings.isOver() || r.HasMatured() || (levels != nil && side*(record-levels[0]) > 0):
		return formula.Number(record)
	case levels != nil && side*(record-levels[len(levels)-1]) < 0:
		return call
	}
	return formula.Call(call.Name[:len("max")], formula.Number(record), call)
}

// joinedAverage is the same for an average.
func (r *expressionReader) joinedAverage(call *formula.Node, seen []float64) *formula.Node {
	if r.fixings.continuous() {
		r.Fault("start", "lies in the past, so an average needs payoff.fixings, such as daily")
	}
	count := float64(len(seen) + len(r.fixings))
	fixed := formula.Number(floats.Sum(seen) / count)
	if r.fixings.isOver() {
		return fixed
	}
	return formula.Call("+", fixed, formula.Call("*", formula.Number(float64(len(r.fixings))/count), call))
}
