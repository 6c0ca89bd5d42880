// Package matched is the qe-matched scheme for Heston's model: the quadratic-exponential step of
// Andersen, "Efficient simulation of the Heston stochastic volatility model" (2008), on a
// driver that is diluted so that the assets of a basket keep their covariance.
//
// It knows nothing of payoffs or levels.
package matched

import "gpumlmc/internal/program"

// Short names for the symbolic types.
type (
	num     = program.Real
	index   = program.Index
	builder = program.Builder
)
