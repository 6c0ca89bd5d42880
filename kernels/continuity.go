package kernels

import (
	"math"

	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/market"
)

// continuous reports whether a sample's payoff is continuous in its path, as it is or with ramps for its conditions
// on dates. Where it is not, the derivative of a path would miss the part that comes from the jump.
func (p *pricePlan) continuous(withRamps bool) bool {
	return p.every(func(single *trade) bool {
		return p.continuousIn(single, withRamps && single.traits.ConditionWidths != nil)
	})
}

func (p *pricePlan) continuousIn(single *trade, withRamps bool) bool {
	t, smoothing := single.traits, p.paths.Smoothing
	averaged := smoothing == coupling.ByExpectation
	jumps := t.NonDifferentiable || t.JumpsBefore || (t.JumpsAtMaturity && !averaged)
	hasLeader := single.basket.Kind != market.Sum && p.market.Assets() > 1
	switch {
	case jumps && (!withRamps || averaged), t.Needs.Has(feature.Exits), smoothing == coupling.ByMeasure:
		return false
	case hasLeader && (t.Bridges > 0 || averaged): // the noise is that of whichever asset leads
		return false
	case (t.JumpsAtMaturity && averaged) || t.Survival: // which the noise of a step smooths, if there is sure to be some
		return !p.scheme().ZeroVolatility && !p.market.IsSystem() && p.market.Correlation.Inverse() != nil
	}
	return true
}

// rampWidths returns a half-width for each of the contract's ramps, or nil if it can have none. That is the move
// from one date to the next, over which the value before a date is smooth.
func (p *pricePlan) rampWidths() (widths []float64) {
	for t := range p.singles() {
		if t.traits.ConditionWidths == nil {
			continue
		}
		spread, dates := t.logSpread(), market.NewTimeline(t.maturity, t.traits.Dates)
		if p.old.PlainDifferences || spread == 0 {
			return nil
		}
		own := t.traits.ConditionWidths(t.pricesMoving(spread / math.Sqrt(float64(dates.Intervals()))))
		if own == nil {
			return nil
		}
		widths = append(widths, own...)
	}
	return widths
}

// steepness returns how many times steeper the payoff may be than its size over a typical move.
func (p *pricePlan) steepness() float64 {
	steepness := 1.0
	if p.old.PlainDifferences {
		return steepness
	}
	for t := range p.singles() {
		steepness = max(steepness, t.traits.SteepnessUnder(t.pricesMoving(t.logSpread())))
	}
	return steepness
}

// withRamps returns the price with some ramps for its conditions.
func (p pricePlan) withRamps(ramps coupling.Conditions) *pricePlan {
	p.paths.Conditions = ramps
	return &p
}

// hasEvents reports whether a slight change may decide if a path leaves its domain, or has one more reaction or jump.
func (t trade) hasEvents() bool {
	return t.traits.Needs.Has(feature.Exits) || t.modelTraits.Counts || t.modelTraits.Jumps.Thinned()
}

// spotsScale reports whether the growth of the assets is the same from every spot.
func (t trade) spotsScale() bool {
	return t.modelTraits.ScaleFree && !t.market.PaysCash(t.maturity)
}

// smoothsGreeks reports whether the job has Greeks that a closed form over the last step would make pathwise.
func (q request) smoothsGreeks() bool { return q.greeks && q.basket.Kind == market.Sum }
