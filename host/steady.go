package host

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gpumlmc/internal/device"
	"gpumlmc/internal/program"
	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

// steady raises the base of a user's equation past the grids on which its scheme is unstable.
// Those are the ones whose samples overflow, or lie far wider than on the finest grid tried.
func (s *setup) steady(ctx context.Context, p *kernels.Problem, pilots *pool) error {
	const enough, most = 256, 4096
	var tried []mlmc.Moments
	finite := func(m mlmc.Moments) bool { return m.M2+math.Abs(m.Mean) < 1e150 }
	for steps := p.BaseSteps; p.Unsteady && steps <= min(most, p.MaxSteps/64); steps *= 4 {
		sampler := s.newSampler(p.Plain(), pilots)
		sampler.seed = s.pilotSeed()
		summaries, err := sampler.sample(ctx, span{kernels.Grid{Steps: steps, Base: true}, 0, 1024})
		if err != nil {
			return err
		}
		if tried = append(tried, summaries[0].Term[0]); steps >= enough && finite(summaries[0].Term[0]) {
			break
		}
	}
	for i := len(tried) - 2; i >= 0; i-- {
		finest, m := tried[len(tried)-1], tried[i]
		wild := math.Pow(m.Mean-finest.Mean, 2)+m.Variance() > 10*(finest.Variance()+finest.Mean*finest.Mean)
		if finite(finest) && (!finite(m) || wild) {
			p.BaseSteps <<= 2*i + 3 // twice the first grid that was steady
			break
		}
	}
	if n := len(tried); n > 1 && !finite(tried[n-1]) {
		p.BaseSteps <<= 2 * (n - 1) // so that the error describes the equation, and not a coarse grid
	}
	p.Plain().BaseSteps = p.BaseSteps
	return nil
}

// explainFailure adds a cause and a remedy to the error of a sample that is not finite.
func (r *running) explainFailure(ctx context.Context, err error) error {
	if bad := r.sampler.overflowed; errors.Is(err, mlmc.ErrNotFinite) && r.problem.System() && bad.count > 0 {
		b := program.NewBuilder(r.precision)
		r.problem.TraceBlowUps(b, bad.grid)
		if traced, failure := b.Build(); failure == nil {
			chunk := chunkSize(r.problem, bad.grid)
			t := newTask(device.Launch{Program: traced, Seed: r.seed, First: bad.first, Count: min(bad.count, 4096*chunk), Chunk: chunk}, 1)
			if failure = r.pilots.run(ctx, []*task{t}); failure == nil && t.sums.total(2)[0] > 0 {
				sums := t.sums.total(2)
				return fmt.Errorf("%w: with %d steps, %.0f of %d paths blow up or leave the domain of a formula, on average at t = %.3g. "+
					"Raise method.base_steps, guard roots and logarithms as in sqrt(max(x, 0)), or end before the equation explodes",
					mlmc.ErrNotFinite, bad.grid.Steps, sums[0], t.Count, sums[1]/sums[0])
			}
		}
	}
	return explainFailure(err)
}
