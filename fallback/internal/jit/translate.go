package jit

import (
	"fmt"

	"gpumlmc/internal/program"
)

// translator turns lowered code into steps.
type translator struct {
	*Builder
	target  Target
	pointed pointer // the last Point, while it holds

	vectors [][]*Value // by Ref, one for each copy
	places  []Operand  // by Ref, for indices
	words   map[program.Ref][]Counter
	loops   []*Loop // those that are open
	samples []Sample
}

// pointer is the arguments of a Point.
type pointer struct {
	region Region
	index  Operand
	stride int
}

func translate(code *program.Code, b *Builder, target Target) error {
	t := &translator{
		Builder: b, target: target,
		vectors: make([][]*Value, len(code.Instrs)),
		places:  make([]Operand, len(code.Instrs)),
		words:   map[program.Ref][]Counter{},
	}
	t.samples = target.Samples(resident(Operand{Region: Frame, Offset: firstSample, Scalar: 8}))
	for i, in := range code.Instrs {
		if !t.control(program.Ref(i), in) && !t.data(program.Ref(i), in) && !t.arithmetic(program.Ref(i), in) {
			return fmt.Errorf("no machine code for operation %d", in.Op)
		}
	}
	return nil
}

// each computes the copies of a value.
func (t *translator) each(f func(c int) *Value) []*Value {
	copies := make([]*Value, t.Copies)
	for c := range copies {
		copies[c] = f(c)
	}
	return copies
}

// uniform returns the copies of a value that is the same for every sample.
func (t *translator) uniform(v *Value) []*Value { return t.each(func(int) *Value { return v }) }

// scalars appends code that leaves the vector registers alone.
func (t *translator) scalars(f Form, emit func()) {
	t.Add(Step{Form: f, Emit: func(int, []Operand) { emit() }})
	t.pointed = pointer{}
}

// control translates indices and loops, which live in memory.
func (t *translator) control(ref program.Ref, in program.Instr) bool {
	switch in.Op {
	case program.OpIndexConst:
		t.places[ref] = t.Bits(uint64(uint32(in.N)), t.WordBytes).home
	case program.OpIndexParam:
		t.places[ref] = Operand{Region: Arguments, Offset: t.indices + 8*int(in.N), Scalar: t.WordBytes}
	case program.OpIndexLookup:
		t.index(ref, in.Op, t.element(Arguments, t.indices, 8, in), Operand{})
	case program.OpIndexAdd, program.OpIndexMul, program.OpIndexDiv, program.OpIndexMin:
		t.index(ref, in.Op, t.places[in.Args[0]], t.places[in.Args[1]])
	case program.OpPasses:
		t.places[ref] = t.places[in.Args[0]]
	case program.OpLoop:
		t.openLoop(ref, &t.places[in.Args[0]])
	case program.OpWhile:
		t.openLoop(ref, nil)
	case program.OpBreak:
		t.target.Break(t.loops[len(t.loops)-1], t.vectors[in.Args[0]])
	case program.OpEnd:
		t.closeLoop()
	default:
		return false
	}
	return true
}

func (t *translator) newIndex(ref program.Ref) Operand {
	t.places[ref] = Operand{Region: Frame, Offset: t.reserve(8), Scalar: t.WordBytes}
	return t.places[ref]
}

func (t *translator) index(ref program.Ref, op program.Op, x, y Operand) {
	result := t.newIndex(ref)
	t.scalars(Plain, func() { t.target.Index(op, result, x, y) })
}

func (t *translator) openLoop(ref program.Ref, count *Operand) {
	l := &Loop{Pass: t.newIndex(ref), Count: count}
	t.loops = append(t.loops, l)
	t.scalars(boundary, func() { t.target.Open(l) })
}

func (t *translator) closeLoop() {
	l := t.loops[len(t.loops)-1]
	t.loops = t.loops[:len(t.loops)-1]
	t.scalars(boundary, func() { t.target.Close(l) })
}

