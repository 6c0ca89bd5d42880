package plan

import (
	"reflect"
	"slices"
	"strings"

	"gpumlmc/internal/calibration"
	"gpumlmc/internal/job"
	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/greeks"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/trade"
)

// bumped returns the price after some bumps, or nil if they cannot be made. Every choice is kept, so that both
// draw the same random numbers.
func (p *Price) bumped(bumps ...greeks.Bump) *Price {
	start := p.Start
	for _, b := range bumps {
		switch {
		case b.AddsJump: // which is never combined with another
			return p.compensating(b.Item, b.By)
		case b.Key == greeks.Time:
			start += b.By
		}
	}
	r, q := p.request.reader.Bumped(ofKeys(bumps)...), *p
	q.holding = p.holding.Bumped(r, start)
	if r.Failed() {
		return nil
	}
	q.Trade = q.holding.Whole()

	// A parameter may be a time. Even steps cannot follow it, and no timeline can where it meets another date.
	timeline, before, after := p.paths.Timeline, p.exactDates(), q.exactDates()
	switch {
	case p.Old.PlainTimes || slices.Equal(before, after):
	case len(before) != len(after) || p.Exits():
		return nil
	default:
		timeline = timeline.Warped(before, after)
	}
	q.paths = pathsOf(q.Trade, q.Model.Schemes(q.Maturity)[p.chosen], timeline.From(start), p.paths.Method)
	return &q
}

// ofKeys returns those of some bumps that move a key of the model.
func ofKeys(bumps []greeks.Bump) (all []job.Bump) {
	for _, b := range bumps {
		if b.Key != greeks.Time {
			all = append(all, job.Bump{Key: "model." + b.Key, Item: b.Item, By: b.By, IsLarge: b.IsLarge, OfRoot: b.OfRoot})
		}
	}
	return all
}

// unusedAssets returns those that no trade depends on. The states of a system may move one another, so it has none.
func (p *Price) unusedAssets() (unused []int) {
	var used []int
	for _, t := range p.holding.Trades() {
		used = append(used, t.Traits.Named...)
		if !t.Traits.IgnoresUnderlying {
			used = append(used, t.Basket.Used()...)
		}
	}
	for i := range p.Market.Assets() {
		if !slices.Contains(used, i) && !p.Market.IsSystem() {
			unused = append(unused, i)
		}
	}
	return unused
}

// isIdle reports whether a Greek's key leaves the price as it is. That is so for a spot or a surface that the payoff
// does not use, for a correlation under a payoff on one asset, for the sizes of jumps that never come, and for a quanto's
// key that is multiplied by 0.
func (p *Price) isIdle(g greeks.Greek) bool {
	switch jumps := p.ModelTraits.Jumps; {
	case g.Key == greeks.Spot || g.Key == calibration.ParallelKey:
		return slices.Contains(p.unusedAssets(), g.Item)
	case g.Key == greeks.Time: // a trade that has ended must not cost a portfolio its theta
		return p.Maturity == 0 && p.request.reader.Section("payoff").IsOfPortfolio()
	case g.Key == "correlation":
		return !p.Market.IsSystem() && len(p.unusedAssets()) >= p.Market.Assets()-1
	case g.Key == "jumps.mean" || g.Key == "jumps.stddev":
		return !jumps.Exist() || jumps.Intensity[g.Item] == 0
	case strings.HasPrefix(g.Key, "quanto."):
		bumped := p.bumped(greeks.Bump{Greek: g, By: 1e-6})
		return bumped != nil && reflect.DeepEqual(bumped.Market.Quanto, p.Market.Quanto)
	}
	return false
}

// exactDates returns the times that a grid must hold exactly, and not just have steps around.
func (p *Price) exactDates() market.Timeline {
	return market.NewTimeline(p.Maturity, slices.Concat(p.Dates(p.paths.Thinned), p.Timing().Switches))
}

// compensating returns the price whose drift pays for a greater intensity of asset i's jumps, while the same
// jumps are drawn.
func (p Price) compensating(i int, by float64) *Price {
	p.paths.Compensation = make([]float64, p.Market.Assets())
	p.paths.Compensation[i] = by * p.paths.Jumps.Kappa(i, 1)
	return &p
}

