package payoff

import (
	"slices"

	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/formula"
)

// Tally is some further outputs of Formulas, which each path adds up beside its price.
type Tally struct {
	Outputs []Output
	Start   []float64 // by output

	// OnDates, if not empty, is added on each observation to the output that Targets has for it, unless that is −1. AtEnd
	// is added to the last output at the maturity.
	OnDates, AtEnd string
	Targets        []int

	// IsCash says that it is paid, and so discounted. Otherwise it is a chance, or of about that size.
	IsCash bool
}

// tally is one that has been parsed.
type tally struct {
	Tally
	first          int           // its place among the expression's outputs
	onDates, atEnd *formula.Node // which may be nil
}

// withTallies adds their outputs to the price's.
func (e expression) withTallies(t Traits) Traits {
	if e.tallies == nil {
		return t
	}
	t.Certain, t.Chances = []bool{false}, []bool{false}
	for _, tally := range e.tallies {
		for k, output := range tally.Outputs {
			addsOnDates := tally.onDates != nil && slices.Contains(tally.Targets, k)
			addsAtEnd := tally.atEnd != nil && k == len(tally.Outputs)-1
			isRandom := addsOnDates || addsAtEnd
			t.Outputs = append(t.Outputs, output)
			t.Certain = append(t.Certain, !isRandom)
			t.Chances = append(t.Chances, isRandom && !tally.IsCash)
		}
	}
	return t
}

// tallying is the tallies of one path, by output. The price's place takes whatever has no target.
type tallying struct {
	sums    program.Array
	targets []program.IndexTable // by tally, and then by date

	// undiscount cancels the discounting of what is no cash.
	undiscount num
}

func (s script) startTallies() (t tallying) {
	if s.tallies == nil {
		return t
	}
	growth := s.expression.market.Compounding(0, s.payment)
	t.sums, t.undiscount = s.statistics.state.Array(len(s.Outputs)), s.b.Param(growth)
	starts := []float64{0}
	for _, tally := range s.tallies {
		for _, start := range tally.Start {
			if !tally.IsCash {
				start *= growth
			}
			starts = append(starts, start)
		}
		t.targets = append(t.targets, s.b.IndexTable(s.targetsByDate(tally)))
	}
	start := s.b.Table(starts)
	s.b.Each(len(starts), func(k index) { t.sums.Set(k, start.At(k)) })
	return t
}

func (s script) targetsByDate(t tally) []int {
	targets := make([]int, len(s.statistics.timeline))
	for date, n := range s.observedDates {
		if t.onDates != nil && t.Targets[n] >= 0 {
			targets[date] = t.first + t.Targets[n]
		}
	}
	return targets
}

// observe adds an observation, whose cash grows by some factor up to the payment.
func (t tallying) observe(s script, f fixing, growth num) {
	for i, tally := range s.tallies {
		if tally.onDates != nil {
			t.sums.Add(t.targets[i].At(f.date), s.at(tally.onDates, f.Observation).Mul(t.factor(tally, growth)))
		}
	}
}

func (t tallying) factor(of tally, growth num) num {
	if of.IsCash {
		return growth
	}
	return t.undiscount
}

// output returns number k at the maturity, given the price. A formula is evaluated there by final.
func (t tallying) output(s script, k index, price num, final func(*formula.Node) num) num {
	if s.tallies == nil {
		return price
	}
	only := func(place int) num { // which is 1 for that output, and 0 for the others
		weights := make([]float64, len(s.Outputs))
		weights[place] = 1
		return s.b.Table(weights).At(k)
	}
	total := only(0).IsPositive().Select(price, t.sums.At(k))
	for _, tally := range s.tallies {
		if tally.atEnd != nil {
			last := only(tally.first + len(tally.Outputs) - 1)
			total = total.Add(last.Mul(final(tally.atEnd)).Mul(t.factor(tally, s.b.Const(1))))
		}
	}
	return total
}
