package note

import (
	"maps"
	"slices"
	"strings"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/payoff"
)

// events has the outputs that a note may have beside its price.
var events = map[string]func(w *writing, name string) payoff.Tally{
	"call_probability": (*writing).calls,
	"loss_probability": (*writing).loss,
	"expected_life":    (*writing).yearsAlive,
	"cashflow":         (*writing).cashflows,
}

// ReadEvents returns those that a job's outputs ask for.
func ReadEvents(keys job.Section) []string {
	names := keys.Words("events")
	for i, name := range names {
		if events[name] == nil {
			keys.Fault("events", "%.40q is not one of %s", name, strings.Join(slices.Sorted(maps.Keys(events)), ", "))
		} else if slices.Contains(names[:i], name) {
			keys.Fault("events", "%s is given twice", name)
		}
	}
	return names
}

// addEvents adds a tally for each of some events, once the price's own formulas are written.
func (w *writing) addEvents(names []string) {
	for _, name := range names {
		w.Tallies = append(w.Tallies, events[name](w, name))
	}
}

// byObservation returns a tally with an output for each observation from some first one on, as far as the note may reach.
// If there is none it has one output of 0, so that the same job still runs once the note has ended.
func (w *writing) byObservation(name string, first int) (t payoff.Tally) {
	for i := first; i < len(w.outcomes)+len(w.ahead()); i++ {
		t.Outputs = append(t.Outputs, payoff.Output{Name: name, At: map[string]float64{"observation": float64(i + 1)}})
	}
	if t.Outputs == nil {
		t.Outputs = []payoff.Output{{Name: name}}
	}
	t.Start = make([]float64, len(t.Outputs))
	for _, row := range w.rows {
		t.Targets = append(t.Targets, max(row.number-1-first, -1))
	}
	return t
}

func (w *writing) calls(name string) payoff.Tally {
	t := w.byObservation(name, len(w.outcomes))
	for i, row := range w.rows {
		if row.callLevel == never && !row.issuerMayCall {
			t.Targets[i] = -1
		} else {
			t.OnDates = "alive * " + w.called
		}
	}
	return t
}

// cashflows has those of past observations that are yet to be paid, too.
func (w *writing) cashflows(name string) payoff.Tally {
	first := len(w.outcomes)
	for first > 0 && w.observations[first-1].payment > 0 {
		first--
	}
	t := w.byObservation(name, first)
	_, payment := w.end()
	for i := first; i < len(w.outcomes); i++ {
		t.Start[i-first] = w.unpaid(i, payment)
	}
	t.IsCash, t.OnDates = true, w.Cashflow
	if !w.ended {
		t.AtEnd = w.Value
	}
	return t
}

func (w *writing) loss(name string) payoff.Tally {
	t := payoff.Tally{Outputs: []payoff.Output{{Name: name}}, Start: []float64{0}}
	switch {
	case !w.ended:
		t.AtEnd = w.alive + " * (" + w.repaid + " < 1)"
	case w.outcomes[len(w.outcomes)-1].repaid < 1:
		t.Start[0] = 1
	}
	return t
}

// yearsAlive adds the time since the date before, for each date that the note lives to see.
func (w *writing) yearsAlive(name string) payoff.Tally {
	t := payoff.Tally{Outputs: []payoff.Output{{Name: name}}, Start: []float64{0}, Targets: make([]int, len(w.rows))}
	if w.alive != aliveState {
		if !w.ended {
			t.Start[0] = w.last().time
		}
		return t
	}
	before := 0.0
	w.byDate("gap", func(o observation) (gap float64) {
		gap, before = o.time-before, o.time
		return gap
	})
	t.OnDates = "alive * gap"
	return t
}
