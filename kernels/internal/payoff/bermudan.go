package payoff

import (
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/market"
)

// Bermudan is an option that may be exercised on any of some dates. When to do so is not a functional of
// the path, and is left to whoever simulates it.
type Bermudan struct {
	Option
	Exercises []float64
	Payments  []float64 // for each of those
	LowerOnly bool      // of its two bounds

	reach func(Prices) float64
}

// ReadBermudan is the Reader of a Bermudan option.
func ReadBermudan(t Terms) Contract {
	option := t.option()
	_, exercises := t.someDates("exercises")
	if t.Dates.Start < 0 && len(exercises) > 1 && exercises[0] == 0 {
		t.Warn("exercises", "today is one of them, so the option is worth the larger of the result and of exercising today")
		exercises = exercises[1:]
	}
	switch {
	case exercises.continuous():
		t.Fault("exercises", "missing; add the number of dates, or a list of them")
	case len(option.Strikes) > 1:
		t.Fault("strike", "each strike has a policy of its own; give one, or price them as a book")
	case t.Failed():
	case len(exercises) == 0:
		t.Fault("exercises", "all lie in the past, so the option has expired")
	case exercises[0] == 0:
		t.Fault("exercises", "must lie after today; the choice today is the larger of the result and the intrinsic value")
	}
	lowerOnly := t.Has("bounds") && t.Choice("bounds", []string{"both", "lower"}) == "lower"
	return Bermudan{option, exercises, t.Dates.Settled(exercises...), lowerOnly, exercises.reachOfFirst(t.Maturity)}
}

// PaymentOf returns the time at which an exercise on a date of the timeline is paid.
func (o Bermudan) PaymentOf(date float64) float64 {
	n := market.Timeline(o.Exercises).Nearest(date)
	return date + (o.Payments[n] - o.Exercises[n])
}

// About implements Contract.
func (o Bermudan) About() Traits {
	t := o.traits()
	t.Dates, t.Reach = o.Exercises, o.reach
	if o.LowerOnly {
		t.Outputs = []Output{{Name: "lower"}}
	}
	t.Allows = feature.Curves | feature.Dividends | feature.Swap | feature.Negation | feature.Greeks.If(o.LowerOnly)
	t.Remedy = "its only other outputs are the Greeks of its lower bound, with payoff.bounds: lower"
	return t
}

// Trace is the value of exercising. At the maturity that is a European option, by which pilots choose the scheme.
func (o Bermudan) Trace(b *builder) func(*Statistics) Payment {
	return european{Option: o.Option}.Trace(b)
}
