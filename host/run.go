package host

import (
	"context"
	"time"

	"gpumlmc/host/internal/pilot"
	"gpumlmc/host/internal/resume"
	"gpumlmc/host/internal/setup"
	"gpumlmc/host/internal/solve"
	"gpumlmc/internal/job"
)

// Options are the ways to follow a run. The zero value is silent.
type Options struct {
	// Progress is called often with the cost so far and the forecast of the whole cost,
	// which is 0 until there is one. Calls do not overlap, and must return quickly.
	Progress func(spent, total float64)

	// Warn is called with each warning as it arises. The result lists them too.
	Warn func(warning string)

	// Explain is called before a price is sampled, with a table for people of the choices that were considered.
	Explain func(text string)

	// Trades, if set, takes each trade of a portfolio as soon as that and all before it are done.
	Trades PositionWriter
}

// Run prices a job. A run that stops at one of the job's limits is no error: it returns
// the best result so far, with Converged false. If ctx ends first, Run returns such a
// result together with ctx's error.
func Run(ctx context.Context, j *Job, options Options) (*Result, error) {
	start := time.Now()
	s, limited, release, err := j.checkWithin(ctx, new(setup.Clock), func(source *job.Source) (*setup.Setup, error) {
		return setup.ReadToPrice(source, options.Warn, resume.IsOld(source))
	})
	if err != nil {
		return nil, err
	}
	defer release()
	if s.HasPortfolio() {
		return runPortfolio(ctx, limited, s.Split(), start, options)
	}

	var result *Result
	only := func(int) *setup.Setup { return s }
	err = withDevices(ctx, s, 1, only, func(executors setup.Executors, saved []resume.Job) (err error) {
		begun := solve.Start{Time: start, Executors: executors, Saved: saved[0], Report: options.Progress, Explain: options.Explain}
		result, err = price(ctx, limited, s, begun)
		return err
	})
	if result != nil {
		result.Warnings = s.Warnings() // with any from the checkpoint's last write
	}
	return result, err
}

// withDevices runs the n parts of a job with its checkpoint and its devices open.
func withDevices(
	ctx context.Context, s *setup.Setup, n int, part func(i int) *setup.Setup, run func(setup.Executors, []resume.Job) error,
) error {
	saved, finishCheckpoint, err := resume.Open(s, n, part)
	if err != nil {
		return err
	}
	executors, err := s.Open(ctx)
	if err != nil {
		finishCheckpoint()
		return err
	}
	defer executors.Close()
	defer finishCheckpoint()
	return run(executors, saved)
}

// price is Run on executors that are open already, and stay so.
func price(ctx, limited context.Context, s *setup.Setup, start solve.Start) (*Result, error) {
	if s.Solve != nil {
		return solveForKey(ctx, limited, s, start)
	}
	result, err := estimate(ctx, limited, s, start)
	if result == nil {
		return nil, err
	}
	err = s.ExplainStop(ctx, err, reachingTheTolerance)
	if result.Warnings = s.Warnings(); s.Part != nil {
		result.widen(s.Part)
	}
	return result, err
}

const reachingTheTolerance = "reaching the tolerance"

// estimate runs a job that is not solved for a key. If it has a result, an error says that it was stopped.
func estimate(ctx, limited context.Context, s *setup.Setup, start solve.Start) (*Result, error) {
	start.Goal = pilot.ForPrice
	r, err := solve.Begin(limited, s, start)
	if err != nil {
		return nil, err
	}
	e, err := r.Price()
	if e == nil {
		return nil, r.Explain(ctx, err)
	}

	// Even if half a round happens to be enough, the answer is the one that comes after all of it.
	e.Converged = e.Converged && err == nil
	return resultOf(r, e, time.Since(start.Time)), err
}
