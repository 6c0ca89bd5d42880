package payoff

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/market"
)

// Afterlife returns the time up to which a contract that has ended is priced, given that of its last payment. It has a
// day at the least, so that it has a theta.
func Afterlife(payment float64) float64 { return max(payment, 1./365) }

// HasMatured reports whether the maturity is past. Every date of the contract is then past too.
func (t Terms) HasMatured() bool { return t.Maturity < 0 }

// Settle returns what is left of a contract that has matured, with the terms that it is priced under.
func (t Terms) Settle(c Contract) (Contract, Terms) {
	traits := c.About()
	events := append(slices.Clip(traits.Past), "matured on "+t.Dates.Format(t.Maturity))
	amounts := make([]float64, len(traits.Outputs))
	if t.Payment > 0 && !t.Failed() {
		amounts = t.finalAmounts(c.(Payoff))
	}
	if len(amounts) == 1 && amounts[0] != 0 {
		events = append(events, t.toBePaid(amounts[0], t.Payment))
	}
	if formulas, isExpression := c.(maturedExpression); isExpression {
		floats.AddConst(formulas.due, amounts)
	}
	t.Maturity = Afterlife(t.Payment)
	t.Payment = t.Maturity
	return WithPast{certain{traits.Outputs, amounts}, events}, t
}

func (t Terms) toBePaid(amount, payment float64) string {
	return fmt.Sprintf("%.10g is to be paid on %s", amount, t.Dates.Format(payment))
}

// finalAmounts pays a payoff whose dates are all past on the closes of its maturity. Those are known numbers, so
// tracing it computes the amounts.
func (t Terms) finalAmounts(p Payoff) []float64 {
	b, traits := program.NewBuilder(program.Double), p.About()
	end := Observation{Underlying: b.Const(0)}
	if !traits.IgnoresUnderlying {
		for _, final := range t.pastValues("maturity", schedule{t.Maturity}) {
			end.Underlying = b.Param(final)
		}
	}
	pay := p.Trace(b)(NewStatistics(b, b.State(), market.NewTimeline(0, nil), end))
	amounts := make([]float64, len(traits.Outputs))
	for k := range amounts {
		amounts[k], _ = pay(b.Index(k), end).Known()
	}
	return amounts
}

// maturedExpression is the final value of one, and what its observations have yet to pay, as of its Afterlife.
type maturedExpression struct {
	WithPast
	due float64
}

// certain pays the same cash on every path, for each of some outputs.
type certain struct {
	outputs []Output
	cash    []float64
}

func (c certain) About() Traits {
	largest := max(slices.Max(c.cash), -slices.Min(c.cash))
	return Traits{
		Outputs: c.outputs, Allows: onDates | feature.Expectation, IgnoresUnderlying: true,
		Size: Size{Cash: largest, Unit: CashUnit, Certain: slices.Repeat([]bool{true}, len(c.outputs))},
	}
}

func (c certain) Trace(b *builder) func(*Statistics) Payment {
	cash := b.Table(c.cash)
	return atMaturity(func(k index, _ Observation) num { return cash.At(k) })
}
