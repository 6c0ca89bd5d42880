// Package stepper takes one path through one step of a scheme, and shows a payoff the Brownian bridge across that
// step. It knows nothing of levels, or of where the noise comes from.
package stepper

import "gpumlmc/internal/program"

// Short names for the symbolic types.
type (
	num     = program.Real
	index   = program.Index
	builder = program.Builder
)
