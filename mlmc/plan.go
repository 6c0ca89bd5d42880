package mlmc

import (
	"math"
	"slices"
)

// plan is one way to finish a run.
type plan struct {
	top    int
	quotas []quota
	cost   float64 // of the samples not yet drawn; +Inf if there is no way
}

const (
	// stride is the most by which one round tries to cut the standard error. Short rounds
	// keep a stopped run's result balanced, and let each allocation use better variances.
	stride = 3

	// margin makes a round aim a little under the tolerance, so that the next is not a crumb.
	margin = 0.99

	// heldBack is the factor by which a base stays short of its samples while it waits for the bias
	// test. It is under stride², so that the test is given the tolerance itself to aim at.
	heldBack = 6

	// giveUp is the number of samples, on all levels together, after which a relative tolerance on an output that
	// has been zero throughout is taken to be out of reach.
	giveUp = 1 << 24

	// asGoodAsZero is the share of an output's scale under which it is given up too, if it is lost in its noise.
	asGoodAsZero = 1e-4

	// anyError is the tolerance of such an output. Unlike +Inf it can be squared and divided by.
	anyError = 1e100
)

// tolerances returns what is asked of each output.
func (a *assessment) tolerances(base int) []float64 {
	tolerances := make([]float64, len(a.outputs))
	for k := range tolerances {
		tolerances[k] = a.tolerance(k, base)
	}
	return tolerances
}

// converged reports whether every output is known to meet its tolerance.
func (a *assessment) converged() bool { return a.base >= 0 && a.meets(a.base) }

// meets is converged for the sum from any base that has samples.
func (a *assessment) meets(base int) bool {
	tolerances := a.tolerances(base)
	for k, e := range a.outputs {
		bias := a.biasAt(e, base)
		if bias > math.Sqrt(biasShare)*tolerances[k] || math.Hypot(bias, a.stdError(k, base)) > tolerances[k] {
			return false
		}
	}
	return a.testable() && a.resolved(base, tolerances)
}

// stuckAtZero reports whether output k is asked for a relative error that it cannot have.
func (a *assessment) stuckAtZero(k int) bool {
	return a.isStuckAtZero(k, Output{Value: a.value(k, a.base), StdError: a.stdError(k, a.base)})
}

func (r *run) isStuckAtZero(k int, o Output) bool {
	if own(r.EpsOf, k, r.Eps) != 0 {
		return false
	}
	samples, isOrdinary := uint64(0), false
	for _, level := range r.levels() {
		s := r.drawn[level]
		samples += s.Samples()
		isOrdinary = isOrdinary || (level.Base && s.Samples() > 0 && hits(s.Term[k]) >= trustedHits)
	}

	// The samples of a forward's vega are not zero, and yet their mean is. A rare event's may still prove to be more.
	cancels := isOrdinary && math.Abs(o.Value) < 3*o.StdError && o.StdError < asGoodAsZero*math.Sqrt(r.rare(k))
	return (o.Value == 0 || cancels) && o.StdError > 0 && samples >= giveUp
}

func (a *assessment) next() ([]quota, error) {
	quotas := a.wanted()
	if a.Estimator == Unbiased {
		return a.withTail(quotas), a.checkDecay()
	}
	if a.Replicates > 0 {
		quotas = a.doubling(quotas)
	}
	if first := a.balancing(quotas); first != nil {
		return first, nil
	}
	return quotas, nil
}

// wanted returns the quotas that independent samples would be given.
func (a *assessment) wanted() []quota {
	if a.converged() {
		return nil
	}
	tolerances, aims, last := a.tolerances(a.base), a.tolerances(a.base), true
	for k := range aims {
		if a.stuckAtZero(k) {
			aims[k] = anyError
			continue
		}
		reach := a.stdError(k, a.base) / stride
		aims[k], last = margin*max(aims[k], reach), last && reach <= aims[k]
	}

	// Until the bias is measured well, only the part of it that is proven adds a level.
	readingFor := func(above int) reading {
		if last && a.resolved(a.top+above, tolerances) {
			return likely
		}
		return atLeast
	}
	best := a.cheapest(aims, readingFor)
	for best.cost == 0 {
		own := a.aimsFrom(best.quotas[0].level.Index, aims)
		if slices.Equal(own, aims) {
			break
		}
		aims, best = own, a.cheapest(own, readingFor)
	}
	switch {
	case best.top > a.top:
		return a.climb(best.cost)
	case math.IsInf(best.cost, 1) && a.top < a.highest():
		return a.pilot(a.top + 1)
	case math.IsInf(best.cost, 1):
		best = a.bestEffort(aims, a.top)
	}
	if best.cost == 0 {
		return nil
	}
	return best.quotas
}

// aimsFrom returns some aims, lowered to what the sum from a base must meet. A relative tolerance goes by that sum, so a base
// may have enough samples for another's tolerance and not for its own.
func (a *assessment) aimsFrom(base int, aims []float64) []float64 {
	own := slices.Clone(aims)
	for k, tolerance := range a.tolerances(base) {
		if a.value(k, base) != 0 && !a.stuckAtZero(k) {
			own[k] = min(own[k], margin*tolerance)
		}
	}
	return own
}

// climb returns the quotas that open one more level, for a plan of some cost. Where the variance falls
// slowly, a new correction starts lost in its noise and says nothing of α. A run that has once seen a low α
// would then climb on and on, so the finest correction first gets a share of the cost to speak with.
func (a *assessment) climb(cost float64) []quota {
	const share = 1. / 16
	finest := Level{Index: a.top}
	lost := slices.ContainsFunc(a.outputs, func(e evidence) bool { return math.Abs(e.mean[a.top]) < 3*e.stdError[a.top] })
	samples := 4 * float64(a.drawn[finest].Samples())
	if a.Leap > 0 && lost && samples*a.sampler.Cost(finest) < share*cost && a.hasPoints(samples) {
		return []quota{{finest, samples}}
	}
	return a.pilot(a.top + 1)
}

