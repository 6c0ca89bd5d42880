package plan

import (
	"fmt"
	"slices"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/trade"
)

const (
	// mostSteps keeps twice a level's steps within the bits of its random stream.
	mostSteps = 1 << 20

	// mostWork bounds steps × assets on one path, so that one sample stays a short task.
	mostWork = 1 << 24

	// mostLawSize keeps the covariances of a sample's six tracks within the 512 KB that a GPU's thread may have.
	mostLawSize = 8192
)

func maxSteps(t *trade.Trade) int { return min(mostSteps, mostWork/t.Market.Assets()) }

// timeline returns the dates that every grid of the job must hold for a trade.
func (q *request) timeline(t *trade.Trade, exact, thinned bool) market.Timeline {
	dates := slices.Concat(t.Dates(thinned), t.Timing().Dates())
	if thinned {
		dates = append(dates, q.heldFixings(t, dates)...)
	}
	if q.asked == feature.Exposure {
		dates = append(dates, q.exposure.Horizon)
	}
	if t.JumpAdapted() {
		dates = append(dates, coupling.JumpDates(t.ModelTraits.Jumps, t.Maturity, mostSteps)...)
	}
	if t.Exits() { // whose time loop has one interval
		dates = nil
	}
	timeline := market.NewTimeline(t.Maturity, dates)
	if exact {
		return timeline
	}
	return timeline.Evened()
}

// namedBase is the keys base_steps and search_below. Level 0 is that many levels coarser than those steps.
type namedBase struct{ steps, below int }

func readNamedBase(keys job.Section, fewest, most int) namedBase {
	return namedBase{keys.Int("base_steps", fewest, most, 0), keys.Int("search_below", 0, 20, 0)}
}

// coarsest returns the steps of level 0, or 0 if the job leaves them open.
func (n namedBase) coarsest(refinement int) int {
	steps := n.steps
	for range n.below {
		steps = (steps + refinement - 1) / refinement
	}
	return steps
}

// findBaseSteps returns the steps of level 0, rounded up to suit the dates.
func (p *Price) findBaseSteps() int {
	steps := p.request.base.coarsest(p.paths.Refinement)
	if steps == 0 {
		steps = max(p.fewestSteps(p.Maturity, p.scheme().Stable), p.resolvingSteps())
	}
	unit := max(p.paths.Timeline.Intervals(), p.ExitSteps())
	return (steps + unit - 1) / unit * unit
}

// resolvingSteps returns the fewest that resolve the model and the payoff, as far as that leaves room for eight
// more levels.
func (p *Price) resolvingSteps() int {
	s := p.scheme()
	steps := p.fewestSteps(p.Maturity, func(h float64) bool { return s.Coarsest == 0 || h <= s.Coarsest })
	for _, t := range p.holding.Trades() {
		fewest := t.Traits.FewestSteps
		if t.Traits.Bridges > 0 && t.Traits.LogBridge {
			fewest = max(fewest, s.ExtremeSteps)
		}
		if fewest > 0 {
			resolves := func(h float64) bool { return h*float64(fewest) <= t.Maturity }
			steps = max(steps, p.fewestSteps(t.Maturity, resolves))
		}
	}
	return min(steps, maxSteps(p.Trade)>>8)
}

// pilotGrid returns a grid of up to 64 steps, on which paths are much as they are on the levels that count.
func (p *Price) pilotGrid(baseSteps int) coupling.Grid {
	g, intervals := coupling.Grid{Steps: baseSteps, Base: true}, p.paths.Timeline.Intervals()
	if !p.exact {
		g.Steps = min(8*baseSteps, max(baseSteps, 64/intervals*intervals))
	}
	return g
}

// fewestSteps halves the steps until the longest up to some date is short enough, and returns their number. Without
// a test, any step is.
func (p *Price) fewestSteps(until float64, enough func(h float64) bool) int {
	timeline := p.paths.Timeline
	steps, longest := timeline.Intervals(), 0.0
	for _, length := range timeline[:timeline.Nearest(until)+1].Lengths() {
		longest = max(longest, length)
	}
	for enough != nil && !enough(longest) && 2*steps <= maxSteps(p.Trade) {
		steps, longest = 2*steps, longest/2
	}
	return steps
}

// checkSteps refuses a level 0 that is too coarse for the scheme, or too fine for the limits.
func (p *Price) checkSteps() (_ feature.Refusal, refused bool) {
	s := p.scheme()
	if fewest := p.fewestSteps(p.Maturity, s.Stable); p.baseSteps < fewest {
		reason := fmt.Sprintf("the %s scheme breaks down on so long a step; use at least %d", s.Name, fewest)
		if p.request.base.below > 0 {
			reason += ", without method.search_below"
		}
		return feature.Refusal{Key: "base_steps", Reason: reason}, true
	}
	if most := maxSteps(p.Trade); p.baseSteps > most {
		reason := fmt.Sprintf("the %s scheme needs %d steps for these dates, and the limit for %d assets is %d",
			s.Name, p.baseSteps, p.Market.Assets(), most)
		return feature.Refusal{Key: "scheme", Reason: reason}, true
	}
	if size := p.paths.LawSize(); p.paths.InnerPaths > 0 && size > mostLawSize {
		reason := fmt.Sprintf("the %s scheme would keep %d covariances for these dates and assets, and the limit is %d; use auto",
			s.Name, size, mostLawSize)
		return feature.Refusal{Key: "scheme", Reason: reason}, true
	}
	return feature.Refusal{}, false
}
