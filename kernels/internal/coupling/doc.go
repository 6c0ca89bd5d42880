// Package coupling simulates the paths of one level on shared noise: a fine path, a coarse one, and their
// antithetic twins. It joins any scheme to any payoff, and knows no model or contract by name.
//
// Start with simulation.go for what it offers, then sample.go and walk.go for the time loop.
package coupling

import "gpumlmc/internal/program"

// Short names for the symbolic types.
type (
	num     = program.Real
	mask    = program.Mask
	index   = program.Index
	builder = program.Builder
)
