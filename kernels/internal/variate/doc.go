// Package variate makes random numbers of the laws and the structure that schemes need. It knows
// nothing of finance.
package variate

import "gpumlmc/internal/program"

// Short names for the symbolic types.
type (
	num     = program.Real
	mask    = program.Mask
	index   = program.Index
	builder = program.Builder
)
