package kernels

import (
	"math"
	"slices"

	trades "gpumlmc/kernels/internal/portfolio"

	"gpumlmc/internal/job"
	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/greeks"
	"gpumlmc/kernels/internal/model"
)

// greeksPlan is the plan of a price with its Greeks. Its Fitted numbers are any policy's, each Greek's width, and
// the softness if it has ramps: the share of their widths that level 0 takes, or 0 if they have proved unsound.
type greeksPlan struct {
	price  *pricePlan
	list   greeks.Request
	reader *job.Reader // which reads the trade again with a key moved

	// nudged holds, for each Greek that can be pathwise, the price with its key nudged. It is nil for a difference.
	nudged []*pricePlan

	// ramps are the half-widths of those that stand for the conditions on dates, if the contract can have any.
	ramps []float64

	byDeltas  bool
	steepness float64 // of the payoff
}

// mostSteepness is that above which a payoff's Greeks are those of one that jumps. The variance of a pathwise
// Greek grows in proportion to it.
const mostSteepness = 64

// readGreekNames returns those that a sound job asks for. It is told whether the job has plain prices.
func readGreekNames(r *job.Reader, plain bool) []string {
	keys := r.Section("outputs")
	names := keys.Words("greeks")
	if names != nil && !r.Failed() && !plain {
		keys.Fault("greeks",
			"are those of a plain price, and not of a sweep, a distribution, an exposure or an elliptic model; "+
				"a bermudan has them with payoff.bounds: lower")
	}
	if r.Failed() {
		return nil
	}
	return names
}

func readGreeks(r *job.Reader, names []string, prices []*pricePlan) (plans []plan) {
	first := prices[0]
	list := greeks.Read(r, names, greeks.Priced{
		Outputs: first.traits.Outputs, Maturity: first.maturity, FirstDate: first.paths.Timeline[1],
		Spread: first.spread, IsSystem: first.market.IsSystem(), AddsJumps: !first.old.PlainDifferences,
		CanBump: func(m greeks.Bump) bool { return r.Stopped() != nil || first.moved(r, m) != nil },
	})
	if r.Failed() {
		return nil
	}
	for _, price := range prices {
		plans = append(plans, newGreeksPlan(r, list, price))
	}
	return plans
}

func newGreeksPlan(r *job.Reader, list greeks.Request, price *pricePlan) greeksPlan {
	// A first interval that is as long as the others is traced with them, and no nudge could tell it apart.
	isTheta := func(g greeks.Greek) bool { return g.Key == greeks.Time }
	if i := slices.IndexFunc(list.List, isTheta); i >= 0 {
		price = price.moved(r, greeks.Bump{Greek: list.List[i], By: -2 * list.List[i].Perturbation().By})
		price.policy = waiting(price.policy)
	}

	g := greeksPlan{price: price, list: list, reader: r, nudged: make([]*pricePlan, len(list.List))}
	g.steepness = price.steepness()
	if g.steepness > mostSteepness {
		return g
	}
	if !price.continuous(false) && price.continuous(true) {
		g.ramps = price.rampWidths()
	}
	if !price.continuous(g.ramps != nil) {
		return g
	}
	for i, greek := range list.List {
		if r.Stopped() != nil {
			break
		}
		if !greek.Second {
			g.nudged[i] = price.nudged(r, greek)
		} else if greek.Item == 0 && (list.HasCrossGammas() || price.lowerBound()) {
			g.byDeltas = price.nudged(r, greek) != nil
		}
	}
	if g.ramps != nil && g.sharesBetter() {
		clear(g.nudged)
	}
	return g
}

// sharesBetter reports whether the Greeks that could be pathwise cost less as differences on shared paths. Deltas
// do, unless a sweep is made anyway. So do those from ghosts, where the assets are too many for a sweep to be quick.
func (g greeksPlan) sharesBetter() bool {
	p := g.price
	if p.portfolio != nil { // whose trades are most of the work, and would all be paid again for each difference
		return false
	}
	for i, greek := range g.list.List {
		scales := greek.Key == "spot" && p.spotsScale() && !p.exact
		ghostly := p.ghostKeys().Has(greek.Key) && p.market.Assets() > program.Unrolled
		if g.nudged[i] != nil && !scales && !ghostly {
			return false
		}
	}
	return true
}

// firstSoftness is that before any pilot. On a worst-of note, 1 left a slow bias in the deltas, and ½ more noise than
// the price has.
const firstSoftness = 0.7

func (g greeksPlan) unfitted() Fit {
	fit := g.price.unfitted()
	for i := range g.list.List {
		fit.Fitted = append(fit.Fitted, g.firstWidth(i))
	}
	if g.ramps != nil {
		fit.Fitted = append(fit.Fitted, firstSoftness)
	}
	return fit
}

// firstWidth returns that of a Greek before any pilot. Beside ramps, a delta needs little width of its own. One from
// ghosts has far more noise than bias, since a moved variance takes the path elsewhere.
func (g greeksPlan) firstWidth(i int) float64 {
	greek := g.list.List[i]
	canMove := func(by float64) bool { return g.price.moved(g.reader, greeks.Bump{Greek: greek, By: by}) != nil }
	switch wider := 3 * greek.Width; {
	case (g.nudged[i] != nil && g.ramps == nil) || g.reader.Stopped() != nil:
		return greek.Width
	case g.ramps != nil && greek.Key == "spot" && !greek.Second:
		greek.Width /= 4
	case g.price.discontinuous() && g.price.ghostKeys().Has(greek.Key) && canMove(wider) && canMove(-wider):
		greek.Width = wider
	}
	return g.price.clearWidth(g.reader, greek)
}

