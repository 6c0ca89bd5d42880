// Package greeks finds the derivatives of a price, as a coupling.Simulation that is made out of the price's own.
// It knows a price only by its programs: as it is, and with some keys bumped.
package greeks

import "gpumlmc/internal/program"

// Short names for the symbolic types.
type (
	num     = program.Real
	index   = program.Index
	builder = program.Builder
)
