package kernels

import (
	"slices"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/model"
)

// autoSmoothing leaves the smoothing to each scheme.
const autoSmoothing coupling.Smoothing = "auto"

// wishes are the keys of the method that are the same under every scheme.
type wishes struct {
	sampling   coupling.Sampling
	smoothing  coupling.Smoothing // which may be auto
	negated    bool
	multiIndex bool
}

func (q request) readWishes(keys job.Section) (w wishes) {
	smoothings := []string{
		string(autoSmoothing), string(coupling.Unsmoothed),
		string(coupling.ByExpectation), string(coupling.BySplitting), string(coupling.ByMeasure),
	}
	w.sampling = coupling.ReadSampling(keys, q.market)
	w.smoothing = coupling.Smoothing(keys.Choice("smoothing", smoothings, string(autoSmoothing)))
	w.negated = keys.Bool("antithetic_variates", false)
	w.multiIndex = q.nested() && readsMultiIndex(keys)
	return w
}

func readsMultiIndex(keys job.Section) bool {
	return keys.Choice("estimator", Estimators, "mlmc") == "mimc"
}

// readSchemes returns the price under each scheme that the job allows, the likeliest to be best first.
func (q request) readSchemes(r *job.Reader) (prices []*pricePlan) {
	if q.model == nil {
		return nil
	}
	keys, schemes := r.Section("method"), q.model.Schemes(q.maturity)
	open := q.readOpenSchemes(keys, schemes)
	w := q.readWishes(keys)
	parts := q.parts(w)

	var last feature.Refusal
	for i, scheme := range schemes {
		s := scheme.About()
		served := slices.ContainsFunc(prices, func(p *pricePlan) bool { return p.scheme().Name == s.Name })
		if !open(s) || served {
			continue
		}
		offer := feature.Offer{Scheme: s.Name, Gives: s.Gives, Parts: parts}
		if q.portfolio != nil && s.Gives.Has(feature.Paths) { // its trades have no one last step to smooth over
			offer.Parts = append(slices.Clip(parts), feature.Part{Name: "a portfolio", Allows: ^feature.Smoothings})
		}
		p := q.under(keys, schemes, i, w, offer)
		refusal, refused := offer.Check(p.needs())
		if !refused {
			refusal, refused = p.checkSteps()
		}
		if refused {
			last = refusal
		} else {
			prices = append(prices, p)
		}
	}
	if prices == nil && !keys.Failed() {
		keys.Fault(last.Key, "%s", last.Reason)
	}
	if q.portfolio != nil {
		return lawsFirst(prices)
	}
	return prices
}

// lawsFirst suits a portfolio. Most of its work is in paying the trades, and a law needs the fewest samples.
func lawsFirst(prices []*pricePlan) []*pricePlan {
	var laws, others []*pricePlan
	for _, p := range prices {
		if p.scheme().Gives.Has(feature.Paths) {
			others = append(others, p)
		} else {
			laws = append(laws, p)
		}
	}
	return append(laws, others...)
}

// shuns reports whether auto leaves a scheme out. Under a continuous barrier, one that steps on other than Brownian
// increments looks cheap to a short pilot, but its bias is slow and its corrections never get small.
func (q request) shuns(s model.Properties) bool {
	return q.traits.Survival && s.Gives.Has(feature.Variance) && !s.Gives.Has(feature.Brownian)
}

// readOpenSchemes reads the key scheme, and returns whether it leaves a scheme open.
func (q request) readOpenSchemes(keys job.Section, schemes []model.Scheme) func(model.Properties) bool {
	names, unfit := []string{"auto"}, map[string]string{}
	for _, scheme := range schemes {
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
		return s.Auto && s.Unfit == "" && !q.shuns(s) && (s.Gives.Has(feature.TimeSteps) || !keys.Has("base_steps"))
	}
}

// parts returns those of the job that have a say in its features, besides the scheme.
func (q request) parts(w wishes) []feature.Part {
	parts := []feature.Part{{Name: "this " + q.payoffType + " payoff", Allows: q.traits.Allows}}
	if q.curves != nil {
		parts = append(parts, q.curves.Part())
	}
	if q.exposure != nil {
		parts = append(parts, q.exposure.Part())
	}
	if q.jumpAdapted() {
		parts = append(parts, feature.Part{Name: "a grid that is adapted to jumps", Allows: coupling.OnJumpAdaptedGrids})
	}

	if q.endsOnDividend() {
		closedForms := feature.Expectation | feature.ChangeOfMeasure
		parts = append(parts, feature.Part{Name: "a dividend at the maturity", Allows: ^closedForms})
	}

	// A large matrix is slow to invert, so that is tried only if the job needs it.
	if w.smoothing == coupling.ByMeasure && q.market.Correlation.Inverse() == nil {
		parts = append(parts, feature.Part{Name: "this basket", Allows: ^feature.ChangeOfMeasure})
	}
	return parts
}

func (t trade) jumpAdapted() bool { return coupling.JumpAdapted(t.modelTraits.Jumps, t.traits.Bridges) }

// needs returns the features that a price asks of its scheme and of its job's parts.
func (p *pricePlan) needs() feature.Set {
	return p.traits.Needs | p.paths.Smoothing.Needs() |
		feature.AnyBasket.If(!p.basket.Single()) |
		feature.Curves.If(len(p.market.Breaks()) > 0 || p.modelTraits.Curves) |
		feature.QuasiRandom.If(p.paths.Sampling.Quasi()) |
		feature.QuasiOverDates.If(p.paths.Sampling.Quasi() && p.paths.Timeline.Intervals() > 1) |
		feature.Swap.If(p.paths.Swapped) |
		feature.Negation.If(p.paths.Negated)
}

// lognormalUnder reports whether a scheme moves the logarithm of the underlying by Brownian increments.
func (t trade) lognormalUnder(s model.Properties) bool {
	return s.State == model.LogGrowth && s.Gives.Has(feature.Brownian) && t.basket.Single() && t.market.Spot[0] > 0
}

// smoothingUnder returns the smoothing that a job has under a scheme.
func (q request) smoothingUnder(s model.Properties, wish coupling.Smoothing, offer feature.Offer) coupling.Smoothing {
	closedForm := offer.Has(feature.Expectation)
	switch {
	case !s.Gives.Has(feature.Paths) && closedForm && (wish == autoSmoothing || wish == coupling.ByExpectation):
		return coupling.ByExpectation // which is all that such a scheme does
	case q.maturity == 0:
		return coupling.Unsmoothed
	case wish != autoSmoothing:
		return wish
	case !q.traits.JumpsAtMaturity || !offer.Has(feature.Splitting) || q.curves != nil:
		return coupling.Unsmoothed
	case s.Exact && !closedForm, s.Exact && !q.lognormalUnder(s) && !q.smoothsGreeks():
		return coupling.Unsmoothed // without levels there is no variance of theirs to save
	case closedForm:
		return coupling.ByExpectation
	}
	return coupling.BySplitting
}
