package plan

import (
	"gpumlmc/internal/choice"
	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/output"
	"gpumlmc/kernels/internal/trade"
)

// Price is the Plan of a job's prices alone. Every other output's is made from one.
type Price struct {
	request *request
	choices choice.Set

	// The holding is the request's, or that after some bumps. The Trade is its whole.
	holding trade.Holding
	*trade.Trade

	paths     coupling.Paths
	chosen    int  // the place of their scheme among the model's
	exact     bool // level 0 has no bias
	baseSteps int

	controls
	policy *output.Policy // of a Bermudan
}

// price returns the plan under the first scheme of the chosen name that can serve the job, or nil if there is none.
func (q *request) price(c choice.Set) *Price {
	for i, scheme := range q.schemes {
		if s := scheme.About(); s.Name != c.Scheme || s.Unfit != "" {
			continue
		}
		if p, _ := q.priceUnder(i, c); p != nil {
			return p.completed()
		}
	}
	return nil
}

// priceUnder returns the paths and the grids under one of the model's schemes, or nil and the reason why it cannot
// serve the job.
func (q *request) priceUnder(chosen int, c choice.Set) (*Price, feature.Refusal) {
	t, scheme := q.holding.Whole(), q.schemes[chosen]
	offer := q.offer(scheme.About())
	method := q.methodUnder(scheme.About(), c, offer)
	c.Construction, c.Precision = method.Sampling.Construction, ""

	p := &Price{request: q, choices: c, holding: q.holding, Trade: t, chosen: chosen}
	p.exact = q.exactUnder(scheme.About(), method.Smoothing) && !c.Thinned
	p.paths = pathsOf(t, scheme, q.timeline(t, p.exact, c.Thinned), method)
	p.baseSteps = p.findBaseSteps()

	refusal, refused := offer.Check(p.needs())
	if !refused {
		refusal, refused = p.checkSteps()
	}
	if refused {
		return nil, refusal
	}
	return p, refusal
}

// completed adds the control variates and any policy, which take a job without faults.
func (p *Price) completed() *Price {
	p.controls = p.findControls()
	if p.request.bermudan != nil {
		p.policy = p.newPolicy()
	}
	return p
}

func pathsOf(t *trade.Trade, s model.Scheme, timeline market.Timeline, method coupling.Method) coupling.Paths {
	return coupling.Paths{
		Market: t.Market, Basket: t.Basket, Timeline: timeline, Fixings: fixingsOf(t, method.Thinned),
		Delay: t.Payment - t.Maturity, Scheme: s, Jumps: t.ModelTraits.Jumps, Method: method,
	}
}

// Paths returns those of the plan.
func (p *Price) Paths() coupling.Paths { return p.paths }

func (p *Price) scheme() model.Properties { return p.paths.Scheme.About() }

// needs returns the features that a price asks of its scheme and of its job's parts.
func (p *Price) needs() feature.Set {
	return p.Traits.Needs | p.paths.Smoothing.Needs() |
		feature.AnyBasket.If(!p.Basket.Single()) |
		feature.Curves.If(len(p.Market.Breaks()) > 0 || p.ModelTraits.Curves) |
		feature.QuasiRandom.If(p.paths.Sampling.Quasi()) |
		feature.QuasiOverDates.If(p.paths.Sampling.Quasi() && p.paths.Timeline.Intervals() > 1) |
		feature.InnerPaths.If(p.paths.InnerPaths > 0) |
		feature.Thinning.If(p.paths.Thinned) |
		feature.Swap.If(p.paths.Swapped) |
		feature.Negation.If(p.paths.Negated)
}

// Choices implements Plan.
func (p *Price) Choices() choice.Set { return p.choices }

// Record implements Plan.
func (p *Price) Record(method job.Section, l Levels) {
	method.Record("refinement", l.Refinement)
	method.Record("control_variate", p.choices.Controls)
	method.Record("antithetic", p.paths.Swapped)
	method.Record("smoothing", string(p.paths.Smoothing))
	method.Record("thin_fixings", p.paths.Thinned)
	if len(p.Traits.Fixings) == 0 || (p.Old.EveryFixing && !p.paths.Thinned) {
		method.Forget("thin_fixings")
	}
	method.Record("inner_paths", p.paths.InnerPaths)
	if p.paths.InnerPaths == 0 {
		method.Forget("inner_paths")
	}
	p.request.reader.RecordRevision(method)
}

// Unfitted implements Plan.
func (p *Price) Unfitted() Fit {
	fit := Fit{BaseSteps: p.baseSteps, Scale: p.Scale}
	if p.policy != nil {
		fit.Policy = p.policy.PolicyFit
		return fit
	}
	if p.Traits.Callable != nil {
		fit.Policy.Coefficients = make([]float64, p.Traits.Callable.Shape(p.hasVariances()).Size())
	}
	fit.Control, fit.Hedge = p.firstMultiples()
	return fit
}

// Build implements Plan.
func (p *Price) Build(fit Fit) Built {
	variates, sizes, pilots := p.variates(fit.Control), p.sizes(fit), p.pilots()
	sizes.MostVariance = p.mostVariance(fit.Control)
	if p.hedge != nil {
		variates.Hedge, pilots.FitHedge = p.hedge.With(fit.Hedge), p.fitHedge
	}
	simulation := p.holding.Prices(p.pathsUnder(fit), variates)
	return Built{Simulation: simulation, Levels: p.levels(), Sizes: sizes, Pilots: pilots, Price: p}
}

// simulate returns the simulation that Greeks and sweeps are made from. It has no hedge.
func (p *Price) simulate(fit Fit) coupling.Simulation {
	if p.policy != nil {
		return output.Lower{Paths: p.paths, Policy: p.policyUnder(fit)}
	}
	return p.holding.Total(p.pathsUnder(fit), p.variates(fit.Control))
}

// plain returns the plan of the price under another output. That of a Bermudan is its European option.
func (p Price) plain() Plan {
	p.policy = nil
	return &p
}

func (p *Price) sizes(fit Fit) Sizes {
	return Sizes{
		Notional: p.Notional, Scale: fit.Scale, Unseen: p.Scale, Guessed: p.Guessed,
		ByOutput: p.holding.Sizes(), Unreliable: p.request.unreliable,
	}
}

// pilots returns those that every output of the price has.
func (p *Price) pilots() (pilots Pilots) {
	if p.Market.IsSystem() {
		pilots.MeasureUnseen = p.unseenOf(p.holding)
	}
	if p.unsteady() && p.scheme().SlowsClock {
		pilots.FitClock = p.fitClock
	}
	if p.policy != nil {
		pilots.FitPolicy = p.fitPolicy
	}
	if p.Traits.Callable != nil {
		pilots.FitPolicy = p.fitCalls
	}
	return pilots
}

// withMethod returns the plan of the same trade on paths of another method.
func (p Price) withMethod(method coupling.Method) *Price {
	p.paths = pathsOf(p.Trade, p.paths.Scheme, p.paths.Timeline, method)
	return &p
}

// barePaths returns the plan's paths for a pilot that walks one of them by itself.
func (p *Price) barePaths() coupling.Paths {
	bare := coupling.Method{
		Refinement: p.paths.Refinement, Smoothing: coupling.Unsmoothed, Branching: true, PricesLinger: p.paths.PricesLinger,
	}
	return p.withMethod(bare).paths
}
