package pilot

import (
	"math"
	"slices"

	"gpumlmc/host/internal/planner"
	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

// withControl sets each output's multiple λ of the forward to the one with the least variance. That is a
// parabola in λ, so its values at −1, 0 and 1 on the same samples fix it.
func (t *pilots) withControl(p *kernels.Problem) (*kernels.Problem, error) {
	if p.Control == nil || t.isOverBeforeAFit(p) {
		return p, nil
	}
	var at [][]mlmc.Moments
	for _, lambda := range []float64{-1, 0, 1} {
		multiples := slices.Repeat([]float64{lambda}, len(p.Control))
		moments, err := t.probe(refit(p.Plain(), func(fit *kernels.Fit) { fit.Control = multiples }))
		if err != nil {
			return nil, err
		}
		at = append(at, moments)
	}
	return refit(p, func(fit *kernels.Fit) {
		for k := range fit.Control {
			fit.Control[k] = bestMultiple(at[0][k].M2, at[1][k].M2, at[2][k].M2, p.Scale)
		}
	}), nil
}

// isOverBeforeAFit reports whether a problem provably needs too little work, with the multiples that it has, to repay
// the three probes.
func (t *pilots) isOverBeforeAFit(p *kernels.Problem) bool {
	return p.MostVariance != nil && !planner.Repays(t.guess(p).Sampling, 3*t.probeCost(p))
}

// bestMultiple is given the variance at λ = −1, 0 and 1. It is 0 unless the control saves a tenth, since less
// may be chance. Its eight digits hide the last bits of the pilot, which differ between processors. They are
// digits of λ over the payoff's scale, so that a notional changes nothing else.
func bestMultiple(below, plain, above, scale float64) float64 {
	covariance := (below - above) / 4
	variance := (below+above)/2 - plain
	lambda := covariance / variance
	if !(lambda*covariance > 0.1*plain) || math.IsInf(lambda/scale, 0) {
		return 0
	}
	fraction, exponent := math.Frexp(lambda / scale)
	return scale * math.Ldexp(math.Round(fraction*128)/128, exponent)
}
