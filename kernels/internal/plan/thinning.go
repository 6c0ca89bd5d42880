package plan

import (
	"math"
	"slices"

	"gpumlmc/internal/choice"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/trade"
)

// leastThinning is how many times fewer intervals the thinning must leave. A run's first three corrections are then all
// coarser than the fixings.
const leastThinning = 16

// waysUnder returns a scheme's usual choices, with the fixings thinned or not. Where a grid that holds them all has no bias,
// either may be the cheaper.
func (q *request) waysUnder(s model.Properties) []choice.Set {
	whole, thinned := q.usual(s), q.usual(s)
	thinned.Thinned = true
	switch {
	case len(q.holding.Whole().Traits.Fixings) == 0:
		return []choice.Set{whole}
	case q.thins != nil && *q.thins:
		return []choice.Set{thinned}
	case !q.mayThin(s):
		return []choice.Set{whole}
	case q.exactUnder(s, coupling.Unsmoothed):
		return []choice.Set{whole, thinned}
	}
	return []choice.Set{thinned}
}

// mayThin reports whether the levels of a scheme may thin the job's fixings without being told to. A named base or level
// is one of a grid that holds them.
func (q *request) mayThin(s model.Properties) bool {
	t := q.holding.Whole()
	isOpen := q.thins == nil && !t.Old.EveryFixing && q.base.steps == 0 && !q.countsLevels
	if !isOpen || q.reader.Failed() || !q.offer(s).Has(feature.Thinning) {
		return false
	}
	return leastThinning*q.timeline(t, true, true).Intervals() <= q.timeline(t, true, false).Intervals()
}

// fixingsOf returns those of a trade that the levels are to thin, or nil.
func fixingsOf(t *trade.Trade, thinned bool) market.Fixings {
	if !thinned {
		return nil
	}
	return slices.Sorted(slices.Values(t.Traits.Fixings))
}

// heldFixings returns those that a timeline with some other dates must hold, however the rest are thinned.
//
// Where the spot starts near a barrier, the first steps must be short beside the time that it takes to get there. Otherwise
// the bias falls only as √step. And theta moves the first interval, whose points would then slide past their fixings.
func (q *request) heldFixings(t *trade.Trade, others []float64) []float64 {
	fixings := fixingsOf(t, true)
	held := fixings.Ends()
	firstDate := market.NewTimeline(t.Maturity, slices.Concat(others, held))[1]
	if t.Traits.Nearness != nil && t.LogSpread() > 0 {
		toBarrier := t.Maturity * math.Pow(t.Traits.Nearness(t.PricesMoving(t.LogSpread())), 2)
		held = append(held, fixings.Graded(2*toBarrier, firstDate)...)
	}
	if q.asksFor("theta") {
		held = append(held, market.NewTimeline(t.Maturity, fixings)[1])
	}
	return held
}
