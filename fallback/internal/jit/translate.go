package jit

import (
	"fmt"
	"slices"

	"gpumlmc/internal/program"
)

// translator turns lowered code into steps.
type translator struct {
	*layout
	isa  ISA
	wide bool // double precision

	*scratch
	stretch int
	inRAX   scaled

	vectors [][]*value // by Ref, one for each copy
	indices []operand  // by Ref
	words   map[program.Ref][]counter
	loops   []*loop
	samples [][2]*value // the low and high halves of the sample indices
}

// scaled is an index times the size of an element.
type scaled struct {
	index  operand
	stride int
}

// loop is an open loop: where its passes start, and the jumps that leave it.
type loop struct {
	top   int
	exits []int
}

func translate(code *program.Code, isa ISA, l *layout, memory *scratch) ([]step, error) {
	memory.steps, memory.used = slices.Grow(memory.steps[:0], len(code.Instrs)*l.copies*3/2), 0
	t := &translator{
		layout: l, scratch: memory, isa: isa, wide: code.Precision == program.Double, stretch: 1,
		vectors: make([][]*value, len(code.Instrs)),
		indices: make([]operand, len(code.Instrs)),
		words:   map[program.Ref][]counter{},
	}
	t.numberSamples()
	for i, in := range code.Instrs {
		if !t.control(program.Ref(i), in) && !t.data(program.Ref(i), in) && !t.arithmetic(program.Ref(i), in) {
			return nil, fmt.Errorf("no machine code for operation %d", in.Op)
		}
	}
	t.scalars(plain, func(a *assembler) { a.bytes(leave...) })
	return t.steps, nil
}

// each computes the copies of a value.
func (t *translator) each(f func(c int) *value) []*value {
	copies := make([]*value, t.copies)
	for c := range copies {
		copies[c] = f(c)
	}
	return copies
}

// uniform returns the copies of a value that is the same for every sample.
func (t *translator) uniform(v *value) []*value { return t.each(func(int) *value { return v }) }

// control translates indices and loops, which live in memory and in EAX.
func (t *translator) control(ref program.Ref, in program.Instr) bool {
	switch in.Op {
	case program.OpIndexConst:
		t.indices[ref] = t.bits(uint64(uint32(in.N)), 8).home
	case program.OpIndexParam:
		t.indices[ref] = operand{base: arguments, offset: indicesStart + 8*int(in.N), scalar: 8}
	case program.OpIndexLookup:
		entry, result := t.element(arguments, indicesStart, 8, in), t.newIndex(ref)
		t.scalars(plain, func(a *assembler) {
			a.scalar(loadEAX, entry)
			a.scalar(storeRAX, result)
		})
	case program.OpIndexAdd:
		t.indexArithmetic(ref, in, addEAX)
	case program.OpIndexMul:
		t.indexArithmetic(ref, in, multiplyEAX)
	case program.OpIndexDiv:
		result := t.newIndex(ref)
		t.scalars(plain, func(a *assembler) {
			a.scalar(loadEAX, t.indices[in.Args[0]])
			a.divideEAX(t.indices[in.Args[1]])
			a.scalar(storeRAX, result)
		})
	case program.OpIndexMin:
		t.indexArithmetic(ref, in, compareEAX, loadEAXIfAbove)
	case program.OpPasses:
		t.indices[ref] = t.indices[in.Args[0]]
	case program.OpLoop, program.OpWhile:
		t.openLoop(ref, in)
	case program.OpBreak:
		t.breakUnless(t.vectors[in.Args[0]])
	case program.OpEnd:
		t.closeLoop(in.Args[0])
	default:
		return false
	}
	return true
}

func (t *translator) newIndex(ref program.Ref) operand {
	t.indices[ref] = operand{base: frame, offset: t.reserve(8), scalar: 8}
	return t.indices[ref]
}

func (t *translator) indexArithmetic(ref program.Ref, in program.Instr, ops ...[]byte) {
	result := t.newIndex(ref)
	t.scalars(plain, func(a *assembler) {
		a.scalar(loadEAX, t.indices[in.Args[0]])
		for _, op := range ops {
			a.scalar(op, t.indices[in.Args[1]])
		}
		a.scalar(storeRAX, result)
	})
}

func (t *translator) openLoop(ref program.Ref, in program.Instr) {
	pass, l := t.newIndex(ref), &loop{}
	t.loops = append(t.loops, l)
	t.scalars(boundary, func(a *assembler) {
		a.bytes(clearEAX...)
		l.top = len(a.text)
		a.scalar(storeRAX, pass)
		if in.Op == program.OpLoop {
			a.scalar(compareEAX, t.indices[in.Args[0]])
			l.exits = append(l.exits, a.jump(ifAboveOrEqual))
		}
	})
}

func (t *translator) breakUnless(mask []*value) {
	l, union := t.loops[len(t.loops)-1], mask[0]
	for _, m := range mask[1:] {
		union = t.binary(commutes, packed(vor, t.wide), union, m)
	}
	t.add(step{form: strict, sources: sources{union}, emit: func(a *assembler, _ int, s []operand) {
		a.test(s[0].register)
		l.exits = append(l.exits, a.jump(ifZero))
	}})
}

func (t *translator) closeLoop(ref program.Ref) {
	l := t.loops[len(t.loops)-1]
	t.loops = t.loops[:len(t.loops)-1]
	t.scalars(boundary, func(a *assembler) {
		a.scalar(loadEAX, t.indices[ref])
		a.bytes(incrementEAX...)
		a.aim(a.jump(always), l.top)
		for _, exit := range l.exits {
			a.aim(exit, len(a.text))
		}
	})
}

