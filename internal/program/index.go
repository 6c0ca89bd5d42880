package program

import "slices"

// Index is a symbolic 32-bit count or position. It is the same for every sample.
type Index struct {
	b      *Builder
	base   *node // nil in a constant
	offset int
}

// Index returns a count or position that is part of the code.
func (b *Builder) Index(n int) Index { return Index{b: b, offset: n} }

// IndexParam returns a count or position that is passed to the compiled kernel.
func (b *Builder) IndexParam(n uint32) Index {
	return Index{b: b, base: b.place(&node{op: OpIndexParam, n: int64(n)}, b.open[0])}
}

// Plus returns i + n.
func (i Index) Plus(n int) Index { return Index{i.b, i.base, i.offset + n} }

// Add returns i + j.
func (i Index) Add(j Index) Index {
	switch {
	case i.base == nil:
		return j.Plus(i.offset)
	case j.base == nil:
		return i.Plus(j.offset)
	}
	return Index{i.b, i.b.pure(OpIndexAdd, 0, i.base, j.base), i.offset + j.offset}
}

// Sub returns i − j.
func (i Index) Sub(j Index) Index {
	if i.base == nil && j.base == nil && i.offset >= j.offset {
		return i.Plus(-j.offset)
	}

	// Indices wrap around, but a subscript's constant part is added without that.
	return Index{b: i.b, base: i.Add(j.Times(-1)).node()}
}

func (i Index) min(j Index) Index {
	return Index{b: i.b, base: i.b.pure(OpIndexMin, 0, i.node(), j.node())}
}

// Times returns n·i.
func (i Index) Times(n int) Index {
	if n == 0 {
		return i.b.Index(0)
	}
	if i.base != nil && n != 1 {
		i.base = i.b.pure(OpIndexMul, 0, i.base, i.b.Index(n).node())
	}
	return Index{i.b, i.base, i.offset * n}
}

// Mul returns i·j.
func (i Index) Mul(j Index) Index {
	if i.base == nil {
		return j.Times(i.offset)
	}
	return Index{b: i.b, base: i.b.pure(OpIndexMul, 0, i.node(), j.node())}
}

// Div returns i/j, rounded down. j must not be 0.
func (i Index) Div(j Index) Index {
	if i.base == nil && j.base == nil {
		return i.b.Index(i.offset / j.offset)
	}
	return Index{b: i.b, base: i.b.pure(OpIndexDiv, 0, i.node(), j.node())}
}

// Triangular returns i·(i + 1)/2.
func (i Index) Triangular() Index { return i.Mul(i.Plus(1)).Div(i.b.Index(2)) }

// Real converts i, which must be below 2³¹.
func (i Index) Real() Real {
	if i.base == nil {
		return i.b.Const(float64(i.offset))
	}
	return Real{i.b, i.b.pure(OpToReal, 0, i.node())}
}

func (i Index) node() *node {
	switch {
	case i.base == nil:
		return i.b.literal(OpIndexConst, int64(i.offset), 0)
	case i.offset == 0:
		return i.base
	}
	return i.b.pure(OpIndexAdd, 0, i.base, i.b.Index(i.offset).node())
}

// Table is a list of numbers that is passed to the compiled kernel.
type Table struct {
	b      *Builder
	values []float64
	read   map[Index]*node
}

// Table returns a table with a copy of the values.
func (b *Builder) Table(values []float64) Table {
	return Table{b, slices.Clone(values), map[Index]*node{}}
}

// At returns entry i. Arithmetic between tables of one length at one index is done in
// advance, so a per-asset coefficient costs one lookup however it is written.
func (t Table) At(i Index) Real {
	if t.read[i] == nil {
		if i.base == nil {
			t.read[i] = t.b.Param(t.values[i.offset]).node
		} else {
			lookup := &node{op: OpLookup, args: [3]*node{i.base}, known: t.values, at: i.node()}
			t.read[i] = t.b.place(lookup, t.b.open[0])
		}
	}
	return Real{t.b, t.read[i]}
}

// Matrix is a table with rows of one length.
type Matrix struct {
	whole Table
	rows  []Table
}

// Matrix returns one of some rows.
func (b *Builder) Matrix(rows [][]float64) Matrix {
	m := Matrix{whole: b.Table(slices.Concat(rows...))}
	for _, row := range rows {
		m.rows = append(m.rows, b.Table(row))
	}
	return m
}

// At returns entry j of row i. Where i is a constant, the length of the rows is no part of the code.
func (m Matrix) At(i, j Index) Real {
	if i.base == nil {
		return m.rows[i.offset].At(j)
	}
	return m.whole.At(i.Times(len(m.rows[0].values)).Add(j))
}

// IndexTable is a list of counts or positions that is passed to the compiled kernel.
type IndexTable struct {
	b       *Builder
	entries []uint32
	read    map[Index]Index
}

// IndexTable returns a table of some entries.
func (b *Builder) IndexTable(entries []int) IndexTable {
	t := IndexTable{b, make([]uint32, len(entries)), map[Index]Index{}}
	for i, n := range entries {
		t.entries[i] = uint32(n)
	}
	return t
}

// At returns entry i.
func (t IndexTable) At(i Index) Index {
	entry, known := t.read[i]
	switch {
	case known:
	case i.base == nil:
		entry = t.b.IndexParam(t.entries[i.offset])
	default:
		lookup := &node{op: OpIndexLookup, args: [3]*node{i.base}, n: int64(i.offset), entries: t.entries}
		entry = Index{b: t.b, base: t.b.place(lookup, t.b.open[0])}
	}
	t.read[i] = entry
	return entry
}
