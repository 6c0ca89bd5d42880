package greeks

import (
	"math"

	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/output"
	"gpumlmc/kernels/internal/payoff"
)

// Smoothed is the Simulation of a price whose conditions on dates are smoothed, so that it has pathwise Greeks. The
// widths narrow from level to level, and a coarse path has those of the level before.
type Smoothed struct {
	output.Levels
	Narrowing float64

	// Widths are the half-widths of the conditions on level 0.
	Widths []float64

	// Shown says that they change the price, and not only its derivatives.
	Shown bool

	// With returns the price with its conditions smoothed over some widths.
	With func(coupling.Conditions) coupling.Simulation
}

// Outputs implements coupling.Simulation.
func (s Smoothed) Outputs() []payoff.Output { return s.With(coupling.Conditions{}).Outputs() }

// Cost implements coupling.Simulation.
func (s Smoothed) Cost(g coupling.Grid) int { return s.With(coupling.Conditions{}).Cost(s.PathGrid(g)) }

// Trace implements coupling.Simulation.
func (s Smoothed) Trace(b *builder, l coupling.Level, emit coupling.Emit) {
	onLevel := func(level int) []float64 { return Scaled(s.Widths, math.Pow(s.Narrowing, float64(level))) }
	conditions := coupling.Conditions{Fine: onLevel(s.Index(l.Grid)), Shown: s.Shown}
	if !l.Base {
		conditions.Coarse = onLevel(s.Index(l.Grid) - 1)
	}
	s.With(conditions).Trace(b, s.PathLevel(l), emit)
}

// Scaled returns some widths times a factor.
func Scaled(widths []float64, factor float64) (scaled []float64) {
	for _, width := range widths {
		scaled = append(scaled, factor*width)
	}
	return scaled
}