// element returns the address of element N + a of a list, and sets up RAX for it.
func (t *translator) element(region base, start, stride int, in program.Instr) operand {
	place := operand{base: region, offset: start + int(in.N)*stride, indexed: in.Args[0] != program.None}
	if !place.indexed {
		return place
	}
	if want := (scaled{t.indices[in.Args[0]], stride}); t.inRAX != want {
		t.scalars(plain, func(a *assembler) {
			a.scalar(loadEAX, want.index)
			a.scaleEAX(stride)
		})
		t.inRAX = want
	}
	return place
}

// copyOf returns the address of copy c within a column.
func (t *translator) copyOf(column operand, c int) operand {
	column.offset += c * t.bytes
	return column
}

// data translates the operations that bring numbers in and send them out.
func (t *translator) data(ref program.Ref, in program.Instr) bool {
	switch in.Op {
	case program.OpConst:
		t.vectors[ref] = t.uniform(t.number(in.Value))
	case program.OpBits:
		t.vectors[ref] = t.uniform(t.bits(uint64(in.N), t.size))
	case program.OpParam, program.OpLookup:
		entry := t.element(arguments, t.reals, t.size, in)
		entry.scalar = t.size
		v := resident(entry)
		if entry.indexed {
			v = t.load(entry)
		}
		t.vectors[ref] = t.uniform(v)
	case program.OpGatherBits:
		row := t.element(arguments, t.reals, t.size, in)
		t.vectors[ref] = t.each(func(c int) *value { return t.gather(row, t.vectors[in.Args[1]][c]) })
	case program.OpToReal:
		index, convert := t.indices[in.Args[0]], vcvtdq2ps
		if index.scalar = 4; t.wide {
			convert = vcvtdq2pd
		}
		t.vectors[ref] = t.uniform(t.instruction(strict, convert, sources{resident(index)}))
	case program.OpDraw:
		if in.N == program.Numbering {
			t.words[ref] = t.numbering()
		} else {
			t.words[ref] = t.philox(t.indices[in.Args[0]], t.indices[in.Args[1]])
		}
	case program.OpUniform:
		t.vectors[ref] = t.each(func(c int) *value { return t.unitInterval(t.words[in.Args[0]], c, int(in.N)) })
	case program.OpLoad:
		column := t.element(frame, t.arrays[in.Array], t.column(), in)
		t.vectors[ref] = t.each(func(c int) *value { return t.load(t.copyOf(column, c)) })
	case program.OpStore:
		column := t.element(frame, t.arrays[in.Array], t.column(), in)
		for c, x := range t.vectors[in.Args[1]] {
			t.store(t.copyOf(column, c), x)
		}
	case program.OpSum:
		column, active := t.element(frame, t.sums, t.column(), in), operand{base: frame, offset: t.active}
		for c, x := range t.vectors[in.Args[1]] {
			counted := t.binary(plain, packed(vand, t.wide), x, resident(t.copyOf(active, c)))
			total := t.copyOf(column, c)
			t.store(total, t.binary(plain, packed(vadd, t.wide), counted, resident(total)))
		}
	default:
		return false
	}
	return true
}

// The operations that are one instruction on two sources, or on three.
var (
	binaries = [256]struct {
		form form
		code byte
	}{
		program.OpAdd: {commutes, vadd}, program.OpSub: {plain, vsub},
		program.OpMul: {commutes, vmul}, program.OpDiv: {plain, vdiv},
		program.OpAnd: {commutes, vand}, program.OpBitAnd: {commutes, vand},
	}
	multiplyAdds = [256]byte{program.OpMulAdd: vfmadd, program.OpMulSub: vfmsub, program.OpNegMulAdd: vfnmadd}
)

// arithmetic computes a value only once if its arguments are the same for every sample.
func (t *translator) arithmetic(ref program.Ref, in program.Instr) bool {
	var previous [3]*value
	var result *value
	t.vectors[ref] = t.each(func(c int) *value {
		var args [3]*value
		for i, arg := range in.Args {
			if arg != program.None {
				args[i] = t.vectors[arg][c]
			}
		}
		if args != previous {
			previous, result = args, t.operation(in, args[0], args[1], args[2])
		}
		return result
	})
	return result != nil
}

func (t *translator) operation(in program.Instr, x, y, z *value) *value {
	if b := binaries[in.Op]; b.code != 0 {
		return t.binary(b.form, packed(b.code, t.wide), x, y)
	}
	if code := multiplyAdds[in.Op]; code != 0 {
		return t.multiplyAdd(code, x, y, z)
	}
	add, shift := vpaddd, vpshiftd
	if t.wide {
		add, shift = vpaddq, vpshiftq
	}
	switch in.Op {
	case program.OpMin: // given a NaN, the instruction returns its second source
		return t.binary(plain, packed(vmin, t.wide), y, x)
	case program.OpMax:
		return t.binary(plain, packed(vmax, t.wide), y, x)
	case program.OpXor:
		xor := packed(vxor, t.wide)
		return t.binary(commutes, xor, x, t.binary(commutes, xor, y, z))
	case program.OpSqrt:
		return t.instruction(plain, packed(vsqrt, t.wide), sources{x})
	case program.OpLess:
		return t.compare(less, x, y)
	case program.OpLessEqual:
		return t.compare(lessEqual, x, y)
	case program.OpSelect:
		return t.choose(x, y, z)
	case program.OpBitAdd:
		return t.binary(commutes, add, x, y)
	case program.OpShiftLeft:
		return t.shift(shift, shiftLeft, x, in.N)
	case program.OpShiftRight:
		return t.shift(shift, shiftRight, x, in.N)
	default:
		return nil
	}
}
