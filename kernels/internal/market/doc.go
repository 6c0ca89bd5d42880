// Package market holds what every model shares: spots, curves, correlation, the basket, the timeline,
// and the names that formulas give to them. It knows nothing of schemes or payoffs.
package market

import "gpumlmc/internal/program"

// Short names for the symbolic types.
type (
	num     = program.Real
	index   = program.Index
	builder = program.Builder
)