// withExtraJump returns the price on paths that have one.
func (p Price) withExtraJump(extra model.ExtraJump) *Price {
	p.paths.Extra = &extra
	return &p
}

// withConditions returns the price with its conditions on dates smoothed.
func (p Price) withConditions(conditions coupling.Conditions) *Price {
	p.paths.Conditions = conditions
	return &p
}

// withBumpedPaths returns the price on tracks that have some.
func (p Price) withBumpedPaths(paths *coupling.BumpedPaths) *Price {
	p.paths.BumpedPaths = paths
	return &p
}

// withDerivatives returns the price followed by some derivatives by the likelihood ratio. Their noise is nearly all that
// of the inner paths, so they take four times as many.
func (p Price) withDerivatives(list []coupling.BySpots) *Price {
	p.paths.Derivatives = list
	p.paths.InnerPaths *= 4
	return &p
}

// pathKeys returns the keys whose differences can be taken from bumped paths.
func (p *Price) pathKeys() model.Keys {
	isBetweenDates := p.Traits.Bridges > 0 || p.paths.Thinned
	if isBetweenDates && (p.holding.IsMostlyPayoffs() || p.JumpAdapted() || p.Old.BumpedPathsOnDates) {
		return nil
	}
	isPlainlyStepped := p.paths.Smoothing == coupling.Unsmoothed && !p.Exits() && !p.exact && p.policy == nil
	if !isPlainlyStepped || p.Market.Assets() == 1 || p.Old.PlainDifferences {
		return nil
	}
	return p.scheme().OfOneAsset
}

// schemesAfter returns the plan's scheme after each of some lists of bumps, or nil if one cannot be made.
func (p *Price) schemesAfter(lists [][]greeks.Bump) (schemes []model.Scheme) {
	for _, bumps := range lists {
		bumped := p.bumped(bumps...)
		if bumped == nil {
			return nil
		}
		schemes = append(schemes, bumped.paths.Scheme)
	}
	return schemes
}

// perturbed returns the price with a Greek's key perturbed, or nil if a path has no derivative by that key.
func (p *Price) perturbed(g greeks.Greek) *Price {
	key := g.Key
	if g.AddsJump {
		key = "dividend"
	}
	axesTurn := key == "correlation" && p.paths.Sampling.Principal() // at once, where two eigenvalues meet
	if axesTurn || g.OneSided || p.scheme().NonDifferentiable.Has(key) {
		return nil
	}
	perturbed := p.bumped(g.Perturbation())
	if perturbed == nil {
		return nil
	}
	constant := every(p.holding, func(t *trade.Trade) bool { return len(t.Market.Constants) == 0 })
	mayDiffer := p.Market.IsSystem() || !constant || key == "correlation" || key == greeks.Time
	if mayDiffer && !p.tracesAlike(perturbed) {
		return nil
	}
	return perturbed
}

// tracesAlike is false if a program simplifies at one value of a key, as with a whole power or equal correlations.
func (p *Price) tracesAlike(q *Price) bool {
	l, fit := coupling.Level{Grid: coupling.Grid{Steps: p.baseSteps, Base: true}}, Fit{Policy: p.Unfitted().Policy}
	own, ownErr := coupling.Program(p.simulate(fit), program.Form{Precision: program.Double}, l)
	other, otherErr := coupling.Program(q.simulate(fit), program.Form{Precision: program.Double}, l)
	return ownErr == nil && otherErr == nil && own.Alike(other)
}

// clearWidth halves a Greek's width until neither bump takes the start across a level of the contract, such as
// a barrier. The price has a kink there. A difference across it is wrong by much the same at several widths, so
// the levels would agree on it.
func (p *Price) clearWidth(g greeks.Greek) float64 {
	const mostHalvings = 16
	if len(p.Traits.Clearances) == 0 {
		return g.Width
	}
	crosses := func(by float64) bool {
		bumped := p.bumped(greeks.Bump{Greek: g, By: by})
		return bumped != nil && p.Traits.Clearances.Crossed(bumped.Traits.Clearances)
	}
	width := g.Width
	for n := 0; n < mostHalvings && (crosses(width) || crosses(-width)); n++ {
		width /= 2
	}
	return width
}
