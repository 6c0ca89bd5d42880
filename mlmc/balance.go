package mlmc

import (
	"math"
	"slices"
)

// A run may be stopped at any time, and then reports the sum from its nearest base. But the rounds that search for the finest
// level draw only corrections, and each may cost more than all before it. So the base keeps up with them.

// baseShare is that of all the cost which such a base is brought up to, once it would have under half as much.
const baseShare = 1. / 8

// balancing returns the quota that must come before some others, if any.
func (a *assessment) balancing(next []quota) []quota {
	if a.base < 0 || len(next) == 0 || !a.baseHasMostOfTheError() {
		return nil
	}
	cost := a.spent()
	for _, q := range next {
		cost += max(q.samples-float64(a.drawn[q.level].Samples()), 0) * a.sampler.Cost(q.level)
	}
	base := Level{Index: a.base, Base: true}
	due, planned := baseShare*cost/a.sampler.Cost(base), float64(a.drawn[base].Samples())
	for _, q := range next {
		if q.level == base {
			planned = max(planned, q.samples)
		}
	}
	if planned >= due/2 {
		return nil
	}
	first := []quota{{base, min(due, stride*stride*float64(a.drawn[base].Samples()))}}
	if a.Replicates > 0 {
		return a.doubling(first)
	}
	return first
}

// baseHasMostOfTheError reports whether that is so for some output which is far from its tolerance.
func (a *assessment) baseHasMostOfTheError() bool {
	base := Level{Index: a.base, Base: true}
	for k, e := range a.outputs {
		own := math.Sqrt(e.varianceOf(base) / float64(a.drawn[base].Samples()))
		if own > stride*a.tolerance(k, a.base) && own > a.stdError(k, a.base)/math.Sqrt2 && !a.stuckAtZero(k) {
			return true
		}
	}
	return false
}

// A level that has just been opened is all noise, and that counts as bias. Until it shows something, a stopped run may be
// better off without it.
func (a *assessment) stopped() *Result {
	whole := a.result()
	speaks := func(e evidence) bool { return math.Abs(e.mean[a.top]) > proof*e.stdError[a.top] }
	canSpare := a.Estimator == Multilevel && a.base >= 0 && a.top > max(tested, a.MinLevels)
	if whole.Converged || !canSpare || slices.ContainsFunc(a.outputs, speaks) {
		return whole
	}
	without := a.assessUpTo(a.top - 1).result()
	if len(without.Outputs) == 0 || !(without.Outputs[0].RMSE < whole.Outputs[0].RMSE) {
		return whole
	}
	without.Converged = false
	return without
}
