package mlmc

import (
	"fmt"
	"math"
)

// Result is an estimate and how it was reached.
type Result struct {
	// Converged reports that every output is known to meet the tolerance.
	Converged bool

	// Outputs is empty if the run was stopped before its first samples.
	Outputs []Output

	// Levels are the terms of the sum, from the base to the finest.
	Levels []LevelResult

	// Rates are those of the first output.
	Rates Rates

	// Cost counts every sample drawn, also on levels that were tried and dropped.
	// SingleLevelCost is what plain Monte Carlo on the finest level would spend for the
	// same standard errors.
	Cost, SingleLevelCost float64

	// Warnings give the reasons to doubt the result, in words for the user.
	Warnings []string
}

// Output is the estimate of one quantity.
type Output struct {
	Value    float64
	StdError float64 // from sampling
	Bias     float64 // the estimated size of the error from discretisation; NaN if unknown
	RMSE     float64 // of the two together
}

// Interval returns bounds that hold the true value with a confidence of 95%, or more if
// the bias is not as large as estimated.
func (o Output) Interval() (low, high float64) {
	reach := 1.96*o.StdError + o.Bias
	return o.Value - reach, o.Value + reach
}

// LevelResult describes one term of the sum.
type LevelResult struct {
	Level   Level
	Summary Summary
	Cost    float64 // of one sample

	// Consistency is the gap between the mean of a correction and the change in the mean of
	// P_l that it stands for, over three times the sum of their standard errors (Giles, 2015).
	// It is the largest among the outputs. Above 1, the sum does not telescope.
	Consistency float64
}

func (r *run) levelResults(base, top int) (results []LevelResult) {
	noise := func(m Moments) float64 { return math.Sqrt(m.Variance() / float64(m.N)) }
	for i, level := range terms(base, top) {
		l := LevelResult{Level: level, Summary: r.drawn[level], Cost: r.sampler.Cost(level)}
		for k := 0; i > 0 && k < r.outputs; k++ {
			term, fine, coarse := l.Summary.Term[k], l.Summary.Fine[k], results[i-1].Summary.Fine[k]
			rounding := 1e-6 * math.Abs(fine.Mean) // all that is left where nothing is random
			gap := math.Abs(term.Mean-fine.Mean+coarse.Mean) / (3*(noise(term)+noise(fine)+noise(coarse)) + rounding)
			l.Consistency = max(l.Consistency, or(gap, 0))
		}
		results = append(results, l)
	}
	return results
}

func (a *assessment) result() *Result {
	nan := math.NaN()
	r := &Result{Converged: a.converged(), Cost: a.spent(), SingleLevelCost: nan, Rates: Rates{nan, nan, nan}}
	if a.base < 0 {
		return r
	}
	r.Rates, r.Levels = a.rates(), a.levelResults(a.base, a.top)

	samples := 1.0
	for l := a.top + 1; a.Estimator == Unbiased && l < a.MaxLevels; l++ {
		if level := (Level{Index: l}); a.drawn[level].Samples() > 0 {
			r.Levels = append(r.Levels, LevelResult{level, a.drawn[level], a.sampler.Cost(level), nan})
		}
	}
	for k, e := range a.outputs {
		o := Output{Value: a.value(k, a.base), StdError: a.stdError(k, a.base), Bias: nan}
		if a.testable() {
			o.Bias = a.biasAt(e, a.base) / e.biasWeight
		}
		o.RMSE = math.Hypot(o.StdError, o.Bias)
		r.Outputs = append(r.Outputs, o)
		samples = max(samples, or(a.plainVariance(e)/(o.StdError*o.StdError), 0))
	}
	r.SingleLevelCost = math.Round(samples) * a.sampler.Cost(Level{Index: max(a.top, a.base), Base: true})
	if warning := a.obstacle(); warning != "" {
		r.Warnings = append(r.Warnings, warning)
	}
	return r
}

// plainVariance returns the variance of one pseudo-random sample on the finest level.
func (a *assessment) plainVariance(e evidence) float64 {
	if a.Replicates > 0 {
		levels := terms(a.base, a.top)
		return a.drawn[levels[len(levels)-1]].Fine[e.output].Variance()
	}
	return e.fine[max(a.top, a.base)].now()
}

const allZero = "an output was zero in every sample, or cannot be told from zero, so it has no relative error; " +
	"give an absolute tolerance"

// obstacle says what keeps the run from converging however long it goes on, if anything.
func (a *assessment) obstacle() string {
	if !a.Exact && a.MaxLevels < 3 {
		return "the bias cannot be estimated from fewer than three levels; allow more"
	}
	if a.extrapolates() && a.MaxLevels < 4 {
		return "the bias of an extrapolation cannot be estimated from fewer than four levels; allow more"
	}
	for k, e := range a.outputs {
		bias, tolerance := a.biasAt(e, a.base), a.tolerance(k, a.base)
		switch {
		case a.stuckAtZero(k):
			return allZero
		case a.Replicates > 0 && 2*a.drawn[Level{Index: a.base, Base: true}].Samples() > a.MaxPoints*uint64(a.Replicates) &&
			!a.converged():
			return "the quasi-random points have run out; use double precision, or pseudo-random samples"
		case a.top == a.highest() && bias > margin*math.Sqrt(biasShare)*tolerance && !a.converged():
			return fmt.Sprintf("the finest level allowed leaves a bias of about %.2g, too much for a tolerance of %.2g; allow more levels",
				bias/e.biasWeight, tolerance/e.biasWeight)
		}
	}
	return ""
}
