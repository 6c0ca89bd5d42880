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
type Bounds struct {
	Option payoff.Bermudan

	// Policy holds the coefficients of the value of going on, by date from 1 and then by term of the basis.
	Policy []float64

	// Hedged asks for a delta hedge as a control variate.
	Hedged bool

	// Spread is the standard deviation of the underlying's logarithm at the maturity, roughly.
	Spread float64
}

// The outputs. The upper bound comes first, since its levels are the ones to show.
const (
	upperBound = iota
	lowerBound
)

func (Bounds) outputs() []payoff.Output { return []payoff.Output{{Name: "upper"}, {Name: "lower"}} }

// Level 0 has the lower bound alone, which needs the most samples and no inner paths.
func (Bounds) innerPaths(level, m int) int { return min(level, 1) * 8 * power(m, level) }

func (Bounds) branched(t market.Timeline) int { return t.Intervals() * (t.Intervals() - 1) / 2 }

// With Z the payoff and C the policy's value if it goes on, the upper bound exceeds the lower by the mean of
// the most, over the dates, of
//
//	(Z − C unless the policy exercises now) + Σ (C − Z) over the earlier dates on which it does
//
// Dates on which Z is 0 can be left out, but for the last (Broadie and Cao, 2008).
func (o Bounds) trace(n nestedLevel, a coupling.Accumulator) {
	b, policy, estimates := n.b, o.policyOn(n.Sample), n.estimates()
	holders := policy.hold(b.Index(0))
	zeros := func() (vars []program.Var) {
		for range estimates {
			vars = append(vars, b.Var(b.Const(0)))
		}
		return vars
	}
	largest, earlier := zeros(), zeros() // the most so far, and the sum over the earlier dates
	isLast := b.Table(n.Timeline.Count([]float64{n.Maturity()}))

	n.Walk(b.Index(0), b.Index(0), policy.end, func(date index) {
		choices := policy.decide(date, holders)
		if n.paths == 0 {
			return
		}
		first := date.Mul(b.IndexParam(uint32(n.paths)))
		goingOn := n.branch(first, 1, func(path index) []num { return policy.follow(path, date) })
		for i, e := range estimates {
			if e.group != allGroups && n.level == 1 { // the groups stand for level 0, which has no gap
				continue
			}
			choice := choices[e.track]
			regret := choice.value.Sub(goingOn(e, 0)) // Z − C
			gap := earlier[i].Get().Add(choice.stops.Select(b.Const(0), regret))
			counts := choice.value.Add(isLast.At(date)).IsPositive()
			largest[i].Set(counts.Select(gap.Max(largest[i].Get()), largest[i].Get()))
			earlier[i].Set(earlier[i].Get().Sub(choice.stops.Select(regret, b.Const(0))))
		}
	})

	discount := b.Param(n.Market.Discount(0, n.Maturity()))
	for i, e := range estimates {
		a.Credit(lowerBound, e.weights, holders[e.track].worth().Mul(discount))
		a.Credit(upperBound, e.weights, holders[e.track].worth().Add(largest[i].Get()).Mul(discount))
	}
}
