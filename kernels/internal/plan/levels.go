package plan

import (
	"cmp"

	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/output"
	"gpumlmc/kernels/internal/trade"
)

// levels returns those of the price itself.
func (p *Price) levels() Levels {
	return Levels{
		Intervals: p.paths.Timeline.Intervals(), Refinement: p.paths.Refinement, MaxSteps: maxSteps(p.Trade),
		Exact: p.exact, WeakOrder: p.weakOrder(), MostExtrapolation: p.mostExtrapolation(),
		Discontinuous: p.discontinuous(), Unsteady: p.unsteady(), Branches: p.policy != nil || p.Traits.Callable != nil,
	}
}

// outputLevels returns those of an output that refines something of its own. On a fixed grid that is all that
// they refine, and it doubles from one to the next.
func (p *Price) outputLevels(fit Fit, fixedGrid bool) output.Levels {
	if fixedGrid {
		return output.Levels{BaseSteps: fit.BaseSteps, Refinement: 2, FixedSteps: p.paths.Timeline.Intervals()}
	}
	return output.Levels{BaseSteps: fit.BaseSteps, Refinement: p.paths.Refinement}
}

func (p *Price) weakOrder() float64 {
	t := p.Traits
	rough := t.JumpsAtMaturity || t.JumpsBefore || t.HasBarrier || t.NonDifferentiable || p.Exits()
	if t.HalfOrder || (rough && p.scheme().RoughNoise) {
		return 0.5
	}
	return cmp.Or(p.scheme().WeakOrder, 1)
}

// MostExtrapolation is as far as an extrapolated base pays: a third level doubles a base that is most of the
// cost by then.
const MostExtrapolation = 2

// mostExtrapolation returns 0 unless all the bias is that of a scheme under which it falls steadily.
func (p *Price) mostExtrapolation() int {
	unbiased := every(p.holding, func(t *trade.Trade) bool {
		onlyBarrier := t.Traits.Bridges == 1 && t.Traits.Survival // whose bias would fall as √h even without its bridge
		return (t.Traits.Bridges == 0 || onlyBarrier) && !t.Exits()
	})
	interpolates := p.request.asked == feature.Sweep
	if !unbiased || p.JumpAdapted() || !p.request.onlyMeans() || interpolates || !p.scheme().SteadyBias {
		return 0
	}
	return MostExtrapolation
}

func (p *Price) discontinuous() bool {
	t := p.Traits
	unsmoothedJump := t.JumpsAtMaturity && p.paths.Smoothing == coupling.Unsmoothed
	unbridgedBarrier := t.HasBarrier && p.scheme().ExtremeSteps > 0
	return p.request.asked == feature.Exposure || t.JumpsBefore || unsmoothedJump || unbridgedBarrier
}

// unsteady reports whether the plan has a user's equation, on a base that the user has not chosen.
func (p *Price) unsteady() bool { return p.Market.IsSystem() && !p.exact && p.request.base.steps == 0 }

// whyGridsMayMiss says why the grids may all miss a part of the job alike, if they may.
func (q *request) whyGridsMayMiss() string {
	t := q.holding.Whole()
	switch {
	case t.Timing().Unresolved:
		return "a formula switches or moves with t too often for a grid to hold those times, " +
			"so its bias cannot be estimated; average that part of it, or shorten the maturity"
	case t.ExitSteps() == 0:
		return "an exit is simulated on even steps, and no grid of those holds the times at which the formulas switch " +
			"or move fast, so its bias cannot be estimated; round those times to days"
	}
	return ""
}

func (q *request) asksForLaw() bool {
	return q.asked == feature.Distribution || q.asked == feature.Exposure
}
