package jit

import "encoding/binary"

// base is a general register that points to one of the three regions of memory.
type base byte

const (
	constants base = 2 // RDX
	arguments base = 6 // RSI
	frame     base = 7 // RDI
)

// operand is a vector register, or a place in memory if base is set.
type operand struct {
	register int
	offset   int
	scalar   int // if not 0, memory holds one element of this many bytes, for all lanes
	base     base
	indexed  bool // RAX is added to the address
}

func register(n int) operand { return operand{register: n} }

// opcode holds the fields that name a vector instruction in Intel's manual.
type opcode struct {
	prefix byte // 0, or 1 for 66, or 2 for F3
	table  byte // 1 for 0F, 2 for 0F38, 3 for 0F3A
	code   byte
	wide   bool // the W bit
}

// Instructions with one element size.
var (
	vmovupsLoad  = opcode{0, 1, 0x10, false}
	vmovupsStore = opcode{0, 1, 0x11, false}
	vshufps      = opcode{0, 1, 0xC6, false}
	vcvtdq2ps    = opcode{0, 1, 0x5B, false}
	vcvtdq2pd    = opcode{2, 1, 0xE6, false}
	vpmuludq     = opcode{1, 1, 0xF4, true}
	vpaddq       = opcode{1, 1, 0xD4, true}
	vpcmpeqd     = opcode{1, 1, 0x76, false}
	vpaddd       = opcode{1, 1, 0xFE, false}
	vpshiftq     = opcode{1, 1, 0x73, true}
	vpshiftd     = opcode{1, 1, 0x72, false}
	vblendvps    = opcode{1, 3, 0x4A, false}
	vptest       = opcode{1, 2, 0x17, false}
	vptestmd     = opcode{1, 2, 0x27, false}
)

// What the register field selects in vpshiftq and vpshiftd.
const (
	shiftRight = 2
	shiftLeft  = 6
)

// The codes of instructions that come in a single and a double form; see packed.
const (
	vsqrt = 0x51
	vand  = 0x54
	vor   = 0x56
	vxor  = 0x57
	vadd  = 0x58
	vmul  = 0x59
	vsub  = 0x5C
	vmin  = 0x5D
	vdiv  = 0x5E
	vmax  = 0x5F
	vcmp  = 0xC2
)

func packed(code byte, wide bool) opcode { return opcode{bit(wide), 1, code, wide} }
func vpternlog(wide bool) opcode         { return opcode{1, 3, 0x25, wide} }
func vpmovm2(wide bool) opcode           { return opcode{2, 2, 0x38, wide} }

// The fused multiply-adds in their 132 form. The 213 and 231 forms are 0x10 and 0x20 on.
const (
	vfmadd  = 0x98
	vfmsub  = 0x9A
	vfnmadd = 0x9C
)

// assembler appends machine code.
type assembler struct {
	isa  ISA
	text []byte
}

func (a *assembler) bytes(b ...byte) { a.text = append(a.text, b...) }

func bit(set bool) byte {
	if set {
		return 1
	}
	return 0
}

// inverted returns the complement of bit i of n, as the VEX and EVEX prefixes want it.
func inverted(n, i int) byte { return ^byte(n>>i) & 1 }

// vector appends a full-width instruction. Pass 0 for a second register that is not used.
func (a *assembler) vector(op opcode, first, second int, last operand, immediate ...byte) {
	extension := inverted(first, 3)<<7 | inverted(last.register, 4)<<6 | inverted(last.register, 3)<<5
	middle := bit(op.wide)<<7 | (^byte(second)&15)<<3 | 4 | op.prefix
	if a.isa == AVX512 {
		tail := 0x40 | bit(last.scalar != 0)<<4 | inverted(second, 4)<<3
		a.bytes(0x62, extension|inverted(first, 4)<<4|op.table, middle, tail, op.code)
	} else {
		a.bytes(0xC4, extension|op.table, middle, op.code)
	}
	a.address(first, last)
	a.bytes(immediate...)
}

// address appends the ModRM byte and what follows from it.
func (a *assembler) address(first int, last operand) {
	field := byte(first&7) << 3
	switch {
	case last.base == 0:
		a.bytes(0xC0 | field | byte(last.register&7))
		return
	case last.indexed:
		a.bytes(0x84|field, byte(last.base))
	default:
		a.bytes(0x80 | field | byte(last.base))
	}
	a.text = binary.LittleEndian.AppendUint32(a.text, uint32(last.offset))
}

// move copies a register or memory to a register, broadcasting a scalar.
func (a *assembler) move(to int, from operand) {
	op := vmovupsLoad
	switch from.scalar {
	case 4:
		op = opcode{1, 2, 0x18, false}
	case 8:
		op = opcode{1, 2, 0x19, a.isa == AVX512}
	}
	from.scalar = 0
	a.vector(op, to, 0, from)
}

// test sets the zero flag if no bit of a register is set.
func (a *assembler) test(n int) {
	if a.isa == AVX2 {
		a.vector(vptest, n, 0, register(n))
		return
	}
	a.vector(vptestmd, 1, n, register(n))
	a.bytes(0xC5, 0xF8, 0x98, 0xC9) // kortestw k1, k1
}

// Instructions between EAX and memory. A store writes all of RAX.
var (
	loadEAX        = []byte{0x8B}
	loadEAXIfAbove = []byte{0x0F, 0x47}
	addEAX         = []byte{0x03}
	multiplyEAX    = []byte{0x0F, 0xAF}
	compareEAX     = []byte{0x3B}
	storeRAX       = []byte{0x48, 0x89}
)

// Instructions without operands.
var (
	clearEAX     = []byte{0x31, 0xC0}
	incrementEAX = []byte{0xFF, 0xC0}
	leave        = []byte{0xC5, 0xF8, 0x77, 0xC3} // vzeroupper, ret
)

func (a *assembler) scalar(op []byte, memory operand) {
	a.bytes(op...)
	a.address(0, memory)
}

// scaleEAX multiplies EAX by n.
func (a *assembler) scaleEAX(n int) {
	a.text = binary.LittleEndian.AppendUint32(append(a.text, 0x69, 0xC0), uint32(n))
}

// divideEAX divides EAX by a number in memory. The instruction overwrites RDX, so R8 keeps that.
func (a *assembler) divideEAX(memory operand) {
	a.bytes(0x8B)
	a.address(1, memory)      // MOV ECX, memory
	a.bytes(0x49, 0x89, 0xD0) // MOV R8, RDX
	a.bytes(0x31, 0xD2)       // XOR EDX, EDX
	a.bytes(0xF7, 0xF1)       // DIV ECX
	a.bytes(0x4C, 0x89, 0xC2) // MOV RDX, R8
}

// The jumps.
var (
	always         = []byte{0xE9}
	ifZero         = []byte{0x0F, 0x84}
	ifAboveOrEqual = []byte{0x0F, 0x83}
)

// jump appends a jump, and returns what aim needs to set its target.
func (a *assembler) jump(condition []byte) (end int) {
	a.bytes(condition...)
	a.bytes(0, 0, 0, 0)
	return len(a.text)
}

func (a *assembler) aim(end, target int) {
	binary.LittleEndian.PutUint32(a.text[end-4:], uint32(target-end))
}
