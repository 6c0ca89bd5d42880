package kernels

import (
	"math"
	"slices"

	"gpumlmc/internal/formula"
)

// findTraits works out what the engine must know of the formulas.
func (e expression) findTraits() traits {
	t := traits{outputs: []Output{{Name: "price"}}, dates: slices.Clone(e.observations), unit: unknownUnit}
	for _, call := range e.functionals {
		switch f, time := call.Args[0], e.times[call.String()]; {
		case call.Name != "at":
			t = e.fixings.added(t)
			if t.logBridge = call.Name != "average" && e.isUnderlying(f); e.fixings.continuous() {
				e.inspect(&t, f, call.Name != "average")
			}
		case time > 0:
			t.dates = append(t.dates, time)
		}
	}
	t.jumps = e.value.Jumps() && t.bridges == 0 && len(t.dates) == 0
	formulas := []*formula.Node{e.value, e.cashflow}
	for _, state := range e.states {
		formulas = append(formulas, state.start, state.update)
	}
	t.breaks = !t.jumps && slices.ContainsFunc(formulas, func(f *formula.Node) bool { return f != nil && f.Jumps() })
	t.rough = slices.ContainsFunc(formulas, func(f *formula.Node) bool { return f != nil && f.Rough() })

	// A bridge takes its noise from the formula's slope, which jumps at a kink.
	t.rough = t.rough || (t.bridges > 0 && slices.ContainsFunc(e.functionals, func(call *formula.Node) bool { return call.Args[0].Kinked() }))

	// A condition may hide a large payment. Prices seldom move fourfold, and a state is most often a flag.
	for _, f := range []*formula.Node{e.value, e.cashflow} {
		if f == nil {
			continue
		}
		size, all := width(e.bounds(f, 4, formula.Interval{High: 1}))/16, width(e.bounds(f, math.Inf(1), formula.Everything()))
		if math.IsInf(all, 1) {
			t.rising, t.falling = true, true
		} else {
			size = all
		}
		if !math.IsInf(size, 1) && f.Jumps() {
			t.cash = max(t.cash, size)
		}
	}
	return t
}

func width(i formula.Interval) float64 { return max(i.High, 0) - min(i.Low, 0) }

// inspect looks for what a grid could miss in a formula that is followed all the time.
func (e expression) inspect(t *traits, f *formula.Node, extreme bool) {
	if t.dates = append(t.dates, switchTimes(f)...); usesTime(f) {
		t.fewestSteps = stepsForTime
	}
	f.Walk(func(n *formula.Node) bool {
		t.halfOrder = t.halfOrder || (extreme && n.Compares() && math.IsNaN(switchTime(n))) // no bridge sees a jump come near
		return true
	})
}

// bounds returns the range of a formula if no price moves by more than some factor.
func (e expression) bounds(f *formula.Node, growth float64, state formula.Interval) formula.Interval {
	const tiny = 1e-30 // which keeps the logarithm of a bound finite
	return f.Bounds(func(n *formula.Node) formula.Interval {
		switch i := e.coordinate(n.Name); {
		case n.Name == "at" && n.Args[1].Constant() == 0:
			return e.bounds(n.Args[0], 1, state)
		case pathFunctions[n.Name] > 0:
			return e.bounds(n.Args[0], growth, state)
		case n.Name == "t":
			return formula.Interval{High: e.maturity}
		case i < 0 && n.Name != "s":
			return state
		case e.system:
			reach := (growth - 1) * max(math.Abs(e.initial[i]), 1)
			return formula.Interval{Low: max(e.initial[i]-reach, e.walls[i].Low), High: min(e.initial[i]+reach, e.walls[i].High)}
		case i >= 0:
			return formula.Interval{Low: max(e.spot[i]/growth, tiny), High: growth * max(e.spot[i], tiny)}
		}
		size := growth * max(e.basket.notional(e.spot), tiny)
		if slices.Min(e.basket.weights) < 0 {
			return formula.Interval{Low: -size, High: size}
		}
		return formula.Interval{Low: max(e.basket.value(e.spot)/growth, tiny), High: size}
	})
}
