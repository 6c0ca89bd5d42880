package program

import (
	"math"
	"slices"
)

// Alike reports whether two programs differ only in their Reals.
func (p *Program) Alike(q *Program) bool {
	return p.Key == q.Key && len(p.Reals) == len(q.Reals) && slices.Equal(p.Indices, q.Indices)
}

// replay records a finished program again, as a part of another. It may stand for several with the same code.
type replay struct {
	*Program
	b        *Builder
	programs []*Program
	which    Index // of the program that is running

	values  []*node // by Ref
	ends    []Ref   // of each loop
	around  []Ref   // the innermost loop around each instruction, or None
	arrays  []Array // and last, the sums
	offsets []Index // where the running program's part of each starts
	tables  map[int]Table
	counts  map[int]IndexTable

	gatherTables map[int]GatherTable

	// argument is set if the programs are rows.
	argument Argument

	// recall returns a value whose loop has ended. executed, if set, is told of each instruction that run records.
	recall   func(Ref) *node
	executed func(Ref)
}

func (b *Builder) replay(programs []*Program) *replay {
	p := programs[0]
	r := &replay{
		Program: p, b: b, programs: programs, which: b.Index(0), offsets: slices.Repeat([]Index{b.Index(0)}, len(p.Arrays)+1),
		values: make([]*node, len(p.Instrs)), ends: make([]Ref, len(p.Instrs)), around: make([]Ref, len(p.Instrs)),
		tables: map[int]Table{}, counts: map[int]IndexTable{}, gatherTables: map[int]GatherTable{},
	}
	loop := None
	for i, in := range p.Instrs {
		r.around[i] = loop
		switch in.Op {
		case OpLoop, OpWhile:
			loop = Ref(i)
		case OpEnd:
			r.ends[loop], loop = Ref(i), r.around[loop]
		}
	}
	for _, length := range p.Arrays {
		r.arrays = append(r.arrays, b.Array(length))
	}
	r.arrays = append(r.arrays, b.Zeros(p.Sums))
	return r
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

// element returns the subscript of a load, a store or a sum.
func (r *replay) element(in Instr) Index { return r.position(in).Add(r.offsets[r.arrayOf(in)]) }

// run records the instructions in a range.
func (r *replay) run(from, to Ref) {
	for i := from; i < to; i = max(i, r.ends[i]) + 1 {
		if r.ends[i] != 0 {
			r.enter(i, r.run)
			continue
		}
		r.values[i] = r.execute(i)
		if r.executed != nil {
			r.executed(i)
		}
	}
}

// enter records a loop of either kind, whose body is recorded by a function.
func (r *replay) enter(loop Ref, body func(from, to Ref)) {
	pass := func(n Index) {
		r.values[loop] = n.node()
		body(loop+1, r.ends[loop])
	}
	if in := r.Instrs[loop]; in.Op == OpLoop {
		r.b.Loop(r.index(in.Args[0]), pass)
		return
	}
	inner := &block{active: r.b.current().active}
	inner.floor = inner
	r.b.enclose(&node{op: OpWhile}, inner, pass) // whose body does its own masking
}

// passes records some passes of a loop of either kind.
func (r *replay) passes(loop Ref, first, count Index) {
	r.b.Loop(count, func(n Index) {
		r.values[loop] = first.Add(n).node()
		r.run(loop+1, r.ends[loop])
	})
}

// passesOf returns those that a While has finished.
func (r *replay) passesOf(loop Ref) *node {
	passes := r.b.statement(&node{op: OpPasses})
	passes.args[0] = r.values[loop]
	return passes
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
		return r.count(extent{int(in.N), 1}, b.Index(0)).base
	case OpIndexLookup:
		return r.count(r.extents[ref], r.position(in).Plus(-r.extents[ref].start)).base
	case OpArgument:
		return r.argument(int(in.N), r.index(in.Args[0])).node
	case OpPasses:
		return r.passesOf(in.Args[0])
	case OpParam, OpLookup:
		return r.lookUp(r.extentOf(ref), in).node
	case OpGather:
		return r.gather(ref).node
	case OpLoad:
		return r.arrays[in.Array].At(r.element(in)).node
	case OpStore:
		r.arrays[in.Array].Set(r.element(in), r.value(in.Args[1]))
	case OpSum:
		r.arrays[r.arrayOf(in)].Add(r.element(in), r.value(in.Args[1]))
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

// lookUp reads a table of the running program. A parameter is a table of one entry.
func (r *replay) lookUp(e extent, in Instr) Real {
	table, made := r.tables[e.start]
	switch {
	case made:
	case r.blank.length > 0 && e.start == r.blank.start:
		table, _ = r.b.Blank(e.length)
	default:
		table = r.b.Table(r.numbers(e))
	}
	r.tables[e.start] = table
	at := r.position(in).Plus(-e.start)
	if len(table.values) > e.length {
		at = at.Add(r.which.Times(e.length))
	}
	return table.At(at)
}

// count returns entry i of some of the running program's Indices.
func (r *replay) count(e extent, i Index) Index {
	of := func(p *Program) []uint32 { return p.Indices[e.start:][:e.length] }
	differs := func(p *Program) bool { return !slices.Equal(of(p), of(r.Program)) }
	table, made := r.counts[e.start]
	if !made {
		table = IndexTable{r.b, joined(r.programs, of, differs), map[Index]Index{}}
		r.counts[e.start] = table
	}
	if len(table.entries) > e.length {
		i = i.Add(r.which.Times(e.length))
	}
	return table.At(i)
}

// numbers joins some Reals. Rows each keep their own, or the slightest change to one of them would change the code.
func (r *replay) numbers(e extent) []float64 {
	of := func(p *Program) []float64 { return p.Reals[e.start:][:e.length] }
	differs := func(p *Program) bool { return r.argument != nil || !slices.EqualFunc(of(p), of(r.Program), sameBits) }
	return joined(r.programs, of, differs)
}

// joined returns the entries of one program after another, or only the first one's if none differs.
func joined[T any](programs []*Program, of func(*Program) []T, differs func(*Program) bool) (all []T) {
	if !slices.ContainsFunc(programs[1:], differs) {
		return of(programs[0])
	}
	for _, p := range programs {
		all = append(all, of(p)...)
	}
	return all
}

func sameBits(x, y float64) bool { return math.Float64bits(x) == math.Float64bits(y) }
