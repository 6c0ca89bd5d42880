package output

import (
	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/payoff"
)

// Bounds is the Nest that bounds the price of a Bermudan.
//
// A policy, followed on fresh paths, gives a lower bound. The martingale part of the policy's own value
// gives an upper one (Andersen and Broadie, 2004). That takes inner paths at every date, whose number is the
// level (Belomestny, Schoenmakers and Dickmann, 2013).
type Bounds struct{ Policy }

// The outputs. The upper bound comes first, since its levels are the ones to show.
const (
	upperBound = iota
	lowerBound
)

func (Bounds) outputs() []payoff.Output { return []payoff.Output{{Name: "upper"}, {Name: "lower"}} }

// Level 0 has the lower bound alone, which needs the most samples and no inner paths.
func (Bounds) innerPaths(level, m int) int { return min(level, 1) * 8 * power(m, level) }

func (o Bounds) branched(t market.Timeline) int {
	if o.Valued {
		return t.Intervals()
	}
	return t.Intervals() * (t.Intervals() - 1) / 2
}

func (o Bounds) trace(n nestedLevel, a coupling.Accumulator) {
	switch {
	case n.paths == 0:
		policy := o.on(n.Sample)
		holders := policy.hold(n.b.Index(0))
		n.Walk(n.b.Index(0), n.b.Index(0), policy.end, func(date index) { policy.decide(date, holders) })
		n.creditBounds(a, policy, holders, func(int) num { return n.b.Const(0) })
	case o.Valued:
		o.traceOneStep(n, a)
	default:
		o.traceNested(n, a)
	}
}

// With Z the payoff and C the policy's value if it goes on, the upper bound exceeds the lower by the mean of
// the most, over the dates, of
//
//	(Z − C unless the policy exercises now) + Σ (C − Z) over the earlier dates on which it does
//
// Dates on which Z is 0 can be left out, but for the last (Broadie and Cao, 2008).
func (o Bounds) traceNested(n nestedLevel, a coupling.Accumulator) {
	b, policy, estimates := n.b, o.on(n.Sample), n.estimates()
	holders := policy.hold(b.Index(0))
	largest, earlier := n.zeros(), n.zeros() // the most so far, and the sum over the earlier dates
	isLast := b.Table(n.Timeline.Count([]float64{n.Maturity()}))

	n.Walk(b.Index(0), b.Index(0), policy.end, func(date index) {
		choices := policy.decide(date, holders)
		first := date.Mul(b.IndexParam(uint32(n.paths)))
		goingOn := n.branch(first, 1, func(path index) []num { return policy.follow(path, date) })
		for i, e := range estimates {
			choice := choices[e.track]
			regret := choice.value.Sub(goingOn(e, 0)) // Z − C
			gap := earlier[i].Get().Add(choice.stops.Select(b.Const(0), regret))
			counts := choice.value.Add(isLast.At(date)).IsPositive()
			largest[i].Set(counts.Select(gap.Max(largest[i].Get()), largest[i].Get()))
			earlier[i].Set(earlier[i].Get().Sub(choice.stops.Select(regret, b.Const(0))))
		}
	})
	n.creditBounds(a, policy, holders, func(i int) num { return largest[i].Get() })
}

// zeros returns a variable for each estimate.
func (n nestedLevel) zeros() (vars []program.Var) {
	for range n.estimates() {
		vars = append(vars, n.b.Var(n.b.Const(0)))
	}
	return vars
}

// creditBounds is given the gap between them under each estimate.
func (n nestedLevel) creditBounds(a coupling.Accumulator, policy policy, holders []holder, gap func(i int) num) {
	for i, e := range n.estimates() {
		lower := holders[e.track].worth()
		upper := lower
		if e.group == allGroups || n.level > 1 { // else the groups stand for level 0, which has no gap
			upper = lower.Add(gap(i))
		}
		a.Credit(lowerBound, e.weights, lower.Mul(policy.discount()))
		a.Credit(upperBound, e.weights, upper.Mul(policy.discount()))
	}
}
