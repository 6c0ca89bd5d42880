package program

import (
	"math"
	"slices"
)

// Alike reports whether two programs differ only in their Reals.
func (p *Program) Alike(q *Program) bool {
	return p.Key == q.Key && len(p.Reals) == len(q.Reals) && slices.Equal(p.Indices, q.Indices)
}

// Call runs one of some programs that are Alike, and returns what this sample adds to its sums.
func (b *Builder) Call(variants []*Program, which Index) Array {
	r := b.replay(variants, which)
	r.run(0, Ref(len(r.Instrs)))
	return r.arrays[len(r.Arrays)]
}

// replay records a finished program again, as a part of another.
type replay struct {
	*Program
	b        *Builder
	variants []*Program
	which    Index

	values []*node // by Ref
	ends   []Ref   // of each loop
	arrays []Array // and last, the sums
	tables map[int]Table

	// recall returns a value whose loop has ended.
	recall func(Ref) *node
}

func (b *Builder) replay(variants []*Program, which Index) *replay {
	p := variants[0]
	r := &replay{
		Program: p, b: b, variants: variants, which: which,
		values: make([]*node, len(p.Instrs)), ends: make([]Ref, len(p.Instrs)), tables: map[int]Table{},
	}
	for i, in := range p.Instrs {
		if in.Op == OpEnd {
			r.ends[in.Args[0]] = Ref(i)
		}
	}
	for _, length := range p.Arrays {
		r.arrays = append(r.arrays, b.Array(length))
	}
	r.arrays = append(r.arrays, b.zeros(p.Sums))
	return r
}

func (b *Builder) zeros(n int) Array {
	a := b.Array(n)
	b.Each(n, func(i Index) { a.Set(i, b.Const(0)) })
	return a
}

func (r *replay) value(ref Ref) Real {
	if !r.b.isOpen(r.values[ref].home) {
		r.values[ref] = r.recall(ref)
	}
	return Real{r.b, r.values[ref]}
}

func (r *replay) index(ref Ref) Index {
	if ref == None {
		return r.b.Index(0)
	}
	if n := r.value(ref).node; n.op != OpIndexConst {
		return Index{b: r.b, base: n}
	}
	return r.b.Index(int(r.values[ref].n))
}

// position returns the subscript N + a.
func (r *replay) position(in Instr) Index { return r.index(in.Args[0]).Plus(int(in.N)) }

// arrayOf returns the number of the array that an instruction reads or writes, or −1.
func (r *replay) arrayOf(in Instr) int {
	switch in.Op {
	case OpLoad, OpStore:
		return int(in.Array)
	case OpSum:
		return len(r.Arrays)
	default:
		return -1
	}
}

// run records the instructions in a range.
func (r *replay) run(from, to Ref) {
	for i := from; i < to; i++ {
		switch in := r.Instrs[i]; in.Op {
		case OpLoop:
			r.passes(i, r.b.Index(0), r.index(in.Args[0]))
			i = r.ends[i]
		case OpWhile:
			r.while(i)
			i = r.ends[i]
		default:
			r.values[i] = r.execute(i)
		}
	}
}

// passes records some passes of a loop of either kind.
func (r *replay) passes(loop Ref, first, count Index) {
	r.b.Loop(count, func(n Index) {
		r.values[loop] = first.Add(n).node()
		r.run(loop+1, r.ends[loop])
	})
}

// while records a While, whose body does its own masking, and returns the passes that it finishes.
func (r *replay) while(loop Ref) Index {
	again, body := &node{op: OpWhile}, &block{}
	body.floor = body
	r.b.enclose(again, body, func(Index) {
		r.values[loop] = again
		r.run(loop+1, r.ends[loop])
	})
	passes := r.b.statement(&node{op: OpPasses})
	passes.args[0] = again
	return Index{b: r.b, base: passes}
}

// execute records one instruction that is no loop, and returns its value if it has one.
func (r *replay) execute(ref Ref) *node {
	switch b, in := r.b, r.Instrs[ref]; in.Op {
	case OpConst:
		return b.Const(in.Value).node
	case OpIndexConst:
		return b.Index(int(in.N)).node()
	case OpIndexParam:
		if r.blank.length > 0 && int(in.N) == r.blank.count {
			_, count := b.Blank(r.blank.length)
			return count.base
		}
		return b.IndexParam(r.Indices[in.N]).base
	case OpParam:
		if values := r.numbers(extent{int(in.N), 1}); len(values) > 1 {
			return b.Table(values).At(r.which).node
		}
		return b.Param(r.Reals[in.N]).node
	case OpLookup:
		return r.lookUp(r.extents[ref], in).node
	case OpLoad:
		return r.arrays[in.Array].At(r.position(in)).node
	case OpStore:
		r.arrays[in.Array].Set(r.position(in), r.value(in.Args[1]))
	case OpSum:
		r.arrays[r.arrayOf(in)].add(r.position(in), r.value(in.Args[1]))
	case OpBreak:
		if b.current().loop.op == OpWhile {
			b.statement(&node{op: OpBreak, args: [3]*node{r.value(in.Args[0]).node}})
		}
	default:
		args := make([]*node, 0, 3)
		for _, arg := range in.Args {
			if arg != None {
				args = append(args, r.value(arg).node)
			}
		}
		return b.pure(in.Op, in.N, args...)
	}
	return nil
}

func (r *replay) lookUp(e extent, in Instr) Real {
	table, made := r.tables[e.start]
	switch {
	case made:
	case r.blank.length > 0 && e.start == r.blank.start:
		table, _ = r.b.Blank(e.length)
	default:
		table = r.b.Table(r.numbers(e))
	}
	at := r.position(in).Plus(-e.start)
	if r.tables[e.start] = table; len(table.values) > e.length {
		at = at.Add(r.which.Times(e.length))
	}
	return table.At(at)
}

// numbers returns some Reals of each variant in turn, or just once if all have the same.
func (r *replay) numbers(e extent) (all []float64) {
	of := func(p *Program) []float64 { return p.Reals[e.start:][:e.length] }
	differs := func(p *Program) bool { return !slices.EqualFunc(of(p), of(r.Program), sameBits) }
	if !slices.ContainsFunc(r.variants[1:], differs) {
		return of(r.Program)
	}
	for _, p := range r.variants {
		all = append(all, of(p)...)
	}
	return all
}

func sameBits(x, y float64) bool { return math.Float64bits(x) == math.Float64bits(y) }
