// Package kernels holds the mathematics of a job: models, their schemes, payoffs, and the
// coupling of fine and coarse paths. Each is written once, over the symbolic values of a
// program, and so runs on every back end.
//
// A model knows how to step one asset. A payoff sees only prices, and what a ledger keeps
// of them. Neither knows the other, nor anything of levels or devices.
//
// It is a part of the engine. To price a job, use package host.
package kernels

import "gpumlmc/internal/program"

// Short names for the symbolic types, which fill every formula here.
type (
	num     = program.Real
	mask    = program.Mask
	index   = program.Index
	builder = program.Builder
)
