package payoff

import (
	"cmp"
	"math"
	"slices"

	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/market"
)

// findTraits works out what the engine must know of the formulas.
func (e *expression) findTraits() Traits {
	t := Traits{Outputs: []Output{{Name: "price"}}, Allows: onDates}
	t.Dates, t.Unit = slices.Clone(e.observations), UnknownUnit
	for _, w := range e.watches {
		t = e.monitor(t, cmp.Or(w.minimum.call, w.maximum.call))
		t.HasBarrier, t.Survival = true, true
	}
	for _, call := range e.functionals {
		t = e.monitor(t, call)
	}
	t.Timing = e.market.Timing(e.maturity, e.followed()...)
	t.Windows = slices.ContainsFunc(e.followed(), (*formula.Node).Switches)

	formulas := e.formulas()
	t.Clearances, t.SeesZero = e.clearances(formulas), e.seesZero()
	t.Named, t.IgnoresUnderlying = e.pricesIn(formulas)
	t.Allows |= feature.LikelihoodRatio.If(!e.startsFromPrices(formulas))
	jumps, rough := formula.Settled(e.isWatched).Jumps, formula.Settled(e.isWatched).Rough
	if e.old.DrawnExtremes {
		rough = (*formula.Node).Rough
	}
	t.JumpsAtMaturity = jumps(e.value) && t.Bridges == 0 && len(t.EveryDate()) == 0
	t.JumpsBefore = !t.JumpsAtMaturity && slices.ContainsFunc(formulas, jumps)

	// Whether a price ends at 0 is decided by a dividend, and not by the last step.
	t.JumpsBefore = t.JumpsBefore || (t.JumpsAtMaturity && t.SeesZero && e.wipesOut)

	// A price that all but survives a dividend has an ordinary return from there, and one that is wiped out has none.
	mayDivideByZero := e.floors() != nil
	cannotSmooth := mayDivideByZero || e.call != nil
	t.JumpsBefore = t.JumpsBefore || cannotSmooth

	// A bridge takes its noise from the formula's slope, which jumps at a kink.
	kinked := slices.ContainsFunc(e.functionals, func(call *formula.Node) bool { return call.Args[0].Kinked() })
	kinked = kinked || slices.ContainsFunc(e.watches, func(w watch) bool { return w.quantity.Kinked() })
	t.NonDifferentiable = slices.ContainsFunc(formulas, rough) || (t.Bridges > 0 && kinked)

	for _, paid := range []*formula.Node{e.value, e.cashflow} {
		if paid != nil && !e.bounded(paid) {
			t.Rising, t.Falling = true, true
		}
	}
	if e.call != nil { // whose policy is fitted to one job, and looks at the variances
		t.Allows &^= feature.InnerPaths | feature.LikelihoodRatio | feature.Sweep | feature.Exposure | feature.Distribution
		t.IgnoresUnderlying = false
	}
	t = e.withTallies(t)
	e.Traits = t
	e.conditions = e.findConditions(formulas)
	if e.conditions.comparisons != nil && !cannotSmooth {
		t.ConditionWidths, t.ConditionCount = e.conditionWidths, len(e.conditions.comparisons)
	}
	t.extent, t.Nearness, t.Reach = e.extent, e.nearness, e.reach
	return t
}

// startsFromPrices reports whether some formulas, or the start of a state, have today's prices in them.
func (e expression) startsFromPrices(formulas []*formula.Node) bool {
	readsToday := func(f *formula.Node) bool { return f.Has(isAtStart) }
	startsUnfixed := func(s runningState) bool { return math.IsNaN(s.start.Constant()) }
	return slices.ContainsFunc(formulas, readsToday) || slices.ContainsFunc(e.states, startsUnfixed)
}

// pricesIn returns the assets that some formulas name, and whether they do without the underlying.
func (e expression) pricesIn(formulas []*formula.Node) (named []int, withoutUnderlying bool) {
	withoutUnderlying = true
	for _, f := range formulas {
		f.Walk(func(n *formula.Node) bool {
			if i := e.market.Coordinate(n.Name); i >= 0 && !slices.Contains(named, i) {
				named = append(named, i)
			}
			withoutUnderlying = withoutUnderlying && n.Name != "s"
			return true
		})
	}
	return named, withoutUnderlying
}

// monitor adds a functional to the traits.
func (e expression) monitor(t Traits, call *formula.Node) Traits {
	if call.Name == "at" {
		t.Dates = append(t.Dates, e.times[call.String()])
		return t
	}
	f, isExtreme := call.Args[0], call.Name != "average"
	if e.thins(call) {
		t = t.thinning(e.fixings)
	} else {
		t = t.following(e.fixings)
	}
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

// thins reports whether the points of a grid can stand for the fixings of an average or an extreme. Its quantity must be
// much the same at times close by, which one of t need not be. An average of one with a kink may be a barrier in disguise.
func (e expression) thins(call *formula.Node) bool {
	switch f := call.Args[0]; {
	case f.UsesTime() || f.Jumps():
		return false
	case call.Name == "average":
		return !f.Kinked()
	}
	return e.levelsOf(call).call != nil
}

// nearness is that of the extremes to the levels that they are compared with.
func (e expression) nearness(prices Prices) float64 {
	s, _ := e.size(prices)
	nearest := math.Inf(1)
	for _, call := range e.functionals {
		for _, level := range e.levelsOf(call).values {
			clearance := math.Abs(e.valueToday(call.Args[0]) - level)
			if move := s.at(call.Args[0], e.maturity).Size(); move > 0 {
				nearest = min(nearest, clearance/move)
			}
		}
	}
	return nearest
}

// followed returns the formulas that are followed all the time.
func (e expression) followed() (formulas []*formula.Node) {
	for _, w := range e.watches {
		formulas = append(formulas, w.quantity)
	}
	for _, call := range e.functionals {
		if call.Name != "at" && e.fixings.continuous() {
			formulas = append(formulas, call.Args[0])
		}
	}
	return formulas
}

func (e expression) bounded(f *formula.Node) bool {
	within := e.bounds(f, false)
	return !math.IsInf(within.High-within.Low, 1)
}

// bounds returns the range of a formula at any time, or else today.
func (e expression) bounds(f *formula.Node, today bool) formula.Interval {
	const tiny = 1e-30 // which keeps the logarithm of a bound finite
	m, positive := e.market, formula.Interval{Low: tiny, High: math.Inf(1)}
	if e.wipesOut && e.floors() == nil {
		positive.Low = 0
	}
	return f.Bounds(func(n *formula.Node) formula.Interval {
		switch i := m.Coordinate(n.Name); {
		case market.PathFunctions[n.Name] > 0:
			return e.bounds(n.Args[0], today || isAtStart(n))
		case n.Name == "t":
			return formula.Interval{High: e.maturity}
		case e.byDate[n.Name] != nil:
			return formula.Interval{Low: slices.Min(e.byDate[n.Name]), High: slices.Max(e.byDate[n.Name])}
		case i < 0 && n.Name != "s": // a running state
			return formula.Everything()
		case m.IsSystem() && today:
			return formula.Point(m.States[i].Initial)
		case m.IsSystem():
			return m.States[i].Walls
		case today && i >= 0:
			return formula.Point(max(m.Spot[i], tiny))
		case i < 0 && slices.Min(e.basket.Weights) < 0 && today:
			return formula.Point(e.basket.Value(m.Spot))
		case i < 0 && slices.Min(e.basket.Weights) < 0:
			return formula.Everything()
		case today:
			return formula.Point(max(e.basket.Value(m.Spot), tiny))
		}
		return positive
	})
}
