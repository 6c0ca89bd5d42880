package output

import (
	"math/bits"

	"gpumlmc/kernels/internal/coupling"
)

// Levels is the hierarchy of an output that refines something of its own along with the time step.
// Level l is named by a grid of BaseSteps·Refinement^l steps.
type Levels struct {
	BaseSteps, Refinement int

	// FixedSteps, if set, is the grid of the paths on every level. It is for paths that have no bias.
	FixedSteps int
}

// Index returns that of a grid's level.
func (l Levels) Index(g coupling.Grid) (level int) {
	for steps := l.BaseSteps; steps < g.Steps; steps *= l.Refinement {
		level++
	}
	return level
}

// OtherIndex returns the index along a second or third axis that a grid's Others stand for.
func OtherIndex(steps, baseSteps int) int { return bits.Len(uint(max(steps/baseSteps, 1))) - 1 }

func (l Levels) fixedGrid() bool { return l.FixedSteps > 0 }

// PathGrid implements coupling.Simulation.
func (l Levels) PathGrid(g coupling.Grid) coupling.Grid {
	if l.fixedGrid() {
		g.Steps, g.Base = l.FixedSteps, true
	}
	return g
}

// PathLevel is PathGrid with the stream of the level itself, so that no two levels share their paths.
func (l Levels) PathLevel(level coupling.Level) coupling.Level {
	return coupling.Level{Grid: l.PathGrid(level.Grid), Stream: level.Stream}
}

// Size is that of an output beside the price's.
type Size struct {
	Probability bool // it lies between 0 and 1, whatever the price

	// Ratio is its size over the price's, and Rounding is by how much more than that it magnifies rounding.
	Ratio, Rounding float64

	// Sharpening is the factor by which a rare sample grows with each level, as some width narrows. 0 means 1.
	Sharpening float64
}

// Times returns the size of a multiple of the output.
func (s Size) Times(factor float64) Size {
	s.Ratio *= factor
	return s
}

// LikePrice is the Size of a price.
func LikePrice() Size { return Size{Ratio: 1, Rounding: 1} }

func power(base, exponent int) int {
	result := 1
	for range exponent {
		result *= base
	}
	return result
}
