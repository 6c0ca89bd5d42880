package plan

import (
	"cmp"
	"slices"

	"gpumlmc/internal/choice"
	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/trade"
)

// autoSmoothing leaves the smoothing to each scheme.
const autoSmoothing coupling.Smoothing = "auto"

// wishes are the keys of the method that are the same under every scheme. A number that is left out is 0.
type wishes struct {
	sampling     choice.Sampling
	construction string
	twin         *bool // nil if it is left open
	thins        *bool // the same
	controls     bool
	smoothing    coupling.Smoothing // which may be auto
	negated      bool
	multiIndex   bool
	refinement   int
	innerPaths   int
	base         namedBase
	countsLevels bool // the job names a level by its number

	// samplings holds each that has been made, since that is slow for many assets.
	samplings map[choice.Set]coupling.Sampling
}

func (q *request) readWishes(keys job.Section) wishes {
	smoothings := []string{
		string(autoSmoothing), string(coupling.Unsmoothed),
		string(coupling.ByExpectation), string(coupling.BySplitting), string(coupling.ByMeasure),
	}
	t := q.holding.Whole()
	w := wishes{
		controls:     keys.Bool("control_variate", true),
		smoothing:    coupling.Smoothing(keys.Choice("smoothing", smoothings, string(autoSmoothing))),
		negated:      keys.Bool("antithetic_variates", false),
		multiIndex:   q.hasInnerPaths() && readsMultiIndex(keys),
		refinement:   keys.Int("refinement", 2, 4, 0),
		innerPaths:   keys.Int("inner_paths", 2, 4096, 0),
		base:         readNamedBase(keys, 1, maxSteps(t)),
		countsLevels: keys.Has("min_level") || keys.Has("max_level"),
		samplings:    map[choice.Set]coupling.Sampling{},
	}
	w.sampling, w.construction = coupling.ReadSampling(keys, t.Market)
	if twin := keys.Bool("antithetic", false); keys.Has("antithetic") {
		w.twin = &twin
	}
	if thins := keys.Bool("thin_fixings", false); keys.Has("thin_fixings") {
		w.thins = &thins
	}
	if w.refinement == 3 {
		keys.Fault("refinement", "must be 2 or 4")
	}
	if w.innerPaths%2 != 0 {
		keys.Fault("inner_paths", "must be even, since they come in antithetic pairs")
	}
	return w
}

// Estimators are the names that method.estimator takes, in the order of mlmc's constants.
var Estimators = []string{"mlmc", "mc", "richardson", "ml2r", "unbiased", "mimc"}

func readsMultiIndex(keys job.Section) bool {
	return keys.Choice("estimator", Estimators, "mlmc") == "mimc"
}

// offer returns what a scheme gives, with the other parts of the job that have a say in its features.
func (q *request) offer(s model.Properties) feature.Offer {
	t, parts := q.holding.Whole(), q.holding.Parts(s)
	switch q.asked {
	case feature.Distribution:
		parts = append(parts, q.curves.Part())
	case feature.Exposure:
		parts = append(parts, q.exposure.Part())
	case feature.Sweep:
		parts = append(parts, feature.Part{Name: "a sweep", Allows: ^feature.Thinning})
	}
	if q.smoothing != autoSmoothing && q.smoothing != coupling.Unsmoothed {
		parts = append(parts, feature.Part{Name: "a smoothing over the last step", Allows: ^feature.Thinning})
	}
	if t.JumpAdapted() {
		parts = append(parts, feature.Part{Name: "a grid that is adapted to jumps", Allows: coupling.OnJumpAdaptedGrids})
	}
	if t.EndsOnDividend() {
		closedForms := feature.Expectation | feature.ChangeOfMeasure
		parts = append(parts, feature.Part{Name: "a dividend at the maturity", Allows: ^closedForms})
	}

	// A large matrix is slow to invert, so that is tried only if the job needs it.
	if q.smoothing == coupling.ByMeasure && t.Market.Correlation.Inverse() == nil {
		parts = append(parts, feature.Part{Name: "this basket", Allows: ^feature.ChangeOfMeasure})
	}
	return feature.Offer{Scheme: s.Name, Gives: s.Gives, Parts: parts}
}

