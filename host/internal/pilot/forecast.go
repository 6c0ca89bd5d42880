package pilot

import (
	"context"
	"errors"
	"math"
	"slices"

	"gpumlmc/host/internal/sampler"
	"gpumlmc/host/internal/schedule"
	"gpumlmc/host/internal/setup"
	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

// Amounts of work, in the additions of program.Work. A core does some 10¹⁰ a second.
const (
	trivialWork = 1e9 // not worth compiling a rival for
	pilotWork   = 2e9 // past which no pilot starts another round
	pilotShare  = 1. / 50

	// firstPilotWork is about what trying two rivals takes. The first scheme may always spend so much,
	// since that may show that the job is trivial.
	firstPilotWork = 2e8
)

// overhead is how many times as long as a single trade's it takes to try a choice. Each trade of a portfolio is
// traced and assessed by itself, and BenchmarkPortfolio shows some 25 of them to double the time.
func (t pilots) overhead() float64 { return 1 + float64(t.Trades())/25 }

// clearly is the share of the work under which a choice takes the place of an earlier one. A forecast is rough.
const clearly = 0.8

// byWork is a sampler whose costs are work, which unlike steps compares across schemes.
type byWork struct {
	*sampler.Sampler
	refinement float64
	work       map[mlmc.Level]float64
}

func (t pilots) byWork(p *kernels.Problem) byWork {
	return byWork{t.sampler(p), float64(p.Refinement), map[mlmc.Level]float64{}}
}

// Cost reads the work off the coarsest levels. From there on it is linear in the steps.
func (s byWork) Cost(l mlmc.Level) float64 {
	l.Replicate = 0
	switch {
	case s.work[l] > 0:
	case l.Index > 2 || (l.Base && l.Index > 1):
		last := s.Cost(mlmc.Level{Index: l.Index - 1, Base: l.Base})
		before := s.Cost(mlmc.Level{Index: l.Index - 2, Base: l.Base})
		s.work[l] = last + max(last-before, 0)*s.refinement
	default:
		if traced, err := s.Uncentred(s.Grid(l)); err == nil {
			s.work[l] = traced.Work()
		}
	}
	return s.work[l]
}

// rationed is a sampler that stops its run in place of a round that would take more work than is left.
// A round can be many times all those before it.
type rationed struct {
	byWork
	left float64
	stop context.CancelFunc
}

func (r *rationed) Sample(ctx context.Context, batches []mlmc.Batch) ([]mlmc.Summary, error) {
	for _, batch := range batches {
		r.left -= float64(batch.Count) * r.Cost(batch.Level)
	}
	if r.left < 0 {
		r.stop()
		return nil, ctx.Err()
	}
	return r.byWork.Sample(ctx, batches)
}

// quasiOrder is the power of N by which the variance of N quasi-random points is taken to fall, where
// the driver reckons with 1. It is about that of a note. Smoother payoffs do better, and show it early.
const quasiOrder = 1.1

// forecast starts an estimate, and returns the work that it expects to need. It is +Inf if
// the scheme cannot reach the tolerance.
func (t pilots) forecast(p *kernels.Problem, toBeat float64) (float64, error) {
	if p.Nested() { // whose inner paths are those of the plain problem
		p = p.Plain()
	}
	return t.forecastWithin(p, toBeat, math.Inf(1))
}

// Work returns what a tuned problem is expected to need. Far above some work to beat it is rough, or +Inf.
func Work(ctx context.Context, s *setup.Setup, cpu *schedule.Pool, p *kernels.Problem, toBeat float64) (float64, error) {
	t := pilots{s, ctx, cpu, ForPrice}
	if toBeat > trivialWork && !p.Nested() && t.surelyTrivial(p) {
		return trivialWork, nil
	}
	return t.forecastWithin(p, toBeat, toBeat/4)
}

// forecastWithin is forecast for a problem as it is, with a limit on the work of its first round.
func (t pilots) forecastWithin(p *kernels.Problem, toBeat, firstRound float64) (float64, error) {
	trial, stop := context.WithCancel(t.ctx)
	defer stop()
	settings, work := t.Settings(p), math.Inf(1)
	if p.Axes == 0 && settings.Estimator == mlmc.MultiIndex {
		settings.Estimator = mlmc.Multilevel
	}
	if settings.MinLevels > settings.MaxLevels {
		return work, nil
	}
	settings.InitialSamples = 256
	if p.Quasi() {
		settings.InitialSamples = setup.FewestQuasiSamples
	}
	ration := &rationed{byWork: t.byWork(p), stop: stop, left: firstRound}
	settings.Progress = func(spent, total float64) {
		before := work
		work = total
		if p.Quasi() {
			work = spent * math.Pow(total/spent, 1/quasiOrder)
		}

		// Early forecasts are mostly an allowance for unseen samples, and fall fast.
		allowed := min(pilotWork, pilotShare*min(work, toBeat))
		if (work > 4*toBeat && work > before/2) || spent > allowed {
			stop()
		}
		ration.left = 2*allowed - spent
		if math.IsInf(toBeat, 1) {
			ration.left = max(ration.left, firstPilotWork-spent)
		}
	}
	result, err := mlmc.Estimate(trial, ration, settings)
	switch {
	case errors.Is(err, mlmc.ErrNotFinite) || errors.Is(err, mlmc.ErrSlowDecay):
		return math.Inf(1), nil
	case result == nil || t.ctx.Err() != nil:
		return 0, err
	case result.Converged:
		return result.Cost, nil
	case len(result.Warnings) > 0:
		return math.Inf(1), nil
	}
	return work, nil
}

// surelyTrivial reports, without drawing a sample, whether a problem is too small for any choice to
// matter. It takes the payoff to vary by all of its scale, and any further levels to cost what level 3 would.
func (t pilots) surelyTrivial(p *kernels.Problem) bool {
	if !t.HasOneEps() {
		return false
	}
	work := t.mostWork(p)
	if !p.Exact {
		work *= math.Pow(float64(p.Refinement), 3)
	}
	return work < trivialWork
}

// mostWork returns what a base would need if the payoff varied by all of its scale, or as much as it provably can.
func (t pilots) mostWork(p *kernels.Problem) float64 {
	variance := p.Scale * p.Scale
	if p.MostVariance != nil {
		variance = min(variance, slices.Max(p.MostVariance))
	}
	return t.byWork(p).Cost(mlmc.Level{Base: true}) * variance / (t.Method.Eps * t.Method.Eps)
}
