package host

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"gpumlmc/internal/program"
	"gpumlmc/mlmc"
)

// Options are the ways to follow a run. The zero value is silent.
type Options struct {
	// Progress is called often with the cost so far and the forecast of the whole cost,
	// which is 0 until there is one. Calls do not overlap, and must return quickly.
	Progress func(spent, total float64)

	// Warn is called with each warning as it arises. The result lists them too.
	Warn func(warning string)
}

// Run prices a job. A run that stops at one of the job's limits is no error: it returns
// the best result so far, with Converged false. If ctx ends first, Run returns such a
// result together with ctx's error.
func Run(ctx context.Context, j *Job, options Options) (*Result, error) {
	start := time.Now()
	s, err := j.check(options, (*setup).requireTolerance)
	if err != nil {
		return nil, err
	}
	devices, err := s.openDevices(ctx)
	if err != nil {
		return nil, err
	}
	defer devices.close()

	limited := ctx
	if s.maxTime > 0 {
		var cancel context.CancelFunc
		limited, cancel = context.WithDeadline(ctx, start.Add(s.maxTime))
		defer cancel()
	}
	if options.Progress != nil {
		var spent, total float64
		s.settings.Progress = func(now, forecast float64) { spent, total = now, forecast }
		devices.finished = func(cost float64) {
			spent += cost
			options.Progress(spent, total)
		}
	}

	estimate, err := mlmc.Estimate(limited, s.newSampler(devices), s.settings)
	switch {
	case errors.Is(err, mlmc.ErrNotFinite):
		return nil, fmt.Errorf("%w; check the size of the model's parameters, or use double precision", err)
	case estimate == nil:
		return nil, err
	case estimate.Converged || err == nil:
		err = nil
	case ctx.Err() != nil:
		s.warn("interrupted before reaching the tolerance")
	default:
		s.warn("stopped by run.max_time (%v) before reaching the tolerance", s.maxTime)
		err = nil
	}
	for _, warning := range estimate.Warnings {
		s.warn("%s", warning)
	}
	s.checkRounding(estimate)
	return s.result(estimate, devices, time.Since(start)), err
}

func (s *setup) requireTolerance() {
	keys := s.reader.Section("method")
	if keys.Either("eps", "rel_eps") == "" {
		keys.Fault("eps", "missing; add the root-mean-square error that you accept, or method.rel_eps")
	}
	if eps := s.settings.Eps; !keys.Failed() && eps > 0 && eps < s.finestTolerance(0) {
		keys.Fault("eps", "%v is finer than %v precision can resolve here; use at least %.1g, or more precision",
			eps, s.precision, 1.5*s.finestTolerance(0))
	}
}

// finestTolerance returns the least tolerance beside which rounding is negligible, for an
// output of the given value.
func (s *setup) finestTolerance(value float64) float64 {
	size := max(s.problem.Notional, math.Abs(value))
	if s.precision == program.Single {
		return 1e-6 * size
	}
	return 1e-14 * size
}

// checkRounding catches what requireTolerance cannot know before the price does.
func (s *setup) checkRounding(estimate *mlmc.Result) {
	for _, o := range estimate.Outputs {
		tolerance := max(s.settings.Eps, s.settings.RelEps*math.Abs(o.Value))
		if estimate.Converged && o.Value != 0 && tolerance < s.finestTolerance(o.Value) {
			estimate.Converged = false
			s.warn("a tolerance of %.2g is finer than %v precision can resolve here", tolerance, s.precision)
		}
	}
}
