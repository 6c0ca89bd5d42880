// Package correlation turns independent normal numbers into correlated ones, one for each asset.
package correlation

import "gpumlmc/internal/program"

// Short names for the symbolic types.
type (
	num     = program.Real
	index   = program.Index
	builder = program.Builder
)
