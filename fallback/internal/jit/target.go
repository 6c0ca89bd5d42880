package jit

import "gpumlmc/internal/program"

// ISA is a set of vector instructions.
type ISA struct {
	Shape
	Present   bool                  // this processor has it
	NewTarget func(*Builder) Target // for one compilation
}

// Shape is how an instruction set is used.
type Shape struct {
	Bytes     int // in a vector
	Registers int
	Copies    int // vectors side by side in a block
	WordBytes int // in a lane that holds an index or a word of Philox, which is its low 32 bits

	// ScalarSources says that a source which is read from memory may be one element for all lanes.
	ScalarSources bool

	// WholeConstants has constants and round keys stored as whole vectors, for where those are the quicker to load.
	WholeConstants bool
}

// Target is all that depends on the instruction set.
type Target interface {
	Selector
	Encoder
}

// Selector appends steps to its Builder. A mask has all ones or all zeros in each lane.
type Selector interface {
	// Arithmetic returns the result of an operation on its arguments, or nil if it has no such operation.
	// The argument of OpToReal is an index in memory.
	Arithmetic(in program.Instr, x, y, z *Value) *Value

	// AddWhere adds x to a total in the lanes of a mask. The mask and the total are in memory.
	AddWhere(mask, x, total *Value) *Value

	// Gather returns, for each lane, the real that lies as many cells along a row as the lane's bits say.
	Gather(row Operand, cells *Value) *Value

	// Break leaves a loop if no lane of any of the masks is set.
	Break(l *Loop, masks []*Value)

	// Samples returns the indices of a block's samples, given the first in every 64-bit lane. Their order in the lanes
	// matters only to Uniform.
	Samples(first *Value) []Sample

	// Twice doubles a word.
	Twice(word *Value) *Value

	// Round is one round of Philox.
	Round(c Counter, multipliers, keys [2]*Value) Counter

	// Uniform is philox.Uniform64 or philox.Uniform32 of one word, for the samples of copy c.
	Uniform(counters []Counter, c, word int) *Value
}

// Encoder appends machine code to the Text of its Builder.
type Encoder interface {
	// Write appends the one instruction of a step that has no Emit.
	Write(code uint32, result int, sources []Operand)

	// Move copies a register or memory to a register, and spreads a scalar over its lanes.
	Move(to int, from Operand)

	// Store copies a register to memory.
	Store(to Operand, from int)

	// Index sets an index to the result of an operation on two others. Under OpIndexLookup it copies x.
	Index(op program.Op, result, x, y Operand)

	// Point makes the Indexed operands of a region lie index·stride bytes further on. The stride is a power of two.
	// That holds until the next Point, Index, Open or Close.
	Point(region Region, index Operand, stride int)

	// Open starts a loop, and Close ends it.
	Open(l *Loop)
	Close(l *Loop)

	// Finish returns to the caller.
	Finish() error
}

// Region is one of the three regions of memory. The code is called with a pointer to each.
type Region byte

// The regions.
const (
	Frame Region = iota + 1
	Arguments
	Constants
)

// Operand is a vector register, or a place in memory if Region is set.
type Operand struct {
	Register int
	Offset   int
	Scalar   int // if not 0, memory holds one element of this many bytes, for all lanes
	Region   Region
	Indexed  bool // the last Point moves the place
}

// InMemory reports whether it is a place in memory.
func (o Operand) InMemory() bool { return o.Region != 0 }

// Loop is a loop of the program.
type Loop struct {
	Pass  Operand  // the index that counts its finished passes
	Count *Operand // the index at which that stops, or nil if only a Break ends it

	// The target keeps here the places in the text where a pass starts, and of the jumps that leave the loop.
	Top   int
	Exits []int
}