// under returns the plan with the ramps of a fit.
func (g greeksPlan) under(fit Fit) greeksPlan {
	switch {
	case g.ramps == nil:
	case fit.Fitted[len(fit.Fitted)-1] > 0:
		g.ramps = greeks.Scaled(g.ramps, fit.Fitted[len(fit.Fitted)-1])
	default:
		g.ramps, g.nudged, g.byDeltas = nil, make([]*pricePlan, len(g.nudged)), false
	}
	return g
}

func (g greeksPlan) widthsOf(fit Fit) []float64 {
	return fit.Fitted[g.price.policySize():][:len(g.nudged)]
}

// hasWidths reports whether the levels narrow some differences or ramps.
func (g greeksPlan) hasWidths() bool { return g.ramps != nil || slices.Contains(g.nudged, nil) }

// fixedGrid reports whether that is all they do.
func (g greeksPlan) fixedGrid() bool { return g.price.exact && g.hasWidths() }

// simulate returns the Greeks of a price, which is the plan's own or that on other paths.
func (g greeksPlan) simulate(price *pricePlan, fit Fit) greeks.Simulation {
	levels, weakOrder := price.levels(fit, g.fixedGrid()), price.weakOrder()
	if g.fixedGrid() {
		weakOrder = 1
	}
	of := func(p *pricePlan, sharp bool) coupling.Simulation {
		if g.ramps == nil {
			return p.withPolicy(fit).simulate(fit.Control)
		}
		return greeks.Smoothed{
			Levels: levels, Narrowing: greeks.Narrowing(levels.Refinement, weakOrder), Widths: g.ramps, Shown: !sharp,
			With: func(ramps coupling.Conditions) coupling.Simulation { return p.withRamps(ramps).simulate(fit.Control) },
		}
	}

	s := greeks.Simulation{
		Request: g.list, Levels: levels, WeakOrder: weakOrder, Widths: g.widthsOf(fit),
		Price: of(price, true), Perturbed: make([]coupling.Simulation, len(g.nudged)), Maturity: price.maturity,
		ByDeltas: g.byDeltas, SpotsScale: price.spotsScale(),
		Jumps:     price.discontinuous() || price.hasEvents() || g.steepness > mostSteepness,
		Steepness: g.steepness,
		Stopped:   g.reader.Stopped,
		PathKeys:  price.ghostKeys(),
		Schemes:   func(lists [][]greeks.Bump) []model.Scheme { return price.schemesAfter(g.reader, lists) },
		Bumped: func(v greeks.BumpedPrice) (coupling.Simulation, bool) {
			moved := price.moved(g.reader, v.Bumps...)
			if moved == nil {
				return nil, false
			}
			return of(moved.withGhosts(v.BumpedPaths), v.Sharp), true
		},
		WithJump: func(extra model.ExtraJump) coupling.Simulation { return of(price.withExtraJump(extra), false) },
	}
	if g.ramps != nil { // and the price has corrections of its own
		s.FixedSteps = 0
	}
	for i, nudged := range g.nudged {
		if nudged != nil {
			s.Perturbed[i] = of(nudged, true)
		}
	}
	return s
}

func (g greeksPlan) build(fit Fit) *Problem {
	fitted := g.under(fit)
	s := fitted.simulate(g.price, fit)
	var simulation coupling.Simulation = s
	if g.price.portfolio != nil {
		simulation = trades.WithGreeks{Simulation: s, Prices: g.price.simulatePortfolio(fit.Control), Levels: s.Levels}
	}
	p := g.price.problem(g, fit, simulation)
	p.Refinement, p.WeakOrder, p.Exact = s.Refinement, s.WeakOrder, p.Exact && !fitted.fixedGrid()
	prices := len(g.price.traits.Outputs)
	p.plain, p.sizes = g.price.plain(fit), append(p.sizes, s.Sizes(p.sizes[:prices])[prices:]...)
	p.nested = g.price.lowerBound()
	p.sharpens = s.Jumps && fitted.hasWidths()
	p.discontinuous = p.discontinuous || p.sharpens
	return p
}

// fitWidths tries the ramps and the differences on pseudo-random paths without a control variate.
func (g greeksPlan) fitWidths(fit Fit, run Pilot) (_ []float64, err error) {
	// A closed form has next to no variance, and is smooth over a tenth of the underlying's moves.
	method := g.price.paths.Method
	trial := greeks.Trial{Grid: g.price.pilotGrid(fit.BaseSteps), Floor: math.Pow(1e-3*fit.Scale, 2), Run: run}
	trial.Stopped = g.reader.Stopped
	if method.Smoothing == coupling.ByExpectation {
		trial.Floor *= 1e4
	}
	method.Sampling, fit.Control = coupling.Sampling{}, nil
	price := g.price.withMethod(method)

	if last := len(fit.Fitted) - 1; g.under(fit).ramps != nil {
		soft := func(share float64) coupling.Simulation {
			return price.withRamps(coupling.Conditions{Fine: greeks.Scaled(g.ramps, share), Shown: true}).simulate(nil)
		}
		fit.Fitted[last], err = trial.FitConditions(price.simulate(nil), soft, fit.Fitted[last])
		if err != nil {
			return nil, err
		}
	}

	sharp := g.under(fit)
	sharp.ramps = nil
	widths, err := sharp.simulate(price, fit).FitWidths(trial)
	copy(g.widthsOf(fit), widths)
	return fit.Fitted, err
}
