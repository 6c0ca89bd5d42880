package host

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"time"

	"gpumlmc/internal/job"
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
	log, err := s.openLogbook(1, func(int) *setup {
		again, _ := j.check(Options{})
		return again
	})
	if err != nil {
		return nil, err
	}
	m, err := s.openMachinery(ctx)
	if err != nil {
		log.close()
		return nil, err
	}
	defer m.close()
	result, err := s.price(ctx, start, m, log.page(0))
	if log.close(); result != nil {
		result.Warnings = s.provenance(m.devices).Warnings
	}
	return result, err
}

// running is a job with its devices open and its scheme chosen.
type running struct {
	*setup
	machinery
	sampler *sampler
	page    *page // nil without a checkpoint

	start   time.Time
	limited context.Context // ends at run.max_time
	release context.CancelFunc

	spent, total float64 // for Options.Progress
}

// begin tunes a job, or takes the tuning from its page of a checkpoint.
func (s *setup) begin(ctx context.Context, start time.Time, m machinery, p *page, goal purpose) (_ *running, err error) {
	r := &running{setup: s, machinery: m, page: p, start: start, limited: ctx, release: func() {}}
	if r.maxTime > 0 {
		r.limited, r.release = context.WithDeadline(ctx, start.Add(r.maxTime))
	}
	if r.problem.Elliptic != nil && !r.cluster.Address.Given() {
		r.devices = m.pilots
	}
	if p.isBegun() {
		r.use(p.problem)
	} else if err := r.tuneOn(r.limited, m.pilots, goal); err != nil {
		if r.page = nil; r.limited.Err() == nil { // half a tuning is not worth saving
			r.release()
			return nil, explainFailure(err)
		}
	}
	r.arm()
	return r, nil
}

// arm makes the sampler of the problem as it now stands.
func (r *running) arm() {
	r.sampler = r.newSampler(r.problem, r.devices)
	if r.options.Progress != nil {
		r.sampler.finished = func(cost float64) {
			r.spent += cost
			r.options.Progress(r.spent, r.total)
		}
	}
	if r.cluster.Address.Given() {
		r.sampler.job, _ = json.Marshal(commission{r.identity(), r.problem.Tuning(), r.selection.backend}) // it has only text in it
	}
}

// price is Run on machinery that is open already, and stays so.
func (s *setup) price(ctx context.Context, start time.Time, m machinery, p *page) (*Result, error) {
	r, err := s.begin(ctx, start, m, p, forPrice)
	if err != nil {
		return nil, err
	}
	defer r.release()
	estimate, err := r.solve(r.limited, r.settings(r.problem), r.page.forecast)
	if estimate == nil {
		return nil, r.explainFailure(ctx, err)
	}

	// Even if half a round happens to be enough, the answer is the one that comes after all of it.
	estimate.Converged = estimate.Converged && err == nil
	err = r.explainStop(ctx, err, "reaching the tolerance")
	return r.result(estimate), err
}

// estimate runs the driver, and shows watch each forecast of its cost. A saved run goes through
// the job's page of any checkpoint.
func (r *running) estimate(ctx context.Context, settings mlmc.Settings, watch func(total float64), saved bool) (_ *mlmc.Result, err error) {
	sampler, before := mlmc.Sampler(r.sampler), r.spent
	if saved && r.page != nil {
		if sampler, err = r.resume(ctx, &settings); err != nil {
			return nil, err
		}
	}
	settings.Progress = func(spent, total float64) {
		r.spent, r.total = before+spent, before+total
		watch(total)
	}
	return mlmc.Estimate(ctx, sampler, settings)
}

// solve estimates what the job asks for, and takes Converged back where the job gives cause.
func (r *running) solve(ctx context.Context, settings mlmc.Settings, watch func(total float64)) (e *mlmc.Result, err error) {
	switch {
	case r.problem.Curves() != nil:
		e, err = r.solveCurves(ctx, settings, watch)
	case r.problem.Confidence() > 0:
		e, err = r.solveTail(ctx, settings, watch)
	default:
		e, err = r.estimate(ctx, settings, watch, true)
	}
	if e == nil {
		return nil, err
	}
	for _, warning := range e.Warnings {
		r.warn("%s", warning)
	}
	if r.problem.Doubt != "" {
		e.Converged = false
		r.warn("%s", r.problem.Doubt)
	}
	// This much requireTolerance cannot know before the price does.
	names := reported(r.problem)
	for k, o := range e.Outputs {
		tolerance, size := r.tolerance(settings, names[k].Name, o.Value), math.Abs(o.Value)
		if r.problem.Curves() == nil {
			size = max(size, r.problem.NotionalOf(k))
		}
		if e.Converged && o.Value != 0 && tolerance < r.finestTolerance(size) {
			e.Converged = false
			r.warn("a tolerance of %.2g is finer than %v precision can resolve here", tolerance, r.precision)
		}
	}
	return e, err
}

func explainFailure(err error) error {
	if errors.Is(err, mlmc.ErrSlowDecay) {
		return job.Errorf("method.estimator: %v; use a scheme of higher order such as milstein, or mlmc", err)
	}
	if errors.Is(err, mlmc.ErrNotFinite) {
		return fmt.Errorf("%w; check the size of the model's parameters and that any formula holds for every price, or use double precision", err)
	}
	return err
}

// explainStop warns that err has cut the work short of its goal, and returns the error
// that the caller should see: none for a limit that the job set itself.
func (r *running) explainStop(ctx context.Context, err error, goal string) error {
	switch {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		r.warn("interrupted before %s", goal)
		return err
	}
	r.warn("stopped by run.max_time (%v) before %s", r.maxTime, goal)
	return nil
}
