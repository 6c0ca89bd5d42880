package pilot

import (
	"math"

	"gpumlmc/host/internal/planner"
	"gpumlmc/host/internal/sampler"
	"gpumlmc/host/internal/setup"
	"gpumlmc/internal/choice"
	"gpumlmc/internal/program"
	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

// This file is the planner.Forecaster of a job.

// Choices that have been forecast differ from c only in their precision. Of any others, some estimators need the rates
// of random numbers and of the twin, whatever those cost.
func (t *pilots) Allows(c choice.Set) bool {
	p := t.unfitted(c)
	if p.forecast != nil {
		return c.Precision != choice.Mixed || !t.roundingShows(p.Problem)
	}
	varies := setup.HasPlainPaths(t.Problem) && t.Method.Estimator < mlmc.Unbiased
	return varies && p.Problem != nil
}

// roundingShows reports whether single precision would spoil a problem's quasi-random points. Where an output jumps, as a
// pathwise Greek does at a kink, rounding puts a rare sample on the wrong side. That noise falls more slowly than their error.
func (t *pilots) roundingShows(p *kernels.Problem) bool {
	jumps := p.Discontinuous() || p.Plain() != p
	for k, eps := range t.Settings(p).EpsOf {
		if p.Quasi() && jumps && eps > 0 && eps < setup.FinestIn(program.Single, p.NotionalOf(k)) {
			return true
		}
	}
	return false
}

func (t *pilots) Guess(c choice.Set) (planner.Cost, error) {
	p, err := t.candidate(c)
	if err != nil {
		return planner.Cost{}, err
	}
	t.startRough(p.Problem)
	return withNestedPaths(p.Problem, t.guess(piloted(p.Problem))), nil
}

// piloted returns the problem that stands for another in a pilot. One whose policy or quantile is yet to be found has
// the paths of its plain price.
func piloted(p *kernels.Problem) *kernels.Problem {
	if p.Nested() && p.Fitted != nil {
		return p.Plain()
	}
	return p
}

// withNestedPaths returns a problem's cost, given that of the one that is piloted for it. That is rough.
func withNestedPaths(p *kernels.Problem, cost planner.Cost) planner.Cost {
	base := kernels.Grid{Steps: p.BaseSteps, Base: true}
	cost.Sampling *= float64(p.Cost(base)) / float64(piloted(p).Cost(base))
	if piloted(p).Exact && !p.Exact {
		cost.Sampling *= usualLevels(p)
	}
	return cost
}

// guess takes the payoff to vary by all of its scale, or as much as it provably can.
func (t *pilots) guess(p *kernels.Problem) planner.Cost {
	settings, samples := t.Settings(p), 0.0
	for k, eps := range settings.EpsOf {
		variance := math.Pow(p.ScaleOf(k), 2)
		if p.MostVariance != nil {
			variance = min(variance, p.MostVariance[k])
		}
		if eps == 0 || sampler.HierarchyOf(p).CPUOnly() { // the tolerance is relative, or the work is not counted
			return planner.Cost{Sampling: math.Inf(1)}
		}
		samples = max(samples, variance/(eps*eps))
	}
	s := t.byWork(p)
	work := s.Cost(mlmc.Level{Base: true})
	if !p.Exact {
		work *= usualLevels(p)
	}
	return planner.Cost{SetUp: s.setUpOfRun(), Sampling: samples * work}
}

// usualLevels returns what levels add to the cost of a base, where nothing is known of them. That is as much as a base
// on level 3 would.
func usualLevels(p *kernels.Problem) float64 { return math.Pow(float64(p.Refinement), 3) }

func (t *pilots) Trial(c, known choice.Set) float64 {
	from, quasi := t.unfitted(known), c.Sampling != choice.Random
	s := t.byWork(piloted(from.Problem))
	switch {
	case t.candidates[inAnyPrecision(c)] == from && from.forecast != nil: // of which only the precision differs
		return 0
	case c == known: // whose run needs the set-up anyway
		return s.firstRound(quasi)
	case sameButCorrections(c, known):
		return s.setUp(mlmc.Level{Index: 1}) + 2*fewestCompared*s.Cost(comparedLevel)
	case quasi && !from.Quasi():
		return from.fitCost + s.setUpOfRun() + s.setUpOfPoints() + s.firstRound(quasi)
	}
	return from.fitCost + s.setUpOfRun() + s.firstRound(quasi)
}

func (t *pilots) Forecast(c choice.Set, toBeat float64) (planner.Cost, error) {
	if len(t.forecasted) > 0 {
		t.keepRough(t.Trial(c, t.forecasted[0]))
	}
	p := t.unfitted(c)
	if err := t.ensureForecast(c, toBeat); err != nil {
		return planner.Cost{}, err
	}
	cost := withNestedPaths(p.Problem, p.forecast.in(c.Precision))
	cost.Jumps = p.Discontinuous() && !p.Exact
	return cost, nil
}

// ensureForecast gives a candidate one, if it has none. One that is forecast beside another borrows that one's fit, and so
// needs its own only if it is chosen.
func (t *pilots) ensureForecast(c choice.Set, toBeat float64) (err error) {
	p := t.unfitted(c)
	if p.forecast != nil {
		return nil
	}
	if other := t.withOtherCorrections(c); other != nil {
		p.forecast, err = t.forecastBeside(withFitOf(p.Problem, other.Problem), other)
		return err
	}
	if _, err = t.candidate(c); err != nil {
		return err
	}
	p.forecast, err = t.forecast(piloted(p.Problem), toBeat, math.Inf(1))
	t.forecasted = append(t.forecasted, inAnyPrecision(c))
	return err
}
