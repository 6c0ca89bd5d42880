package mlmc

import (
	"cmp"
	"math"
)

// extrapolates reports whether the corrections are weighted so that terms of the bias cancel.
func (r *run) extrapolates() bool { return r.Estimator == Richardson || r.Estimator == ML2R }

// weight returns the factor of correction l in the sum that ends at top.
//
// If the bias is a series in the step to the power α, then Σ wⱼ·E[Pⱼ] over n levels has none of
// its first n − 1 terms, with wⱼ = Π 1/(1 − M^(α(k − j))) over the other levels k. Richardson's
// estimator takes the two finest levels, and ML2R takes them all.
func (r *run) weight(l, top int) float64 {
	first := 0
	if r.Estimator == Richardson {
		first = top - 1
	}
	if !r.extrapolates() || l <= first {
		return 1
	}
	total, ratio := 0.0, math.Pow(float64(r.Refinement), cmp.Or(r.WeakOrder, 1))
	for j := l; j <= top; j++ {
		w := 1.0
		for k := first; k <= top; k++ {
			if k != j {
				w /= 1 - math.Pow(ratio, float64(k-j))
			}
		}
		total += w
	}
	return total
}

// extrapolated returns the evidence with each correction replaced by what its level changes
// in the weighted sum. The bias test then judges the extrapolation itself: if the bias is no
// such series, these do not fall any faster than the corrections, and the test sees that.
func (r *run) extrapolated(e evidence) evidence {
	mean, stdError := make([]float64, len(e.mean)), make([]float64, len(e.mean))
	for top := 2; top < len(mean); top++ {
		for l := 1; l <= top; l++ {
			change := r.weight(l, top)
			if l < top {
				change -= r.weight(l, top-1)
			}
			mean[top], stdError[top] = mean[top]+change*e.mean[l], math.Hypot(stdError[top], change*e.stdError[l])
		}
	}
	e.mean, e.stdError = mean, stdError
	order := cmp.Or(r.WeakOrder, 1)
	e.biasRatio = math.Pow(float64(r.Refinement), min(max(r.alpha(e, 2*order, 4), order/2), 2*order))
	return e
}
