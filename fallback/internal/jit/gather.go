package jit

import "encoding/binary"

// gather returns, for each lane, the element of a list that lies as far from some place as the lane's bits say.
func (t *translator) gather(place operand, lanes *value) *value {
	fresh := func(op opcode) *value {
		return t.compute(step{emit: func(a *assembler, result int, _ []operand) { a.vector(op, result, result, register(result)) }})
	}

	// The instruction merges into its result, so zeros keep it from waiting for the register's last value. Under AVX2 it
	// uses up a mask.
	from := sources{fresh(packed(vxor, t.wide)), lanes}
	if t.isa == AVX2 {
		from[2] = fresh(vpcmpeqd)
	}
	return t.compute(step{form: merging, sources: from, emit: func(a *assembler, result int, s []operand) {
		a.gather(t.wide, result, s[1].register, s[len(s)-1].register, place)
	}})
}

// gather appends vgatherqpd or vgatherdps. Its address has room for only one general register, so RCX takes the sum of two.
func (a *assembler) gather(wide bool, result, lanes, mask int, place operand) {
	const rcx = 1
	a.bytes(0x48, 0x8D, 0x0C, byte(place.base)) // LEA RCX, [base + RAX]

	code, scale := 0x92+bit(wide), 2+bit(wide)
	extension := inverted(result, 3)<<7 | inverted(lanes, 3)<<6 | 1<<5
	if a.isa == AVX512 {
		a.bytes(0xC5, 0xF4, 0x46, 0xC9) // kxnorw k1, k1, k1
		a.bytes(0x62, extension|inverted(result, 4)<<4|2, bit(wide)<<7|0x7D, 0x41|inverted(lanes, 4)<<3, code)
	} else {
		a.bytes(0xC4, extension|2, bit(wide)<<7|(^byte(mask)&15)<<3|5, code)
	}
	a.bytes(0x84|byte(result&7)<<3, scale<<6|byte(lanes&7)<<3|rcx)
	a.text = binary.LittleEndian.AppendUint32(a.text, uint32(place.offset))
}
