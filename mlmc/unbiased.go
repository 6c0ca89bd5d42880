package mlmc

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
)

// The estimator of Rhee and Glynn (2015), stratified as in Vihola (2018). Levels up to certain
// are sampled as usual. A finer level is owed n samples, a fixed share of those of the level
// before. It gets ⌊n + U⌋, for a uniform U, and its sum is divided by n. So every level has its
// mean in the estimate, though the finest are seldom drawn.
const certain = 4

// ErrSlowDecay is returned, wrapped, when Unbiased is asked of a hierarchy that it cannot serve.
var ErrSlowDecay = errors.New("the unbiased estimator needs the corrections' variance to fall faster than their cost grows")

// lead is how much faster than the cost grows the shares fall, as a power of the step. The
// cost is then finite, and so is the variance if β is above γ + lead.
const lead = 0.25

// owed returns the samples that a level past certain is owed, and the number that it gets.
func (r *run) owed(l int, ofCertain float64) (owed, gets float64) {
	owed = ofCertain * r.sampler.Cost(Level{Index: certain}) / r.sampler.Cost(Level{Index: l}) *
		math.Pow(float64(r.Refinement), -lead*float64(l-certain))
	return owed, math.Floor(owed + rand.New(rand.NewPCG(r.Seed, uint64(l)*0x9E3779B97F4A7C15)).Float64())
}

// randomised adds the levels past certain to the evidence, as a part of that level.
func (r *run) randomised(e evidence) evidence {
	n, variance, mean := float64(r.drawn[Level{Index: certain}].Samples()), e.variance[certain], e.mean[certain]
	e.biasRatio = math.Pow(float64(r.Refinement), cmp.Or(r.WeakOrder, 0.5))
	for l := certain + 1; l < r.MaxLevels; l++ {
		owed, gets := r.owed(l, n)
		term := r.drawn[Level{Index: l}]
		if variance, mean = variance/e.varianceRatio, mean/e.biasRatio; term.Samples() > 0 {
			e.tail += term.Term[e.output].Mean * gets / owed
		}
		if term.Samples() >= 100 {
			variance = cautiousVariance(term.Term[e.output], 0)
			mean = likely(term.Term[e.output].Mean, math.Sqrt(variance/float64(term.Samples())))
		}
		e.variance[certain] += (variance + mean*mean*min(0.25/owed, 1)) * n / owed
	}
	e.beyond = new(math.Abs(mean) / (e.biasRatio - 1))
	return e
}

// withTail adds to some quotas those of the levels past certain.
func (r *run) withTail(quotas []quota) []quota {
	for _, q := range quotas {
		for l := certain + 1; q.level == (Level{Index: certain}) && l < r.MaxLevels; l++ {
			_, gets := r.owed(l, max(math.Ceil(q.samples), float64(r.drawn[q.level].Samples())))
			quotas = append(quotas, quota{Level{Index: l}, gets})
		}
	}
	return quotas
}

// checkDecay refuses a hierarchy for which the variance or the cost would be infinite.
func (a *assessment) checkDecay() error {
	for k := 0; a.Estimator == Unbiased && a.top == certain && k < a.run.outputs; k++ {
		if beta, gamma := a.beta(k, certain), a.gamma(certain); beta <= gamma+lead {
			return fmt.Errorf("%w: β is %.2f and γ is %.2f, and β must be above γ + %v", ErrSlowDecay, beta, gamma, lead)
		}
	}
	return nil
}