// methodUnder returns that of the paths, with a scheme's own preferences for the keys that the job leaves out.
func (q *request) methodUnder(s model.Properties, c choice.Set, offer feature.Offer) coupling.Method {
	t := q.holding.Whole()
	m := coupling.Method{
		Sampling: q.samplingOf(c), Smoothing: q.smoothingUnder(s, offer), Refinement: cmp.Or(q.refinement, s.Refinement),
		Swapped: c.Twin, Negated: q.negated, Branching: q.branches(), Skewed: !t.Old.UnskewedBridges,
		InnerPaths: c.InnerPaths, Thinned: c.Thinned, PricesLinger: t.Old.PricesLinger,
	}
	if s.Gives.Has(feature.Negation) && s.Factors == 0 {
		m.Negated = false
	}
	if t.Exits() && q.refinement == 0 { // whose corrections fall only as fast as the step
		m.Refinement = 4
	}
	if q.hasInnerPaths() && (q.exactUnder(s, m.Smoothing) || q.multiIndex) { // they then double along an axis of their own
		m.Refinement = 2
	}
	return m
}

func (q *request) samplingOf(c choice.Set) coupling.Sampling {
	key := choice.Set{Sampling: c.Sampling, Construction: cmp.Or(c.Construction, q.construction)}
	if _, made := q.samplings[key]; !made && !q.reader.Failed() {
		q.samplings[key] = coupling.NewSampling(key.Sampling, key.Construction, q.holding.Whole().Market)
	}
	return q.samplings[key]
}

// smoothingUnder returns the smoothing that the job has under a scheme.
func (q *request) smoothingUnder(s model.Properties, offer feature.Offer) coupling.Smoothing {
	t, wish, closedForm := q.holding.Whole(), q.smoothing, offer.Has(feature.Expectation)
	makesGreeksPathwise := q.asked == feature.Greeks && t.Basket.Kind == market.Sum
	switch {
	case !s.Gives.Has(feature.Paths) && closedForm && (wish == autoSmoothing || wish == coupling.ByExpectation):
		return coupling.ByExpectation // which is all that such a scheme does
	case t.Maturity == 0:
		return coupling.Unsmoothed
	case wish != autoSmoothing:
		return wish
	case !t.Traits.JumpsAtMaturity || !offer.Has(feature.Splitting) || q.asked == feature.Distribution:
		return coupling.Unsmoothed
	case s.Exact && !closedForm, s.Exact && !lognormalUnder(t, s) && !makesGreeksPathwise:
		return coupling.Unsmoothed // without levels there is no variance of theirs to save
	case closedForm:
		return coupling.ByExpectation
	}
	return coupling.BySplitting
}

// exactUnder reports whether one step from date to date leaves no bias.
func (q *request) exactUnder(s model.Properties, smoothing coupling.Smoothing) bool {
	return q.holding.Whole().Maturity == 0 || s.Exact && every(q.holding, func(t *trade.Trade) bool {
		lognormal := lognormalUnder(t, s)
		lastStep := smoothing != coupling.ByExpectation || lognormal
		bridges := t.Traits.Bridges == 0 || (t.Traits.Bridges == 1 && t.Traits.LogBridge && lognormal)
		return !t.Exits() && lastStep && bridges
	})
}

// lognormalUnder reports whether a scheme moves the logarithm of a trade's underlying by Brownian increments.
func lognormalUnder(t *trade.Trade, s model.Properties) bool {
	return s.State == model.LogGrowth && s.Gives.Has(feature.Brownian) && t.Basket.Single() && t.Market.Spot[0] > 0
}

// every reports whether a condition holds for each trade of a holding.
func every(h trade.Holding, holds func(*trade.Trade) bool) bool {
	return !slices.ContainsFunc(h.Trades(), func(t *trade.Trade) bool { return !holds(t) })
}
