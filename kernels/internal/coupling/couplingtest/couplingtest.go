// Package couplingtest helps to test what is made out of a coupling.Simulation.
package couplingtest

import (
	"math"
	"slices"
	"testing"

	"gpumlmc/internal/program"
	"gpumlmc/internal/tracetest"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/payoff"
	"gpumlmc/kernels/internal/regression"
)

// Cubic is a Simulation without noise. Its approximation with n steps is x³·(1 + 1/n).
type Cubic struct{ X float64 }

// Outputs implements coupling.Simulation.
func (Cubic) Outputs() []payoff.Output { return []payoff.Output{{Name: "price"}} }

// Cost implements coupling.Simulation.
func (Cubic) Cost(g coupling.Grid) int { return g.Steps }

// PathGrid implements coupling.Simulation.
func (Cubic) PathGrid(g coupling.Grid) coupling.Grid { return g }

// Trace implements coupling.Simulation.
func (c Cubic) Trace(b *program.Builder, l coupling.Level, emit coupling.Emit) {
	x := tracetest.Varying(b, c.X)
	at := func(steps int) program.Real { return x.Square().Mul(x).Mul(b.Param(1 + 1/float64(steps))) }
	term := at(l.Steps)
	if !l.Base {
		term = term.Sub(at(l.Steps / 2))
	}
	emit(b.Index(0), term, at(l.Steps))
}

// Sum returns each output's telescoping sum, from one step to 16.
func Sum(t *testing.T, s coupling.Simulation) []float64 {
	t.Helper()
	b := program.NewBuilder(program.Double)
	sums := b.Sums(len(s.Outputs()))
	for steps := 1; steps <= 16; steps *= 2 {
		level := coupling.LevelOf(coupling.Grid{Steps: steps, Base: steps == 1})
		s.Trace(b, level, func(k program.Index, term, _ program.Real) {
			sums.Add(k, term)
		})
	}
	return tracetest.Sums(t, b, 0, 1)
}

// Finest is the factor of the approximation that Sum comes to.
const Finest = 1 + 1./16

// Base returns the base level of some steps.
func Base(steps int) coupling.Level { return coupling.LevelOf(coupling.Grid{Steps: steps, Base: true}) }

// Correction returns the correction level of some fine steps.
func Correction(steps int) coupling.Level { return coupling.LevelOf(coupling.Grid{Steps: steps}) }

// Means are those of one output on one level.
type Means struct{ Term, Fine tracetest.Estimate }

// Are reports whether the means have some values, but for a share of those or of 1.
func (m Means) Are(term, fine, share float64) bool {
	return Near(m.Term.Mean, term, share) && Near(m.Fine.Mean, fine, share)
}

// Near reports whether a number is another, but for a share of that or of 1.
func Near(got, want, share float64) bool { return math.Abs(got-want) <= share*max(math.Abs(want), 1) }

// Draw returns each output's means over the first samples of a level.
func Draw(t *testing.T, s coupling.Simulation, l coupling.Level, samples uint64) (all []Means) {
	t.Helper()
	b := program.NewBuilder(program.Double)
	sums := b.Sums(4 * len(s.Outputs()))
	s.Trace(b, l, func(k program.Index, term, fine program.Real) {
		for i, x := range []program.Real{term, term.Square(), fine, fine.Square()} {
			sums.Add(k.Times(4).Plus(i), x)
		}
	})
	for x := range slices.Chunk(tracetest.Sums(t, b, 0, samples), 4) {
		all = append(all, Means{tracetest.EstimateOf(x[0], x[1], samples), tracetest.EstimateOf(x[2], x[3], samples)})
	}
	return all
}

// Pilot returns one whose samples are none of those that Draw has.
func Pilot(t *testing.T) regression.Pilot {
	const first = 1 << 30
	return func(sample *program.Program, count uint64) ([]float64, error) {
		b := program.NewBuilder(sample.Precision)
		results, sums := b.Call(sample), b.Sums(sample.Sums)
		b.Each(sample.Sums, func(i program.Index) { sums.Add(i, results.At(i)) })
		if sample.Apart {
			return tracetest.Chunks(t, b, first, count, 1), nil
		}
		return tracetest.Sums(t, b, first, count), nil
	}
}
