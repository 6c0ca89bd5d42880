package coupling

import (
	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/payoff"
)

// Readout turns the payment on a path that has ended into a job's outputs.
type Readout interface {
	Outputs() []payoff.Output

	// Discounted reports whether the outputs are values as of today, and not about the payment as it is paid.
	Discounted() bool

	// Trace starts a program.
	Trace(b *builder) Read
}

// Read hands emit each output of a path.
type Read func(pay payoff.Payment, end payoff.Observation, emit func(k index, value num))

// Payments is the Readout whose outputs are just the payoff's own.
type Payments []payoff.Output

// Outputs implements Readout.
func (p Payments) Outputs() []payoff.Output { return p }

// Discounted implements Readout.
func (Payments) Discounted() bool { return true }

// Trace implements Readout.
func (p Payments) Trace(b *builder) Read {
	return func(pay payoff.Payment, end payoff.Observation, emit func(index, num)) {
		b.Each(len(p), func(k index) { emit(k, pay(k, end)) })
	}
}

// Weights are those of a path's payoff in the two totals of an Accumulator.
type Weights struct{ Term, Fine float64 }

// Accumulator adds up what a sample's paths are worth, for each output.
type Accumulator struct {
	b       *builder
	outputs int
	read    Read

	// term is the level's term of the telescoping sum. fine is the part of it that a base level would have.
	term, fine program.Array
}

// NewAccumulator returns one whose totals are 0.
func NewAccumulator(b *builder, outputs []payoff.Output) Accumulator {
	return newAccumulator(b, Payments(outputs))
}

func newAccumulator(b *builder, r Readout) Accumulator {
	n := len(r.Outputs())
	a := Accumulator{b, n, r.Trace(b), b.Array(n), b.Array(n)}
	b.Each(n, func(k index) {
		a.term.Set(k, b.Const(0))
		a.fine.Set(k, b.Const(0))
	})
	return a
}

// Credit adds a weighted value to output k.
func (a Accumulator) Credit(k int, w Weights, value num) {
	at := a.b.Index(k)
	a.term.Set(at, a.term.At(at).Add(value.Times(w.Term)))
	a.fine.Set(at, a.fine.At(at).Add(value.Times(w.Fine)))
}

// Emit hands over the totals.
func (a Accumulator) Emit(emit Emit) {
	a.b.Each(a.outputs, func(k index) { emit(k, a.term.At(k), a.fine.At(k)) })
}

// enter adds a share of a path's payoff.
func (a Accumulator) enter(w Weights, share num, pay payoff.Payment, end payoff.Observation) {
	var fine *num
	if w.Fine != 0 {
		fine = new(share.Times(w.Fine))
	}
	a.add(share.Times(w.Term), fine, pay, end)
}

// add adds a path's payoff with a weight in each total. That in fine may be nil.
func (a Accumulator) add(term num, fine *num, pay payoff.Payment, end payoff.Observation) {
	a.read(pay, end, func(k index, value num) {
		a.term.Set(k, a.term.At(k).Add(value.Mul(term)))
		if fine != nil {
			a.fine.Set(k, a.fine.At(k).Add(value.Mul(*fine)))
		}
	})
}
