package kernels

import (
	"math"
	"slices"

	"gpumlmc/internal/job"
	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/market"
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
		CanBump: func(g output.Greek, by float64) bool { return first.bumped(r, g, by) != nil },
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

// bumped returns the price with a Greek's key greater by some amount, or nil if it cannot be. Every choice
// is kept, so that both draw the same random numbers.
func (p *pricePlan) bumped(r *job.Reader, g output.Greek, by float64) *pricePlan {
	moved := r.Moved("model."+g.Key, g.Item, by)
	t := readTrade(moved, readModelType(moved))
	if moved.Failed() {
		return nil
	}
	return p.on(t.withParity(p.parity), t.model.Schemes(t.maturity), p.chosen, p.paths.Method)
}

// nudged returns the price with a Greek's key nudged, or nil if a path has no derivative by that key.
func (p *pricePlan) nudged(r *job.Reader, g output.Greek) *pricePlan {
	axesTurn := g.Key == "correlation" && p.paths.Sampling.Principal() // at once, where two eigenvalues meet
	if axesTurn || p.scheme().NonDifferentiable.Has(g.Key) {
		return nil
	}
	nudged := p.bumped(r, g, g.Nudge())
	if nudged == nil || (p.market.IsSystem() && !p.tracesAlike(nudged)) {
		return nil
	}
	return nudged
}

// tracesAlike is false if a formula simplifies at one value of a parameter, as a whole power does.
func (p *pricePlan) tracesAlike(q *pricePlan) bool {
	l := coupling.Level{Grid: coupling.Grid{Steps: p.baseSteps, Base: true}}
	own, ownErr := coupling.Program(p.simulate(nil), program.Double, l)
	other, otherErr := coupling.Program(q.simulate(nil), program.Double, l)
	return ownErr == nil && otherErr == nil && own.Alike(other)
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

// smoothsGreeks reports whether the job has Greeks that a closed form over the last step would make pathwise.
func (q request) smoothsGreeks() bool { return q.greeks && q.basket.Kind == market.Sum }

func (g greeksPlan) hasDifferences() bool { return slices.Contains(g.nudged, nil) }

// fixedGrid reports whether the levels only narrow the differences.
func (g greeksPlan) fixedGrid() bool { return g.price.exact && g.hasDifferences() }

func (g greeksPlan) unfitted() Fit {
	fit := g.price.unfitted()
	for _, greek := range g.list.List {
		fit.Fitted = append(fit.Fitted, greek.Width)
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
	p.sharpens = p.discontinuous && g.hasDifferences()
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
