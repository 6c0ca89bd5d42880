package kernels

import (
	"iter"

	"gonum.org/v1/gonum/floats"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/output"
	"gpumlmc/kernels/internal/payoff"
)

// trade is a model and a contract on it, or a portfolio of those.
type trade struct {
	model       model.Model // nil if its type is faulty
	modelTraits model.Traits
	market      *market.Market

	payoffType string
	contract   payoff.Contract // which a portfolio has none of
	traits     payoff.Traits
	basket     market.Basket
	maturity   float64
	payment    float64 // the time at which the final amount is paid
	start      float64 // the time at which the paths do, which only theta moves

	portfolio *portfolio // may be nil
	old       job.OldRules
	revision  int
}

// readTrade reads the model and payoff sections, for a type of model that has paths.
func readTrade(r *job.Reader, kind string) trade {
	t := readModel(r, kind)
	if r.HasPortfolio() {
		return t.withPortfolio(t.readPortfolio(r))
	}
	return t.withContract(r.Section("payoff"), output.AsksForLaw(r.Section("outputs")))
}

// readModel returns a trade that has no contract yet.
func readModel(r *job.Reader, kind string) trade {
	keys := r.Section("model")
	t := trade{
		market: &market.Market{Symbols: market.AssetSymbols(keys, 0)}, contract: payoff.Underlying{},
		old: keys.OldRules(), revision: r.Revision(),
	}
	keys.ReadValuationDate()
	if read := models[kind]; read != nil {
		t.model, t.market = read(keys)
	}
	return t
}

// withContract reads one. It is told whether each path must be paid what it would be.
func (t trade) withContract(keys job.Section, drawn bool) trade {
	_, payoffNames := Types()
	t.payoffType = keys.Type(payoffNames)
	if read := payoffs[t.payoffType]; read != nil {
		t.maturity = keys.Time("maturity")
		if t.maturity > 100 {
			keys.Warn("maturity", "%v is in years, not days", t.maturity)
		}
		t.payment = t.readPayment(keys)
		t.basket = market.ReadBasket(keys, t.market)
		t.contract = read(payoff.Terms{
			Section: keys, Market: t.market, Basket: t.basket, Maturity: t.maturity, Payment: t.payment, Drawn: drawn,
		})
	} else {
		t.market.NamesUnderlying(keys) // since the rows of a book may give the type
	}
	t.traits = t.contractTraits()
	if t.model != nil {
		t.modelTraits = t.model.Traits(t.maturity)
	}
	return t
}

// singles returns each trade that a portfolio has on its paths, or else the trade itself.
func (t *trade) singles() iter.Seq[*trade] {
	return func(yield func(*trade) bool) {
		if t.portfolio == nil {
			yield(t)
			return
		}
		for _, p := range t.portfolio.positions {
			if !yield(&p.trade) {
				return
			}
		}
	}
}

// every reports whether a condition holds for each of the singles.
func (t *trade) every(holds func(single *trade) bool) bool {
	for single := range t.singles() {
		if !holds(single) {
			return false
		}
	}
	return true
}

// forward returns the mean of the sum of the holdings at the maturity.
func (t trade) forward() float64 {
	return floats.Sum(t.market.ForwardsFrom(t.basket, t.start, t.maturity))
}
