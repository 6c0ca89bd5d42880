package plan

import (
	"math"

	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/trade"
)

// continuous reports whether a sample's payoff is continuous in its path, as it is or with its conditions on dates
// smoothed. Where it is not, the derivative of a path would miss the part that comes from the jump.
func (p *Price) continuous(smoothed bool) bool {
	return every(p.holding, func(t *trade.Trade) bool {
		return p.continuousIn(t, smoothed && t.Traits.ConditionWidths != nil)
	})
}

func (p *Price) continuousIn(single *trade.Trade, smoothed bool) bool {
	t, smoothing := single.Traits, p.paths.Smoothing
	averaged := smoothing == coupling.ByExpectation
	jumps := t.NonDifferentiable || t.JumpsBefore || (t.JumpsAtMaturity && !averaged)
	hasLeader := single.Basket.Kind != market.Sum && p.Market.Assets() > 1
	switch {
	case jumps && (!smoothed || averaged), single.Exits(), smoothing == coupling.ByMeasure:
		return false
	case hasLeader && (t.Bridges > 0 || averaged): // the noise is that of whichever asset leads
		return false
	case (t.JumpsAtMaturity && averaged) || t.Survival: // which the noise of a step smooths, if there is sure to be some
		return !p.scheme().ZeroVolatility && !p.Market.IsSystem() && p.Market.Correlation.Inverse() != nil
	}
	return true
}

// hasLikelihood reports whether the spots matter only through the law of the prices on the first date, and that has
// a density.
func (p *Price) hasLikelihood() bool {
	seesToday := p.paths.Timeline.Count(p.Traits.EveryDate())[0] > 0
	offered := p.request.offer(p.scheme()).Has(feature.LikelihoodRatio)
	return offered && !seesToday && p.Maturity > 0 && p.Market.Correlation.Inverse() != nil
}

// conditionWidths returns a half-width for each condition on dates, or nil if they cannot be smoothed. That is the
// move from one date to the next, over which the value before a date is smooth.
func (p *Price) conditionWidths() (widths []float64) {
	for _, t := range p.holding.Trades() {
		if t.Traits.ConditionWidths == nil {
			continue
		}
		spread, intervals := t.LogSpread(), t.Traits.UsualIntervals(t.Maturity, p.paths.Timeline, p.paths.Thinned)
		if p.Old.PlainDifferences || spread == 0 {
			return nil
		}
		own := t.Traits.ConditionWidths(t.PricesMoving(spread/math.Sqrt(intervals)), t.Maturity/intervals)
		if own == nil {
			return nil
		}
		widths = append(widths, own...)
	}
	return widths
}

// reach returns how far the logarithms of today's prices may move before the value of some trade bends sharply.
func (q *request) reach() float64 {
	reach := math.Inf(1)
	for _, t := range q.holding.Trades() {
		if spread := t.LogSpread(); t.Traits.Reach != nil && spread > 0 {
			reach = min(reach, spread*t.Traits.Reach(t.PricesMoving(spread)))
		}
	}
	return reach
}

// steepness returns how many times steeper the payoff may be than its size over a typical move.
func (p *Price) steepness() float64 {
	steepness := 1.0
	if p.Old.PlainDifferences {
		return steepness
	}
	for _, t := range p.holding.Trades() {
		steepness = max(steepness, t.Traits.SteepnessUnder(t.PricesMoving(t.LogSpread())))
	}
	return steepness
}

// hasEvents reports whether a slight change may decide if a path leaves its domain, or has one more reaction or jump.
func (p *Price) hasEvents() bool {
	return p.Exits() || p.ModelTraits.Counts || p.ModelTraits.Jumps.Thinned()
}

// spotsScale reports whether the growth of the assets is the same from every spot.
func (p *Price) spotsScale() bool { return p.ModelTraits.ScaleFree && !p.Market.PaysCash(p.Maturity) }