// element returns the place of element N + a of a list, and points to it.
func (t *translator) element(region Region, start, stride int, in program.Instr) Operand {
	place := Operand{Region: region, Offset: start + int(in.N)*stride, Indexed: in.Args[0] != program.None}
	if !place.Indexed {
		return place
	}
	if want := (pointer{region, t.places[in.Args[0]], stride}); t.pointed != want {
		t.scalars(Plain, func() { t.target.Point(region, want.index, stride) })
		t.pointed = want
	}
	return place
}

// copyOf returns the address of copy c within a column.
func (t *translator) copyOf(column Operand, c int) Operand {
	column.Offset += c * t.Bytes
	return column
}

func (t *translator) load(from Operand) *Value {
	return t.Compute(Step{Emit: func(result int, _ []Operand) { t.target.Move(result, from) }})
}

func (t *translator) store(to Operand, x *Value) {
	t.Add(Step{Form: Strict, Sources: Sources{x}, Emit: func(_ int, s []Operand) { t.target.Store(to, s[0].Register) }})
}

// data translates the operations that bring numbers in and send them out.
func (t *translator) data(ref program.Ref, in program.Instr) bool {
	switch in.Op {
	case program.OpConst:
		t.vectors[ref] = t.uniform(t.Number(in.Value))
	case program.OpBits:
		t.vectors[ref] = t.uniform(t.Bits(uint64(in.N), t.Size))
	case program.OpParam, program.OpLookup:
		entry := t.element(Arguments, t.reals, t.Size, in)
		entry.Scalar = t.Size
		v := resident(entry)
		if entry.Indexed {
			v = t.load(entry)
		}
		t.vectors[ref] = t.uniform(v)
	case program.OpGatherBits:
		row := t.element(Arguments, t.reals, t.Size, in)
		t.vectors[ref] = t.each(func(c int) *Value { return t.target.Gather(row, t.vectors[in.Args[1]][c]) })
	case program.OpToReal:
		t.vectors[ref] = t.uniform(t.target.Arithmetic(in, resident(t.places[in.Args[0]]), nil, nil))
	case program.OpDraw:
		if in.N == program.Numbering {
			t.words[ref] = t.numbering()
		} else {
			t.words[ref] = t.philox(t.places[in.Args[0]], t.places[in.Args[1]])
		}
	case program.OpUniform:
		t.vectors[ref] = t.each(func(c int) *Value { return t.target.Uniform(t.words[in.Args[0]], c, int(in.N)) })
	case program.OpLoad:
		column := t.element(Frame, t.arrays[in.Array], t.column(), in)
		t.vectors[ref] = t.each(func(c int) *Value { return t.load(t.copyOf(column, c)) })
	case program.OpStore:
		column := t.element(Frame, t.arrays[in.Array], t.column(), in)
		for c, x := range t.vectors[in.Args[1]] {
			t.store(t.copyOf(column, c), x)
		}
	case program.OpSum:
		column, active := t.element(Frame, t.sums, t.column(), in), Operand{Region: Frame, Offset: t.active}
		for c, x := range t.vectors[in.Args[1]] {
			total := t.copyOf(column, c)
			t.store(total, t.target.AddWhere(resident(t.copyOf(active, c)), x, resident(total)))
		}
	default:
		return false
	}
	return true
}

// arithmetic computes a value only once if its arguments are the same for every sample.
func (t *translator) arithmetic(ref program.Ref, in program.Instr) bool {
	var previous [3]*Value
	var result *Value
	t.vectors[ref] = t.each(func(c int) *Value {
		var args [3]*Value
		for i, arg := range in.Args {
			if arg != program.None {
				args[i] = t.vectors[arg][c]
			}
		}
		if args != previous {
			previous, result = args, t.target.Arithmetic(in, args[0], args[1], args[2])
		}
		return result
	})
	return result != nil
}
