package trade

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/note"
	"gpumlmc/kernels/internal/payoff"
)

// EndsOnDividend reports whether one is paid at the maturity.
func (t *Trade) EndsOnDividend() bool {
	return t.Market.DividendDates(t.Maturity*(1-2*market.Early), t.Maturity) != nil
}

// contractTraits returns the contract's own, with what the market's dividends add to them.
func (t *Trade) contractTraits() payoff.Traits {
	traits := t.Contract.About()
	if t.Market.DividendDates(0, t.Maturity) == nil {
		return traits
	}
	traits.Needs |= feature.Paths | feature.Dividends

	// A bridge that starts after a dividend sees the fall. So one at the maturity comes a moment early, and what
	// the last bridge makes of it is all or nothing.
	if t.EndsOnDividend() && traits.Bridges > 0 {
		traits.Dates = append(slices.Clip(traits.Dates), t.Maturity*(1-market.Early))
		if traits.Survival {
			traits.JumpsBefore, traits.ConditionWidths, traits.ConditionCount = true, nil, 0
		}
	}
	return traits
}

// Dates returns those of the contract and of the model, without any fixings that are thinned.
func (t *Trade) Dates(thinned bool) []float64 {
	if thinned {
		return slices.Concat(t.Traits.Dates, t.ModelDates(true))
	}
	return slices.Concat(t.Traits.EveryDate(), t.ModelDates(false))
}

// ModelDates returns the model's own, those of the dividends, and those of the market's curves where they matter.
// A system's rate only discounts.
func (t *Trade) ModelDates(thinned bool) []float64 {
	dates := slices.Concat(t.ModelTraits.Dates, t.Market.DividendDates(0, t.Maturity))
	followsCarry := !t.ModelTraits.ScaleFree && !t.Market.IsSystem() && !t.Old.MeanCarry
	if t.Traits.Bridges > 0 || thinned || followsCarry {
		dates = append(dates, t.Market.Breaks()...)
	}
	return dates
}

// Timing returns what the formulas of the model and of the payoff do with the time.
func (t *Trade) Timing() formula.Timing {
	ofModel, ofPayoff := t.ModelTraits.Timing, t.Traits.Timing
	return formula.Timing{
		Switches:   slices.Concat(ofModel.Switches, ofPayoff.Switches),
		Bends:      slices.Concat(ofModel.Bends, ofPayoff.Bends),
		Unresolved: ofModel.Unresolved || ofPayoff.Unresolved,
	}
}

// JumpAdapted reports whether the grids must hold the times of the jumps.
func (t *Trade) JumpAdapted() bool {
	return coupling.JumpAdapted(t.ModelTraits.Jumps, t.Traits.Bridges)
}

// mostExitSteps holds every day of eleven years, and leaves room for four more levels.
const mostExitSteps = 4096

// ExitSteps returns the fewest even steps that hold the times of an exit's formulas, since its time loop has
// no dates. It is 1 for any other contract, and 0 if there are none so few.
func (t *Trade) ExitSteps() int {
	if !t.Exits() || t.Old.PlainTimes {
		return 1
	}
	timing := t.Timing()
	fewest := 1.0
	for i := 1; i < len(timing.Bends); i++ {
		fewest = max(fewest, math.Round(t.Maturity/math.Abs(timing.Bends[i]-timing.Bends[i-1])))
	}
	for steps := fewest; steps <= mostExitSteps; steps++ {
		offGrid := func(time float64) bool {
			return math.Abs(math.Remainder(time, t.Maturity/steps)) > market.SameDate*t.Maturity
		}
		if !slices.ContainsFunc(timing.Switches, offGrid) {
			return int(steps)
		}
	}
	return 0
}

// Schedule returns a heading, and then a row for each of the contract's dates. It is nil for a portfolio.
func (t *Trade) Schedule() [][]string {
	switch contract := t.Contract.(type) {
	case nil:
		return nil
	case note.Note:
		return contract.Schedule()
	}
	roles, traits := map[float64][]string{}, t.Contract.About()
	for _, time := range traits.EveryDate() {
		roles[time] = []string{"observed"}
	}
	maturity, payment, dates := t.written.Maturity, t.written.Payment, t.written.Dates
	roles[maturity] = append(roles[maturity], "maturity")
	roles[payment] = append(roles[payment], "payment")

	table := [][]string{{"date", "years", "role"}}
	for _, time := range slices.Sorted(maps.Keys(roles)) {
		table = append(table, []string{dates.Format(time), fmt.Sprintf("%.6f", time), strings.Join(roles[time], ", ")})
	}
	return table
}
