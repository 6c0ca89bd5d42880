package pilot

import (
	"math"

	"gpumlmc/host/internal/sampler"
	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

// withSteadyBase raises the base of a user's equation past the grids on which its scheme is unstable. A bounded
// payoff can hide that, so the underlying is tried too.
func (t *pilots) withSteadyBase(p *kernels.Problem) (*kernels.Problem, error) {
	if !p.Unsteady {
		return p, nil
	}
	most := 0
	for _, watched := range []*kernels.Problem{p.Plain(), p.Underlying()} {
		tried, err := t.tryGrids(watched)
		if err != nil {
			return nil, err
		}
		most = max(most, doublings(tried))
	}
	return refit(p, func(fit *kernels.Fit) { fit.BaseSteps <<= most }), nil
}

// tryGrids samples grids that are four times as fine each, up to 256 steps, or to 4,096 while they overflow.
func (t *pilots) tryGrids(p *kernels.Problem) (tried []mlmc.Moments, _ error) {
	const enough, most, samples = 256, 4096, 1024
	s := t.sampler(p)
	for steps := p.BaseSteps; steps <= min(most, p.MaxSteps/64); steps *= 4 {
		summaries, err := s.Draw(t.ctx, sampler.Span{Grid: sampler.Grid{Steps: steps, Base: true}, Count: samples})
		if err != nil {
			return nil, err
		}
		tried = append(tried, summaries[0].Term[0])
		if steps >= enough && finite(summaries[0].Term[0]) {
			break
		}
	}
	return tried, nil
}

func finite(m mlmc.Moments) bool { return m.M2+math.Abs(m.Mean) < 1e150 }

// doublings returns how often to double the first of the grids tried. An unstable one is one whose samples
// overflow, or lie three times as far from the finest grid's mean as that grid's do from 0.
func doublings(tried []mlmc.Moments) int {
	if len(tried) == 0 {
		return 0
	}
	last := len(tried) - 1
	finest := tried[last]
	if !finite(finest) {
		return 2 * last // so that the error describes the equation, and not a coarse grid
	}
	for i := last - 1; i >= 0; i-- {
		m := tried[i]
		wild := math.Pow(m.Mean-finest.Mean, 2)+m.Variance() > 10*(finest.Variance()+finest.Mean*finest.Mean)
		if wild || !finite(m) {
			return 2*(i+1) + 1 // twice the first grid that was steady
		}
	}
	return 0
}
