package plan

import (
	"maps"
	"math"
	"slices"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/greeks"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/portfolio"
	"gpumlmc/kernels/internal/regression"
)

// greeksPlan is the Plan of a price with its Greeks.
type greeksPlan struct {
	*Price
	list greeks.Request

	// pathwise holds, for each Greek that can be so, the price with its key perturbed. It is nil for a difference.
	pathwise []*Price

	// conditions are the half-widths of those on dates, if they can be smoothed.
	conditions []float64

	// byLikelihood says that the Greeks by the spots come from the likelihood ratio. The rest are then differences.
	byLikelihood bool

	byDeltas bool
	steep    float64 // the payoff's steepness
}

// mostSteepness is that above which a payoff's Greeks are those of one that jumps. The variance of a pathwise
// Greek grows in proportion to it.
const mostSteepness = 64

// readGreeks is for a job without faults.
func (q *request) readGreeks() {
	first, reach := q.price(q.named(q.open[0])), q.reach()
	if first.Old.EvenWidths {
		reach = math.Inf(1)
	}
	q.greeks = greeks.Read(q.reader, q.asks, greeks.Priced{
		Outputs: first.Traits.Outputs, Maturity: first.Maturity, FirstDate: first.paths.Timeline[1],
		Spread: first.Spread, IsSystem: first.Market.IsSystem(), AddsJumps: !first.Old.PlainDifferences,
		Buckets: first.ModelTraits.Buckets, Reach: reach, Unused: first.unusedAssets(), IsIdle: first.isIdle,
		CanBump: func(b greeks.Bump) bool { return first.stopped() != nil || first.bumped(b) != nil },
	})
	q.checkScenarios(q.greeks.Scenarios, func(s greeks.Scenario) bool { return first.bumped(s.Bumps...) != nil })
}

// checkScenarios refuses any in which the job is faulty or has other dates, and passes on the first warnings that are new in them.
func (q *request) checkScenarios(scenarios []greeks.Scenario, keepsDates func(greeks.Scenario) bool) {
	keys, warnings := q.reader.Section("outputs"), map[string][]string{}
	if scenarios != nil && q.holding.HasPolicy() {
		keys.Fault(scenarios[0].Key, "a bermudan or an issuer's call would need its own policy in each move; price such trades apart, "+
			"with a row of a book for each move")
	}
	for _, s := range scenarios {
		if keys.Failed() || keys.Stopped() != nil {
			return
		}
		r := q.reader.Bumped(ofKeys(s.Bumps)...)
		switch q.holding.Bumped(r, 0); {
		case keys.Stopped() != nil:
		case r.Failed():
			keys.Fault(s.Key, "%s, %s", s.Name, job.WithoutOrigin(r.FirstFault()))
		case !keepsDates(s):
			keys.Fault(s.Key, "%s the trade has other dates; price that as a job of its own", s.Name)
		}
		for _, warning := range r.WarningsBeyond(q.reader) {
			warnings[s.Key] = append(warnings[s.Key], s.Name+", "+job.WithoutOrigin(warning))
		}
	}
	for _, key := range slices.Sorted(maps.Keys(warnings)) {
		for _, warning := range job.FirstFew(warnings[key], "warnings") {
			keys.Warn(key, "%s", warning)
		}
	}
}

// stopped returns an error once the job's run is over. Whatever is slow to make of the job then gives up.
func (p *Price) stopped() error { return p.request.reader.Stopped() }

func newGreeksPlan(price *Price) greeksPlan {
	// A first interval that is as long as the others is traced with them, and no perturbation could tell it apart.
	list, isTheta := price.request.greeks, func(g greeks.Greek) bool { return g.Key == greeks.Time }
	if i := slices.IndexFunc(list.List, isTheta); i >= 0 {
		theta := list.List[i]
		price = price.bumped(greeks.Bump{Greek: theta, By: -2 * theta.Perturbation().By}).waiting()
	}

	g := greeksPlan{Price: price, list: list, pathwise: make([]*Price, len(list.List)), steep: price.steepness()}
	jumps := g.steep > mostSteepness || !g.continuous(false)
	g.byLikelihood = jumps && list.BySpots() != nil && g.hasLikelihood()
	if g.byLikelihood || g.steep > mostSteepness || (list.List == nil && list.Scenarios != nil) {
		return g
	}
	if !g.continuous(false) && g.continuous(true) {
		g.conditions = g.conditionWidths()
	}
	if !g.continuous(g.conditions != nil) {
		return g
	}
	for i, greek := range list.List {
		if g.stopped() != nil {
			break
		}
		if !greek.Second {
			g.pathwise[i] = g.perturbed(greek)
		} else if greek.Item == 0 && (list.HasCrossGammas() || g.policy != nil) {
			g.byDeltas = g.perturbed(greek) != nil
		}
	}
	if g.conditions != nil && g.sharesBetter() {
		clear(g.pathwise)
	}
	return g
}

