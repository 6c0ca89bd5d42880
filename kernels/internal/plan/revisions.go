package plan

import (
	"fmt"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/trade"
)

// whyOldRulesErr says why the rules of an old revision may give the job a wrong answer, if they may.
func (q *request) whyOldRulesErr() string {
	t, fault := q.holding.Whole(), ""
	movesRate := q.asksFor("rho", "d_rate") || q.sweep.Key == "model.rate"
	switch {
	case (t.Old.PlainTimes || t.Old.MeanCarry) && q.lacksDates():
		fault = "leaves off the grid some times at which this job changes, so its bias cannot be estimated"
	case t.Old.UndecidedSurvival && q.asked == feature.Exposure && t.Traits.Survival:
		fault = "does not decide by the horizon whether the barrier has been reached, so this exposure is biased"
	case t.Old.HomeRatesStay && movesRate && t.Market.Quanto != nil && t.Market.Quanto.Repeats:
		fault = "does not move the drift of an asset in the payoff's own currency with the rate"
	case t.Old.EvenWidths && q.asked == feature.Greeks && q.reach() < t.Spread/16:
		fault = "takes Greeks over widths that could hide an early condition"
	case t.Old.PricesLinger && t.Market.PaysCash(t.Maturity) && t.Traits.SeesZero:
		fault = "leaves a little of a price that a dividend wipes out"
	default:
		return ""
	}
	return fmt.Sprintf("method.revision %d, which an old checkpoint has, %s; run the job afresh", q.reader.Revision(), fault)
}

// lacksDates reports whether the latest revision has dates that the job's own does not.
func (q *request) lacksDates() bool {
	latest := trade.Read(q.reader.UnderRevision(job.LatestRevision), q.readers, q.asksForLaw()).Whole()
	own := q.timeline(q.holding.Whole(), true, false)
	return latest.Timing().Unresolved || q.timeline(latest, true, false).Intervals() > own.Intervals()
}
