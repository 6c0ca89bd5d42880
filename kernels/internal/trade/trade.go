// Package trade reads a job's model and what is paid on it: one contract, or a portfolio. It works out what holds for
// those under every scheme: their dates, the size of their payments, and how heavy their tails are.
package trade

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/note"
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
	written payoff.Terms // whose maturity may be past
}

// readModel returns a trade that has no contract yet, on paths that start at some time.
func readModel(r *job.Reader, readers Readers, start float64) Trade {
	keys := r.Section("model")
	t := Trade{
		Market: &market.Market{Symbols: market.AssetSymbols(keys)}, Contract: payoff.Underlying{},
		Start: start, Old: keys.OldRules(), readers: readers,
	}
	keys.ReadValuationDate()
	if readers.Model != nil {
		t.Model, t.Market = readers.Model(keys)
	}
	return t
}

// withContract reads one, given its keys and what the job's outputs need of it.
func (t Trade) withContract(terms payoff.Terms) *Trade {
	keys := terms.Section
	t.Type = keys.Type(slices.Sorted(maps.Keys(t.readers.Payoffs)))
	if read := t.readers.Payoffs[t.Type]; read != nil {
		terms.Market = t.Market
		if t.Type != note.Type { // which has a life and a basket of its own
			terms = t.readTerms(terms)
		}
		t.Contract, t.written = read(terms), terms
		if n, isNote := t.Contract.(note.Note); isNote {
			terms = n.Terms
		} else if terms.HasMatured() {
			t.Contract, terms = terms.Settle(t.Contract)
		}
		t.Maturity, t.Payment, t.Basket = terms.Maturity, terms.Payment, terms.Basket
	} else {
		t.Market.NamesUnderlying(keys) // since the rows of a book may give the type
	}
	t.Traits = t.contractTraits()
	if t.Model != nil {
		t.ModelTraits = t.Model.Traits(t.Maturity)
	}
	return &t
}

// readTerms adds the keys that most contracts have.
func (t *Trade) readTerms(terms payoff.Terms) payoff.Terms {
	terms.Dates = terms.Section.Dates(false)
	terms.Maturity = t.readEnd(terms.Dates, "maturity")
	if terms.Maturity > 100 {
		terms.Warn("maturity", "%v is in years, not days", terms.Maturity)
	}
	if !terms.Failed() && terms.Has("start") && terms.Dates.Start > terms.Maturity {
		terms.Fault("start", "is after the maturity")
	}
	terms.Payment = t.readPayment(terms)
	terms.Basket = market.ReadBasket(terms.Section, t.Market)
	return terms
}

// readEnd reads a time that may be past only if a history can tell how the contract ended. No close tells of an exercise.
func (t *Trade) readEnd(dates job.Dates, key string) float64 {
	if t.Market.HasHistory() && t.Type != "bermudan" && t.Type != "exit" {
		return dates.Time(key)
	}
	return dates.Future(key)
}

// readPayment returns the time at which the final amount is paid.
func (t *Trade) readPayment(terms payoff.Terms) float64 {
	const noFixedTime = "this payoff is paid when it ends, at no fixed time; remove this key"
	payment := terms.Maturity
	switch {
	case terms.Has("payment") && (t.Type == "bermudan" || t.Type == "exit"):
		terms.Fault("payment", noFixedTime)
	case terms.Has("settlement") && t.Type == "exit":
		terms.Fault("settlement", noFixedTime)
	case terms.Has("payment"):
		payment = t.readEnd(terms.Dates, "payment")
	case t.Type == "expression" && terms.Has("payments"):
		payment = terms.PaymentOfLastObservation()
	case t.Type != "bermudan": // which settles each exercise by itself
		payment = terms.Dates.Settled(terms.Maturity)[0]
	}
	if !terms.Failed() && payment < terms.Maturity-market.SameDate*math.Abs(terms.Maturity) {
		terms.Fault("payment", "%.6g is before the maturity, %.6g; give the time of the payment, and not its lag",
			payment, terms.Maturity)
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
