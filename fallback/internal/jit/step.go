package jit

import "sync"

// value is a virtual vector register. It is assigned once.
type value struct {
	home     operand // a copy in memory, if home.base is set
	register int     // where it is now, or nowhere
	uses     []int32 // the steps that have yet to read it
	stretch  int     // the stretch between loop boundaries that computes it; 0 for a constant

	room [4]int32 // for the uses, which are seldom more
}

const nowhere = -1

func (v *value) stored() bool { return v.home.base != 0 }

// form is the pattern of a step's operands, which is all that the allocator needs to know.
type form byte

const (
	plain    form = iota // result = op(sources); the last source may be in memory
	commutes             // plain, with two sources in either order
	strict               // plain, with every source in a register
	tied                 // plain, but the result overwrites the first source
	merging              // tied and strict
	fused                // sources[0]·sources[1] ± sources[2], in the best of the tied forms
	boundary             // control flow: nothing stays in registers
)

func (f form) isTied() bool   { return f == tied || f == merging }
func (f form) isStrict() bool { return f == strict || f == merging }

// step is an instruction, or a short sequence, over virtual registers. Compiling is most of a small job, and most of
// that would be allocation, so the usual step refers to nothing of its own.
type step struct {
	form    form
	op      opcode
	result  *value
	sources sources

	// immediate is the last byte of an instruction that has one. A shift also has a direction.
	hasImmediate         bool
	immediate, direction byte

	// emit writes the code of any step that is not one instruction.
	emit func(a *assembler, result int, sources []operand)
}

// sources are those of a step, and then nil.
type sources [3]*value

func (s *sources) all() []*value {
	n := 0
	for n < len(s) && s[n] != nil {
		n++
	}
	return s[:n]
}

// write appends its code. The operands of one instruction are the result and the sources, in order.
func (s *step) write(a *assembler, result int, operands []operand) {
	if s.emit != nil {
		s.emit(a, result, operands)
		return
	}
	first, second, last := result, 0, len(operands)-1
	switch {
	case s.direction != 0:
		first, second = int(s.direction), result
	case last > 0:
		second = operands[last-1].register
	}
	a.vector(s.op, first, second, operands[last])
	if s.hasImmediate {
		a.bytes(s.immediate)
	}
}

// scratch is the memory of one compilation, which the next takes over.
type scratch struct {
	steps  []step
	values [][]value // in blocks, since steps point to them
	used   int       // of those
}

var scratches = sync.Pool{New: func() any { return &scratch{} }}

// newValue returns one that has no place yet.
func (s *scratch) newValue(stretch int) *value {
	const block = 256
	if s.used == block*len(s.values) {
		s.values = append(s.values, make([]value, block))
	}
	v := &s.values[s.used/block][s.used%block]
	s.used++
	*v = value{register: nowhere, stretch: stretch}
	v.uses = v.room[:0]
	return v
}

// add appends a step that has no result.
func (t *translator) add(s step) {
	for _, source := range s.sources.all() {
		source.uses = append(source.uses, int32(len(t.steps)))
	}
	t.steps = append(t.steps, s)
}

// compute appends a step and returns its result.
func (t *translator) compute(s step) *value {
	s.result = t.newValue(t.stretch)
	t.add(s)
	return s.result
}

// scalars appends code that leaves the vector registers alone.
func (t *translator) scalars(f form, emit func(*assembler)) {
	t.add(step{form: f, emit: func(a *assembler, _ int, _ []operand) { emit(a) }})
	if f == boundary {
		t.stretch++
	}
	t.inRAX = scaled{}
}

// instruction appends one that may have an immediate byte.
func (t *translator) instruction(f form, op opcode, from sources, immediate ...byte) *value {
	s := step{form: f, op: op, sources: from}
	if immediate != nil {
		s.hasImmediate, s.immediate = true, immediate[0]
	}
	return t.compute(s)
}

func (t *translator) binary(f form, op opcode, x, y *value) *value {
	return t.instruction(f, op, sources{x, y})
}

func (t *translator) shift(op opcode, direction byte, x *value, bits int64) *value {
	return t.compute(step{
		form: strict, op: op, sources: sources{x}, direction: direction, hasImmediate: true, immediate: byte(bits),
	})
}

func (t *translator) multiplyAdd(code byte, x, y, z *value) *value {
	return t.compute(step{form: fused, op: opcode{1, 2, code, t.wide}, sources: sources{x, y, z}})
}

// compare returns all ones in the lanes where the predicate holds.
func (t *translator) compare(predicate byte, x, y *value) *value {
	op := packed(vcmp, t.wide)
	if t.isa == AVX2 {
		return t.instruction(plain, op, sources{x, y}, predicate)
	}
	return t.compute(step{sources: sources{x, y}, emit: func(a *assembler, result int, s []operand) {
		a.vector(op, 1, s[0].register, s[1], predicate)
		a.vector(vpmovm2(op.wide), result, 0, register(1))
	}})
}

// The predicates of compare. Both are false for a NaN.
const (
	less      = 0x11
	lessEqual = 0x12
)

func (t *translator) choose(mask, yes, no *value) *value {
	if t.isa == AVX512 {
		return t.instruction(tied, vpternlog(t.wide), sources{mask, yes, no}, 0xCA)
	}
	return t.compute(step{sources: sources{mask, no, yes}, emit: func(a *assembler, result int, s []operand) {
		a.vector(vblendvps, result, s[1].register, s[2], byte(s[0].register<<4))
	}})
}

func (t *translator) load(from operand) *value {
	return t.compute(step{emit: func(a *assembler, result int, _ []operand) { a.move(result, from) }})
}

func (t *translator) store(to operand, x *value) {
	t.add(step{form: strict, sources: sources{x}, emit: func(a *assembler, _ int, s []operand) {
		a.vector(vmovupsStore, s[0].register, 0, to)
	}})
}
