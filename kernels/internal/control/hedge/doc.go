// Package hedge is a rough hedge of a European option on a long basket, for use as a control variate.
//
// The hedge holds the assets' forwards and their expected variances, which are both martingales. So
// its gains have a mean of zero whatever it holds, and a crude formula for the option can cost
// variance but never adds bias. The formulas take the underlying to be lognormal, and every pair of
// assets to have the same correlation.
//
// It knows nothing of models or levels.
package hedge

import "gpumlmc/internal/program"

// Short names for the symbolic types.
type (
	num     = program.Real
	index   = program.Index
	builder = program.Builder
)
