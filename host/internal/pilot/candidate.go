package pilot

import (
	"gpumlmc/internal/choice"
	"gpumlmc/kernels"
)

// candidate is a job's problem under some choices. Its Problem is nil if the job does not allow them.
type candidate struct {
	*kernels.Problem

	// Once it is fitted, that is in all but a policy.
	fitted  bool
	fitCost float64
	warning string // for the user, if this candidate is chosen

	forecast *forecast // nil until there is one
	effort   *effort   // nil until another candidate is forecast beside it
}

// unfitted returns the candidate under some choices as it stands. It is the same in every precision.
func (t *pilots) unfitted(c choice.Set) *candidate {
	own := t.Problem.Choices()
	own.Construction, c = "", inAnyPrecision(c)
	switch {
	case t.candidates[c] != nil:
	case c == own:
		t.candidates[c] = &candidate{Problem: t.Problem}
	default:
		t.candidates[c] = &candidate{Problem: t.Problem.Under(c)}
	}
	return t.candidates[c]
}

func inAnyPrecision(c choice.Set) choice.Set {
	c.Precision = ""
	return c
}

// withOtherTwin returns the candidate that differs from some choices only in the twin, if that has been fitted.
func (t *pilots) withOtherTwin(c choice.Set) *candidate {
	c.Twin = !c.Twin
	if other := t.candidates[inAnyPrecision(c)]; other != nil && other.fitted {
		return other
	}
	return nil
}

// withOtherCorrections returns a candidate that has been forecast, and that differs from some choices only in the twin or the
// inner paths.
func (t *pilots) withOtherCorrections(c choice.Set) *candidate {
	for _, other := range t.forecasted {
		if sameButCorrections(c, other) {
			return t.candidates[other]
		}
	}
	return nil
}

func sameButCorrections(c, other choice.Set) bool {
	c.Twin, c.InnerPaths, c.Precision = other.Twin, other.InnerPaths, other.Precision
	return c == other
}

// candidate fits one the first time that it is asked for. Every fit is made on a base, which has no twin.
func (t *pilots) candidate(c choice.Set) (p *candidate, err error) {
	p, before := t.unfitted(c), t.spent
	switch other := t.withOtherTwin(c); {
	case p.fitted:
		return p, nil
	case other != nil:
		p.Problem, p.warning = withFitOf(p.Problem, other.Problem), other.warning
	default:
		err = t.fit(p)
	}
	p.fitted, p.fitCost = true, t.spent-before
	return p, err
}

func withFitOf(p, fitted *kernels.Problem) *kernels.Problem {
	if curves := fitted.Curves(); curves != nil {
		p = p.WithCurves(curves)
	}
	return p.With(fitted.Fit())
}

// fit runs a candidate's pilots, of which each needs those before it.
func (t *pilots) fit(c *candidate) (err error) {
	type step = func(*kernels.Problem) (*kernels.Problem, error)
	withClock := func(p *kernels.Problem) (*kernels.Problem, error) { return p.WithFullPace(t.sum) }
	withScale := func(p *kernels.Problem) (_ *kernels.Problem, err error) {
		p, c.warning, err = t.withScale(p)
		return p, err
	}
	withHedge := func(p *kernels.Problem) (*kernels.Problem, error) { return p.WithHedge(t.sum) }
	for _, fit := range []step{
		withClock, t.withSteadyBase, t.withFirstWidths, withScale, t.withDifferences, withHedge, t.withControl,
	} {
		c.Problem, err = fit(c.Problem)
		if err != nil {
			return err
		}
	}
	return nil
}

func (t *pilots) withDifferences(p *kernels.Problem) (*kernels.Problem, error) {
	if p.Nested() {
		return p, nil
	}
	return p.WithWidths(t.sum)
}

// refit returns a problem with its fit changed.
func refit(p *kernels.Problem, change func(*kernels.Fit)) *kernels.Problem {
	fit := p.Fit()
	change(&fit)
	return p.With(fit)
}
