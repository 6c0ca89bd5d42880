package greeks

import (
	"math"

	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/output"
	"gpumlmc/kernels/internal/payoff"
)

// Softened is the Simulation of a price whose conditions on dates are ramps, so that it has pathwise Greeks. The
// ramps narrow from level to level, and a coarse path has those of the level before.
type Softened struct {
	output.Levels
	Narrowing float64

	// Widths are the half-widths of the ramps on level 0.
	Widths []float64

	// Shown says that they change the price, and not only its derivatives.
	Shown bool

	// With returns the price on some ramps.
	With func(coupling.Ramps) coupling.Simulation
}

// Outputs implements coupling.Simulation.
func (s Softened) Outputs() []payoff.Output { return s.With(coupling.Ramps{}).Outputs() }

// Cost implements coupling.Simulation.
func (s Softened) Cost(g coupling.Grid) int { return s.With(coupling.Ramps{}).Cost(s.PathGrid(g)) }

// Trace implements coupling.Simulation.
func (s Softened) Trace(b *builder, l coupling.Level, emit coupling.Emit) {
	onLevel := func(level int) []float64 { return Scaled(s.Widths, math.Pow(s.Narrowing, float64(level))) }
	ramps := coupling.Ramps{Fine: onLevel(s.Index(l.Grid)), Shown: s.Shown}
	if !l.Base {
		ramps.Coarse = onLevel(s.Index(l.Grid) - 1)
	}
	s.With(ramps).Trace(b, s.PathLevel(l), emit)
}

// Scaled returns some widths times a factor.
func Scaled(widths []float64, factor float64) (scaled []float64) {
	for _, width := range widths {
		scaled = append(scaled, factor*width)
	}
	return scaled
}
