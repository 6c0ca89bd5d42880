package pilot

import (
	"cmp"
	"fmt"
	"math"

	"gpumlmc/host/internal/sampler"
	"gpumlmc/kernels"
)

// withScale finds the size of a formula's moves, or of a system's. It is the larger of what the formula may pay
// on a rare path and of √(M₄/M₂), the size of the samples that carry the variance. It may have a warning for the user.
func (t *pilots) withScale(p *kernels.Problem) (_ *kernels.Problem, warning string, _ error) {
	if !p.GuessedScale {
		return p, "", nil
	}
	unseen, err := p.MeasureUnseen(t.sum)
	if err != nil {
		return nil, "", err
	}
	moments, err := t.probe(p.Plain())
	if err != nil {
		return nil, "", err
	}

	scale := cmp.Or(unseen, p.Scale)
	if seen := math.Sqrt(moments[0].M4 / moments[0].M2); seen > 0 && !math.IsInf(seen, 1) {
		scale = max(unseen, scale*math.Exp2(math.Round(math.Log2(seen/scale))))
		warning = t.warningOfRareSize(scale, seen)
	}

	// Where nothing is rare, a sample that is drawn in Go is too dear to draw for nothing.
	const ordinaryKurtosis = 20
	if sampler.HierarchyOf(p).CPUOnly() && unseen == 0 && moments[0].Kurtosis() < ordinaryKurtosis {
		scale = 0
	}
	return refit(p, func(fit *kernels.Fit) { fit.Scale = scale }), warning, nil
}

// warningOfRareSize says why a run is long, where that is only to rule out a payment that its pilot has not seen.
func (t *pilots) warningOfRareSize(scale, seen float64) string {
	const manySamples = 1e9
	eps := t.Method.Eps
	if eps == 0 || !(scale/eps > max(manySamples, 10*math.Pow(seen/eps, 2))) {
		return ""
	}
	return fmt.Sprintf("by its formula a rare path may be paid about %.2g, and it takes %.0g samples to rule that out; "+
		"if none can be, bound the formula with min and max", scale, scale/eps)
}

// withFirstWidths starts no curve wider than two to four of the payoff's standard deviations, under which all
// of it could hide. They are measured on up to 64 steps.
func (t *pilots) withFirstWidths(p *kernels.Problem) (*kernels.Problem, error) {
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
