// Package output holds what a job may ask for besides its price and its Greeks: a sweep, a distribution, an exposure,
// and the bounds of a Bermudan. A distribution is a coupling.Readout, and each of the others is a
// coupling.Simulation made out of the price's. None knows how a path is stepped.
package output

import "gpumlmc/internal/program"

// Short names for the symbolic types.
type (
	num     = program.Real
	mask    = program.Mask
	index   = program.Index
	builder = program.Builder
)
