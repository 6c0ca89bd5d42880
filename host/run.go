package host

import (
	"context"
	"time"

	"gpumlmc/host/internal/pilot"
	"gpumlmc/host/internal/resume"
	"gpumlmc/host/internal/setup"
	"gpumlmc/host/internal/solve"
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
}

// Run prices a job. A run that stops at one of the job's limits is no error: it returns
// the best result so far, with Converged false. If ctx ends first, Run returns such a
// result together with ctx's error.
func Run(ctx context.Context, j *Job, options Options) (*Result, error) {
	start := time.Now()
	s, limited, release, err := j.checkWithin(ctx, new(setup.Clock), options, (*setup.Setup).RequireTolerance)
	if err != nil {
		return nil, err
	}
	defer release()
	begun := solve.Start{Time: start, Report: options.Progress, Explain: options.Explain}
	if s.HasPortfolio() {
		return runPortfolio(ctx, limited, s, begun)
	}

	var result *Result
	err = withDevices(ctx, []*setup.Setup{s}, func(executors setup.Executors, saved []resume.Job) (err error) {
		begun.Executors, begun.Saved = executors, saved[0]
		result, err = price(ctx, limited, s, begun)
		return err
	})
	if result != nil {
		result.Warnings = s.Warnings() // with any from the checkpoint's last write
	}
	return result, err
}

// withDevices runs some jobs with the checkpoint and the devices of the first open.
func withDevices(ctx context.Context, jobs []*setup.Setup, run func(setup.Executors, []resume.Job) error) error {
	saved, finishCheckpoint, err := resume.Open(jobs[0], len(jobs), func(i int) *setup.Setup { return jobs[i] })
	if err != nil {
		return err
	}
	executors, err := jobs[0].Open(ctx)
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
	start.Goal = pilot.ForPrice
	r, err := solve.Begin(limited, s, start)
	if err != nil {
		return nil, err
	}
	estimate, err := r.Price()
	if estimate == nil {
		return nil, r.Explain(ctx, err)
	}

	// Even if half a round happens to be enough, the answer is the one that comes after all of it.
	estimate.Converged = estimate.Converged && err == nil
	err = r.ExplainStop(ctx, err, "reaching the tolerance")
	return resultOf(r, estimate, time.Since(start.Time)), err
}
