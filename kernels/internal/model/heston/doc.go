// Package heston is the model of Heston (1993), with a file for each of its schemes:
//
//	dS = μ·S dt + √v·S dW
//	dv = κ(θ − v) dt + ξ√v dB,   dB = ρ dW + √(1 − ρ²) dZ
//
// A step moves the state x = log S/S₀ and v by a time h, to x′ and v′.
package heston

import "gpumlmc/internal/program"

// Short names for the symbolic types.
type (
	num     = program.Real
	index   = program.Index
	builder = program.Builder
)
