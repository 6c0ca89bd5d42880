package kernels

import (
	"cmp"
	"fmt"
	"slices"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/market/correlation"
)

// scheme is one way to simulate a model.
type scheme struct {
	name string
	auto bool // it may be taken without being named

	exact         bool    // the prices at the grid's times have the model's own law
	weakOrder     float64 // of conditional if there is one; 1 if left out
	dropsLevyArea bool    // so that the antithetic swap pays
	refinement    int     // the M that suits the scheme's strong order

	// martingales says that a step gives the price and its variance their exact means, so that a hedge
	// in them gains nothing on average.
	martingales bool

	// steadyBias says that the bias has been seen to fall steadily from the coarsest step on.
	steadyBias bool

	// stable, if set, reports whether the scheme works at all with a step of length h.
	stable func(h float64) bool

	// coarsest, if set, is the longest step that resolves the model well enough to start from.
	coarsest float64

	// extremeSteps, if set, is the fewest from which the error in a path's extremes begins to fall.
	extremeSteps int

	// unfit, if not empty, says why the scheme cannot serve these parameters.
	unfit string

	// stepper, if set, steps each asset, in its logarithm if logarithmic is set.
	//
	// factors is the number of Brownian motions for each asset. The first drives the
	// price and is correlated with other assets' first; the second is independent.
	stepper     stepper
	logarithmic bool
	factors     int

	// areas, if set, starts a program and correlates the assets' third factors.
	areas func(b *builder) correlation.Mixer

	// system, if set, takes the place of stepper, and has all the factors. It may be driven
	// by reactions and not by Brownian motions.
	system    func(b *builder) *system
	reactions bool

	// jumps, if set, come on top of the steps.
	jumps *jumps

	// rough lists the model's keys in which a path is not smooth. still says that the price's noise
	// may vanish on a step, and stillLaw that it may in the conditional law.
	rough           []string
	still, stillLaw bool

	// source, if set, takes the place of the Brownian increments. It is for one asset.
	source func(l level) source

	// conditional, if set, simulates what it takes to make one asset's final price lognormal,
	// and returns that law for the fine and the coarse path. Without a stepper, a level's
	// steps are the terms of a series, and not times.
	conditional func(l level) (fine, coarse lognormal)
}

// steps reports whether the scheme has paths.
func (s scheme) steps() bool { return s.stepper != nil || s.system != nil }

// lognormal is the law of S/S₀, by the logarithm of its mean and the variance of its logarithm.
type lognormal struct{ logMean, variance num }

// readScheme returns the problem under the first scheme that the job allows, with the
// others as its rivals.
func (p *Problem) readScheme(keys job.Section, m model) *Problem {
	schemes, names := m.schemes(p.Maturity), []string{"auto"}
	for _, s := range schemes {
		names = append(names, s.name)
	}
	if i := slices.Index(names, keys.Choice("scheme", names, "auto")) - 1; i >= 0 {
		if s := schemes[i]; s.unfit != "" {
			keys.Warn("scheme", "%s gives way to auto, since %s", s.name, s.unfit)
		} else {
			s.auto, schemes = true, schemes[i:i+1]
			schemes[0] = s
		}
	}
	p.sampling = p.readSampling(keys)
	p.smoothing, p.mirrored = p.readSmoothing(keys), keys.Bool("antithetic_variates", false)

	var allowed []*Problem
	refusal := func() {}
	for _, s := range schemes {
		// Steps mean times to whoever leaves the scheme open.
		if !s.auto || s.unfit != "" || (!s.steps() && keys.Has("base_steps") && len(schemes) > 1) {
			continue
		}
		q := p.under(s, keys, m)
		if key, reason := q.misfit(m); reason != "" {
			refusal = func() { keys.Fault(key, "the %s scheme %s", s.name, reason) }
			continue
		}
		allowed = append(allowed, q)
	}
	if len(allowed) == 0 {
		if !keys.Failed() {
			refusal()
		}
		return p
	}
	allowed[0].Rivals = allowed[1:]
	return allowed[0]
}

// under returns the problem under a scheme, whose own preferences fill in for keys left out.
func (p Problem) under(s scheme, keys job.Section, m model) *Problem {
	t := p.payoff.about()
	p.scheme, p.Control = s, slices.Clone(p.Control)
	p.conditional = s.conditional != nil && t.averages && !p.mirrored && p.curves == nil && p.nest == nil && (p.smoothing == "auto" || p.smoothing == byExpectation)
	p.smoothing, p.antithetic = p.smoothingUnder(s), keys.Bool("antithetic", s.dropsLevyArea && !t.exits)

	lognormal := p.lognormalUnder(s)
	p.Exact = p.Maturity == 0 || s.exact && !t.exits && (lognormal || p.smoothing != byExpectation) &&
		(t.bridges == 0 || t.bridges == 1 && t.logBridge && lognormal)
	if p.WeakOrder = 1; p.conditional || (s.conditional == nil && !t.halfOrder) {
		p.WeakOrder = cmp.Or(s.weakOrder, 1)
	} else if t.halfOrder {
		p.WeakOrder = 0.5
	}
	if t.exits {
		s.refinement = 4
	}
	if p.Refinement = keys.Int("refinement", 2, 4, s.refinement); p.Refinement == 3 {
		keys.Fault("refinement", "must be 2 or 4")
	}

	// From one date to the next, only the mean of a rate matters.
	dates := slices.Concat(t.dates, m.dates())
	if t.bridges > 0 {
		dates = slices.Concat(dates, breaksOf(p.market.rate), breaksOf(p.market.dividend...))
	}
	if e, exposed := p.nest.(exposure); exposed {
		dates = append(dates, e.horizon)
	}
	if p.adapted() {
		dates = append(dates, s.jumps.knots(p.Maturity)...)
	}
	if t.exits {
		dates = nil
	}
	p.Unsteady = s.system != nil && !p.Exact && !keys.Has("base_steps")
	p.timeline = newTimeline(p.Maturity, dates, !p.Exact)
	if t.bridges > 0 && t.logBridge {
		t.fewestSteps = max(t.fewestSteps, s.extremeSteps)
	}
	resolving := p.fewestSteps(func(h float64) bool {
		return (s.coarsest == 0 || h <= s.coarsest) && h*float64(t.fewestSteps) <= p.Maturity
	})
	steps := keys.Int("base_steps", 1, p.MaxSteps, max(p.fewestSteps(s.stable), min(resolving, p.MaxSteps/256)))
	p.BaseSteps = (steps + p.Pieces() - 1) / p.Pieces() * p.Pieces()
	if s.steadyBias && !p.roughInTime() {
		p.Leap = mostLeap
	}
	p.geometric = p.standIn(m)
	if keys.Bool("control_variate", true) && !keys.Failed() {
		p.hedge = p.basketHedge()
	}
	if p.hedge != nil {
		p.Fitted = make([]float64, p.hedge.Legs()*len(p.Outputs))
	}
	return &p
}

