package plan

import (
	"cmp"
	"slices"

	"gpumlmc/internal/choice"
	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/model"
)

// This file finds the schemes that a job leaves open, with the usual choices under each.

// usual returns the choices that a scheme starts from. A lower bound's corrections come from changes in the date of
// exercise, which no twin cancels.
func (q *request) usual(s model.Properties) choice.Set {
	lowerBound := q.bermudan != nil && q.bermudan.LowerOnly
	twin := s.DropsLevyArea && !lowerBound && q.holding.Whole().Traits.Allows.Has(feature.Swap)
	c := choice.Set{Scheme: s.Name, Controls: q.controls, Sampling: q.sampling, Twin: twin}
	if s.Gives.Has(feature.InnerPaths) {
		c.InnerPaths = usualInnerPaths
	}
	return c
}

// usualInnerPaths take about as much work as a path of three steps between its dates does. On calibrated notes the cost of
// a run changes little from half as many to twice as many.
const usualInnerPaths = 16

// named returns some usual choices with the twin and the inner paths as the job names them.
func (q *request) named(c choice.Set) choice.Set {
	if q.twin != nil {
		c.Twin = *q.twin
	}
	c.InnerPaths = cmp.Or(q.innerPaths, c.InnerPaths)
	return c
}

// readSchemes finds those that the job leaves open, and that can serve it.
func (q *request) readSchemes(keys job.Section) {
	t := q.holding.Whole()
	q.schemes = t.Model.Schemes(t.Maturity)
	isOpen := q.readOpenSchemes(keys)

	var likeliest, others []choice.Set
	var last feature.Refusal
	var replaced []string
	for i, scheme := range q.schemes {
		s := scheme.About()
		for _, c := range q.waysUnder(s) {
			if !isOpen(s) || slices.Contains(likeliest, c) || slices.Contains(others, c) {
				continue
			}
			p, refusal := q.priceUnder(i, q.named(c))
			switch {
			case p == nil:
				last = refusal
				continue
			case q.favours(s):
				likeliest, replaced = append(likeliest, c), append(replaced, s.LawOf)
			default:
				others = append(others, c)
			}
			if q.negated && !p.paths.Negated {
				keys.Warn("antithetic_variates", "is ignored, since this model has no Brownian increments to negate")
			}
		}
	}

	// A few inner paths add little work to paths of the same law. Only their Greeks may be the noisier.
	if q.asked != feature.Greeks {
		others = slices.DeleteFunc(others, func(c choice.Set) bool { return slices.Contains(replaced, c.Scheme) })
	}
	q.open = slices.Concat(likeliest, others)
	if len(q.open) == 0 && !keys.Failed() {
		keys.Fault(last.Key, "%s", last.Reason)
	}
}

// readOpenSchemes reads the key scheme, and returns whether it leaves a scheme open.
func (q *request) readOpenSchemes(keys job.Section) func(model.Properties) bool {
	names, unfit := []string{"auto"}, map[string]string{}
	for _, scheme := range q.schemes {
		s := scheme.About()
		unfit[s.Name] = s.Unfit
		if !slices.Contains(names, s.Name) {
			names = append(names, s.Name)
		}
	}
	name := keys.Choice("scheme", names, "auto")
	if unfit[name] != "" {
		keys.Warn("scheme", "%s gives way to auto, since %s", name, unfit[name])
	} else if slices.Contains(names[1:], name) {
		return func(s model.Properties) bool { return s.Name == name }
	}

	// Steps mean times to whoever leaves the scheme open.
	return func(s model.Properties) bool {
		return s.Auto && s.Unfit == "" && !q.shuns(s) && (s.Gives.Has(feature.TimeSteps) || q.base.steps == 0)
	}
}

// favours reports whether the job makes a scheme likelier to be best than the model's order says. A law needs the fewest
// samples of a portfolio, and inner paths do the most for a payoff that jumps, unless one asset's law has a closed form for it.
func (q *request) favours(s model.Properties) bool {
	if s.Gives.Has(feature.InnerPaths) {
		t := q.holding.Whole()
		if s.Exact {
			return q.asksFor("gamma", "cross_gamma")
		}
		return t.Traits.JumpsBefore || (t.Traits.JumpsAtMaturity && t.Market.Assets() > 1 && q.smoothing == autoSmoothing)
	}
	return q.holding.IsMostlyPayoffs() && !s.Gives.Has(feature.Paths)
}

// shuns reports whether auto leaves a scheme out. Under a continuous barrier, one that steps on other than Brownian
// increments looks cheap to a short pilot, but its bias is slow and its corrections never get small.
func (q *request) shuns(s model.Properties) bool {
	if s.Gives.Has(feature.InnerPaths) {
		return q.innerPaths == 0 && (!q.innerPathsMayPay() || (s.Exact && !q.wantsLikelihood(s)))
	}
	return q.holding.Whole().Traits.Survival && s.Gives.Has(feature.Variance) && !s.Gives.Has(feature.Brownian)
}

// innerPathsMayPay is false for a European option, which has a hedge or a closed form instead, and where fixings may be
// thinned instead. Their work grows as the square of the assets.
func (q *request) innerPathsMayPay() bool {
	const mostAssets = 16
	t := q.holding.Whole()
	thinnable := slices.ContainsFunc(q.schemes, func(s model.Scheme) bool { return q.mayThin(s.About()) })
	return t.Traits.Vanilla == nil && !thinnable && t.Market.Assets() <= mostAssets
}

// wantsLikelihood reports whether the job has Greeks by the spots of a payoff that jumps on some date, and a scheme has
// the likelihood ratio for them. That is all that inner paths can do for an exact scheme.
func (q *request) wantsLikelihood(s model.Properties) bool {
	bySpots := q.asked == feature.Greeks && q.asksFor("delta", "gamma", "cross_gamma")
	return bySpots && q.holding.Whole().Traits.JumpsBefore && q.offer(s).Has(feature.LikelihoodRatio)
}
