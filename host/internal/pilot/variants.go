package pilot

import (
	"cmp"
	"math"
	"slices"

	"gpumlmc/host/internal/sampler"
	"gpumlmc/host/internal/setup"
	"gpumlmc/internal/choice"
	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

// sobolWork is the work under which a job of several levels is over before Sobol points would have repaid
// their kernels and randomisations, which take about a third of this.
const sobolWork = 4e9

// compareVariants settles the sampling and the antithetic twin, where the job leaves them open and is large
// enough for them to matter. It is given the best scheme, and any forecasts of the schemes. The work that it
// returns is 0 if it had no need of a forecast.
func (t pilots) compareVariants(p *kernels.Problem, forecasts []forecast) (forecast, error) {
	open := t.LeftOpen()
	fixed := !open.Sampling && !(open.Twin && p.Choices().Twin)

	if fixed || !t.suitsVariants(p) || !t.HasTolerance() || t.surelyTrivial(p) {
		return forecast{problem: p}, nil
	}
	if forecasts == nil {
		work, err := t.forecast(p, math.Inf(1))
		if err != nil {
			return forecast{}, err
		}
		forecasts = []forecast{{p, work}}
	}
	best := forecasts[slices.IndexFunc(forecasts, func(f forecast) bool { return f.problem == p })]
	if best.work < trivialWork*t.overhead() || math.IsInf(best.work, 1) {
		return forecast{problem: p}, nil
	}

	var err error
	if open.Sampling && (p.Exact || best.work > sobolWork*t.overhead()) {
		best, err = t.trySobol(best, forecasts)
	}
	if err != nil {
		return forecast{}, err
	}
	best.problem, err = t.tryWithoutTwin(best)
	return best, err
}

// suitsVariants is false for paths that take no quasi-random points, and for the estimators that need the twin's rate
// whatever it costs.
func (t pilots) suitsVariants(p *kernels.Problem) bool {
	return setup.HasPlainPaths(p) && t.Method.Estimator < mlmc.Unbiased
}

// variant returns a fitted problem with some of its choices changed, or nil if the job does not allow that.
func (t pilots) variant(p *kernels.Problem, change func(*choice.Set)) *kernels.Problem {
	c := p.Choices()
	change(&c)
	q := p.Under(c)
	if q == nil || len(q.Tuning()) != len(p.Tuning()) {
		return nil
	}
	q = q.With(p.Fit())
	if curves := p.Curves(); curves != nil {
		return q.WithCurves(curves)
	}
	return q
}

// trySobol gives Sobol points to the cheapest scheme that takes them, and returns that if it beats the best.
func (t pilots) trySobol(best forecast, forecasts []forecast) (forecast, error) {
	cheapestFirst := slices.SortedFunc(slices.Values(forecasts), func(f, g forecast) int {
		return cmp.Or(cmp.Compare(f.work, g.work), cmp.Compare(f.problem.Choices().Scheme, g.problem.Choices().Scheme))
	})
	for _, f := range cheapestFirst {
		sobol := t.variant(f.problem, func(c *choice.Set) { c.Sampling = "sobol" })
		if sobol == nil {
			continue
		}

		// Principal components turn a Greek by the correlation into a difference, which needs a width.
		sobol, err := sobol.WithWidths(t.sum)
		if err != nil {
			return best, err
		}
		work, err := t.forecast(sobol, best.work)
		if err != nil || !(work < clearly*best.work) || !t.hasPointsFor(sobol, work) {
			return best, err
		}
		return forecast{sobol, work}, nil
	}
	return best, nil
}

// hasPointsFor reports whether the quasi-random points would last through several times some work, even if all
// of it went into the cheapest level.
func (t pilots) hasPointsFor(p *kernels.Problem, work float64) bool {
	const safety = 4
	samples := work / t.byWork(p).Cost(mlmc.Level{Base: true})
	return safety*samples < sampler.Replicates*float64(t.Settings(p).MaxPoints)
}

// tryWithoutTwin drops the antithetic twin if a correction's variance times its work is less without it. That
// is measured on the finest level that every run has; on finer ones the twin can only do better.
func (t pilots) tryWithoutTwin(f forecast) (*kernels.Problem, error) {
	const fewestSamples, mostSamples = 256, 4096
	twinned, level := f.problem, mlmc.Level{Index: 3}
	open := t.LeftOpen()
	if !open.Twin || !twinned.Choices().Twin || twinned.Exact || level.Index >= t.Settings(twinned).MaxLevels {
		return twinned, nil
	}
	samples := min(pilotShare*f.work/(2*t.byWork(twinned).Cost(level)), mostSamples)
	if samples < fewestSamples {
		return twinned, nil
	}
	plain := t.variant(twinned, func(c *choice.Set) { c.Twin = false })
	if plain == nil {
		return twinned, nil
	}

	// Both see the same paths, so their ratio is sharper than either variance.
	with, err := t.effort(twinned, level, uint64(samples))
	if err != nil {
		return nil, err
	}
	without, err := t.effort(plain, level, uint64(samples))
	if err != nil || !(without < with) {
		return twinned, err
	}
	return plain, nil
}

// effort returns a level's variance times its work over the squared tolerance, for the output that has the most.
func (t pilots) effort(p *kernels.Problem, level mlmc.Level, samples uint64) (most float64, _ error) {
	s := t.byWork(p)
	summaries, err := s.Draw(t.ctx, sampler.Span{Grid: s.Grid(level), Count: samples})
	if err != nil {
		return 0, err
	}
	settings := t.Settings(p)
	for k, term := range summaries[0].Term {
		tolerance := t.Tolerance(settings, p.Outputs[k].Name, summaries[0].Fine[k].Mean)
		most = max(most, term.Variance()*s.Cost(level)/max(tolerance*tolerance, 1e-100))
	}
	return most, nil
}
