package pilot

import (
	"math"

	"gpumlmc/host/internal/sampler"
	"gpumlmc/kernels"
)

// withScale finds the size of a formula's moves, as √(M₄/M₂): that is the size of the samples which carry the
// variance, however few they are. If none varies, the guess stands. It is measured on the first candidate.
func (t pilots) withScale(candidates []*kernels.Problem) ([]*kernels.Problem, error) {
	first := candidates[0]
	if !first.GuessedScale {
		return candidates, nil
	}
	moments, err := t.probe(first.Plain())
	if err != nil {
		return nil, err
	}

	// Where nothing is rare, a sample that is drawn in Go is too dear to draw for nothing.
	const ordinaryKurtosis = 20
	nothingRare := sampler.HierarchyOf(first).CPUOnly() && first.Unseen == 0 && moments[0].Kurtosis() < ordinaryKurtosis
	size := math.Sqrt(moments[0].M4 / moments[0].M2)
	if !nothingRare && (!(size > 0) || math.IsInf(size, 1)) {
		return candidates, nil
	}

	// A payment that no sample has shown counts too, up to a size past which its bound is surely loose.
	seen := math.Exp2(math.Round(math.Log2(size)))
	var scaled []*kernels.Problem
	for _, p := range candidates {
		scale := min(max(p.Unseen, seen), 1e4*seen)
		if nothingRare {
			scale = 0
		}
		scaled = append(scaled, refit(p, func(fit *kernels.Fit) { fit.Scale = scale }))
	}
	return scaled, nil
}

// withFirstWidths starts no curve wider than two to four of the payoff's standard deviations, under which all
// of it could hide. They are measured on up to 64 steps.
func (t pilots) withFirstWidths(p *kernels.Problem) (*kernels.Problem, error) {
	curves := p.Curves()
	if curves == nil {
		return p, nil
	}
	steps := min(16*p.BaseSteps, max(p.BaseSteps, 64/p.Pieces()*p.Pieces()))
	moments, err := t.probe(refit(p.WithCurves(nil), func(fit *kernels.Fit) { fit.BaseSteps = steps }))
	if err != nil {
		return nil, err
	}
	spread := math.Exp2(math.Ceil(math.Log2(moments[0].Variance())/2 + 1))
	for i, c := range curves {
		if !c.Fixed && spread > 0 {
			curves[i].Width = min(c.Width, spread)
		}
	}
	return p.WithCurves(curves), nil
}
