package kernels

import (
	"slices"

	"gpumlmc/internal/job"
	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/output"
)

// bumped returns the price with a Greek's key greater by some amount, or nil if it cannot be. Every choice
// is kept, so that both draw the same random numbers.
func (p *pricePlan) bumped(r *job.Reader, g output.Greek, by float64) *pricePlan {
	if g.AddsJump {
		return p.compensating(g.Item, by)
	}
	moved := r.Moved("model."+g.Key, g.Item, by)
	t := readTrade(moved, readModelType(moved))
	if moved.Failed() {
		return nil
	}
	bumped := p.on(t.withParity(p.parity), t.model.Schemes(t.maturity), p.chosen, p.paths.Method)

	// A parameter may be a time. Even steps cannot follow it, and no timeline can where it meets another date.
	before, after := p.exactDates(), bumped.exactDates()
	switch {
	case p.revision == job.FirstRevision || slices.Equal(before, after):
		return bumped
	case len(before) != len(after) || p.traits.Needs.Has(feature.Exits):
		return nil
	}
	bumped.paths.Timeline = p.paths.Timeline.Warped(before, after)
	return bumped
}

// exactDates returns the times that a grid must hold exactly, and not just have steps around.
func (p *pricePlan) exactDates() market.Timeline {
	return market.NewTimeline(p.maturity, slices.Concat(p.ownDates(), p.timing().Switches))
}

// compensating returns the price whose drift pays for a greater intensity of asset i's jumps, while the same
// jumps are drawn.
func (p pricePlan) compensating(i int, by float64) *pricePlan {
	yields := make([]float64, p.market.Assets())
	yields[i] = by * p.paths.Jumps.Kappa(i, 1)
	p.paths.Market = p.paths.Market.WithYields(yields)
	return &p
}

// withExtraJump returns the price on paths that have one.
func (p pricePlan) withExtraJump(extra model.ExtraJump) *pricePlan {
	p.paths.Extra = &extra
	return &p
}

// nudged returns the price with a Greek's key nudged, or nil if a path has no derivative by that key.
func (p *pricePlan) nudged(r *job.Reader, g output.Greek) *pricePlan {
	moved := g.Key
	if g.AddsJump {
		moved = "dividend"
	}
	axesTurn := moved == "correlation" && p.paths.Sampling.Principal() // at once, where two eigenvalues meet
	if axesTurn || p.scheme().NonDifferentiable.Has(moved) {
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

// clearWidth halves a Greek's width until neither move takes the start across a level of the contract, such as
// a barrier. The price has a kink there. A difference across it is wrong by much the same at several widths, so
// the levels would agree on it.
func (p *pricePlan) clearWidth(r *job.Reader, g output.Greek) float64 {
	const mostHalvings = 16
	if len(p.traits.Clearances) == 0 {
		return g.Width
	}
	crosses := func(by float64) bool {
		bumped := p.bumped(r, g, by)
		return bumped != nil && p.traits.Clearances.Crossed(bumped.traits.Clearances)
	}
	width := g.Width
	for n := 0; n < mostHalvings && (crosses(width) || crosses(-width)); n++ {
		width /= 2
	}
	return width
}