// mostLeap is as far as a leap pays: a third level doubles a base that is most of the cost by then.
const mostLeap = 2

// roughInTime reports whether the job brings a bias of its own to that of the scheme's steps.
func (p *Problem) roughInTime() bool {
	t := p.payoff.about()
	return t.bridges > 0 || t.exits || t.halfOrder || p.adapted() || p.nest != nil || p.curves != nil || p.differentiated
}

// lognormalUnder reports whether a scheme moves the logarithm of the underlying.
func (p *Problem) lognormalUnder(s scheme) bool {
	return s.logarithmic && s.source == nil && p.basket.single() && p.market.spot[0] > 0
}

// misfit says why the scheme cannot serve the job, if it cannot, and which key to change.
func (p *Problem) misfit(m model) (key, reason string) {
	s, exits := p.scheme, p.payoff.about().exits
	switch fewest := p.fewestSteps(s.stable); {
	case s.conditional != nil && !p.basket.single():
		return "scheme", "is for one asset with a positive weight; use auto"
	case p.Quasi() && (s.source != nil || s.reactions):
		return "sampling", "draws its numbers by rejection, which quasi-random points cannot drive"
	case p.Quasi() && (p.adapted() || p.nest != nil):
		return "sampling", "has no quasi-random points for jump-adapted grids or inner paths; use random"
	case p.smoothing != unsmoothed && (p.adapted() || p.nest != nil):
		return "smoothing", "has no smoothing on jump-adapted grids or inner paths; remove this key"
	case !s.steps() && !p.conditional:
		return "scheme", "has no paths, so it is only for European and digital options, without smoothing or antithetic variates; use auto"
	case s.source != nil && p.antithetic, s.conditional != nil && p.antithetic:
		return "antithetic", "has no increments to swap; remove this key"
	case s.source != nil && !p.conditional && p.smoothing != unsmoothed:
		return "smoothing", "has no Brownian last step to smooth over; remove this key"
	case exits && (s.source != nil || s.reactions || s.jumps != nil):
		return "scheme", "has no Brownian path for a boundary to stop; exit needs gbm, heston or sde, under another scheme"
	case exits && (len(breaksOf(p.market.rate))+len(breaksOf(p.market.dividend...)) > 0 || (s.system == nil && len(m.dates()) > 0)):
		return "scheme", "takes no curves with an exit payoff; write the model as an sde, with conditions on t"
	case (exits || s.reactions) && (p.antithetic || p.mirrored || p.smoothing != unsmoothed):
		return "antithetic_variates", "has no antithetic paths and no smoothing for exits and reactions; remove those keys"
	case (s.system != nil || p.curves != nil) && (p.smoothing == byExpectation || p.smoothing == byMeasure):
		return "smoothing", "has only splitting for an sde or a distribution"
	case p.BaseSteps < fewest:
		return "base_steps", fmt.Sprintf("breaks down on so long a step; use at least %d", fewest)
	case p.BaseSteps > p.MaxSteps:
		return "scheme", fmt.Sprintf("needs %d steps for these dates, and the limit for %d assets is %d", p.BaseSteps, p.Assets, p.MaxSteps)
	}
	return "", ""
}

// fewestSteps halves the steps until the longest is short enough, and returns their number.
func (p *Problem) fewestSteps(enough func(h float64) bool) int {
	steps, longest := p.Pieces(), slices.Max(p.timeline.lengths())
	for enough != nil && !enough(longest) && 2*steps <= p.MaxSteps {
		steps, longest = 2*steps, longest/2
	}
	return steps
}

// Record writes the scheme and its settings into the echoed job.
func (p *Problem) Record(r *job.Reader) {
	keys := r.Section("method")
	keys.Record("scheme", p.scheme.name)
	keys.Record("base_steps", p.BaseSteps)
	p.sampling.record(keys)
	if p.Elliptic != nil {
		return
	}
	keys.Record("smoothing", p.smoothing)
	keys.Record("antithetic", p.antithetic)
	keys.Record("refinement", p.Refinement)
	for _, c := range p.curves {
		r.Section("outputs").Record(c.Name+".width", c.Width)
	}
}
