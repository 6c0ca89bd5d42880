// Package levy holds the models of one asset whose logarithm is a Lévy process X, with the drift that
// makes it risk-neutral.
package levy

import "gpumlmc/internal/program"

// Short names for the symbolic types.
type (
	num   = program.Real
	mask  = program.Mask
	index = program.Index
)