// sharesBetter reports whether the Greeks that could be pathwise cost less as differences on shared paths. Deltas
// do, unless a sweep is made anyway. So do those from bumped paths, where the assets are too many for a quick sweep.
func (g greeksPlan) sharesBetter() bool {
	if g.holding.IsMostlyPayoffs() { // which would all be paid again for each difference
		return false
	}
	const mostSwept = 16 // assets
	for i, greek := range g.list.List {
		scales := greek.Key == greeks.Spot && g.spotsScale() && !g.exact
		onBumpedPaths := g.pathKeys().Has(greek.Key) && g.Market.Assets() > mostSwept
		if g.pathwise[i] != nil && !scales && !onBumpedPaths {
			return false
		}
	}
	return true
}

// firstSmoothing is that before any pilot. On a worst-of note, 1 left a slow bias in the deltas, and ½ more noise than
// the price has.
const firstSmoothing = 0.7

func (g greeksPlan) Unfitted() Fit {
	fit := g.Price.Unfitted()
	for i := range g.list.List {
		fit.Widths = append(fit.Widths, g.firstWidth(i))
	}
	if g.conditions != nil {
		fit.Smoothing = new(firstSmoothing)
	}
	return fit
}

// firstWidth returns that of a Greek before any pilot. Beside smoothed conditions, a delta needs little width of its
// own. One from bumped paths has far more noise than bias, since a bumped variance takes the path elsewhere.
func (g greeksPlan) firstWidth(i int) float64 {
	greek := g.list.List[i]
	canBump := func(by float64) bool { return g.bumped(greeks.Bump{Greek: greek, By: by}) != nil }
	switch wider := 3 * greek.Width; {
	case (g.pathwise[i] != nil && g.conditions == nil) || g.stopped() != nil:
		return greek.Width
	case g.conditions != nil && greek.Key == greeks.Spot && !greek.Second:
		greek.Width /= 4
	case g.discontinuous() && g.pathKeys().Has(greek.Key) && canBump(wider) && canBump(-wider):
		greek.Width = wider
	}
	return g.clearWidth(greek)
}

// under returns the plan with its conditions as a fit has them. If they stay sharp, no Greek is pathwise.
func (g greeksPlan) under(fit Fit) greeksPlan {
	switch {
	case g.conditions == nil:
	case *fit.Smoothing > 0:
		g.conditions = greeks.Scaled(g.conditions, *fit.Smoothing)
	default:
		g.conditions, g.pathwise, g.byDeltas = nil, make([]*Price, len(g.pathwise)), false
	}
	return g
}

// hasWidths reports whether the levels narrow some differences or smoothed conditions.
func (g greeksPlan) hasWidths() bool {
	if g.byLikelihood {
		return slices.ContainsFunc(g.list.List, func(greek greeks.Greek) bool { return greek.Key != greeks.Spot })
	}
	return g.conditions != nil || slices.Contains(g.pathwise, nil)
}

// fixedGrid reports whether that is all they do.
func (g greeksPlan) fixedGrid() bool { return g.exact && g.hasWidths() }

