package host

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

// sobolWork is the work under which a job of several levels is over before Sobol points would have
// repaid their kernels and randomisations, which take about a third of this.
const sobolWork = 4e9

// compareVariants settles the sampling and the antithetic twin, where the job leaves them open and is
// large enough for them to matter. It is given the forecasts of the schemes.
func (s *setup) compareVariants(ctx context.Context, pilots *pool, forecasts map[*kernels.Problem]float64) error {
	p, open := s.problem, s.leftOpen(s.choicesOf(s.problem))
	fixed := open.sampling == "" && open.antithetic != "true"

	// Nested and elliptic problems take no quasi-random points, and the other two estimators need
	// the twin's rate whatever it costs.
	unsuited := p.Nested() || p.Elliptic != nil || s.method.Estimator >= mlmc.Unbiased
	if fixed || unsuited || !s.hasTolerance() || s.surelyTrivial(p) {
		return nil
	}
	if len(forecasts) == 0 {
		work, err := s.forecast(ctx, p, pilots, math.Inf(1))
		if err != nil {
			return err
		}
		forecasts[p] = work
	}
	work := forecasts[p]
	if work < trivialWork || math.IsInf(work, 1) {
		return nil
	}
	if open.sampling != "" && (p.Exact || work > sobolWork) {
		if err := s.trySobol(ctx, pilots, forecasts); err != nil {
			return err
		}
	}
	return s.tryWithoutTwin(ctx, pilots, forecasts[s.problem])
}

// variant returns a fitted problem with some of its choices changed, or nil if the job does not allow that.
func (s *setup) variant(p *kernels.Problem, change func(*choices)) *kernels.Problem {
	c := s.choicesOf(p)
	change(&c)
	q := s.reread(c)
	if q == nil || !q.Tune(p.Tuning()) {
		return nil
	}
	q.BaseSteps, q.Scale = p.BaseSteps, p.Scale
	q.Plain().BaseSteps, q.Plain().Scale = p.BaseSteps, p.Scale
	if curves := p.Curves(); curves != nil {
		return q.WithCurves(curves)
	}
	return q
}

// trySobol gives Sobol points to the cheapest scheme that takes them, and keeps them if they pay.
func (s *setup) trySobol(ctx context.Context, pilots *pool, forecasts map[*kernels.Problem]float64) error {
	// Equal forecasts go by the scheme's name, so that the order is the same in every run.
	var schemes []*kernels.Problem
	for p := range forecasts {
		schemes = append(schemes, p)
	}
	slices.SortFunc(schemes, func(p, q *kernels.Problem) int {
		return cmp.Or(cmp.Compare(forecasts[p], forecasts[q]), cmp.Compare(s.choicesOf(p).scheme, s.choicesOf(q).scheme))
	})

	for _, p := range schemes {
		sobol := s.variant(p, func(c *choices) { c.sampling = "sobol" })
		if sobol == nil {
			continue
		}

		// Principal components turn a Greek by the correlation into a difference, which needs a width.
		if err := sobol.FitWidths(s.summing(ctx, pilots)); err != nil {
			return err
		}
		toBeat := forecasts[s.problem]
		work, err := s.forecast(ctx, sobol, pilots, toBeat)
		if work < clearly*toBeat && s.hasPointsFor(sobol, work) {
			forecasts[sobol] = work
			s.use(sobol)
		}
		return err
	}
	return nil
}

// hasPointsFor reports whether the quasi-random points would last through several times some work,
// even if all of it went into the cheapest level.
func (s *setup) hasPointsFor(p *kernels.Problem, work float64) bool {
	const safety = 4
	samples := work / s.timed(p, nil).Cost(mlmc.Level{Base: true})
	return safety*samples < replicates*float64(s.settings(p).MaxPoints)
}

// tryWithoutTwin drops the antithetic twin if a correction's variance times its work is less without
// it. That is measured on the finest level that every run has; on finer ones the twin can only do better.
func (s *setup) tryWithoutTwin(ctx context.Context, pilots *pool, work float64) error {
	const fewestSamples, mostSamples = 256, 4096
	twinned, level := s.problem, mlmc.Level{Index: 3}
	open := s.leftOpen(s.choicesOf(twinned))
	if open.antithetic != "true" || twinned.Exact || level.Index >= s.settings(twinned).MaxLevels {
		return nil
	}
	samples := min(pilotShare*work/(2*s.timed(twinned, nil).Cost(level)), mostSamples)
	if samples < fewestSamples {
		return nil
	}
	plain := s.variant(twinned, func(c *choices) { c.antithetic = "false" })
	if plain == nil {
		return nil
	}

	// Both see the same paths, so their ratio is sharper than either variance. The output that
	// is furthest from its tolerance decides.
	var efforts [2]float64
	for i, p := range []*kernels.Problem{twinned, plain} {
		sampler := s.timed(p, pilots)
		summaries, err := sampler.sample(ctx, span{grid(p, level), 0, uint64(samples)})
		if err != nil {
			return err
		}
		settings := s.settings(p)
		for k, term := range summaries[0].Term {
			tolerance := s.tolerance(settings, p.Outputs[k].Name, summaries[0].Fine[k].Mean)
			efforts[i] = max(efforts[i], term.Variance()*sampler.Cost(level)/max(tolerance*tolerance, 1e-100))
		}
	}
	if efforts[1] < efforts[0] {
		s.use(plain)
	}
	return nil
}
