// Package x86 selects and encodes AVX2 and AVX-512 instructions for package jit.
package x86

import (
	"golang.org/x/sys/cpu"

	"gpumlmc/fallback/internal/jit"
)

// AVX2 includes FMA.
var AVX2 = jit.ISA{
	Shape:     jit.Shape{Bytes: 32, Registers: 16, Copies: 4, WordBytes: 8},
	Present:   cpu.X86.HasAVX2 && cpu.X86.HasFMA,
	NewTarget: func(b *jit.Builder) jit.Target { return &target{Builder: b} },
}

// AVX512 is the parts F and DQ.
var AVX512 = jit.ISA{
	Shape:     jit.Shape{Bytes: 64, Registers: 32, Copies: 4, WordBytes: 8, ScalarSources: true},
	Present:   AVX2.Present && cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ,
	NewTarget: func(b *jit.Builder) jit.Target { return &target{Builder: b, evex: true} },
}

type target struct {
	*jit.Builder
	evex bool // it is AVX-512, whose instructions have that prefix
}

type (
	value   = jit.Value
	operand = jit.Operand
	sources = jit.Sources
)
