// Package solve runs a tuned job to its tolerance. A price is one estimate. A distribution and a value at risk
// take several, each of which places the next.
package solve

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"time"

	"gpumlmc/host/internal/checkpoint"
	"gpumlmc/host/internal/cluster"
	"gpumlmc/host/internal/pilot"
	"gpumlmc/host/internal/resume"
	"gpumlmc/host/internal/sampler"
	"gpumlmc/host/internal/setup"
	"gpumlmc/internal/choice"
	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

// Run is a job with its devices open and its scheme chosen.
type Run struct {
	*setup.Setup
	Tuned   *kernels.Problem // as it now stands
	Devices sampler.Executor

	// Limited ends at run.max_time, or with the context that the run was begun in.
	Limited context.Context

	executors setup.Executors
	sampler   *sampler.Sampler
	progress  *checkpoint.Progress

	// rough is the pilots' own answer. Its samples are pilotSamples if they are all that the run has.
	rough        pilot.Rough
	pilotSamples map[mlmc.Level]mlmc.Summary

	report       func(spent, total float64) // may be nil
	spent, total float64
}

// Start is how a run begins.
type Start struct {
	Time      time.Time
	Executors setup.Executors
	Saved     resume.Job
	Goal      pilot.Goal
	Jobs      int // that share the executors, if there are several

	// Report, if set, is told the cost so far, and the forecast of the whole.
	Report func(spent, total float64)

	// Explain, if set, is told how the job's choices were made.
	Explain func(text string)
}

func (s Start) explain(text any) {
	if s.Explain != nil {
		s.Explain(fmt.Sprint(text))
	}
}

// Begin tunes a job, or takes the tuning from its checkpoint, and chooses its devices. The context is one
// from a setup.Clock.
func Begin(limited context.Context, s *setup.Setup, start Start) (*Run, error) {
	r := &Run{Setup: s, Limited: limited, executors: start.Executors, progress: start.Saved.Progress, report: start.Report}
	tuned, err := r.tune(start)
	if err == nil {
		r.Devices, err = r.place(tuned, start)
	}
	if err != nil {
		return nil, Explain(err)
	}
	r.use(tuned)
	return r, nil
}

// tune stops early if the devices fail to open.
func (r *Run) tune(start Start) (*kernels.Problem, error) {
	if r.progress.Begun() {
		r.Sampling.Mixed = start.Saved.Mixed
		start.explain("The checkpoint has made every choice.\n")
		return start.Saved.Problem()
	}
	ctx := r.Limited
	if devices := r.executors.Local; devices != nil {
		watched, stop := devices.UnlessFailed(ctx)
		defer stop()
		ctx = watched
	}
	tuned, err := pilot.Tune(ctx, r.Setup, r.executors.CPU, start.Goal)
	switch {
	case r.Limited.Err() != nil: // the run is over before it starts, and has nothing to save
		r.progress, r.pilotSamples = nil, tuned.Rough.Drawn
		return tuned.Problem, nil
	case err == nil:
		r.Sampling.Mixed, r.rough = tuned.Chosen.Precision == choice.Mixed, tuned.Rough
		start.explain(tuned)
		return tuned.Problem, nil
	}
	return nil, cmp.Or(context.Cause(ctx), err)
}

// use makes a problem the one that is estimated.
func (r *Run) use(p *kernels.Problem) {
	r.Tuned, r.sampler = p, r.newSampler(p)
	if r.executors.Cluster != nil {
		spec := cluster.JobSpec{Job: r.Identity(p), Tuning: p.Tuning()}
		r.sampler.Job, _ = json.Marshal(spec) // it has only text in it
	}
}

func (r *Run) newSampler(p *kernels.Problem) *sampler.Sampler {
	s := r.Sampler(p, r.Devices)
	if r.report != nil {
		s.Finished = func(cost float64) {
			r.spent += cost
			r.report(r.spent, r.total)
		}
	}
	return s
}

// Study draws the same number of samples on each of the first levels of a problem, on this node.
func (r *Run) Study(p *kernels.Problem, finest int, samples uint64) (*mlmc.Convergence, error) {
	s := r.sampler
	if p != r.Tuned {
		s = r.newSampler(p)
	}
	r.total = r.spent
	for l := range finest + 1 {
		r.total += float64(samples) * s.Cost(mlmc.Level{Index: l, Base: l == 0})
	}
	return mlmc.Study(r.Limited, s, finest, samples, p.Refinement)
}

