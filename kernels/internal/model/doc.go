// Package model says what a model and a scheme are, and holds geometric Brownian motion and the jumps
// that may be added to any diffusion. Families of several files have packages of their own under it.
//
// A model reads its keys and lists its schemes. A scheme moves one asset, or one system, by one step.
// Neither knows anything of payoffs, or of how a fine path is coupled to a coarse one.
package model

import "gpumlmc/internal/program"

// Short names for the symbolic types.
type (
	num     = program.Real
	index   = program.Index
	builder = program.Builder
)