// derivatives returns the Greeks of a price, which is the plan's own or that on other paths.
func (g greeksPlan) derivatives(price *Price, fit Fit) greeks.Simulation {
	levels, weakOrder := price.outputLevels(fit, g.fixedGrid()), price.weakOrder()
	if g.fixedGrid() {
		weakOrder = 1
	}
	of := func(p *Price, sharp bool) coupling.Simulation {
		if g.conditions == nil {
			return p.simulate(fit)
		}
		return greeks.Smoothed{
			Levels: levels, Narrowing: greeks.Narrowing(levels.Refinement, weakOrder), Widths: g.conditions, Shown: !sharp,
			With: func(c coupling.Conditions) coupling.Simulation { return p.withConditions(c).simulate(fit) },
		}
	}

	s := greeks.Simulation{
		Request: g.list, Levels: levels, WeakOrder: weakOrder, Widths: fit.Widths,
		Price: of(price, true), Perturbed: make([]coupling.Simulation, len(g.pathwise)), Maturity: price.Maturity,
		ByDeltas: g.byDeltas, SpotsScale: price.spotsScale(),
		Jumps:     price.discontinuous() || price.hasEvents() || g.steep > mostSteepness,
		Steepness: g.steep,
		Stopped:   g.stopped,
		PathKeys:  price.pathKeys(),
		Schemes:   price.schemesAfter,
		Bumped: func(b greeks.BumpedPrice) (coupling.Simulation, bool) {
			bumped := price.bumped(b.Bumps...)
			if bumped == nil {
				return nil, false
			}
			return of(bumped.withBumpedPaths(b.BumpedPaths), b.Sharp), true
		},
		WithJump: func(extra model.ExtraJump) coupling.Simulation { return of(price.withExtraJump(extra), false) },
	}
	if g.byLikelihood {
		s.Likelihood = price.withDerivatives(g.list.BySpots()).simulate(fit)
	}
	if g.conditions != nil { // and the price has corrections of its own
		s.FixedSteps = 0
	}
	for i, perturbed := range g.pathwise {
		if perturbed != nil {
			s.Perturbed[i] = of(perturbed, true)
		}
	}
	return s
}

func (g greeksPlan) Build(fit Fit) Built {
	fitted := g.under(fit)
	s := fitted.derivatives(g.Price, fit)

	levels := g.levels()
	levels.Refinement, levels.WeakOrder, levels.Exact = s.Refinement, s.WeakOrder, g.exact && !fitted.fixedGrid()
	levels.NarrowsAcrossJump = s.Jumps && fitted.hasWidths()
	levels.Discontinuous = levels.Discontinuous || levels.NarrowsAcrossJump

	// Only the first prices have Greeks. Any others are those of a portfolio's trades, or a note's events.
	var simulation coupling.Simulation = s
	sizes, derived := g.sizes(fit), len(g.Traits.Outputs)
	if len(sizes.ByOutput) > derived {
		prices := g.holding.Prices(g.pathsUnder(fit), g.variates(fit.Control))
		simulation = portfolio.WithGreeks{Simulation: s, Prices: prices, Levels: s.Levels}
	}
	sizes.ByOutput = append(sizes.ByOutput, s.Sizes(sizes.ByOutput[:derived])[derived:]...)

	pilots := g.pilots()
	if g.hasWidths() {
		pilots.FitWidths = g.fitWidths
	}
	return Built{Simulation: simulation, Levels: levels, Sizes: sizes, Pilots: pilots, Price: g.Price, Plain: g.plain()}
}

// fitWidths tries the smoothed conditions and the differences on pseudo-random paths without a control variate.
func (g greeksPlan) fitWidths(fit Fit, run regression.Pilot) (_ Fit, err error) {
	// A closed form has next to no variance, and is smooth over a tenth of the underlying's moves.
	method := g.paths.Method
	trial := greeks.Trial{Grid: g.pilotGrid(fit.BaseSteps), Floor: math.Pow(1e-3*fit.Scale, 2), Run: run, Stopped: g.stopped}
	if method.Smoothing == coupling.ByExpectation {
		trial.Floor *= 1e4
	}
	method.Sampling = coupling.Sampling{}
	price, uncontrolled := g.withMethod(method), fit
	uncontrolled.Control = nil

	if g.under(fit).conditions != nil {
		smoothed := func(share float64) coupling.Simulation {
			conditions := coupling.Conditions{Fine: greeks.Scaled(g.conditions, share), Shown: true}
			return price.withConditions(conditions).simulate(uncontrolled)
		}
		share, err := trial.FitConditions(price.simulate(uncontrolled), smoothed, *fit.Smoothing)
		if err != nil {
			return fit, err
		}
		fit.Smoothing = &share
	}

	sharp := g.under(fit)
	sharp.conditions = nil
	fit.Widths, err = sharp.derivatives(price, uncontrolled).FitWidths(trial)
	return fit, err
}
