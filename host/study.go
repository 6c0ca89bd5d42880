package host

import (
	"cmp"
	"context"
	"math"
	"time"

	"gonum.org/v1/gonum/stat"

	"gpumlmc/host/internal/pilot"
	"gpumlmc/host/internal/sampler"
	"gpumlmc/host/internal/setup"
	"gpumlmc/host/internal/solve"
	"gpumlmc/internal/job"
	"gpumlmc/mlmc"
)

// StudyPlan says what a convergence study is to cover.
type StudyPlan struct {
	// Levels is the finest level, and Samples the number drawn on each.
	Levels  int
	Samples uint64

	// Tolerances are those at which the job is priced. If there are none, the job's own
	// and four looser ones are taken, as far as they are cheap.
	Tolerances []float64

	// Orders asks for the strong and weak orders of the scheme.
	Orders bool
}

// Study is how a job converges. Its JSON form is that of `mlmc test --format json`.
type Study struct {
	Schema int `json:"schema"`

	// Complete is false if the study was stopped early.
	Complete bool `json:"complete"`

	// Levels and Rates describe the first output.
	Levels     []Level      `json:"levels"`
	Rates      Rates        `json:"rates"`
	Complexity []Complexity `json:"complexity"`
	Orders     *Orders      `json:"orders,omitempty"`

	Seconds float64 `json:"seconds"`
	Provenance
}

// Complexity is what a run to one tolerance took.
type Complexity struct {
	Eps       float64 `json:"eps"`
	Converged bool    `json:"converged"`
	Value     Figure  `json:"value"` // of the first output
	RMSE      Figure  `json:"rmse"`

	// Samples goes by level, and is 0 under the base that the run chose.
	Samples         []uint64 `json:"samples"`
	Cost            Figure   `json:"cost"`
	SingleLevelCost Figure   `json:"single_level_cost"`
}

// Orders are the powers of the step by which a scheme's errors fall.
type Orders struct {
	Strong Figure       `json:"strong"`
	Weak   Figure       `json:"weak"`
	Errors []StepErrors `json:"errors"`
}

// StepErrors compare the paths of one level with the coarse paths on the same noise.
type StepErrors struct {
	Steps int `json:"steps"`

	// Strong is the root mean square of the difference in the discounted underlying at maturity.
	Strong Figure `json:"strong"`

	// Weak is the size of the difference in the mean payoff, and WeakNoise its standard error.
	Weak      Figure `json:"weak"`
	WeakNoise Figure `json:"weak_std_error"`
}

// Test studies how a job converges, on this node. Like Run, it returns what it has if it is stopped.
func Test(ctx context.Context, j *Job, plan StudyPlan, options Options) (*Study, error) {
	start := time.Now()
	s, limited, release, err := j.checkWithin(ctx, new(setup.Clock), func(source *job.Source) (*setup.Setup, error) {
		return setup.Read(source, options.Warn)
	})
	if err != nil {
		return nil, err
	}
	defer release()
	if s.Method.Estimator == mlmc.MultiIndex {
		return nil, job.Errorf("method.estimator: a study has one axis of levels; use mlmc")
	}
	executors, err := s.OpenLocal(ctx)
	if err != nil {
		return nil, err
	}
	defer executors.Close()
	r, err := solve.Begin(limited, s, solve.Start{
		Time: start, Executors: executors, Goal: pilot.ForStudy, Report: options.Progress,
	})
	if err != nil {
		return nil, err
	}

	nan := Figure(math.NaN())
	found := &Study{Schema: schema, Levels: []Level{}, Rates: Rates{nan, nan, nan}, Complexity: []Complexity{}}
	study := studyRun{r, plan, found}
	if err := study.checkPlan(); err != nil {
		return nil, err
	}
	err = study.fill()
	if err != nil && r.Limited.Err() == nil {
		return nil, r.Explain(ctx, err)
	}
	found.Complete, found.Seconds = err == nil, time.Since(start).Seconds()
	err = r.ExplainStop(ctx, err, "the study was complete")
	found.Provenance = provenanceOf(s, r.Tuned, r.Devices)
	return found, err
}

// studyRun is a study under way.
type studyRun struct {
	*solve.Run
	plan  StudyPlan
	found *Study
}

func (r studyRun) checkPlan() error {
	levels, hierarchy := r.plan.Levels, sampler.HierarchyOf(r.Tuned)
	if levels < 1 || levels > setup.MaxLevel || hierarchy.Grid(mlmc.Level{Index: levels}).Steps > r.Tuned.MaxSteps {
		return job.Errorf("%d levels: give from 1 to %d, and few enough for at most %d steps",
			levels, setup.MaxLevel, r.Tuned.MaxSteps)
	}
	finest := r.FinestTolerance(r.Tuned.Notional)
	for _, eps := range r.plan.Tolerances {
		if !(eps > finest) || math.IsInf(eps, 1) {
			return job.Errorf("the tolerance %v: give a finite number above %.1g", eps, finest)
		}
	}
	return checkSamples(r.plan.Samples)
}

