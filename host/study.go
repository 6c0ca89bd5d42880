package host

import (
	"cmp"
	"context"
	"math"
	"time"

	"gonum.org/v1/gonum/stat"

	"gpumlmc/internal/cluster"
	"gpumlmc/internal/job"
	"gpumlmc/kernels"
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
	s, err := j.check(options)
	if err != nil {
		return nil, err
	}
	if s.cluster = (cluster.Access{}); s.method.Estimator == mlmc.MultiIndex {
		return nil, job.Errorf("method.estimator: a study has one axis of levels; use mlmc")
	}
	m, err := s.openMachinery(ctx)
	if err != nil {
		return nil, err
	}
	defer m.close()
	r, err := s.begin(ctx, start, m, nil, forStudy)
	if err != nil {
		return nil, err
	}
	defer r.release()
	if err := r.checkPlan(plan); err != nil {
		return nil, err
	}

	nan := Figure(math.NaN())
	study := &Study{Schema: schema, Levels: []Level{}, Rates: Rates{nan, nan, nan}, Complexity: []Complexity{}}
	err = r.fill(study, plan)
	if err != nil && r.limited.Err() == nil {
		return nil, r.explainFailure(ctx, err)
	}
	study.Complete, study.Seconds = err == nil, time.Since(r.start).Seconds()
	err = r.explainStop(ctx, err, "the study was complete")
	study.Provenance = r.provenance(r.devices)
	return study, err
}

func (s *setup) checkPlan(plan StudyPlan) error {
	if plan.Levels < 1 || plan.Levels > maxLevel || grid(s.problem, mlmc.Level{Index: plan.Levels}).Steps > s.problem.MaxSteps {
		return job.Errorf("%d levels: give from 1 to %d, and few enough for at most %d steps", plan.Levels, maxLevel, s.problem.MaxSteps)
	}
	for _, eps := range plan.Tolerances {
		if !(eps > s.finestTolerance(s.problem.Notional)) || math.IsInf(eps, 1) {
			return job.Errorf("the tolerance %v: give a finite number above %.1g", eps, s.finestTolerance(s.problem.Notional))
		}
	}
	return checkSamples(plan.Samples)
}

func (r *running) fill(study *Study, plan StudyPlan) error {
	levels, err := r.convergence(r.problem, plan)
	if err != nil {
		return err
	}
	study.Levels, study.Rates = r.levels(levels.Levels), ratesOf(levels.Rates)
	if r.problem.Exact {
		study.Rates.Alpha, study.Rates.Beta = Figure(math.NaN()), Figure(math.NaN())
		r.warn("this scheme is exact, so its corrections are only rounding; set method.scheme to study another")
	} else {
		for _, warning := range levels.Warnings {
			r.warn("%s", warning)
		}
	}
	if plan.Orders {
		if study.Orders, err = r.orders(plan); err != nil {
			return err
		}
	}
	return r.complexity(study, plan)
}

func (r *running) convergence(p *kernels.Problem, plan StudyPlan) (*mlmc.Convergence, error) {
	r.total = r.spent
	for l := range plan.Levels + 1 {
		r.total += float64(plan.Samples) * float64(p.Cost(grid(p, mlmc.Level{Index: l, Base: l == 0})))
	}
	sampler := r.sampler
	if p != r.problem {
		sampler = r.newSampler(p, r.devices)
		sampler.finished = r.sampler.finished
	}
	return mlmc.Study(r.limited, sampler, plan.Levels, plan.Samples, p.Refinement)
}

// orders measures each level against the next coarser, which needs no exact solution: the
// differences fall with the same power as the errors.
func (r *running) orders(plan StudyPlan) (*Orders, error) {
	plain := *r.problem.Plain()
	plain.Control = nil
	payoffs, err := r.convergence(&plain, plan)
	if err != nil {
		return nil, err
	}
	paths, err := r.convergence(plain.Underlying(), plan)
	if err != nil {
		return nil, err
	}

	orders := &Orders{Weak: Figure(payoffs.Rates.Alpha)}
	var logSteps, logErrors []float64
	for l := 1; l <= plan.Levels; l++ {
		path, payoff := paths.Levels[l].Summary.Term[0], payoffs.Levels[l].Summary.Term[0]
		steps, strong := grid(&plain, mlmc.Level{Index: l}).Steps, math.Sqrt(path.Mean*path.Mean+path.Variance())
		orders.Errors = append(orders.Errors, StepErrors{
			steps, Figure(strong), Figure(math.Abs(payoff.Mean)), Figure(math.Sqrt(payoff.Variance() / float64(payoff.N))),
		})
		if l > plan.Levels-4 {
			logSteps, logErrors = append(logSteps, math.Log(float64(steps))), append(logErrors, math.Log(strong))
		}
	}
	_, slope := stat.LinearRegression(logSteps, logErrors, nil, false)
	if orders.Strong = Figure(-slope); plain.Exact {
		orders.Strong, orders.Weak = Figure(math.NaN()), Figure(math.NaN())
	}
	return orders, nil
}

// affordable is the cost, in steps × assets, past which a tolerance that the user did not
// name is left out.
const affordable = 1e9

func (r *running) complexity(study *Study, plan StudyPlan) error {
	tolerances, budget := plan.Tolerances, math.Inf(1)
	if len(tolerances) == 0 {
		budget = affordable / float64(r.problem.Assets)
		eps := max(r.method.Eps, r.method.RelEps*math.Abs(float64(study.Levels[plan.Levels].FineMean)))
		for factor := 16.0; factor >= 1 && eps > 0; factor /= 2 {
			tolerances = append(tolerances, factor*eps)
		}
	}
	for _, eps := range tolerances {
		settings := r.settings(r.problem)
		settings.Eps, settings.RelEps = eps, 0
		ctx, stop := context.WithCancel(r.limited)
		e, err := r.solve(ctx, r.byOutput(settings, r.problem), func(total float64) {
			if total > budget {
				stop()
			}
		})
		stop()
		switch {
		case e == nil || r.limited.Err() != nil:
			return cmp.Or(r.limited.Err(), err)
		case err != nil:
			r.warn("tolerances from %g down are left out, as they would take long; name them to have them run", eps)
			return nil //nolint:nilerr // the error is only that of stop
		}
		samples := make([]uint64, e.Levels[0].Level.Index)
		for _, l := range e.Levels {
			samples = append(append(samples, make([]uint64, l.Level.Index-len(samples))...), l.Summary.Samples())
		}
		first := e.Outputs[0]
		if curves := r.problem.Curves(); curves != nil {
			first = e.Outputs[curves[0].Points/2]
		}
		study.Complexity = append(study.Complexity,
			Complexity{eps, e.Converged, Figure(first.Value), Figure(first.RMSE), samples, Figure(e.Cost), Figure(e.SingleLevelCost)})
	}
	return nil
}
