package kernels

import (
	"cmp"
	"slices"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/control"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/output"
)

// pricePlan is the plan of a price alone. Every other output's is made from one.
type pricePlan struct {
	request
	paths coupling.Paths

	// schemes are all of the model's, and chosen is the place of the paths' own among them.
	schemes []model.Scheme
	chosen  int

	exact      bool // level 0 has no bias
	unsteady   bool
	multiIndex bool
	baseSteps  int

	// Control variates besides the forward.
	geometric   bool
	gapVariance float64 // of the basket less its geometric mean
	hedge       *control.BasketHedge

	policy *output.Policy // of a Bermudan
}

func (p *pricePlan) scheme() model.Properties { return p.paths.Scheme.About() }

// under returns the price under one of the model's schemes, whose own preferences fill in for keys left out.
// It does not check that the scheme can serve it.
func (q request) under(keys job.Section, schemes []model.Scheme, chosen int, w wishes, offer feature.Offer) *pricePlan {
	s, exits := schemes[chosen].About(), q.traits.Needs.Has(feature.Exits)
	method := coupling.Method{
		Sampling: w.sampling, Negated: w.negated,
		Branching: q.nested() || q.lowerBound(), Skewed: !q.old.UnskewedBridges,
	}
	if w.negated && s.Gives.Has(feature.Negation) && s.Factors == 0 {
		method.Negated = false
		keys.Warn("antithetic_variates", "is ignored, since this model has no Brownian increments to negate")
	}
	method.Smoothing = q.smoothingUnder(s, w.smoothing, offer)
	twinPays := s.DropsLevyArea && !q.lowerBound() // whose corrections come from changes in the date of exercise
	method.Swapped = keys.Bool("antithetic", twinPays && q.traits.Allows.Has(feature.Swap))
	exact := q.exactUnder(s, method.Smoothing)

	usual := s.Refinement
	if exits { // whose corrections fall only as fast as the step
		usual = 4
	}
	method.Refinement = keys.Int("refinement", 2, 4, usual)
	if method.Refinement == 3 {
		keys.Fault("refinement", "must be 2 or 4")
	}
	if q.nested() && (exact || w.multiIndex) { // the inner paths have an axis of their own, and double along it
		method.Refinement = 2
	}

	p := &pricePlan{
		request: q, schemes: schemes, chosen: chosen, exact: exact, multiIndex: w.multiIndex,
		unsteady: q.market.IsSystem() && !exact && !keys.Has("base_steps"),
		paths:    q.pathsUnder(schemes[chosen], q.timeline(exact), method),
	}
	p.baseSteps = p.readBaseSteps(keys)
	if !keys.Failed() {
		p.geometric, p.hedge = p.takesGeometricControl(), p.basketHedge()
	}
	if p.geometric {
		p.gapVariance = control.GapVariance(p.paths, p.modelTraits.Sigma)
	}
	if !keys.Failed() && q.bermudan != nil {
		p.policy = p.newPolicy()
	}
	return p
}

// exactUnder reports whether one step from date to date leaves no bias.
func (q request) exactUnder(s model.Properties, smoothing coupling.Smoothing) bool {
	return q.maturity == 0 || s.Exact && q.every(func(single *trade) bool {
		t, lognormal := single.traits, single.lognormalUnder(s)
		lastStep := smoothing != coupling.ByExpectation || lognormal
		bridges := t.Bridges == 0 || (t.Bridges == 1 && t.LogBridge && lognormal)
		return !t.Needs.Has(feature.Exits) && lastStep && bridges
	})
}

func (p *pricePlan) weakOrder() float64 {
	t := p.traits
	rough := t.JumpsAtMaturity || t.JumpsBefore || t.HasBarrier || t.NonDifferentiable || t.Needs.Has(feature.Exits)
	if t.HalfOrder || (rough && p.scheme().RoughNoise) {
		return 0.5
	}
	return cmp.Or(p.scheme().WeakOrder, 1)
}

// mostLeap is as far as a leap pays: a third level doubles a base that is most of the cost by then.
const mostLeap = 2

// leap returns 0 unless all the bias is that of a scheme under which it falls steadily.
func (p *pricePlan) leap() int {
	unbiased := p.every(func(single *trade) bool {
		t := &single.traits
		onlyBarrier := t.Bridges == 1 && t.Survival // whose bias would fall as √h even without its bridge
		return (t.Bridges == 0 || onlyBarrier) && !t.Needs.Has(feature.Exits)
	})
	if !unbiased || p.jumpAdapted() || !p.onlyPrices() || !p.scheme().SteadyBias {
		return 0
	}
	return mostLeap
}

func (p *pricePlan) discontinuous() bool {
	t := p.traits
	unsmoothedJump := t.JumpsAtMaturity && p.paths.Smoothing == coupling.Unsmoothed
	unbridgedBarrier := t.HasBarrier && p.scheme().ExtremeSteps > 0
	return p.exposure != nil || t.JumpsBefore || unsmoothedJump || unbridgedBarrier
}