// Where no level would do as the samples stand, the run goes on to finer ones all the same.
func (a assessment) forecast() float64 {
	a.forecasting = true
	tolerances := a.tolerances(a.base)
	best := a.cheapest(tolerances, func(int) reading { return atLeast })
	if math.IsInf(best.cost, 1) {
		best = a.bestEffort(tolerances, a.highest())
	}
	return best.cost
}

// cheapest tries every base and finest level. What the bias of a finest level leaves of
// the squared tolerance goes to the variance, so cost decides the split between them.
func (a *assessment) cheapest(tolerances []float64, readingFor func(above int) reading) plan {
	best := plan{cost: math.Inf(1)}
	for top := a.top; top <= a.highest(); top++ {
		budgets := make([][]float64, a.Leap+1)
		for above := range budgets {
			budgets[above] = a.budgets(top+above, top, tolerances, readingFor(above))
		}
		possible := false
		for _, base := range a.bases(top) {
			budget := budgets[max(base-top, 0)]
			if budget == nil {
				continue
			}
			possible = true
			if p := a.allocate(base, top, tolerances, budget); p.cost < best.cost {
				best = p
			}
		}
		if possible && best.top < top {
			break
		}
	}
	return best
}

// budgets returns the variance that each output may have, or nil if the bias of some is too large.
func (a *assessment) budgets(base, top int, tolerances []float64, read reading) []float64 {
	budgets := make([]float64, len(a.outputs))
	for k, e := range a.outputs {
		relief := a.relief(e, base, top)
		bias, allowed := relief*e.bias(top, read), tolerances[k]*tolerances[k]
		if top > a.top { // a new level's own noise will count as bias
			bias = max(bias, min(resolution*tolerances[k], relief*e.bias(a.top, read)))
		}
		if !(bias*bias <= biasShare*allowed) {
			return nil
		}
		budgets[k] = allowed - bias*bias
	}
	return budgets
}

// bestEffort is the plan when the finest level allowed leaves too much bias. It samples
// only while that still improves the answer.
func (a *assessment) bestEffort(tolerances []float64, top int) plan {
	loose, budgets := make([]float64, len(a.outputs)), make([]float64, len(a.outputs))
	for k, e := range a.outputs {
		loose[k] = max(tolerances[k], a.relief(e, a.base, top)*e.bias(top, atLeast)/4)
		budgets[k] = (1 - biasShare) * loose[k] * loose[k]
	}
	return a.allocate(a.base, top, loose, budgets)
}

// allocate finds the samples that bring each output's variance within its budget. They
// are N_l = μ·√(V_l/C_l), but no fewer than a level already has or the bias test needs.
// With several outputs, V_l is the largest share of a budget.
func (a *assessment) allocate(base, top int, tolerances, budgets []float64) plan {
	levels := terms(base, top)
	inSum := len(levels)
	for l := max(1, min(a.top+1, top-tested+1)); l <= min(base, top); l++ {
		levels = append(levels, Level{Index: l})
	}

	least, slope := make([]float64, len(levels)), make([]float64, len(levels))
	shares, enough := make([][]float64, inSum), 0.0
	for i, level := range levels {
		least[i] = float64(max(a.drawn[level].Samples(), a.InitialSamples))
		if !level.Base && level.Index > top-tested {
			for k, e := range a.outputs {
				least[i] = max(least[i], a.testSamples(e, level.Index, top, tolerances[k]/a.relief(e, base, top)))
			}
		}
		if i < inSum {
			shares[i] = a.shares(level, top, budgets)
			cost := a.sampler.Cost(level)
			slope[i] = math.Sqrt(slices.Max(shares[i]) / cost)
			enough += slope[i] * cost
		}
	}
	samples := func(i int, mu float64) float64 { return max(least[i], mu*slope[i]) }
	mu := smallest(enough, func(mu float64) bool {
		for k := range a.outputs {
			used := 0.0
			for i := range shares {
				used += shares[i][k] / samples(i, mu)
			}
			if used > 1 {
				return false
			}
		}
		return true
	})

	p, testCost := plan{top: top}, 0.0
	for i, level := range levels {
		// The bias test gets its samples by steps, since a few more often show that it needs fewer.
		step := max(mu*slope[i], 4*float64(max(a.drawn[level].Samples(), a.InitialSamples)))
		p.quotas = append(p.quotas, quota{level, min(samples(i, mu), step)})
		cost := (samples(i, mu) - float64(a.drawn[level].Samples())) * a.sampler.Cost(level)
		p.cost += cost
		if i >= inSum {
			testCost += cost
		}
	}

	// The test decides how far to extrapolate, and a base that it rules out is wasted. So the base waits for it.
	if a.Leap > 0 && testCost > p.cost/16 {
		p.quotas[0].samples = max(p.quotas[0].samples/heldBack, float64(a.InitialSamples))
	}
	return p
}

// shares returns the part of each output's budget that one sample of a level would use.
func (a *assessment) shares(level Level, top int, budgets []float64) []float64 {
	shares, weight := make([]float64, len(a.outputs)), a.weight(level.Index, top)
	for k, e := range a.outputs {
		budget := budgets[k] / (weight * weight)
		shares[k] = a.plannedVariance(e, level, budget) / budget
	}
	return shares
}

// smallest bisects for the least x in [0, high] that is enough, given that high is.
func smallest(high float64, enough func(x float64) bool) float64 {
	low := 0.0
	if enough(low) {
		return low
	}
	for range 12 {
		if middle := (low + high) / 2; enough(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	return high
}
