package program

import (
	"crypto/sha256"
	"encoding/binary"
	"math"
)

// Build ends the recording. It drops whatever no sum depends on.
func (b *Builder) Build() (*Program, error) {
	if b.err != nil {
		return nil, b.err
	}
	live := liveness{}
	for _, sum := range live.survey(b.open[0]) {
		live.mark(sum)
	}
	f := flattener{
		Program: &Program{Code: &Code{Form: b.form, Sums: b.sums, Instrs: make([]Instr, 0, b.placed)},
			extents: map[Ref]extent{}},
		lengths:  b.arrays,
		gathered: b.gathered,
		arrays:   map[int]int32{},
		tables:   map[*float64]int{},

		indexTables: map[*uint32]int{},
	}
	f.block(b.open[0])
	f.Params, f.Counts = len(f.Reals), len(f.Indices)
	f.Reals = append(f.Reals, f.entries...)
	for lookup, e := range f.extents {
		if f.Instrs[lookup].Op != OpIndexLookup {
			f.Instrs[lookup].N += int64(f.Params)
			f.extents[lookup] = extent{e.start + f.Params, e.length}
		}
	}
	if table, count := b.blank.table.values, b.blank.count.base; count != nil && count.live {
		f.blank.start, f.blank.length, f.blank.count = f.Params+f.tables[&table[0]], len(table), int(f.Instrs[count.ref].N)
	}
	f.Key = f.digest()
	return f.Program, nil
}

// onHost reports whether the kernel is handed the value of n instead of computing it.
func (n *node) onHost() bool { return n.known != nil && !isMask(n.op) && n.op != OpIndexConst }

// operands returns the nodes that the kernel needs in order to compute n, and the
// constant part of a table's index.
func (n *node) operands() (args [3]*node, offset int64) {
	switch {
	case !n.onHost():
		return n.args, 0
	case n.at != nil && n.at.op == OpIndexAdd && n.at.args[1].op == OpIndexConst:
		return [3]*node{n.at.args[0]}, n.at.args[1].n
	}
	return [3]*node{n.at}, 0
}

// liveness finds the nodes that the sums depend on. It holds the stores to each array.
type liveness map[int][]*node

// survey indexes the loops and stores under k, and returns its sums.
func (l liveness) survey(k *block) (sums []*node) {
	for _, n := range k.nodes {
		switch {
		case n.op == OpSum:
			sums = append(sums, n)
		case n.op == OpStore && !n.dead:
			l[n.array] = append(l[n.array], n)
		case n.body != nil:
			sums = append(sums, l.survey(n.body)...)
		}
	}
	return sums
}

func (l liveness) mark(n *node) {
	if n == nil || n.live {
		return
	}
	n.live = true
	args, _ := n.operands()
	for _, arg := range args {
		l.mark(arg)
	}
	l.mark(n.home.loop)
	if n.body != nil {
		l.mark(n.body.outer.loop)
		for _, inner := range n.body.nodes {
			if inner.op == OpBreak {
				l.mark(inner)
			}
		}
	}
	if n.op == OpLoad {
		for _, store := range l[n.array] {
			if n.args[0] != nil || store.args[0] != nil || n.n == store.n {
				l.mark(store)
			}
		}
	}
}

// flattener lays the live nodes out as instructions.
type flattener struct {
	*Program
	lengths  []int
	gathered []gatherTable
	arrays   map[int]int32
	tables   map[*float64]int // where each table starts in entries
	entries  []float64

	indexTables map[*uint32]int // where each starts in Indices
}

func (f *flattener) block(k *block) {
	for _, n := range k.nodes {
		if !n.live {
			continue
		}
		n.ref = Ref(len(f.Instrs))
		f.Instrs = append(f.Instrs, f.instr(n))
		if n.body != nil {
			f.block(n.body)
			f.Instrs = append(f.Instrs, Instr{Op: OpEnd, Args: [3]Ref{n.ref, None, None}})
		}
	}
}

func (f *flattener) instr(n *node) Instr {
	in := Instr{Op: n.op, Args: [3]Ref{None, None, None}, N: n.n}
	args, offset := n.operands()
	for i, arg := range args {
		if arg != nil {
			in.Args[i] = arg.ref
		}
	}
	switch {
	case n.op == OpConst:
		in.N, in.Value = 0, n.known[0]
	case n.op == OpIndexParam:
		in.N = int64(len(f.Indices))
		f.Indices = append(f.Indices, uint32(n.n))
	case n.op == OpIndexLookup:
		if _, seen := f.indexTables[&n.entries[0]]; !seen {
			f.indexTables[&n.entries[0]] = len(f.Indices)
			f.Indices = append(f.Indices, n.entries...)
		}
		in.N += int64(f.indexTables[&n.entries[0]])
		f.extents[n.ref] = extent{f.indexTables[&n.entries[0]], len(n.entries)}
	case n.op == OpLoad || n.op == OpStore:
		if _, seen := f.arrays[n.array]; !seen {
			f.arrays[n.array] = int32(len(f.Arrays))
			f.Arrays = append(f.Arrays, f.lengths[n.array])
		}
		in.Array = f.arrays[n.array]
	case n.onHost() && n.at == nil:
		in.Op, in.N = OpParam, int64(len(f.Reals))
		f.Reals = append(f.Reals, n.known[0])
	case n.onHost():
		in.Op, in.N = OpLookup, f.place(n, n.known)+offset
	case n.op == OpGather:
		table := f.gathered[n.n]
		in.N, in.Array = f.place(n, table.values), int32(table.width)
	}
	return in
}

// place returns where the table that a node reads starts in the entries.
func (f *flattener) place(n *node, table []float64) int64 {
	if _, seen := f.tables[&table[0]]; !seen {
		f.tables[&table[0]] = len(f.entries)
		f.entries = append(f.entries, table...)
	}
	f.extents[n.ref] = extent{f.tables[&table[0]], len(table)}
	return int64(f.tables[&table[0]])
}

func (c *Code) digest() [32]byte {
	text := make([]byte, 0, 16*len(c.Instrs))
	put := func(numbers ...int64) {
		for _, n := range numbers {
			text = binary.AppendVarint(text, n)
		}
	}
	put(int64(c.Precision), int64(c.Sums), int64(c.Counts), int64(len(c.Arrays)))
	for _, length := range c.Arrays {
		put(int64(length))
	}
	for _, in := range c.Instrs {
		put(int64(in.Op), int64(in.Args[0]), int64(in.Args[1]), int64(in.Args[2]))
		put(int64(in.Array), in.N, int64(math.Float64bits(in.Value)))
	}
	return sha256.Sum256(text)
}
