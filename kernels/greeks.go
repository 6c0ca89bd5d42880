package kernels

import (
	"math"
	"slices"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/output"
)

// greeksPlan is the plan of a price with its Greeks.
type greeksPlan struct {
	price  *pricePlan
	list   output.GreekList
	reader *job.Reader // which reads the trade again with a key moved

	// nudged holds, for each Greek that is pathwise, the price with its key nudged. It is nil for a difference.
	nudged []*pricePlan
}

// readGreekNames returns those that a sound job asks for. It is told whether the job has plain prices.
func readGreekNames(r *job.Reader, plain bool) []string {
	keys := r.Section("outputs")
	names := keys.Words("greeks")
	if names != nil && !r.Failed() && !plain {
		keys.Fault("greeks",
			"are those of a plain price, and not of a sweep, a distribution, an exposure, a bermudan or an elliptic model")
	}
	if r.Failed() {
		return nil
	}
	return names
}

func readGreeks(r *job.Reader, names []string, prices []*pricePlan) (plans []plan) {
	first := prices[0]
	list := output.ReadGreeks(r, names, output.Priced{
		Outputs: first.traits.Outputs, Maturity: first.maturity, Spread: first.spread, IsSystem: first.market.IsSystem(),
		AddsJumps: first.revision > job.FirstRevision,
		CanBump:   func(g output.Greek, by float64) bool { return first.bumped(r, g, by) != nil },
	})
	if r.Failed() {
		return nil
	}
	for _, price := range prices {
		plan := greeksPlan{price: price, list: list, reader: r}
		continuous := price.continuous()
		for _, g := range list.List {
			var nudged *pricePlan
			if continuous && !g.Second {
				nudged = price.nudged(r, g)
			}
			plan.nudged = append(plan.nudged, nudged)
		}
		plans = append(plans, plan)
	}
	return plans
}

// continuous reports whether a sample's payoff is continuous in its path. Where it is not, the derivative of
// a path would miss the part that comes from the jump.
func (p *pricePlan) continuous() bool {
	t, smoothing := p.traits, p.paths.Smoothing
	averaged := smoothing == coupling.ByExpectation
	hasLeader := p.basket.Kind != market.Sum && p.market.Assets() > 1
	switch {
	case t.NonDifferentiable || t.JumpsBefore || t.Needs.Has(feature.Exits) || smoothing == coupling.ByMeasure:
		return false
	case t.JumpsAtMaturity && !averaged:
		return false
	case hasLeader && (t.Bridges > 0 || averaged): // the noise is that of whichever asset leads
		return false
	case t.JumpsAtMaturity || t.HasBarrier: // which the noise of a step smooths, if there is sure to be some
		return !p.scheme().ZeroVolatility && !p.market.IsSystem() && p.market.Correlation.Inverse() != nil
	}
	return true
}

// hasEvents reports whether a slight change may decide if a path leaves its domain, or has one more reaction or jump.
func (t trade) hasEvents() bool {
	return t.traits.Needs.Has(feature.Exits) || t.modelTraits.Counts || t.modelTraits.Jumps.Thinned()
}

// smoothsGreeks reports whether the job has Greeks that a closed form over the last step would make pathwise.
func (q request) smoothsGreeks() bool { return q.greeks && q.basket.Kind == market.Sum }

func (g greeksPlan) hasDifferences() bool { return slices.Contains(g.nudged, nil) }

// fixedGrid reports whether the levels only narrow the differences.
func (g greeksPlan) fixedGrid() bool { return g.price.exact && g.hasDifferences() }

func (g greeksPlan) unfitted() Fit {
	fit := g.price.unfitted()
	for i, greek := range g.list.List {
		width := greek.Width
		if g.nudged[i] == nil {
			width = g.price.clearWidth(g.reader, greek)
		}
		fit.Fitted = append(fit.Fitted, width)
	}
	return fit
}

// simulate returns the Greeks of a price, which is the plan's own or that on other paths.
func (g greeksPlan) simulate(price *pricePlan, fit Fit) output.Greeks {
	s := output.Greeks{
		GreekList: g.list, Levels: price.levels(fit, g.fixedGrid()), WeakOrder: price.weakOrder(), Widths: fit.Fitted,
		Price: price.simulate(fit.Control), Nudged: make([]coupling.Simulation, len(g.nudged)),
		Bump: func(greek output.Greek, by float64) (coupling.Simulation, bool) {
			bumped := price.bumped(g.reader, greek, by)
			if bumped == nil {
				return nil, false
			}
			return bumped.simulate(fit.Control), true
		},
		Maturity: price.maturity,
		WithJump: func(extra model.ExtraJump) coupling.Simulation {
			return price.withExtraJump(extra).simulate(fit.Control)
		},
	}
	if g.fixedGrid() {
		s.WeakOrder = 1
	}
	for i, nudged := range g.nudged {
		if nudged != nil {
			s.Nudged[i] = nudged.simulate(fit.Control)
		}
	}
	return s
}

func (g greeksPlan) build(fit Fit) *Problem {
	s := g.simulate(g.price, fit)
	p := g.price.problem(g, fit, s)
	p.Refinement, p.WeakOrder, p.Exact = s.Refinement, s.WeakOrder, p.Exact && !g.fixedGrid()
	p.plain, p.sizes = g.price.plain(fit), s.Sizes(p.sizes)
	p.sharpens = g.hasDifferences() && (p.discontinuous || g.price.hasEvents())
	return p
}

// fitWidths tries the differences on pseudo-random paths without a control variate.
func (g greeksPlan) fitWidths(fit Fit, run Pilot) ([]float64, error) {
	// A closed form has next to no variance, and is smooth over a tenth of the underlying's moves.
	method, floor := g.price.paths.Method, math.Pow(1e-3*fit.Scale, 2)
	if method.Smoothing == coupling.ByExpectation {
		floor *= 1e4
	}
	method.Sampling, fit.Control = coupling.Sampling{}, nil
	return g.simulate(g.price.withMethod(method), fit).FitWidths(g.price.pilotGrid(fit.BaseSteps), floor, run)
}
