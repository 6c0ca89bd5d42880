package program

import "context"

// Precision is the floating-point format in which a program runs.
type Precision uint8

// The precisions.
const (
	Double Precision = iota
	Single
)

// Size returns the bytes in one number.
func (p Precision) Size() int { return pick(p, 8, 4) }

func (p Precision) String() string { return pick(p, "double", "single") }

// pick returns the alternative that goes with a precision.
func pick[T any](p Precision, double, single T) T { return choose(p == Single, single, double) }

// Op is an operation. In the comments, a, b and c are the arguments of an [Instr].
//
// Values are reals and masks, which vary by sample, and indices, which do not.
type Op uint8

// The operations that a Builder records.
const (
	OpConst  Op = iota // Value
	OpParam            // Reals[N]
	OpLookup           // Reals[N + a]

	OpIndexConst  // N
	OpIndexParam  // Indices[N]
	OpIndexLookup // Indices[N + a]
	OpIndexAdd    // a + b
	OpIndexMul    // a·b
	OpIndexDiv    // a/b, rounded down
	OpIndexMin    // the smaller of a and b
	OpPasses      // the passes that the While a has finished, once it is over
	OpToReal      // the index a as a real

	OpArgument // element a of argument N; only in a program that is run as a [Builder.Row]

	OpDraw    // the sample's Philox words for draw a of stream b; but see Numbering
	OpUniform // word N of the draw a, as a number in (0, 1)

	OpGather // Reals[N + a + b], for the whole number b of each sample; Array is the length of a row

	OpAdd
	OpSub
	OpMul
	OpDiv
	OpMin   // b if b < a, else a
	OpMax   // b if b > a, else a
	OpRound // to the nearest whole number
	OpXor   // of the bits of a, b and c
	OpSqrt
	OpExp
	OpLog
	OpLogPositive // the logarithm of a number known to be positive, finite and normal
	OpNormalCDF

	OpLess      // the mask a < b
	OpLessEqual // the mask a ≤ b
	OpAnd       // of two masks
	OpSelect    // b where the mask a is set, else c

	OpLoad  // element N + a of Array
	OpStore // sets element N + a of Array to b
	OpSum   // adds b to sum N + a

	OpLoop  // repeats up to its OpEnd a times; its value is the count of finished passes
	OpWhile // like OpLoop, until an OpBreak
	OpBreak // leaves the loop if the mask a is set for no sample
	OpEnd   // closes the loop a
)

// The operations that only the package lower produces. Those on bits read a real as an
// unsigned integer of the same width.
const (
	OpMulAdd     Op = iota + OpEnd + 1 // a·b + c
	OpMulSub                           // a·b − c
	OpNegMulAdd                        // c − a·b
	OpBits                             // the real whose bits are N
	OpBitAnd                           // a & b
	OpBitAdd                           // a + b
	OpShiftLeft                        // a << N
	OpShiftRight                       // a >> N
	OpGatherBits                       // OpGather, with b as its bits
)

// Numbering is the N of an OpDraw whose first word is not random, but twice the sample's index.
const Numbering = 1

// Ref names a value by the position of the instruction that computes it.
type Ref int32

// None marks an argument that is not used. As an index it counts as zero.
const None Ref = -1

// Instr is one instruction. The meaning of its fields depends on Op.
type Instr struct {
	Op    Op
	Args  [3]Ref
	Array int32
	N     int64
	Value float64
}

// Code is a program without its numbers. A value is used only inside the loop that
// computes it; arrays carry values between passes and out of loops.
type Code struct {
	Form
	Instrs []Instr
	Arrays []int // the length of each per-sample array
	Sums   int   // the number of sums
	Params int   // how many of a Program's Reals are parameters; the tables follow them
	Counts int   // how many Indices a Program has

	// Key is equal for equal code, and so identifies a compiled kernel.
	Key [32]byte
}

// Program is code with the numbers to run it on.
type Program struct {
	*Code
	Reals   []float64
	Indices []uint32

	extents map[Ref]extent                     // the table of each lookup, in Reals or in Indices
	blank   struct{ start, length, count int } // where Filled puts its numbers

	// Apart asks whoever runs it for the sums of each sample by itself.
	Apart bool

	// Native, if set, takes the place of the instructions: it sets the sums of some samples.
	// Only the CPU can run such a program.
	Native func(ctx context.Context, seed, first, count uint64, sums []float64) error
}

// KeptApart returns the program with Apart set.
func (p Program) KeptApart() *Program {
	p.Apart = true
	return &p
}

// extent is a run of Reals or of Indices.
type extent struct{ start, length int }
