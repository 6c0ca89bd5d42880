package portfolio

import (
	"math"
	"slices"

	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/output"
	"gpumlmc/kernels/internal/payoff"
)

// Simulation is that of many trades on the same paths. Its first output is their total, whose samples are sums over
// the trades, so that its error allows for their correlation. The rest are each trade's price.
type Simulation struct {
	coupling.Paths // whose timeline has the dates of them all
	Trades         []*Trade

	// Traits are those of all the trades together. The Conditions of the paths are each trade's in turn.
	Traits payoff.Traits

	// Names are those of the total, and of each trade unless only the total is wanted.
	Names []payoff.Output

	// By trade. The control variate is λ·(H − F), as that of a trade on its own.
	Quantity, Discount, Lambda, Forward []float64

	// Work is what the trades add to a path, in the steps of one asset: at the end, and with each step.
	Work, WorkOfStep float64
}

// Outputs implements coupling.Simulation.
func (s Simulation) Outputs() []payoff.Output { return s.Names }

// PathGrid implements coupling.Simulation.
func (Simulation) PathGrid(g coupling.Grid) coupling.Grid { return g }

// Cost counts the trades' work as steps too, since that is most of it on the coarse levels of a large portfolio.
func (s Simulation) Cost(g coupling.Grid) int {
	steps := float64(s.Paths.Cost(g))
	work := s.Work*float64(s.Tracks(g)) + s.WorkOfStep*steps
	return int(math.Round(steps + work/float64(s.Market.Assets())))
}

// Trace implements coupling.Simulation.
func (s Simulation) Trace(b *builder, l coupling.Level, emit coupling.Emit) {
	quantity, discount := b.Table(s.Quantity), b.Table(s.Discount)
	lambda, forward := b.Table(s.Lambda), b.Table(s.Forward)
	value := func(n index, paid, holdings num) num {
		if s.Lambda != nil {
			paid = paid.Sub(lambda.At(n).Mul(holdings.Sub(forward.At(n))))
		}
		return paid.Mul(discount.At(n))
	}

	totalTerm, totalFine := b.Var(b.Const(0)), b.Var(b.Const(0))
	s.traceTrades(b, l, value, func(n index, term, fine num) {
		totalTerm.Set(totalTerm.Get().Add(quantity.At(n).Mul(term)))
		totalFine.Set(totalFine.Get().Add(quantity.At(n).Mul(fine)))
		if len(s.Names) > 1 {
			emit(n.Plus(1), term, fine)
		}
	})
	emit(b.Index(0), totalTerm.Get(), totalFine.Get())
}

// WithGreeks is the Simulation of a portfolio's outputs, followed by its total's Greeks.
type WithGreeks struct {
	coupling.Simulation // of the total, and then of its Greeks
	Prices              coupling.Simulation
	Levels              output.Levels
}

// Outputs implements coupling.Simulation.
func (w WithGreeks) Outputs() []payoff.Output {
	return slices.Concat(w.Prices.Outputs(), w.Simulation.Outputs()[1:])
}

// Cost implements coupling.Simulation.
func (w WithGreeks) Cost(g coupling.Grid) int {
	return w.Simulation.Cost(g) + w.Prices.Cost(w.Levels.PathGrid(g))
}

// Trace implements coupling.Simulation.
func (w WithGreeks) Trace(b *builder, l coupling.Level, emit coupling.Emit) {
	paths := w.Levels.PathLevel(l)
	w.Prices.Trace(b, paths, func(k index, term, fine num) {
		if paths.Base && !l.Base { // the level refines only the Greeks' widths
			term = b.Const(0)
		}
		emit(k, term, fine)
	})

	greeks := len(w.Simulation.Outputs()) - 1
	terms, fines := b.Array(1+greeks), b.Array(1+greeks)
	w.Simulation.Trace(b, l, func(k index, term, fine num) {
		terms.Set(k, term)
		fines.Set(k, fine)
	})
	b.Each(greeks, func(k index) { emit(k.Plus(len(w.Prices.Outputs())), terms.At(k.Plus(1)), fines.At(k.Plus(1))) })
}
