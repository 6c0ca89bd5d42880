// Package payoff holds the contracts, one to a file. A contract sees a path only through observations of
// its prices, and the statistics that it asks to have kept. It knows nothing of models or levels.
package payoff

import "gpumlmc/internal/program"

// Short names for the symbolic types.
type (
	num     = program.Real
	index   = program.Index
	builder = program.Builder
)
