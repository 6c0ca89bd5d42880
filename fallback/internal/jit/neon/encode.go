package neon

import (
	"encoding/binary"

	"gpumlmc/fallback/internal/jit"
)

// The general registers. The code leaves the rest alone, and among them those of the system (18) and of Go (28 to 30).
const (
	pointer = 3 // what Point has made of a region's base
	address = 4 // of a place that an instruction cannot reach from its base
	temp    = 5 // these two are for indices
	temp2   = 6
)

// bases point to the regions of memory.
var bases = [...]int{jit.Frame: 0, jit.Arguments: 1, jit.Constants: 2}

// emit appends an instruction. Pass 0 for a register that it does not have.
func (t *target) emit(op opcode, d, n, m int) {
	t.Text = binary.LittleEndian.AppendUint32(t.Text, uint32(op)|uint32(d|n<<5|m<<16))
}

// Write takes the result as d, and the sources as n and m. Of three sources, the first is the result.
func (t *target) Write(code uint32, result int, sources []operand) {
	if len(sources) == 1 {
		t.emit(opcode(code), result, sources[0].Register, 0)
		return
	}
	last := len(sources) - 1
	t.emit(opcode(code), result, sources[last-1].Register, sources[last].Register)
}

func (t *target) Move(to int, from operand) {
	switch {
	case !from.InMemory():
		t.emit(orr, to, from.Register, from.Register)
	case from.Scalar != 0:
		t.emit(ld1r(from.Scalar), to, t.offsetFrom(baseOf(from), from.Offset), 0)
	default:
		t.access(ldrQ, vectorBytes, to, from)
	}
}

func (t *target) Store(to operand, from int) { t.access(strQ, vectorBytes, from, to) }

// access appends a load or a store of size bytes, at a place that is aligned for it.
func (t *target) access(op opcode, size, register int, place operand) {
	near := place.Offset & (size*fieldRange - 1)
	t.emit(op.withField(near/size), register, t.offsetFrom(baseOf(place), place.Offset-near), 0)
}

// baseOf returns the register that a place's offset counts from.
func baseOf(place operand) int {
	if place.Indexed {
		return pointer
	}
	return bases[place.Region]
}

// offsetFrom returns a register that holds base + offset.
func (t *target) offsetFrom(base, offset int) int {
	if offset < 0 || offset >= fieldRange*fieldRange {
		t.emit(movzW.with16Bits(offset), address, 0, 0)
		t.emit(movkW.with16Bits(offset>>16), address, 0, 0)
		t.emit(addSignedX, address, base, address)
		return address
	}
	if pages := offset / fieldRange; pages != 0 {
		t.emit(addPagesX.withField(pages), address, base, 0)
		base = address
	}
	if bytes := offset % fieldRange; bytes != 0 {
		t.emit(addBytesX.withField(bytes), address, base, 0)
		base = address
	}
	return base
}
