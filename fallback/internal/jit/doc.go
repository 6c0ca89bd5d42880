// Package jit compiles a program to AVX2 or AVX-512 machine code.
//
// One call of the code computes one block of samples. Each value of the program becomes
// a few vector registers side by side, whose instructions are independent and so hide
// each other's latency. Compilation has three stages: translate.go picks instructions
// over unlimited virtual registers, allocate.go maps those to real ones, and encode.go
// writes the bytes.
//
// The code uses no stack and calls nothing. It reads and writes three regions: the frame
// of its thread, the arguments of the launch, and its own constants.
package jit

// ISA is a set of vector instructions.
type ISA int

// The instruction sets.
const (
	AVX2   ISA = iota // with FMA
	AVX512            // F and DQ
)

// shape is how an instruction set is used.
type shape struct {
	bytes     int // in a vector
	registers int
	copies    int // vectors side by side in a block
}

var shapes = map[ISA]shape{
	AVX2:   {bytes: 32, registers: 16, copies: 4},
	AVX512: {bytes: 64, registers: 32, copies: 4},
}
