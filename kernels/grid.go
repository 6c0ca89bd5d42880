package kernels

import (
	"fmt"
	"slices"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/model"
)

const (
	// mostSteps keeps twice a level's steps within the bits of its random stream.
	mostSteps = 1 << 20

	// mostWork bounds steps × assets on one path, so that one sample stays a short task.
	mostWork = 1 << 24
)

func (t trade) maxSteps() int { return min(mostSteps, mostWork/t.market.Assets()) }

// ownDates returns those of the contract and of the model.
func (t trade) ownDates() []float64 { return slices.Concat(t.traits.Dates, t.modelDates()) }

// modelDates returns the model's own, those of the dividends, and those of the market's curves where they matter.
func (t trade) modelDates() []float64 {
	dates := slices.Concat(t.modelTraits.Dates, t.market.DividendDates(0, t.maturity))
	followsCarry := !t.modelTraits.ScaleFree && !t.market.IsSystem() && !t.old.MeanCarry
	if t.traits.Bridges > 0 || followsCarry {
		dates = append(dates, t.market.Breaks()...)
	}
	return dates
}

// timeline returns the dates that every grid of the job must hold.
func (q request) timeline(exact bool) market.Timeline {
	dates := slices.Concat(q.ownDates(), q.timing().Dates())
	if q.exposure != nil {
		dates = append(dates, q.exposure.Horizon)
	}
	if q.jumpAdapted() {
		dates = append(dates, coupling.JumpDates(q.modelTraits.Jumps, q.maturity, mostSteps)...)
	}
	if q.traits.Needs.Has(feature.Exits) { // whose time loop has one interval
		dates = nil
	}
	timeline := market.NewTimeline(q.maturity, dates)
	if exact {
		return timeline
	}
	return timeline.Evened()
}

// readBaseSteps returns the steps of level 0, rounded up to suit the dates. Left out, they are the fewest
// that resolve the model and the payoff, as far as that leaves room for eight more levels.
func (p *pricePlan) readBaseSteps(keys job.Section) int {
	s := p.scheme()
	resolving := p.fewestSteps(p.maturity, func(h float64) bool { return s.Coarsest == 0 || h <= s.Coarsest })
	for t := range p.singles() {
		fewest := t.traits.FewestSteps
		if t.traits.Bridges > 0 && t.traits.LogBridge {
			fewest = max(fewest, s.ExtremeSteps)
		}
		if fewest > 0 {
			resolves := func(h float64) bool { return h*float64(fewest) <= t.maturity }
			resolving = max(resolving, p.fewestSteps(t.maturity, resolves))
		}
	}
	resolving = min(resolving, p.maxSteps()>>8)
	steps := keys.Int("base_steps", 1, p.maxSteps(), max(p.fewestSteps(p.maturity, s.Stable), resolving))
	unit := max(p.paths.Timeline.Intervals(), p.exitSteps())
	return (steps + unit - 1) / unit * unit
}

// pilotGrid returns a grid of up to 64 steps, on which paths are much as they are on the levels that count.
func (p *pricePlan) pilotGrid(baseSteps int) coupling.Grid {
	g, intervals := coupling.Grid{Steps: baseSteps, Base: true}, p.paths.Timeline.Intervals()
	if !p.exact {
		g.Steps = min(8*baseSteps, max(baseSteps, 64/intervals*intervals))
	}
	return g
}

// fewestSteps halves the steps until the longest up to some date is short enough, and returns their number. Without
// a test, any step is.
func (p *pricePlan) fewestSteps(until float64, enough func(h float64) bool) int {
	timeline := p.paths.Timeline
	steps, longest := timeline.Intervals(), 0.0
	for _, length := range timeline[:timeline.Nearest(until)+1].Lengths() {
		longest = max(longest, length)
	}
	for enough != nil && !enough(longest) && 2*steps <= p.maxSteps() {
		steps, longest = 2*steps, longest/2
	}
	return steps
}

// checkSteps refuses a level 0 that is too coarse for the scheme, or too fine for the limits.
func (p *pricePlan) checkSteps() (_ feature.Refusal, refused bool) {
	s := p.scheme()
	if fewest := p.fewestSteps(p.maturity, s.Stable); p.baseSteps < fewest {
		reason := fmt.Sprintf("the %s scheme breaks down on so long a step; use at least %d", s.Name, fewest)
		return feature.Refusal{Key: "base_steps", Reason: reason}, true
	}
	if p.baseSteps > p.maxSteps() {
		reason := fmt.Sprintf("the %s scheme needs %d steps for these dates, and the limit for %d assets is %d",
			s.Name, p.baseSteps, p.market.Assets(), p.maxSteps())
		return feature.Refusal{Key: "scheme", Reason: reason}, true
	}
	return feature.Refusal{}, false
}

func (t trade) pathsUnder(s model.Scheme, timeline market.Timeline, method coupling.Method) coupling.Paths {
	return coupling.Paths{
		Market: t.market, Basket: t.basket, Timeline: timeline, Delay: t.payment - t.maturity,
		Scheme: s, Jumps: t.modelTraits.Jumps, Method: method,
	}
}
