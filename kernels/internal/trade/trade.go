// Package trade reads a job's model and what is paid on it: one contract, or a portfolio. It works out what holds for
// those under every scheme: their dates, the size of their payments, and how heavy their tails are.
package trade

import (
	"maps"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/payoff"
)

// Readers read the keys of a job's type of model, and those of each type of payoff.
type Readers struct {
	Model   model.Reader // nil if the type is faulty
	Payoffs map[string]payoff.Reader
}

// Trade is a model and a contract on it.
type Trade struct {
	Model       model.Model // nil if its type is faulty
	ModelTraits model.Traits
	Market      *market.Market

	Type     string // of the payoff
	Contract payoff.Contract
	Traits   payoff.Traits
	Basket   market.Basket
	Maturity float64
	Payment  float64 // the time at which the final amount is paid
	Start    float64 // the time at which the paths do, which only theta bumps

	// These are set by Weighed.
	Size
	Tails

	Old     job.OldRules
	readers Readers
}

// readModel returns a trade that has no contract yet, on paths that start at some time.
func readModel(r *job.Reader, readers Readers, start float64) Trade {
	keys := r.Section("model")
	t := Trade{
		Market: &market.Market{Symbols: market.AssetSymbols(keys, 0)}, Contract: payoff.Underlying{},
		Start: start, Old: keys.OldRules(), readers: readers,
	}
	keys.ReadValuationDate()
	if readers.Model != nil {
		t.Model, t.Market = readers.Model(keys)
	}
	return t
}

// withContract reads one. It is told whether each path must be paid what it would be.
func (t Trade) withContract(keys job.Section, drawn bool) *Trade {
	t.Type = keys.Type(slices.Sorted(maps.Keys(t.readers.Payoffs)))
	if read := t.readers.Payoffs[t.Type]; read != nil {
		t.Maturity = keys.Time("maturity")
		if t.Maturity > 100 {
			keys.Warn("maturity", "%v is in years, not days", t.Maturity)
		}
		t.Payment = t.readPayment(keys)
		t.Basket = market.ReadBasket(keys, t.Market)
		t.Contract = read(payoff.Terms{
			Section: keys, Market: t.Market, Basket: t.Basket, Maturity: t.Maturity, Payment: t.Payment, Drawn: drawn,
		})
	} else {
		t.Market.NamesUnderlying(keys) // since the rows of a book may give the type
	}
	t.Traits = t.contractTraits()
	if t.Model != nil {
		t.ModelTraits = t.Model.Traits(t.Maturity)
	}
	return &t
}

// readPayment returns the time at which the final amount is paid.
func (t *Trade) readPayment(keys job.Section) float64 {
	if !keys.Has("payment") {
		return t.Maturity
	}
	payment := keys.Time("payment")
	switch {
	case t.Type == "bermudan" || t.Type == "exit":
		keys.Fault("payment", "this payoff is paid when it ends, at no fixed time; remove this key")
	case !keys.Failed() && payment < t.Maturity*(1-market.SameDate):
		keys.Fault("payment", "%.6g is before the maturity, %.6g; give the time of the payment, and not its lag",
			payment, t.Maturity)
	}
	return payment
}

// weighed returns the trade with its Size and its Tails. It is told whether the job's outputs are means.
func (t *Trade) weighed(means bool, logMoment logMoments) *Trade {
	return t.with(t.measure(), t.weighTails(means, logMoment))
}

// with returns the trade with a size and some tails, and with its option replaced by parity if those ask for that.
func (t Trade) with(size Size, tails Tails) *Trade {
	t.Size, t.Tails = size, tails
	if tails.parity {
		t.Contract = t.Traits.Vanilla.ByParity(t.Forward())
		t.Traits = t.contractTraits()
	}
	return &t
}

// Payoff returns the contract of a trade that is not an exit.
func (t *Trade) Payoff() payoff.Payoff {
	p, _ := t.Contract.(payoff.Payoff)
	return p
}

// Exits reports whether a boundary stops the paths.
func (t *Trade) Exits() bool { return t.Traits.Needs.Has(feature.Exits) }

// Forward returns the mean of the sum of the holdings at the maturity.
func (t *Trade) Forward() float64 {
	return floats.Sum(t.Market.ForwardsFrom(t.Basket, t.Start, t.Maturity))
}
