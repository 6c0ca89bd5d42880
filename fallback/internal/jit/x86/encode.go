package x86

import (
	"encoding/binary"

	"gpumlmc/fallback/internal/jit"
)

// bases are the general registers that point to the regions of memory: RDI, RSI and RDX. RAX is added for an Indexed operand.
var bases = [...]byte{jit.Frame: 7, jit.Arguments: 6, jit.Constants: 2}

func register(n int) operand { return operand{Register: n} }

func (t *target) bytes(b ...byte) { t.Text = append(t.Text, b...) }

func bit(set bool) byte {
	if set {
		return 1
	}
	return 0
}

// inverted returns the complement of bit i of n, as the VEX and EVEX prefixes want it.
func inverted(n, i int) byte { return ^byte(n>>i) & 1 }

// Write takes the result and the sources, in order, as the operands of the instruction.
func (t *target) Write(code uint32, result int, sources []operand) {
	op, first, second, last := opcode(code), result, 0, len(sources)-1
	switch {
	case op.direction() != 0:
		first, second = op.direction(), result
	case last > 0:
		second = sources[last-1].Register
	}
	t.vector(op, first, second, sources[last])
}

// vector appends a full-width instruction. Pass 0 for a second register that is not used.
func (t *target) vector(op opcode, first, second int, last operand) {
	extension := inverted(first, 3)<<7 | inverted(last.Register, 4)<<6 | inverted(last.Register, 3)<<5
	middle := bit(op&w1 != 0)<<7 | (^byte(second)&15)<<3 | 4 | op.prefix()
	if t.evex {
		tail := 0x40 | bit(last.Scalar != 0)<<4 | inverted(second, 4)<<3
		t.bytes(0x62, extension|inverted(first, 4)<<4|op.table(), middle, tail, byte(op))
	} else {
		t.bytes(0xC4, extension|op.table(), middle, byte(op))
	}
	t.address(first, last)
	if op&hasImmediate != 0 {
		t.bytes(op.immediate())
	}
}

// address appends the ModRM byte and what follows from it.
func (t *target) address(first int, last operand) {
	field := byte(first&7) << 3
	switch {
	case !last.InMemory():
		t.bytes(0xC0 | field | byte(last.Register&7))
		return
	case last.Indexed:
		t.bytes(0x84|field, bases[last.Region])
	default:
		t.bytes(0x80 | field | bases[last.Region])
	}
	t.Text = binary.LittleEndian.AppendUint32(t.Text, uint32(last.Offset))
}

func (t *target) Move(to int, from operand) {
	op := vmovupsLoad
	switch from.Scalar {
	case 4:
		op = vbroadcastss
	case 8:
		op = vbroadcastsd.wideIf(t.evex)
	}
	from.Scalar = 0
	t.vector(op, to, 0, from)
}

func (t *target) Store(to operand, from int) { t.vector(vmovupsStore, from, 0, to) }
