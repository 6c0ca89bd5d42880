// Package neon selects and encodes the vector instructions of 64-bit Arm for package jit. It uses nothing newer than Armv8.0.
//
// Given the same sample it computes the same bits as package x86, but for those within a NaN.
package neon

import (
	"runtime"

	"gpumlmc/fallback/internal/jit"
)

// ISA is NEON, which every processor that Go calls arm64 has.
var ISA = jit.ISA{
	Shape:     jit.Shape{Bytes: vectorBytes, Registers: 32, Copies: 4, WordBytes: 4, WholeConstants: true},
	Present:   runtime.GOARCH == "arm64",
	NewTarget: func(b *jit.Builder) jit.Target { return &target{b} },
}

const vectorBytes = 16

type target struct{ *jit.Builder }

type (
	value   = jit.Value
	operand = jit.Operand
	sources = jit.Sources
)
