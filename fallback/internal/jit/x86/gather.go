package x86

import (
	"encoding/binary"

	"gpumlmc/fallback/internal/jit"
)

func (t *target) Gather(row operand, cells *value) *value {
	fresh := func(op opcode) *value {
		return t.Compute(jit.Step{Emit: func(result int, _ []operand) { t.vector(op, result, result, register(result)) }})
	}

	// The instruction merges into its result, so zeros keep it from waiting for the register's last value. Under AVX2 it
	// uses up a mask.
	from := sources{fresh(vxor.packed(t.Wide)), cells}
	if !t.evex {
		from[2] = fresh(vpcmpeqd)
	}
	return t.Compute(jit.Step{Form: jit.Merging, Sources: from, Emit: func(result int, s []operand) {
		t.gather(result, s[1].Register, s[len(s)-1].Register, row)
	}})
}

// gather appends vgatherqpd or vgatherdps. Its address has room for only one general register, so RCX takes the sum of two.
func (t *target) gather(result, lanes, mask int, place operand) {
	const rcx = 1
	t.bytes(0x48, 0x8D, 0x0C, bases[place.Region]) // LEA RCX, [base + RAX]

	code, scale := 0x92+bit(t.Wide), 2+bit(t.Wide)
	extension := inverted(result, 3)<<7 | inverted(lanes, 3)<<6 | 1<<5
	if t.evex {
		t.bytes(0xC5, 0xF4, 0x46, 0xC9) // kxnorw k1, k1, k1
		t.bytes(0x62, extension|inverted(result, 4)<<4|2, bit(t.Wide)<<7|0x7D, 0x41|inverted(lanes, 4)<<3, code)
	} else {
		t.bytes(0xC4, extension|2, bit(t.Wide)<<7|(^byte(mask)&15)<<3|5, code)
	}
	t.bytes(0x84|byte(result&7)<<3, scale<<6|byte(lanes&7)<<3|rcx)
	t.Text = binary.LittleEndian.AppendUint32(t.Text, uint32(place.Offset))
}
