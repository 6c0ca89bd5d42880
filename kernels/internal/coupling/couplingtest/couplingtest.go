// Package couplingtest helps to test what is made out of a coupling.Simulation.
package couplingtest

import (
	"testing"

	"gpumlmc/internal/program"
	"gpumlmc/internal/tracetest"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/payoff"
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
