// Package control holds the control variates: quantities of known mean that move with a payoff, and are
// subtracted from it on every path.
package control

import "gpumlmc/internal/program"

// Short names for the symbolic types.
type (
	num     = program.Real
	index   = program.Index
	builder = program.Builder
)
