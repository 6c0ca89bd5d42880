package kernels

import (
	"math"
	"slices"
	"strconv"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/market"
)

// timing returns what the formulas of the model and of the payoff do with the time.
func (t trade) timing() formula.Timing {
	ofModel, ofPayoff := t.modelTraits.Timing, t.traits.Timing
	return formula.Timing{
		Switches:   slices.Concat(ofModel.Switches, ofPayoff.Switches),
		Bends:      slices.Concat(ofModel.Bends, ofPayoff.Bends),
		Unresolved: ofModel.Unresolved || ofPayoff.Unresolved,
	}
}

// mostExitSteps holds every day of eleven years, and leaves room for four more levels.
const mostExitSteps = 4096

// exitSteps returns the fewest even steps that hold the times of an exit's formulas, since its time loop has
// no dates. It is 1 for any other contract, and 0 if there are none so few.
func (t trade) exitSteps() int {
	if !t.traits.Needs.Has(feature.Exits) || t.old.PlainTimes {
		return 1
	}
	timing := t.timing()
	fewest := 1.0
	for i := 1; i < len(timing.Bends); i++ {
		fewest = max(fewest, math.Round(t.maturity/math.Abs(timing.Bends[i]-timing.Bends[i-1])))
	}
	for steps := fewest; steps <= mostExitSteps; steps++ {
		offGrid := func(time float64) bool {
			return math.Abs(math.Remainder(time, t.maturity/steps)) > market.SameDate*t.maturity
		}
		if !slices.ContainsFunc(timing.Switches, offGrid) {
			return int(steps)
		}
	}
	return 0
}

// doubtOfGrids says why the grids may all miss a part of the job alike, if they may.
func (q request) doubtOfGrids(r *job.Reader) string {
	switch {
	case q.timing().Unresolved:
		return "a formula switches or moves with t too often for a grid to hold those times, " +
			"so its bias cannot be estimated; average that part of it, or shorten the maturity"
	case q.exitSteps() == 0:
		return "an exit is simulated on even steps, and no grid of those holds the times at which the formulas switch " +
			"or move fast, so its bias cannot be estimated; round those times to days"
	case (q.old.PlainTimes || q.old.MeanCarry) && q.lacksDates(r):
		return "method.revision 1, which an old checkpoint has, leaves off the grid some times at which this job changes, " +
			"so its bias cannot be estimated; run the job afresh"
	case q.old.UndecidedSurvival && q.exposure != nil && q.traits.Survival:
		return "method.revision 1, which an old checkpoint has, does not decide by the horizon whether the barrier " +
			"has been reached, so this exposure is biased; run the job afresh"
	}
	return ""
}

// lacksDates reports whether the latest revision has dates that the job's own does not.
func (q request) lacksDates(r *job.Reader) bool {
	r = r.With("method.revision", strconv.Itoa(job.LatestRevision))
	latest := q
	latest.trade = readTrade(r, readModelType(r))
	return latest.timing().Unresolved || latest.timeline(true).Intervals() > q.timeline(true).Intervals()
}
