package mlmc

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/stat"
)

// Rates are the exponents of Giles's theorem. Each time the step is halved, the mean of
// a correction falls by 2^Alpha, its variance falls by 2^Beta, and its cost grows by
// 2^Gamma. A rate that the samples do not show is NaN.
type Rates struct{ Alpha, Beta, Gamma float64 }

// fitted is the number of finest corrections that a regression uses.
const fitted = 4

// decay fits y(l) ∝ step^rate over the finest corrections up to top. The function gives
// each level's y and its relative standard error; levels where y is not positive are left
// out. The weight returned is one over the variance of the rate, and 0 if there is no fit.
func (r *run) decay(top int, level func(l int) (y, relativeError float64)) (rate, weight float64) {
	var xs, ys, weights []float64
	for l := top; l >= 1 && len(xs) < fitted; l-- {
		if y, relativeError := level(l); y > 0 {
			// No level follows the power law to better than a few per cent.
			w := 1 / (relativeError*relativeError + 0.05*0.05)
			xs, ys, weights = append(xs, -float64(l)*math.Log(float64(r.Refinement))), append(ys, math.Log(y)), append(weights, w)
		}
	}
	if len(xs) < 2 {
		return math.NaN(), 0
	}
	_, rate = stat.LinearRegression(xs, ys, weights, false)
	centre := stat.Mean(xs, weights)
	for i, x := range xs {
		weight += weights[i] * (x - centre) * (x - centre)
	}
	return rate, weight
}

// alpha fits the corrections whose mean stands out from its noise.
func (r *run) alpha(e evidence) (rate, weight float64) {
	return r.decay(len(e.mean)-1, func(l int) (float64, float64) {
		size := math.Abs(e.mean[l])
		if size <= 3*e.stdError[l] {
			return 0, 0
		}
		return size, e.stdError[l] / size
	})
}

// cautiousAlpha is the α of the bias test. It starts from the order in theory and moves
// toward the fit as far as the samples justify, but never above the theory.
func (r *run) cautiousAlpha(e evidence) float64 {
	const priorWeight, slowest = 1 / (0.25 * 0.25), 0.25
	prior := cmp.Or(r.WeakOrder, 1)
	fit, weight := r.alpha(e)
	alpha := (prior*priorWeight + or(fit, 0)*weight) / (priorWeight + weight)
	return min(max(alpha, slowest), cmp.Or(r.WeakOrder, 4))
}

func (r *run) beta(k, top int) float64 {
	rate, _ := r.decay(top, func(l int) (float64, float64) {
		m := r.drawn[Level{Index: l}].Term[k]
		return m.Variance(), math.Sqrt(or(1/hits(m), 1))
	})
	return rate
}

func (r *run) gamma(top int) float64 {
	rate, _ := r.decay(top, func(l int) (float64, float64) { return r.sampler.Cost(Level{Index: l}), 0 })
	return -rate
}