// Price solves the job at its own tolerance.
func (r *Run) Price() (*mlmc.Result, error) {
	return r.Solve(r.Limited, r.Settings(r.Tuned), r.progress.Forecast)
}

// Solve estimates what the job reports, and shows watch each forecast of its cost. It takes Converged back
// where the job gives cause.
func (r *Run) Solve(ctx context.Context, settings mlmc.Settings, watch func(total float64)) (e *mlmc.Result, err error) {
	estimate := func(settings mlmc.Settings, saved bool) (*mlmc.Result, error) {
		return r.estimate(ctx, settings, watch, saved)
	}
	switch {
	case r.Tuned.Curves() != nil:
		e, err = r.solveCurves(settings, estimate)
	case r.Tuned.Confidence() > 0:
		e, err = r.solveTail(settings, estimate)
	default:
		e, err = estimate(settings, true)
		if e != nil && ctx.Err() != nil {
			e = r.orRough(ctx, e)
		}
	}
	if e == nil {
		return nil, err
	}
	for _, warning := range e.Warnings {
		r.Warn("%s", warning)
	}
	if r.Tuned.Doubt != "" {
		e.Converged = false
		r.Warn("%s", r.Tuned.Doubt)
	}
	r.checkPrecision(e, settings)
	return e, err
}

// estimator runs the driver once. A saved run goes through any checkpoint.
type estimator func(settings mlmc.Settings, saved bool) (*mlmc.Result, error)

func (r *Run) estimate(ctx context.Context, settings mlmc.Settings, watch func(float64), saved bool) (*mlmc.Result, error) {
	source, before := mlmc.Sampler(r.sampler), r.spent
	settings.Drawn = r.pilotSamples
	if saved && r.progress != nil {
		tuned := checkpoint.Tuned{Identity: r.Identity(r.Tuned), Tuning: r.Tuned.Tuning(), Scale: r.Tuned.Scale}
		restored, err := checkpoint.Restore(r.sampler, r.progress, tuned, settings)
		if err != nil {
			return nil, err
		}
		r.spent, r.total = r.spent+restored.Spent, restored.Forecast
		source, settings.Drawn, err = restored.Resume(ctx, settings.MaxLevels)
		if err != nil {
			return nil, err
		}
	}
	settings.Progress = func(spent, total float64) {
		r.spent, r.total = before+spent, before+total
		watch(total)
	}
	return mlmc.Estimate(ctx, source, settings)
}

// orRough returns a stopped run's estimate, or the pilots' if that is still the better. The run then takes their problem.
func (r *Run) orRough(ended context.Context, e *mlmc.Result) *mlmc.Result {
	if r.rough.Drawn == nil || e.Converged {
		return e
	}
	settings := r.Settings(r.rough.Problem)
	settings.Drawn = r.rough.Drawn
	rough, _ := mlmc.Estimate(ended, r.newSampler(r.rough.Problem), settings) // which draws nothing
	if rough == nil || len(rough.Outputs) == 0 || (len(e.Outputs) > 0 && e.Outputs[0].StdError <= rough.Outputs[0].StdError) {
		return e
	}
	r.use(r.rough.Problem)
	rough.Converged = false
	return rough
}

// checkPrecision holds each tolerance against the size of its output, which is not known before the price is.
func (r *Run) checkPrecision(e *mlmc.Result, settings mlmc.Settings) {
	names := setup.Reported(r.Tuned)
	for k, o := range e.Outputs {
		tolerance, size := r.ToleranceOf(settings, names[k], o.Value), math.Abs(o.Value)
		if r.Tuned.Curves() == nil {
			size = max(size, r.Tuned.NotionalOf(k))
		}
		if e.Converged && o.Value != 0 && tolerance < r.FinestTolerance(size) {
			e.Converged = false
			r.Warn("a tolerance of %.2g is finer than %v precision can resolve here", tolerance, r.Sampling.Precision)
		}
	}
}

// Unknown returns an output that could not be estimated.
func Unknown() mlmc.Output {
	return mlmc.Output{Value: math.NaN(), StdError: math.NaN(), Bias: math.NaN(), RMSE: math.NaN()}
}
