package pilot

import (
	"cmp"
	"context"
	"errors"
	"math"

	"gpumlmc/host/internal/sampler"
	"gpumlmc/host/internal/schedule"
	"gpumlmc/host/internal/setup"
	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

// A pilot may spend a share of the cost that it forecasts. It runs on the CPU while the job may run on many GPUs, so
// it starts no further round once it has spent what a core does in a twentieth of a second.
const (
	pilotShare = 1. / 50
	mostPilot  = 6e8

	pilotSamples = 256 // that each of its levels starts with
)

// rationed is a sampler that stops its run in place of a round that would take more work than is left.
// A round can be many times all those before it.
type rationed struct {
	byWork
	left float64
	stop context.CancelFunc

	// Of the rounds that were finished: their samples, and the least work of a round on their quasi-random levels.
	drawn      map[mlmc.Level]mlmc.Summary
	leastRound float64
}

func (r *rationed) Sample(ctx context.Context, batches []mlmc.Batch) ([]mlmc.Summary, error) {
	for _, batch := range batches {
		r.left -= float64(max(batch.Count, leastQuasiRound/sampler.Replicates)) * r.Cost(batch.Level)
	}
	if r.left < 0 {
		r.stop()
		return nil, ctx.Err()
	}
	summaries, err := r.byWork.Sample(ctx, batches)
	for i := 0; i < len(batches) && err == nil; i++ {
		level := batches[i].Level
		total, known := r.drawn[level]
		if !known && level.Replicate == 1 {
			r.leastRound += leastQuasiRound * r.Cost(level)
		}
		total.Merge(summaries[i])
		r.drawn[level] = total
	}
	return summaries, err
}

// Work returns what a tuned problem is expected to need. Far above some work to beat it is rough, or +Inf.
func Work(ctx context.Context, s *setup.Setup, cpu *schedule.Pool, p *kernels.Problem, toBeat float64) (float64, error) {
	t := &pilots{Setup: s, ctx: ctx, cpu: cpu}
	if guess := t.guess(p).Sampling; !p.Nested() && guess < toBeat {
		return guess, nil
	}
	f, err := t.forecast(p, toBeat, toBeat/4)
	return f.sampling, err
}

// forecast starts an estimate, with a limit on the work of its first round, and returns the cost that it expects. The
// pilot of a problem that comes out cheaper than some other cost is just what it would be without that.
func (t *pilots) forecast(p *kernels.Problem, toBeat, firstRound float64) (*forecast, error) {
	s, settings := t.byWork(p), t.pilotSettings(p)
	f := &forecast{setUp: s.setUpOfRun(), sampling: math.Inf(1)}
	if settings.MinLevels > settings.MaxLevels {
		return f, nil
	}

	trial, stop := context.WithCancel(t.ctx)
	defer stop()
	ration := &rationed{byWork: s, stop: stop, left: firstRound, drawn: map[mlmc.Level]mlmc.Summary{}}
	var first, last round
	settings.Progress = func(spent, total float64) {
		last, f.sampling = round{spent, total}, total
		first = cmp.Or(first, last)

		// Mixed precision may yet halve the cost. A short run gets what it takes to say anything at all.
		allowed := min(mostPilot, max(pilotShare*min(total, 2*toBeat), min(f.setUp, total)/8))
		if spent > allowed {
			stop()
		}
		ration.left = 2*allowed - spent
	}

	result, err := mlmc.Estimate(trial, ration, settings)
	if len(t.forecasted) == 0 && len(ration.drawn) > 0 && !t.Problem.Nested() {
		t.rough = Rough{p, ration.drawn}
	}
	switch {
	case errors.Is(err, mlmc.ErrNotFinite) || errors.Is(err, mlmc.ErrSlowDecay):
		f.sampling = math.Inf(1)
	case result == nil || t.ctx.Err() != nil:
		return f, err
	case result.Converged:
		f.sampling = result.Cost
	case len(result.Warnings) > 0 || s.runsOutOfPoints(extrapolated(first, last), settings.MaxPoints):
		f.sampling = math.Inf(1)
	}
	f.leastRound = ration.leastRound
	return f, nil
}

// pilotSettings returns the job's for a problem, with a pilot's first round.
func (t *pilots) pilotSettings(p *kernels.Problem) mlmc.Settings {
	settings := t.Settings(p)
	if p.Axes == 0 && settings.Estimator == mlmc.MultiIndex {
		settings.Estimator = mlmc.Multilevel
	}
	settings.InitialSamples = pilotSamples
	if p.Quasi() {
		settings.InitialSamples = setup.FewestQuasiSamples
	}
	return settings
}

// runsOutOfPoints reports whether so many quasi-random points may not last through twice some work, if all of it went
// into the cheapest level.
func (s byWork) runsOutOfPoints(work float64, points uint64) bool {
	return s.Quasi() && 2*work > s.Cost(mlmc.Level{Base: true})*sampler.Replicates*float64(points)
}

// round is what a pilot has spent after one, and what the estimator then expects to need in all.
type round struct{ spent, total float64 }

// extrapolated returns the work that quasi-random points need, from a pilot's first and last rounds. The estimator takes
// their variance to fall as 1/N, but it falls as 1/Nᵖ with p from 1 to 2. So the total falls as spent^(1 − p), until
// the two meet. That is too rough to choose by.
func extrapolated(first, last round) float64 {
	if !(last.spent > first.spent) {
		return last.total
	}
	slope := math.Log(last.total/first.total) / math.Log(last.spent/first.spent)
	order := min(max(1-slope, 1), 2)
	return last.spent * math.Pow(last.total/last.spent, 1/order)
}
