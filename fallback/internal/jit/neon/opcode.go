package neon

// opcode is an instruction of Arm's manual with zeros for its operands. The manual calls the registers d, n and m.
type opcode uint32

// Vector instructions on four lanes of 32 bits. Their form for two lanes of 64 is given by wideIf.
const (
	fadd  opcode = 0x4E20D400
	fsub  opcode = 0x4EA0D400
	fmul  opcode = 0x6E20DC00
	fdiv  opcode = 0x6E20FC00
	fmla  opcode = 0x4E20CC00 // d += n·m
	fmls  opcode = 0x4EA0CC00 // d −= n·m
	fmax  opcode = 0x4E20F400
	fmin  opcode = 0x4EA0F400
	fcmgt opcode = 0x6EA0E400
	fcmge opcode = 0x6E20E400
	fneg  opcode = 0x6EA0F800
	fsqrt opcode = 0x6EA1F800
	ucvtf opcode = 0x6E21D800
	add   opcode = 0x4EA08400
)

func (op opcode) wideIf(wide bool) opcode {
	if wide {
		return op | 1<<22
	}
	return op
}

// Vector instructions on bits.
const (
	and opcode = 0x4E201C00
	orr opcode = 0x4EA01C00
	eor opcode = 0x6E201C00
	bsl opcode = 0x6E601C00 // d = n where d is set, else m
	bit opcode = 0x6EA01C00 // d = n where m is set
	bif opcode = 0x6EE01C00 // d = n where m is not set
)

// Vector instructions that read lanes of 32 bits.
const (
	umull   opcode = 0x2EA0C000 // the 64-bit products of the lower two lanes
	umull2  opcode = 0x6EA0C000 // and of the upper two
	uzp1    opcode = 0x4E801800 // the even lanes of n, then of m
	uzp2    opcode = 0x4E805800 // the odd lanes
	zip1    opcode = 0x4E803800 // the lower two lanes of n and of m, in turn
	zip2    opcode = 0x4E807800 // the upper two
	uxtl    opcode = 0x2F20A400 // the lower two lanes, widened
	umaxv   opcode = 0x6EB0A800 // the greatest lane
	ucvtf31 opcode = 0x6F21E400 // n/2³¹ as a real
)

// shl and ushr shift lanes of size bytes by some bits.
func shl(size, by int) opcode  { return 0x4F005400 | opcode(8*size+by)<<16 }
func ushr(size, by int) opcode { return 0x6F000400 | opcode(16*size-by)<<16 }

// umov copies a lane of 32 bits to a general register.
func umov(lane int) opcode { return 0x0E043C00 | opcode(lane)<<19 }

// ld1r loads an element of size bytes into every lane, from the address n.
func ld1r(size int) opcode { return 0x4D40C800 | opcode(size/8)<<10 }

// ld1 loads it into one lane, and keeps the others.
func ld1(size, lane int) opcode {
	word := opcode(lane * size / 4)
	return 0x0D408000 | word/2<<30 | word%2<<12 | opcode(size/8)<<10
}

// Loads and stores of a vector, Q, or of a 32-bit general register, W. They take the address n, and an offset in their own size.
const (
	ldrQ opcode = 0x3DC00000
	strQ opcode = 0x3D800000
	ldrW opcode = 0xB9400000
	strW opcode = 0xB9000000
)

// Instructions on general registers, of 32 bits, W, or of 64, X.
const (
	addW  opcode = 0x0B000000
	mulW  opcode = 0x1B007C00
	udivW opcode = 0x1AC00800
	cmpW  opcode = 0x6B00001F // of n and m
	cselW opcode = 0x1A803000 // d = n if that was the lower, else m
	movzW opcode = 0x52800000 // sets d to 16 bits
	movkW opcode = 0x72A00000 // sets its upper 16 bits
	incW  opcode = 0x11000400 // d = n + 1

	addX       opcode = 0x8B000000 // d = n + m·2^field
	addSignedX opcode = 0x8B20C000 // d = n + m, for a signed m of 32 bits
	addBytesX  opcode = 0x91000000 // d = n + field
	addPagesX  opcode = 0x91400000 // d = n + field·fieldRange
)

// fieldRange bounds the number that a load, a store or an addition has within it.
const fieldRange = 1 << 12

func (op opcode) withField(n int) opcode  { return op | opcode(n)<<10 }
func (op opcode) with16Bits(n int) opcode { return op | opcode(uint16(n))<<5 }

// Branches. Those with a condition reach only 1 MB, so they are used just to skip the instruction after them.
const (
	branch         opcode = 0x14000000
	skipIfLower    opcode = 0x54000043
	skipUnlessZero opcode = 0x35000040 // tests d
	ret            opcode = 0xD65F03C0
)

// branchReach is the bytes that a branch can go either way.
const branchReach = 1 << 27
