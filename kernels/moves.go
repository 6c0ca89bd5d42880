package kernels

import (
	"slices"

	"gpumlmc/internal/job"
	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/greeks"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/model"
)

// moved returns the price after some moves, or nil if they cannot be made. Every choice is kept, so that both
// draw the same random numbers.
func (p *pricePlan) moved(r *job.Reader, moves ...greeks.Bump) *pricePlan {
	var ofKeys []job.Bump
	start := p.start
	for _, m := range moves {
		switch {
		case m.AddsJump: // which is never combined with another
			return p.compensating(m.Item, m.By)
		case m.Key == greeks.Time:
			start += m.By
		default:
			ofKeys = append(ofKeys, job.Bump{Key: "model." + m.Key, Item: m.Item, By: m.By})
		}
	}
	r = r.Bumped(ofKeys...)
	t := p.readAgain(r, start)
	if r.Failed() {
		return nil
	}
	moved := p.on(t, t.model.Schemes(t.maturity), p.chosen, p.paths.Method)

	// A parameter may be a time. Even steps cannot follow it, and no timeline can where it meets another date.
	timeline, before, after := p.paths.Timeline, p.exactDates(), moved.exactDates()
	switch {
	case p.old.PlainTimes || slices.Equal(before, after):
	case len(before) != len(after) || p.traits.Needs.Has(feature.Exits):
		return nil
	default:
		timeline = timeline.Warped(before, after)
	}
	moved.paths.Timeline = timeline.From(start)
	return moved
}

// readAgain returns the plan's trade in a reading with some keys moved, on paths that start at some time.
func (p *pricePlan) readAgain(r *job.Reader, start float64) trade {
	t := readModel(r, readModelType(r))
	t.start = start
	if p.portfolio != nil {
		return t.withPortfolio(p.movedPortfolio(r, t))
	}
	t = t.withContract(r.Section("payoff"), false)
	if r.Failed() {
		return t
	}
	return t.withParity(p.parity)
}

// exactDates returns the times that a grid must hold exactly, and not just have steps around.
func (p *pricePlan) exactDates() market.Timeline {
	return market.NewTimeline(p.maturity, slices.Concat(p.ownDates(), p.timing().Switches))
}

// compensating returns the price whose drift pays for a greater intensity of asset i's jumps, while the same
// jumps are drawn.
func (p pricePlan) compensating(i int, by float64) *pricePlan {
	p.paths.Compensation = make([]float64, p.market.Assets())
	p.paths.Compensation[i] = by * p.paths.Jumps.Kappa(i, 1)
	return &p
}

// withExtraJump returns the price on paths that have one.
func (p pricePlan) withExtraJump(extra model.ExtraJump) *pricePlan {
	p.paths.Extra = &extra
	return &p
}

// nudged returns the price with a Greek's key nudged, or nil if a path has no derivative by that key.
func (p *pricePlan) nudged(r *job.Reader, g greeks.Greek) *pricePlan {
	key := g.Key
	if g.AddsJump {
		key = "dividend"
	}
	axesTurn := key == "correlation" && p.paths.Sampling.Principal() // at once, where two eigenvalues meet
	if axesTurn || p.scheme().NonDifferentiable.Has(key) {
		return nil
	}
	nudged := p.moved(r, g.Perturbation())
	if nudged == nil {
		return nil
	}
	constant := p.every(func(single *trade) bool { return len(single.market.Constants) == 0 })
	mayDiffer := p.market.IsSystem() || !constant || key == "correlation" || key == greeks.Time
	if mayDiffer && !p.tracesAlike(nudged) {
		return nil
	}
	return nudged
}

// tracesAlike is false if a program simplifies at one value of a key, as with a whole power or equal correlations.
func (p *pricePlan) tracesAlike(q *pricePlan) bool {
	l := coupling.Level{Grid: coupling.Grid{Steps: p.baseSteps, Base: true}}
	own, ownErr := coupling.Program(p.simulate(nil), program.Double, l)
	other, otherErr := coupling.Program(q.simulate(nil), program.Double, l)
	return ownErr == nil && otherErr == nil && own.Alike(other)
}

// clearWidth halves a Greek's width until neither move takes the start across a level of the contract, such as
// a barrier. The price has a kink there. A difference across it is wrong by much the same at several widths, so
// the levels would agree on it.
func (p *pricePlan) clearWidth(r *job.Reader, g greeks.Greek) float64 {
	const mostHalvings = 16
	if len(p.traits.Clearances) == 0 {
		return g.Width
	}
	crosses := func(by float64) bool {
		moved := p.moved(r, greeks.Bump{Greek: g, By: by})
		return moved != nil && p.traits.Clearances.Crossed(moved.traits.Clearances)
	}
	width := g.Width
	for n := 0; n < mostHalvings && (crosses(width) || crosses(-width)); n++ {
		width /= 2
	}
	return width
}
