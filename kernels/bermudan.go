package kernels

// bermudan is an option that may be exercised on any of some dates.
//
// A policy, followed on fresh paths, gives a lower bound. The martingale part of the policy's own
// value gives an upper one (Andersen and Broadie, 2004). That takes inner paths at every date,
// whose number is the level (Belomestny, Schoenmakers and Dickmann, 2013).
type bermudan struct {
	option
	exercises schedule
}

func readBermudan(c contract) payoff {
	o := bermudan{c.option(false), c.schedule("exercises")}
	switch {
	case o.exercises.continuous():
		c.Fault("exercises", "missing; add the number of dates, or a list of them")
	case len(o.strikes) > 1:
		c.Fault("strike", "each strike has a policy of its own; give one, or price them as a book")
	case !c.Failed() && o.exercises[0] == 0:
		c.Fault("exercises", "must lie after today; the choice today is the larger of the result and the intrinsic value")
	}
	return o
}

func (o bermudan) about() traits {
	t := o.traits()
	t.dates = o.exercises
	return t
}

// trace is the option at its maturity alone. Pilots choose the scheme by that.
func (o bermudan) trace(b *builder) func(*ledger) payment { return european{option: o.option}.trace(b) }

// exercise is a bermudan as a nest.
type exercise struct{}

// Level 0 has the lower bound alone, which needs the most samples and no inner paths.
func (exercise) inner(level, m int) int { return min(level, 1) * 8 * power(m, level) }

func (exercise) branched(t timeline) int { return t.pieces() * (t.pieces() - 1) / 2 }

// With Z the payoff and C the policy's value if it goes on, the upper bound exceeds the lower by the
// mean of the most, over the dates, of
//
//	(Z − C unless the policy exercises now) + Σ (C − Z) over the earlier dates on which it does
//
// Dates on which Z is 0 can be left out, but for the last (Broadie and Cao, 2008).
func (exercise) trace(n nesting, a account) {
	b, policy, estimates := n.b, n.policy(), n.estimates()
	holders, gaps, carried := policy.hold(b.Index(0)), make([]cell, len(estimates)), make([]cell, len(estimates))
	outer := &memory{b: b}
	for _, cells := range [][]cell{gaps, carried} {
		for i := range cells {
			cells[i] = outer.cell(b.Const(0))
		}
	}
	isLast := b.Table(n.Problem.timeline.count([]float64{n.Maturity}))

	n.stride(b.Index(0), b.Index(0), policy.end, func(knot index) {
		decisions := policy.decide(knot, holders)
		if n.paths == 0 {
			return
		}
		first := knot.Mul(b.IndexParam(uint32(n.paths)))
		goingOn := n.branch(first, 1, func(path index) []num { return policy.follow(path, knot) })
		for i, e := range estimates {
			if e.group >= 0 && n.level == 1 {
				continue
			}
			d, zero := decisions[e.track], b.Const(0)
			regret := d.value.Sub(goingOn(e, 0))
			gap := carried[i].get().Add(d.stops.Select(zero, regret))
			gaps[i].set(zero.Less(d.value.Add(isLast.At(knot))).Select(gap.Max(gaps[i].get()), gaps[i].get()))
			carried[i].set(carried[i].get().Sub(d.stops.Select(regret, zero)))
		}
	})

	discount := n.discount(b)
	for i, e := range estimates {
		a.credit(1, e.role, holders[e.track].worth().Mul(discount))
		a.credit(0, e.role, holders[e.track].worth().Add(gaps[i].get()).Mul(discount))
	}
}