func (p *pricePlan) unfitted() Fit {
	fit := Fit{BaseSteps: p.baseSteps, Scale: p.scale}
	if p.policy != nil {
		fit.Fitted = make([]float64, p.policySize())
		return fit
	}
	if p.forwardControl {
		fit.Control = make([]float64, len(p.sizes()))
	}
	if p.geometric { // The bound of mostVariance is least at λ = ω/2.
		for k := range fit.Control {
			fit.Control[k] = p.traits.Vanilla.Sign / 2
		}
	}
	if p.hedge != nil {
		fit.Fitted = make([]float64, p.hedge.Multiples())
	}
	return fit
}

func (p *pricePlan) build(fit Fit) *Problem {
	if p.policy != nil {
		problem := p.problem(p, fit, p.withPolicy(fit).simulate(nil))
		problem.plain, problem.nested = p.plain(fit), true
		return problem
	}
	if p.portfolio != nil {
		return p.problem(p, fit, p.simulatePortfolio(fit.Control))
	}
	var hedge coupling.Hedge = coupling.Unhedged{}
	if p.hedge != nil {
		hedge = p.hedge.With(fit.Fitted)
	}
	problem := p.problem(p, fit, p.paths.Simulate(p.contract, p.readout(fit.Control), hedge))
	problem.MostVariance = p.mostVariance(fit.Control)
	return problem
}

// simulate returns the simulation of the price, with the forward's multiples and no hedge.
func (p *pricePlan) simulate(control []float64) coupling.Simulation {
	switch {
	case p.policy != nil:
		return output.Lower{Paths: p.paths, Policy: *p.policy}
	case p.portfolio != nil:
		return p.simulateTotal(control)
	}
	return p.paths.Simulate(p.contract, p.readout(control), coupling.Unhedged{})
}

// plain returns the problem of the price under another output's fit. That of a Bermudan is its European option.
func (p pricePlan) plain(fit Fit) *Problem {
	p.policy = nil
	return p.build(Fit{BaseSteps: fit.BaseSteps, Scale: fit.Scale, Control: fit.Control})
}

// problem returns the front of a simulation that some plan has made from the price. That plan then sets
// whatever differs from the price's.
func (p *pricePlan) problem(plan plan, fit Fit, s coupling.Simulation) *Problem {
	problem := &Problem{
		Outputs: outputsOf(s.Outputs()), Assets: p.market.Assets(), Maturity: p.maturity,
		BaseSteps: fit.BaseSteps, Refinement: p.paths.Refinement, MaxSteps: p.maxSteps(),
		Exact: p.exact, WeakOrder: p.weakOrder(), Leap: p.leap(), Unsteady: p.unsteady,
		Notional: p.notional, Scale: fit.Scale, GuessedScale: p.guessed, Unseen: p.unseen, Doubt: p.doubt,
		Control: fit.Control, Fitted: fit.Fitted, Quantiles: p.quantiles,
		plan: plan, simulation: s, price: p,
		facts: facts{
			intervals: p.paths.Timeline.Intervals(), system: p.market.IsSystem(),
			discontinuous: p.discontinuous(), sampling: p.paths.Sampling,
		},
	}
	problem.sizes = p.sizes()
	if p.exposure != nil {
		problem.confidence = p.exposure.Confidence
	}
	return problem
}

// sizes returns that of each price.
func (p *pricePlan) sizes() []output.Size {
	if p.portfolio != nil {
		return append([]output.Size{output.LikePrice()}, p.positionSizes()...)
	}
	sizes := slices.Repeat([]output.Size{output.LikePrice()}, len(p.traits.Outputs))
	for k, certain := range p.traits.Certain {
		if certain {
			sizes[k].Ratio = 0
		}
	}
	if p.parity && p.scale > 0 {
		for k := range sizes {
			sizes[k].Ratio = max(sizes[k].Ratio, p.rareLoss(k)/p.scale)
		}
	}
	return sizes
}

// levels returns those of an output that refines something of its own. On a fixed grid that is all that
// they refine, and it doubles from one to the next.
func (p *pricePlan) levels(fit Fit, fixedGrid bool) output.Levels {
	if fixedGrid {
		return output.Levels{BaseSteps: fit.BaseSteps, Refinement: 2, FixedSteps: p.paths.Timeline.Intervals()}
	}
	return output.Levels{BaseSteps: fit.BaseSteps, Refinement: p.paths.Refinement}
}

// withMethod returns the plan of the same trade on paths of another method.
func (p *pricePlan) withMethod(method coupling.Method) *pricePlan {
	return p.on(p.trade, p.schemes, p.chosen, method)
}

// barePaths returns the plan's paths for a pilot that walks one of them by itself.
func (p *pricePlan) barePaths() coupling.Paths {
	bare := coupling.Method{Refinement: p.paths.Refinement, Smoothing: coupling.Unsmoothed, Branching: true}
	return p.withMethod(bare).paths
}

// on returns the plan of some trade with this one's timeline and choices.
func (p pricePlan) on(t trade, schemes []model.Scheme, chosen int, method coupling.Method) *pricePlan {
	p.trade, p.schemes, p.chosen = t, schemes, chosen
	p.paths = t.pathsUnder(schemes[chosen], p.paths.Timeline, method)
	return &p
}
