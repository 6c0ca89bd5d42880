// Package portfolio pays many trades on the same paths, as a coupling.Simulation of their total and their prices.
//
// It has no mathematics of payoffs or of paths. It watches the paths as one payoff does, through a coupling.Monitor,
// and has each trade's own payoff traced into a small program, which is called a row. Rows that differ only in
// their numbers share their code in a loop over a table, so a kernel does not grow with the trades.
package portfolio

import "gpumlmc/internal/program"

// Short names for the symbolic types.
type (
	num     = program.Real
	index   = program.Index
	builder = program.Builder
)
