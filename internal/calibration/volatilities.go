package calibration

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gpumlmc/internal/fourier"
	"gpumlmc/internal/job"
	"gpumlmc/internal/quote"
	"gpumlmc/internal/table"
)

// This file turns quotes into volatilities, and weighs them.

// Quote is one that has been fitted.
type Quote struct {
	quote.Quote
	Market, Model float64 // Black's volatilities

	// BidVolatility and Spread are 0 unless it has a bid and an ask.
	BidVolatility, Spread float64
}

// inVolatility returns a quote with its strike, its forward and its volatility, or says which no-arbitrage bound it breaks.
func (m Market) inVolatility(given quote.Quote) (Quote, error) {
	e, discount := m.Expiry(given.Asset, given.Maturity)
	q := Quote{Quote: given, Market: given.Value, BidVolatility: given.Bid, Spread: given.Ask - given.Bid}
	q.Forward, q.Strike = e.Forward, given.StrikeAt(e.Forward)
	switch {
	case !(q.Forward > 0):
		return q, fmt.Errorf("the forward to %.4g years is %.6g", q.Maturity, q.Forward)
	case q.Option == "" && q.Value <= 0:
		return q, fmt.Errorf("the volatility %v is not above 0", q.Value)
	case q.Option == "":
		return q, nil
	}

	intrinsic, most := max(q.Forward-q.Strike, 0), q.Forward
	if q.Option == "put" {
		intrinsic, most = max(q.Strike-q.Forward, 0), q.Strike
	}
	timeValue := func(price float64) float64 { return price/discount - intrinsic }
	switch {
	case q.HasSpread() && timeValue(q.Bid) <= 0:
		return q, inTheMoney
	case timeValue(q.Value) <= 1e-12*intrinsic || max(q.Value, q.Ask) >= most*discount:
		return q, fmt.Errorf("the %s at %.10g has the price %.10g, and its no-arbitrage bounds are %.6g and %.6g",
			q.Option, q.Strike, q.Value, intrinsic*discount, most*discount)
	}
	implied := func(price float64) float64 {
		return fourier.ImpliedVolatility(q.Forward, q.Strike, q.Maturity, timeValue(price))
	}
	q.Market = implied(q.Value)
	if q.HasSpread() {
		q.BidVolatility = implied(q.Bid)
		q.Spread = implied(q.Ask) - q.BidVolatility
	}
	return q, nil
}

const inTheMoney quote.Reason = "in the money"

// withOwnVolatilities returns an asset's quotes with the file's volatilities in place of their prices, if most of the two
// disagree by over a quarter. The prices are then in some other unit, such as a share of the spot or a whole contract.
func (m Market) withOwnVolatilities(given []quote.Quote) (_ []quote.Quote, warnings []string) {
	var own []quote.Quote
	agreeing, judged := 0, 0
	for _, g := range given {
		if g.OwnVolatility == 0 {
			continue
		}
		q, err := m.inVolatility(g)
		if q.isOutOfTheMoney() {
			judged++
		}
		if q.isOutOfTheMoney() && err == nil && table.Within(q.Market, g.OwnVolatility, 1.25) {
			agreeing++
		}
		g.Value, g.Bid, g.Ask, g.Option = g.OwnVolatility, 0, 0, ""
		own = append(own, g)
	}
	if 3*agreeing >= judged {
		return given, nil
	}
	return own, []string{given[0].Place + ": the bids and asks do not give the file's own volatilities, so those are fitted; " +
		"check the spot, and the unit of the prices"}
}

func (q Quote) isOutOfTheMoney() bool { return (q.Option == "call") == (q.Strike >= q.Forward) }

// volatilitiesOf leaves out any of an asset's quotes that is outside its bounds, and names it. If many are, the market is
// the likelier cause, and the rest would be misread too.
func (m Market) volatilitiesOf(given []quote.Quote, tally *quote.Tally) (quotes []Quote, warnings []string, _ error) {
	given, doubts := m.withOwnVolatilities(given)
	var distances []float64
	for _, g := range given {
		q, err := m.inVolatility(g)
		distances = append(distances, math.Abs(math.Log(q.Strike/m.Spots[q.Asset])))
		switch {
		case errors.Is(err, inTheMoney):
			tally.LeaveOut(g, inTheMoney)
		case err != nil:
			warnings = append(warnings, fmt.Sprintf("%s: %v, so the quote is left out", q.Place, err))
		default:
			quotes = append(quotes, q)
		}
	}
	first := given[0]
	slices.Sort(distances)
	switch {
	case distances[len(distances)/4] > math.Log(3):
		return nil, nil, job.Errorf("%s: the strikes, such as %.10g, are far from the spot of %s, %.10g; write a share of the spot "+
			"like 90%%, or add :strikes=moneyness, call_delta or put_delta to the file's name",
			first.Place, first.Strike, m.nameOf(first.Asset), m.Spots[first.Asset])
	case 4*len(warnings) > len(given):
		summary := fmt.Sprintf("%d of the %d quotes of %s are outside their bounds; check the spot, rate and dividends",
			len(warnings), len(given), m.nameOf(first.Asset))
		return nil, nil, &job.Error{Faults: append(job.FirstFew(warnings, "quotes"), summary)}
	}
	preferOutOfTheMoney(quotes, tally)
	weighBySpreads(quotes)
	return quotes, append(doubts, job.FirstFew(warnings, "quotes")...), nil
}

// preferOutOfTheMoney takes the weight from an option in the money, if the other kind is quoted at its strike, or for
// one with a spread at any strike of its expiry. Its volatility hangs on the last digits of its price, and on the forward.
func preferOutOfTheMoney(quotes []Quote, tally *quote.Tally) {
	type contract struct {
		maturity, strike float64 // the latter 0 for any
		option           string
	}
	quoted := map[contract]bool{}
	for _, q := range quotes {
		if q.Weight > 0 && q.isOutOfTheMoney() {
			quoted[contract{q.Maturity, q.Strike, q.Option}], quoted[contract{q.Maturity, 0, q.Option}] = true, true
		}
	}
	for i, q := range quotes {
		twin := contract{q.Maturity, q.Strike, map[string]string{"call": "put", "put": "call"}[q.Option]}
		if q.HasSpread() {
			twin.strike = 0
		}
		if q.Option != "" && !q.isOutOfTheMoney() && quoted[twin] {
			quotes[i].Weight = 0
			tally.LeaveOut(q.Quote, inTheMoney)
		}
	}
}

// weighBySpreads takes a quote's spread for its standard error, unless the file has weights. The median weight is 1.
func weighBySpreads(quotes []Quote) {
	variance := func(q Quote) float64 { return q.Spread*q.Spread + leastNoise*leastNoise }
	isOpen := func(q Quote) bool { return q.HasSpread() && !q.IsWeighted && q.Weight > 0 }
	var variances []float64
	for _, q := range quotes {
		if isOpen(q) {
			variances = append(variances, variance(q))
		}
	}
	if variances == nil {
		return
	}
	median := quote.Median(variances)
	for i, q := range quotes {
		if isOpen(q) {
			quotes[i].Weight = median / variance(q)
		}
	}
}
