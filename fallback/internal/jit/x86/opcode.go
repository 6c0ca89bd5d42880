package x86

// opcode holds the fields that name a vector instruction in Intel's manual. Its lowest byte is the code within a table,
// and its highest is any immediate.
type opcode uint32

// The fields between those.
const (
	table0F   opcode = 1 << 8
	table0F38 opcode = 2 << 8
	table0F3A opcode = 3 << 8

	prefix66 opcode = 1 << 10
	prefixF3 opcode = 2 << 10

	w1 opcode = 1 << 12

	// A shift has its direction where other instructions have their first register.
	right opcode = 2 << 13
	left  opcode = 6 << 13

	hasImmediate opcode = 1 << 16
)

func (op opcode) table() byte     { return byte(op >> 8 & 3) }
func (op opcode) prefix() byte    { return byte(op >> 10 & 3) }
func (op opcode) direction() int  { return int(op >> 13 & 7) }
func (op opcode) immediate() byte { return byte(op >> 24) }

func (op opcode) with(immediate byte) opcode { return op | hasImmediate | opcode(immediate)<<24 }

// Instructions with one element size.
const (
	vmovupsLoad  = table0F | 0x10
	vmovupsStore = table0F | 0x11
	vbroadcastss = prefix66 | table0F38 | 0x18
	vbroadcastsd = prefix66 | table0F38 | 0x19
	vshufps      = table0F | 0xC6
	vcvtdq2ps    = table0F | 0x5B
	vcvtdq2pd    = prefixF3 | table0F | 0xE6
	vpmuludq     = prefix66 | table0F | w1 | 0xF4
	vpaddq       = prefix66 | table0F | w1 | 0xD4
	vpcmpeqd     = prefix66 | table0F | 0x76
	vpaddd       = prefix66 | table0F | 0xFE
	vpshiftq     = prefix66 | table0F | w1 | 0x73
	vpshiftd     = prefix66 | table0F | 0x72
	vblendvps    = prefix66 | table0F3A | 0x4A
	vptest       = prefix66 | table0F38 | 0x17
	vptestmd     = prefix66 | table0F38 | 0x27
)

// Instructions whose form for doubles is given by packed.
const (
	vsqrt = table0F | 0x51
	vand  = table0F | 0x54
	vor   = table0F | 0x56
	vxor  = table0F | 0x57
	vadd  = table0F | 0x58
	vmul  = table0F | 0x59
	vsub  = table0F | 0x5C
	vmin  = table0F | 0x5D
	vdiv  = table0F | 0x5E
	vmax  = table0F | 0x5F
	vcmp  = table0F | 0xC2
)

func (op opcode) packed(wide bool) opcode {
	if wide {
		return op | prefix66 | w1
	}
	return op
}

// Instructions whose form for doubles is given by wideIf. The fused multiply-adds are in their 132 form.
const (
	vpternlog = prefix66 | table0F3A | 0x25
	vpmovm2   = prefixF3 | table0F38 | 0x38
	vfmadd    = prefix66 | table0F38 | 0x98
	vfmsub    = prefix66 | table0F38 | 0x9A
	vfnmadd   = prefix66 | table0F38 | 0x9C
)

// What is added to a fused multiply-add for its other forms.
const (
	form213 = 0x10
	form231 = 0x20
)

func (op opcode) wideIf(wide bool) opcode {
	if wide {
		return op | w1
	}
	return op
}
