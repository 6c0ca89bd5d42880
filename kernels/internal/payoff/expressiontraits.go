package payoff

import (
	"math"
	"slices"

	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/market"
)

// findTraits works out what the engine must know of the formulas.
func (e expression) findTraits() Traits {
	t := Traits{Outputs: []Output{{Name: "price"}}, Allows: onDates}
	t.Dates, t.Unit = slices.Clone(e.observations), UnknownUnit
	for _, call := range e.functionals {
		t = e.monitor(t, call)
	}
	t.Timing = e.market.Timing(e.maturity, e.followed()...)
	t.Windows = slices.ContainsFunc(e.followed(), (*formula.Node).Switches)

	formulas := []*formula.Node{e.value, e.cashflow}
	for _, state := range e.states {
		formulas = append(formulas, state.start, state.update)
	}
	formulas = slices.DeleteFunc(formulas, func(f *formula.Node) bool { return f == nil })
	t.JumpsAtMaturity = e.value.Jumps() && t.Bridges == 0 && len(t.Dates) == 0
	t.JumpsBefore = !t.JumpsAtMaturity && slices.ContainsFunc(formulas, (*formula.Node).Jumps)

	// A bridge takes its noise from the formula's slope, which jumps at a kink.
	kinked := slices.ContainsFunc(e.functionals, func(call *formula.Node) bool { return call.Args[0].Kinked() })
	t.NonDifferentiable = slices.ContainsFunc(formulas, (*formula.Node).Rough) || (t.Bridges > 0 && kinked)

	t = e.pay(t, e.value)
	if e.cashflow != nil {
		t = e.pay(t, e.cashflow)
	}
	return t
}

// monitor adds a functional to the traits.
func (e expression) monitor(t Traits, call *formula.Node) Traits {
	if call.Name == "at" {
		t.Dates = append(t.Dates, e.times[call.String()])
		return t
	}
	f, isExtreme := call.Args[0], call.Name != "average"
	t = t.following(e.fixings)
	t.LogBridge = isExtreme && e.isUnderlying(f)
	if !e.fixings.continuous() {
		return t
	}

	if f.UsesTime() {
		t.FewestSteps = formula.StepsForTime
	}

	// No bridge sees a jump come near, so an extreme misses those that the grid steps over.
	t.HalfOrder = t.HalfOrder || (isExtreme && f.JumpsOffGrid())
	return t
}

// followed returns the formulas that are followed all the time.
func (e expression) followed() (formulas []*formula.Node) {
	for _, call := range e.functionals {
		if call.Name != "at" && e.fixings.continuous() {
			formulas = append(formulas, call.Args[0])
		}
	}
	return formulas
}

// pay adds the size of a payment to the traits, since a condition may hide a large one. If it has no
// bound, its size is a sixteenth of its range where prices move fourfold, which they seldom do, and each
// state is a flag, which most are.
func (e expression) pay(t Traits, f *formula.Node) Traits {
	size := width(e.bounds(f, math.Inf(1), formula.Everything()))
	if math.IsInf(size, 1) {
		t.Rising, t.Falling = true, true
		size = width(e.bounds(f, 4, formula.Interval{High: 1})) / 16
	}
	if !math.IsInf(size, 1) && f.Jumps() {
		t.Cash = max(t.Cash, size)
	}
	return t
}

func width(i formula.Interval) float64 { return max(i.High, 0) - min(i.Low, 0) }

// bounds returns the range of a formula if no price moves by more than some factor, and the running
// states stay in an interval.
func (e expression) bounds(f *formula.Node, growth float64, running formula.Interval) formula.Interval {
	const tiny = 1e-30 // which keeps the logarithm of a bound finite
	m := e.market
	return f.Bounds(func(n *formula.Node) formula.Interval {
		switch i := m.Coordinate(n.Name); {
		case n.Name == "at" && n.Args[1].Constant() == 0:
			return e.bounds(n.Args[0], 1, running)
		case market.PathFunctions[n.Name] > 0:
			return e.bounds(n.Args[0], growth, running)
		case n.Name == "t":
			return formula.Interval{High: e.maturity}
		case i < 0 && n.Name != "s":
			return running
		case m.IsSystem():
			x, walls := m.States[i].Initial, m.States[i].Walls
			reach := (growth - 1) * max(math.Abs(x), 1)
			return formula.Interval{Low: max(x-reach, walls.Low), High: min(x+reach, walls.High)}
		case i >= 0:
			return formula.Interval{Low: max(m.Spot[i]/growth, tiny), High: growth * max(m.Spot[i], tiny)}
		}
		size := growth * max(e.basket.Notional(m.Spot), tiny)
		if slices.Min(e.basket.Weights) < 0 {
			return formula.Interval{Low: -size, High: size}
		}
		return formula.Interval{Low: max(e.basket.Value(m.Spot)/growth, tiny), High: size}
	})
}
