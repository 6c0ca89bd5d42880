package host

import (
	"cmp"
	"context"
	"errors"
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

// tune is tuneOn for a job that has no devices open.
func (s *setup) tune(ctx context.Context) error {
	pilots, err := s.openPilots(ctx)
	if err != nil {
		return err
	}
	defer pilots.close()
	return s.tuneOn(ctx, pilots)
}

// tuneOn settles what the job leaves open, and fits any exercise policy.
func (s *setup) tuneOn(ctx context.Context, pilots *pool) error {
	if err := s.compareSchemes(ctx, pilots); err != nil {
		return err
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

// compareSchemes takes the cheapest, with its control variate fitted.
func (s *setup) compareSchemes(ctx context.Context, pilots *pool) error {
	first, least := s.problem, math.Inf(1)
	for _, p := range s.problem.Candidates() {
		if err := cmp.Or(s.steady(ctx, p, pilots), s.fitWidths(ctx, p, pilots)); err != nil {
			return err
		}
	}
	s.use(first)
	if err := s.measureScale(ctx, pilots); err != nil {
		return err
	}
	clear(s.traced) // what was traced so far has none of the fitted numbers
	fit := func(p *kernels.Problem) error {
		return cmp.Or(p.FitWidths(s.summing(ctx, pilots)), s.fitControl(ctx, p, pilots))
	}
	if err := fit(first); err != nil || len(first.Rivals) == 0 || s.method.Eps+s.method.RelEps == 0 {
		return err
	}
	for _, p := range s.problem.Candidates() {
		if least < trivialWork {
			break
		}
		if p != first {
			if err := fit(p); err != nil {
				return err
			}
		}
		work, err := s.forecast(ctx, p, pilots, least)
		if err != nil {
			return err
		}
		// A forecast is rough, so a scheme must win clearly against one that is listed earlier.
		if work < 0.8*least {
			least = work
			s.use(p)
		}
	}
	return nil
}

// chooseScheme is tune without the control variate.
func (s *setup) chooseScheme(ctx context.Context) error {
	err := s.tune(ctx)
	clear(s.problem.Control) // which its plain problem shares
	s.problem.Control = nil
	clear(s.traced)
	return err
}

// Amounts of work, in the additions of program.Work. A core does some 10¹⁰ a second.
const (
	trivialWork = 1e9 // not worth compiling a rival for
	pilotWork   = 2e9 // past which no pilot starts another round
	pilotShare  = 1. / 50
)

// pilotSeed keeps the pilots' samples apart from those of the estimate.
func (s *setup) pilotSeed() uint64 { return s.seed ^ 0x9E3779B97F4A7C15 }

// timed is a sampler whose costs are work, which unlike steps compares across schemes.
type timed struct {
	*sampler
	work map[mlmc.Level]float64
}

// Cost reads the work off the coarsest levels. From there on it is linear in the steps.
func (t timed) Cost(l mlmc.Level) float64 {
	switch l.Replicate = 0; {
	case t.work[l] > 0:
	case l.Index > 2 || (l.Base && l.Index > 1):
		last, before := t.Cost(mlmc.Level{Index: l.Index - 1, Base: l.Base}), t.Cost(mlmc.Level{Index: l.Index - 2, Base: l.Base})
		t.work[l] = last + max(last-before, 0)*float64(t.problem.Refinement)
	default:
		if plain, err := t.plain(grid(t.problem, l)); err == nil {
			t.work[l] = plain.Work()
		}
	}
	return t.work[l]
}

// forecast starts an estimate, and returns the work that it expects to need. It is +Inf if
// the scheme cannot reach the tolerance.
func (s *setup) forecast(ctx context.Context, p *kernels.Problem, pilots *pool, toBeat float64) (float64, error) {
	trial, stop := context.WithCancel(ctx)
	defer stop()
	if p.Nested() { // whose inner paths are those of the plain problem
		p = p.Plain()
	}
	sampler, settings, work := s.newSampler(p, pilots), s.settings(p), math.Inf(1)
	if p.Axes == 0 && settings.Estimator == mlmc.MultiIndex {
		settings.Estimator = mlmc.Multilevel
	}
	if settings.MinLevels > settings.MaxLevels {
		return work, nil
	}
	sampler.seed, sampler.mixed, settings.InitialSamples = s.pilotSeed(), false, 256
	settings.Progress = func(spent, total float64) {
		before := work
		if work = total; p.Quasi() { // whose variance falls about as N^−3/2, where the driver reckons with 1/N
			work = spent * math.Pow(total/spent, 2./3)
		}

		// Early forecasts are mostly an allowance for unseen samples, and fall fast.
		if (work > 4*toBeat && work > before/2) || spent > min(pilotWork, pilotShare*min(work, toBeat)) {
			stop()
		}
	}
	result, err := mlmc.Estimate(trial, timed{sampler, map[mlmc.Level]float64{}}, settings)
	switch {
	case errors.Is(err, mlmc.ErrNotFinite) || errors.Is(err, mlmc.ErrSlowDecay):
		return math.Inf(1), nil
	case result == nil || ctx.Err() != nil:
		return 0, err
	case result.Converged:
		return result.Cost, nil
	case len(result.Warnings) > 0:
		return math.Inf(1), nil
	}
	return work, nil
}

// pilot returns the moments of a few samples of a problem's coarsest level.
func (s *setup) pilot(ctx context.Context, p *kernels.Problem, pilots *pool) ([]mlmc.Moments, error) {
	sampler := s.newSampler(p, pilots)
	sampler.seed, sampler.mixed = s.pilotSeed(), false
	summaries, err := sampler.sample(ctx, span{grid(p, mlmc.Level{Base: true}), 0, min(2048, 16*chunkSize(p, grid(p, mlmc.Level{Base: true})))})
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
		probe.BaseSteps = p.BaseSteps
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
