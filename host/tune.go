package host

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gpumlmc/internal/device"
	"gpumlmc/internal/program"
	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

// openPilots opens the CPU, where pilots always run. There a kernel compiles in a millisecond,
// so a GPU compiles only the winner's, and every back end makes the same choice.
func (s *setup) openPilots(ctx context.Context) (*pool, error) {
	cpu, err := s.openCPU(ctx)
	if err != nil {
		return nil, err
	}
	return s.newPool().start(cpu), nil
}

// purpose is what a job is tuned for. Each has the choices of those before it.
type purpose int

const (
	forTiming purpose = iota // the scheme, with no control variate
	forStudy                 // and the control variates
	forPrice                 // and the sampling and the antithetic twin, which would blur a study's rates
)

// tune is tuneOn for a job that has no devices open.
func (s *setup) tune(ctx context.Context, goal purpose) error {
	pilots, err := s.openPilots(ctx)
	if err != nil {
		return err
	}
	defer pilots.close()
	return s.tuneOn(ctx, pilots, goal)
}

// tuneOn settles what the job leaves open, and fits any exercise policy.
func (s *setup) tuneOn(ctx context.Context, pilots *pool, goal purpose) error {
	if err := s.prepare(ctx, pilots); err != nil {
		return err
	}
	forecasts, err := s.compareSchemes(ctx, pilots, goal)
	if err != nil {
		return err
	}
	switch goal {
	case forTiming:
		clear(s.problem.Control) // which its plain problem shares
		s.problem.Control = nil
		clear(s.traced)
	case forPrice:
		if err := s.compareVariants(ctx, pilots, forecasts); err != nil {
			return err
		}
	}
	return s.problem.FitPolicy(s.summing(ctx, pilots))
}

func (s *setup) summing(ctx context.Context, pilots *pool) kernels.Pilot {
	return func(sample *program.Program, count uint64) ([]float64, error) {
		t := newTask(device.Launch{Program: sample, Seed: s.pilotSeed(), Count: count, Chunk: 256}, sample.Work())
		err := pilots.run(ctx, []*task{t})
		return t.sums.total(sample.Sums), err
	}
}

// prepare measures what every candidate needs before it can be forecast.
func (s *setup) prepare(ctx context.Context, pilots *pool) error {
	for _, p := range s.problem.Candidates() {
		if err := cmp.Or(s.steady(ctx, p, pilots), s.fitWidths(ctx, p, pilots)); err != nil {
			return err
		}
	}
	s.use(s.problem)
	err := s.measureScale(ctx, pilots)
	clear(s.traced) // what was traced so far has none of the fitted numbers
	return err
}

// fit finds a candidate's differences and control variates.
func (s *setup) fit(ctx context.Context, p *kernels.Problem, pilots *pool, goal purpose) error {
	if err := p.FitWidths(s.summing(ctx, pilots)); err != nil {
		return err
	}
	if goal != forTiming {
		if err := p.FitHedge(s.summing(ctx, pilots)); err != nil {
			return err
		}
	}
	return s.fitControl(ctx, p, pilots)
}

// compareSchemes takes the cheapest, fitted. It returns the work that each is forecast to need, as far
// as it had to find that out.
func (s *setup) compareSchemes(ctx context.Context, pilots *pool, goal purpose) (map[*kernels.Problem]float64, error) {
	first, least := s.problem, math.Inf(1)
	forecasts := map[*kernels.Problem]float64{}
	for _, p := range first.Candidates() {
		if least < trivialWork {
			break
		}
		if err := s.fit(ctx, p, pilots, goal); err != nil {
			return nil, err
		}
		if len(first.Rivals) == 0 || !s.hasTolerance() {
			break
		}
		work, err := s.forecast(ctx, p, pilots, least)
		if err != nil {
			return nil, err
		}
		forecasts[p] = work
		if work < clearly*least {
			least = work
			s.use(p)
		}
	}
	return forecasts, nil
}

func (s *setup) hasTolerance() bool { return s.method.Eps+s.method.RelEps > 0 }

// pilotSeed keeps the pilots' samples apart from those of the estimate.
func (s *setup) pilotSeed() uint64 { return s.seed ^ 0x9E3779B97F4A7C15 }

// pilot returns the moments of a few samples of a problem's coarsest level.
func (s *setup) pilot(ctx context.Context, p *kernels.Problem, pilots *pool) ([]mlmc.Moments, error) {
	g := grid(p, mlmc.Level{Base: true})
	summaries, err := s.timed(p, pilots).sample(ctx, span{g, 0, min(2048, 16*chunkSize(p, g))})
	if err != nil {
		return nil, err
	}
	return summaries[0].Term, nil
}

// measureScale finds the size of a formula's moves, as √(M₄/M₂): that is the size of the
// samples which carry the variance, however few they are. If none varies, the guess stands.
func (s *setup) measureScale(ctx context.Context, pilots *pool) error {
	if !s.problem.GuessedScale {
		return nil
	}
	moments, err := s.pilot(ctx, s.problem.Plain(), pilots)
	if err != nil {
		return err
	}
	if p := s.problem; p.Elliptic != nil && p.Unseen == 0 && moments[0].Kurtosis() < 20 {
		p.Scale = 0 // nothing here is rare, and a sample on a fine grid is too dear to draw for nothing
	} else if scale := math.Sqrt(moments[0].M4 / moments[0].M2); scale > 0 && !math.IsInf(scale, 1) {
		for _, p := range s.problem.Candidates() {
			seen := math.Exp2(math.Round(math.Log2(scale)))
			p.Scale = min(max(p.Unseen, seen), 1e4*seen)
			p.Plain().Scale = p.Scale
		}
	}
	return nil
}

// fitControl sets each output's multiple λ of the forward to the one with the least
// variance. That is a parabola in λ, so its values at −1, 0 and 1 on the same samples fix it.
func (s *setup) fitControl(ctx context.Context, p *kernels.Problem, pilots *pool) error {
	if p.Control == nil {
		return nil
	}
	var at [3][]mlmc.Moments
	for i := range at {
		probe := *p.Plain()
		probe.Control = slices.Repeat([]float64{float64(i - 1)}, len(p.Control))
		var err error
		if at[i], err = s.pilot(ctx, &probe, pilots); err != nil {
			return err
		}
	}
	for k := range p.Control {
		below, plain, above := at[0][k].M2, at[1][k].M2, at[2][k].M2
		covariance, variance := (below-above)/4, (below+above)/2-plain

		// Rounding λ hides the last bits of the pilot, which differ between processors.
		if lambda := covariance / variance; lambda*covariance > 0.1*plain && !math.IsInf(lambda, 0) {
			fraction, exponent := math.Frexp(lambda)
			p.Control[k] = math.Ldexp(math.Round(fraction*128)/128, exponent)
		}
	}
	return nil
}
