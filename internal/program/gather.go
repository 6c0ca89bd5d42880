package program

import "slices"

// GatherTable is a table with rows of one length, in which each sample reads a cell of its own.
type GatherTable struct {
	b     *Builder
	id    int
	width int
}

// gatherTable is the numbers of one.
type gatherTable struct {
	values []float64
	width  int
}

// MostCells bounds a row. Single precision has whole numbers to spare up to there.
const MostCells = 1 << 22

// GatherTable returns one of some values, which it keeps, row after row.
func (b *Builder) GatherTable(values []float64, width int) GatherTable {
	b.gathered = append(b.gathered, gatherTable{values, width})
	return GatherTable{b, len(b.gathered) - 1, width}
}

// At returns the entry of a row at a whole number. One past either end of the row is taken at that end, and a NaN at the start.
// The entry has a derivative by the table's numbers, and none by the cell.
func (t GatherTable) At(row Index, cell Real) Real {
	inRange := t.b.Const(0).Max(cell).Min(t.b.Const(float64(t.width - 1)))
	return t.from(row.Times(t.width), inRange)
}

// from is At for a cell that is in range, given where its row starts.
func (t GatherTable) from(start Index, cell Real) Real {
	return Real{t.b, t.b.pure(OpGather, int64(t.id), start.node(), cell.node)}
}

// gatherOf returns the table of a gather that is being replayed, with some numbers in place of its own.
func (r *replay) gatherOf(ref Ref, made map[int]GatherTable, numbers func(extent) []float64) GatherTable {
	e := r.extents[ref]
	if _, isMade := made[e.start]; !isMade {
		made[e.start] = r.b.GatherTable(numbers(e), int(r.Instrs[ref].Array))
	}
	return made[e.start]
}

// gather records one from the running program's table.
func (r *replay) gather(ref Ref) Real {
	in, table := r.Instrs[ref], r.gatherOf(ref, r.gatherTables, r.numbers)
	start := r.index(in.Args[0])
	if length := r.extents[ref].length; len(r.b.gathered[table.id].values) > length {
		start = start.Add(r.which.Times(length))
	}
	return table.from(start, r.value(in.Args[1]))
}

// movingRows is how a gather's table changes in some directions. Most of those move only a few of its rows, so it lists, for
// each row, the directions that do and their slopes along it.
type movingRows struct {
	first, count IndexTable // by row: its part of the list
	direction    IndexTable
	slopes       GatherTable
}

// movingRowsOf returns those of a table with rows of some width.
func (b *Builder) movingRowsOf(table extent, width int, directions []Direction) movingRows {
	type move struct {
		direction int
		slopes    []float64
	}
	moves := make([][]move, table.length/width)
	for d, direction := range directions {
		for _, part := range direction {
			if !table.has(part.real) {
				continue
			}
			row, cell := (part.real-table.start)/width, (part.real-table.start)%width
			if last := len(moves[row]) - 1; last < 0 || moves[row][last].direction != d {
				moves[row] = append(moves[row], move{d, make([]float64, width)})
			}
			moves[row][len(moves[row])-1].slopes[cell] = part.slope
		}
	}

	var first, count, direction []int
	var slopes []float64
	for _, row := range moves {
		first, count = append(first, len(direction)), append(count, len(row))
		for _, m := range row {
			direction, slopes = append(direction, m.direction), append(slopes, m.slopes...)
		}
	}
	return movingRows{b.IndexTable(first), b.IndexTable(count), b.IndexTable(direction), b.GatherTable(slopes, width)}
}

func (e extent) has(i int) bool { return i >= e.start && i < e.start+e.length }

// undoGather adds the adjoint g of a gather to the derivative in each direction. A sample has no room for an adjoint of every
// entry of the table.
func (s *sweep) undoGather(ref Ref, g Real) {
	b, in, table := s.b, s.Instrs[ref], s.extents[ref]
	if _, isMade := s.moving[table.start]; !isMade {
		s.moving[table.start] = b.movingRowsOf(table, int(in.Array), s.directions)
	}
	m, cell := s.moving[table.start], s.value(in.Args[1])
	row := s.index(in.Args[0]).Div(b.Index(int(in.Array)))
	first := m.first.At(row)
	b.Loop(m.count.At(row), func(n Index) {
		slope := m.slopes.from(first.Add(n).Times(m.slopes.width), cell)
		s.gathered.Add(m.direction.At(first.Add(n)), g.Mul(slope))
	})
}

// gatherExtents returns those of the tables that a program gathers from.
func (p *Program) gatherExtents() (tables []extent) {
	for i, in := range p.Instrs {
		if in.Op == OpGather && !slices.Contains(tables, p.extents[Ref(i)]) {
			tables = append(tables, p.extents[Ref(i)])
		}
	}
	return tables
}

// outside returns the part of a direction that is in none of some tables.
func (d Direction) outside(tables []extent) (rest Direction) {
	for _, part := range d {
		if !slices.ContainsFunc(tables, func(table extent) bool { return table.has(part.real) }) {
			rest = append(rest, part)
		}
	}
	return rest
}
