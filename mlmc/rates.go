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

// rates returns those of the first output.
func (a *assessment) rates() Rates {
	return Rates{a.alpha(a.evidence(0, a.top), 0, 0), a.beta(0, a.top), a.gamma(a.top)}
}

// fitted is the number of finest corrections that a regression uses.
const fitted = 4

// lawError is how closely the finest level is taken to follow a power law.
const lawError = 0.05

// decay fits y(l) ∝ step^rate over the finest corrections up to top. The function gives
// each level's y and its relative standard error; levels where y is not positive are left out.
func (r *run) decay(top int, level func(l int) (y, relativeError float64)) (rate float64) {
	var xs, ys, weights []float64
	for l := top; l >= 1 && len(xs) < fitted; l-- {
		if y, relativeError := level(l); y > 0 {
			w := 1 / (relativeError*relativeError + lawError*lawError)
			xs = append(xs, -float64(l)*math.Log(float64(r.Refinement)))
			ys = append(ys, math.Log(y))
			weights = append(weights, w)
		}
	}
	if len(xs) < 2 {
		return math.NaN()
	}
	_, rate = stat.LinearRegression(xs, ys, weights, false)
	return rate
}

// alpha fits a power law to the finest corrections that stand out from their noise, and to
// all finer ones: a mean that is lost in its noise still shows how small it has become. The
// fit is drawn toward a prior with the given weight, which is one over its variance.
func (r *run) alpha(e evidence, prior, weight float64) float64 {
	var sizes, weights []float64 // from the finest level down
	distinct := 0
	for l := len(e.mean) - 1; l >= 1 && distinct < fitted; l-- {
		mean, noise := e.mean[l], e.stdError[l]
		size := math.Sqrt(max(mean*mean-noise*noise, 0))
		doubt := math.Hypot(noise, math.Ldexp(lawError, distinct)*size) // coarse levels follow the law least
		sizes, weights = append(sizes, size), append(weights, 1/max(doubt*doubt, 1e-200))
		if size > 3*noise {
			distinct++
		}
	}
	if distinct < 2 && weight == 0 {
		return math.NaN()
	}

	misfit := func(alpha, growth float64) float64 {
		var xx, xy, yy float64
		x := 1.0
		for i, y := range sizes {
			xx, xy, yy, x = xx+weights[i]*x*x, xy+weights[i]*x*y, yy+weights[i]*y*y, x*growth
		}
		return yy - xy*(xy/xx) + weight*(alpha-prior)*(alpha-prior)
	}

	// The search is in hundredths: first in strides from −1 to 4, and then one by one around the best.
	const lowest, highest, stride = -100, 400, 20
	best, least := int(100*prior), math.Inf(1)
	search := func(from, to, step int) {
		logM := math.Log(float64(r.Refinement))
		growth, nudge := math.Exp(logM*float64(from)/100), math.Exp(logM*float64(step)/100)
		for hundredths := from; hundredths <= to; hundredths += step {
			if m := misfit(float64(hundredths)/100, growth); m < least {
				best, least = hundredths, m
			}
			growth *= nudge
		}
	}
	search(lowest, highest, stride)
	search(max(best-stride+1, lowest), min(best+stride-1, highest), 1)
	return float64(best) / 100
}

// cautiousAlpha is the α of the bias test. It starts from the order in theory and moves
// toward the fit as far as the samples justify, but never above the theory.
//
// An order above 1 shows only once the steps resolve the problem, and the variance is the
// sharper witness of that. So such an order is believed as far as the variance has begun
// to fall by it. Corrections that are passing through zero show no order, and are
// given half of the theory's.
func (r *run) cautiousAlpha(e evidence) float64 {
	const priorWeight, slowest = 1 / (0.25 * 0.25), 0.25
	prior, fastest := cmp.Or(r.WeakOrder, 1), cmp.Or(r.WeakOrder, 4)
	if e.passesThroughZero(math.Pow(float64(r.Refinement), prior)) {
		return max(min(prior, 1)/2, slowest)
	}
	if top := len(e.mean) - 1; prior > 1 && top >= 2 {
		variance := func(l int) float64 { return r.drawn[Level{Index: l}].Term[e.output].Variance() }
		beta := math.Log(variance(top-1)/variance(top)) / math.Log(float64(r.Refinement))
		fastest = min(prior, max(or(beta, prior), 1))
	}

	// Among many outputs, noise alone makes some seem slow.
	return min(max(r.alpha(e, prior, priorWeight*(1+math.Log(float64(r.outputs)))), slowest), fastest)
}

func (r *run) beta(k, top int) float64 {
	return r.decay(top, func(l int) (float64, float64) {
		m := r.drawn[Level{Index: l}].Term[k]
		return m.Variance(), math.Sqrt(or(1/hits(m), 1))
	})
}

func (r *run) gamma(top int) float64 {
	return -r.decay(top, func(l int) (float64, float64) { return r.sampler.Cost(Level{Index: l}), 0 })
}