func (r studyRun) fill() error {
	levels, err := r.Study(r.Tuned, r.plan.Levels, r.plan.Samples)
	if err != nil {
		return err
	}
	r.found.Levels, r.found.Rates = levelsOf(r.Run, levels.Levels), ratesOf(levels.Rates)
	if r.Tuned.Exact {
		r.found.Rates.Alpha, r.found.Rates.Beta = Figure(math.NaN()), Figure(math.NaN())
		r.Warn("this scheme is exact, so its corrections are only rounding; set method.scheme to study another")
	} else {
		for _, warning := range levels.Warnings {
			r.Warn("%s", warning)
		}
	}
	if r.plan.Orders {
		r.found.Orders, err = r.orders()
	}
	if err != nil {
		return err
	}
	return r.complexity()
}

// orders measures each level against the next coarser, which needs no exact solution: the differences fall with
// the same power as the errors. The strong order is fitted on the four finest.
func (r studyRun) orders() (*Orders, error) {
	fit := r.Tuned.Plain().Fit()
	fit.Control = nil
	plain := r.Tuned.Plain().With(fit)
	payoffs, err := r.Study(plain, r.plan.Levels, r.plan.Samples)
	if err != nil {
		return nil, err
	}
	paths, err := r.Study(plain.Underlying(), r.plan.Levels, r.plan.Samples)
	if err != nil {
		return nil, err
	}

	orders := &Orders{Weak: Figure(payoffs.Rates.Alpha)}
	var logSteps, logErrors []float64
	for l := 1; l <= r.plan.Levels; l++ {
		path, payoff := paths.Levels[l].Summary.Term[0], payoffs.Levels[l].Summary.Term[0]
		steps := sampler.HierarchyOf(plain).Grid(mlmc.Level{Index: l}).Steps
		strong := math.Sqrt(path.Mean*path.Mean + path.Variance())
		orders.Errors = append(orders.Errors, StepErrors{
			Steps: steps, Strong: Figure(strong),
			Weak: Figure(math.Abs(payoff.Mean)), WeakNoise: Figure(math.Sqrt(payoff.Variance() / float64(payoff.N))),
		})
		if l > r.plan.Levels-4 {
			logSteps = append(logSteps, math.Log(float64(steps)))
			logErrors = append(logErrors, math.Log(strong))
		}
	}
	_, slope := stat.LinearRegression(logSteps, logErrors, nil, false)
	orders.Strong = Figure(-slope)
	if plain.Exact {
		orders.Strong, orders.Weak = Figure(math.NaN()), Figure(math.NaN())
	}
	return orders, nil
}

// affordable is the cost, in steps × assets, past which a tolerance that the user did not name is left out.
// It takes a core some seconds.
const affordable = 1e9

// tolerances returns those to price at, and the cost past which one is given up.
func (r studyRun) tolerances() (tolerances []float64, budget float64) {
	if len(r.plan.Tolerances) > 0 {
		return r.plan.Tolerances, math.Inf(1)
	}
	value := float64(r.found.Levels[r.plan.Levels].FineMean)
	eps := max(r.Method.Eps, r.Method.RelEps*math.Abs(value))
	for factor := 16.0; factor >= 1 && eps > 0; factor /= 2 {
		tolerances = append(tolerances, factor*eps)
	}
	return tolerances, affordable / float64(r.Tuned.Assets)
}

func (r studyRun) complexity() error {
	tolerances, budget := r.tolerances()
	for _, eps := range tolerances {
		settings := r.Settings(r.Tuned)
		settings.Eps, settings.RelEps = eps, 0
		ctx, stop := context.WithCancel(r.Limited)
		e, err := r.Solve(ctx, r.ByOutput(settings, r.Tuned), func(total float64) {
			if total > budget {
				stop()
			}
		})
		stop()
		switch {
		case e == nil || r.Limited.Err() != nil:
			return cmp.Or(r.Limited.Err(), err)
		case err != nil:
			r.Warn("tolerances from %g down are left out, as they would take long; name them to have them run", eps)
			return nil //nolint:nilerr // the error is only that of stop
		}
		r.found.Complexity = append(r.found.Complexity, r.complexityOf(eps, e))
	}
	return nil
}

func (r studyRun) complexityOf(eps float64, e *mlmc.Result) Complexity {
	samples := make([]uint64, e.Levels[len(e.Levels)-1].Level.Index+1)
	for _, l := range e.Levels {
		samples[l.Level.Index] = l.Summary.Samples()
	}
	first := e.Outputs[0]
	if curves := r.Tuned.Curves(); curves != nil {
		first = e.Outputs[curves[0].Points/2]
	}
	return Complexity{
		Eps: eps, Converged: e.Converged, Value: Figure(first.Value), RMSE: Figure(first.RMSE),
		Samples: samples, Cost: Figure(e.Cost), SingleLevelCost: Figure(e.SingleLevelCost),
	}
}
