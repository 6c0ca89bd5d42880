package jit

// value is a virtual vector register. It is assigned once.
type value struct {
	home     operand // a copy in memory, if home.base is set
	register int     // where it is now, or nowhere
	uses     []int   // the steps that have yet to read it
	stretch  int     // the stretch between loop boundaries that computes it; 0 for a constant

	room [2]int // for the uses, which are seldom more
}

const nowhere = -1

func (v *value) stored() bool { return v.home.base != 0 }

// form is the pattern of a step's operands, which is all that the allocator needs to know.
type form int

const (
	plain    form = iota // result = op(sources); the last source may be in memory
	commutes             // plain, with two sources in either order
	strict               // plain, with every source in a register
	tied                 // plain, but the result overwrites the first source
	fused                // sources[0]·sources[1] ± sources[2], in the best of the tied forms
	boundary             // control flow: nothing stays in registers
)

// step is an instruction, or a short sequence, over virtual registers.
type step struct {
	form    form
	result  *value
	sources []*value
	op      opcode // of a fused step

	// emit writes the code of any other step.
	emit func(a *assembler, result int, sources []operand)
}

// add appends a step that has no result.
func (t *translator) add(s step) {
	for _, source := range s.sources {
		source.uses = append(source.uses, len(t.steps))
	}
	t.steps = append(t.steps, s)
}

// compute appends a step and returns its result.
func (t *translator) compute(s step) *value {
	if len(t.fresh) == 0 {
		t.fresh = make([]value, 128)
	}
	s.result, t.fresh = &t.fresh[0], t.fresh[1:]
	s.result.register, s.result.stretch, s.result.uses = nowhere, t.stretch, s.result.room[:0]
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

// instruction appends one instruction whose operands are the result and the sources, in order.
func (t *translator) instruction(f form, op opcode, sources []*value, immediate ...byte) *value {
	return t.compute(step{form: f, sources: sources, emit: func(a *assembler, result int, s []operand) {
		second := 0
		if len(s) > 1 {
			second = s[len(s)-2].register
		}
		a.vector(op, result, second, s[len(s)-1], immediate...)
	}})
}

func (t *translator) binary(f form, op opcode, x, y *value) *value {
	return t.instruction(f, op, []*value{x, y})
}

func (t *translator) shift(op opcode, direction int, x *value, bits int64) *value {
	return t.compute(step{form: strict, sources: []*value{x}, emit: func(a *assembler, result int, s []operand) {
		a.vector(op, direction, result, s[0], byte(bits))
	}})
}

func (t *translator) multiplyAdd(code byte, x, y, z *value) *value {
	return t.compute(step{form: fused, op: opcode{1, 2, code, t.wide}, sources: []*value{x, y, z}})
}

// compare returns all ones in the lanes where the predicate holds.
func (t *translator) compare(predicate byte, x, y *value) *value {
	op := packed(vcmp, t.wide)
	if t.isa == AVX2 {
		return t.instruction(plain, op, []*value{x, y}, predicate)
	}
	return t.compute(step{sources: []*value{x, y}, emit: func(a *assembler, result int, s []operand) {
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
		return t.instruction(tied, vpternlog(t.wide), []*value{mask, yes, no}, 0xCA)
	}
	return t.compute(step{sources: []*value{mask, no, yes}, emit: func(a *assembler, result int, s []operand) {
		a.vector(vblendvps, result, s[1].register, s[2], byte(s[0].register<<4))
	}})
}

func (t *translator) load(from operand) *value {
	return t.compute(step{emit: func(a *assembler, result int, _ []operand) { a.move(result, from) }})
}

func (t *translator) store(to operand, x *value) {
	t.add(step{form: strict, sources: []*value{x}, emit: func(a *assembler, _ int, s []operand) {
		a.vector(vmovupsStore, s[0].register, 0, to)
	}})
}
