package kernels

import (
	"slices"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/payoff"
)

// readPayment returns the time at which the final amount is paid.
func (t trade) readPayment(keys job.Section) float64 {
	if !keys.Has("payment") {
		return t.maturity
	}
	payment := keys.Time("payment")
	switch {
	case t.payoffType == "bermudan" || t.payoffType == "exit":
		keys.Fault("payment", "this payoff is paid when it ends, at no fixed time; remove this key")
	case !keys.Failed() && payment < t.maturity*(1-market.SameDate):
		keys.Fault("payment", "%.6g is before the maturity, %.6g; give the time of the payment, and not its lag",
			payment, t.maturity)
	}
	return payment
}

// endsOnDividend reports whether one is paid at the maturity.
func (t trade) endsOnDividend() bool {
	return t.market.DividendDates(t.maturity*(1-2*market.Early), t.maturity) != nil
}

// contractTraits returns the contract's own, with what the market's dividends add to them.
func (t trade) contractTraits() payoff.Traits {
	traits := t.contract.About()
	if t.market.DividendDates(0, t.maturity) == nil {
		return traits
	}
	traits.Needs |= feature.Paths | feature.Dividends

	// A bridge that starts after a dividend sees the fall. So one at the maturity comes a moment early, and what
	// the last bridge makes of it is all or nothing.
	if t.endsOnDividend() && traits.Bridges > 0 {
		traits.Dates = append(slices.Clip(traits.Dates), t.maturity*(1-market.Early))
		if traits.Survival {
			traits.JumpsBefore, traits.ConditionWidths, traits.ConditionCount = true, nil, 0
		}
	}
	return traits
}
