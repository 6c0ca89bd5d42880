// Package equations holds the models that a job gives as formulas: stochastic differential equations, and
// networks of reactions.
package equations

import "gpumlmc/internal/program"

// Short names for the symbolic types.
type (
	num     = program.Real
	builder = program.Builder
)
