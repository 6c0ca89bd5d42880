package program

import (
	"maps"
	"slices"
)

// Relocated returns a program that computes the same, with code that does not depend on the lengths of its tables
// by date or by step. Trades with any number of dates then share a kernel. The result is for a device to run, and
// not for another program to call.
func (p *Program) Relocated() *Program {
	fixed, sheets := p.sortTables()
	if len(sheets) == 0 {
		return p
	}
	code := *p.Code
	code.Instrs = make([]Instr, 0, len(p.Instrs)+8*len(sheets))
	r := relocation{
		Program: &Program{
			Code: &code, Reals: slices.Clone(p.Reals[:p.Params]), Indices: slices.Clone(p.Indices),
			extents: map[Ref]extent{}, blank: p.blank, Apart: p.Apart,
		},
		from: p, starts: map[extent]int{}, sheetOf: map[extent]*sheet{},
	}
	for _, table := range fixed {
		r.starts[table] = len(r.Reals)
		r.Reals = append(r.Reals, p.Reals[table.start:][:table.length]...)
	}
	for _, s := range sheets {
		r.addSheet(s)
	}
	r.copyCode()
	r.blank.start, r.Counts = r.starts[extent{p.blank.start, p.blank.length}], len(r.Indices)
	r.Key = r.digest()
	return r.Program
}

// sheet is some tables of one length, laid out row by row. Where it starts among the Reals is one of the Indices.
type sheet struct {
	columns      []extent
	start, width Ref
}

// sortTables returns the tables of reals that are read only at subscripts which the code fixes, such as by asset,
// and sheets of the others. A Blank and the table of a gather stay in one piece.
func (p *Program) sortTables() (fixed []extent, sheets []*sheet) {
	varies, isLoose := make([]bool, len(p.Instrs)), map[extent]bool{}
	for i, in := range p.Instrs {
		varies[i] = in.Op == OpIndexParam || in.Op == OpIndexLookup || in.Op == OpWhile || anyArg(in, varies)
		if in.Op == OpLookup || in.Op == OpGather {
			table := p.extents[Ref(i)]
			isLoose[table] = isLoose[table] || (varies[i] && in.Op == OpLookup)
		}
	}
	for _, table := range slices.SortedFunc(maps.Keys(isLoose), func(a, b extent) int { return a.start - b.start }) {
		alike := slices.IndexFunc(sheets, func(s *sheet) bool { return s.columns[0].length == table.length })
		switch {
		case !isLoose[table] || table == extent{p.blank.start, p.blank.length}:
			fixed = append(fixed, table)
		case alike < 0:
			sheets = append(sheets, &sheet{columns: []extent{table}})
		default:
			sheets[alike].columns = append(sheets[alike].columns, table)
		}
	}
	return fixed, sheets
}

// relocation is a Relocated program as it is being written.
type relocation struct {
	*Program
	from *Program

	starts  map[extent]int // of each table among the Reals, or within a row of its sheet
	sheetOf map[extent]*sheet
}

func (r *relocation) add(op Op, n int, a, b Ref) Ref {
	r.Instrs = append(r.Instrs, Instr{Op: op, Args: [3]Ref{a, b, None}, N: int64(n)})
	return Ref(len(r.Instrs) - 1)
}

func (r *relocation) addSheet(s *sheet) {
	s.start, s.width = r.add(OpIndexParam, len(r.Indices), None, None), r.add(OpIndexConst, len(s.columns), None, None)
	r.Indices = append(r.Indices, uint32(len(r.Reals)))
	for column, table := range s.columns {
		r.starts[table], r.sheetOf[table] = column, s
	}
	for row := range s.columns[0].length {
		for _, table := range s.columns {
			r.Reals = append(r.Reals, r.from.Reals[table.start+row])
		}
	}
}

// copyCode finds a sheet's row where its subscript is computed, so that it serves every lookup there.
func (r *relocation) copyCode() {
	p, subscripted := r.from, map[Ref][]*sheet{}
	for i, in := range p.Instrs {
		s, at := r.sheetOf[p.extents[Ref(i)]], in.Args[0]
		if in.Op == OpLookup && s != nil && !slices.Contains(subscripted[at], s) {
			subscripted[at] = append(subscripted[at], s)
		}
	}

	moved, rows := make([]Ref, len(p.Instrs)), map[Ref][]Ref{} // the latter has the start of each of those rows
	for i, in := range p.Instrs {
		at := in.Args[0]
		for j, arg := range in.Args {
			if arg != None {
				in.Args[j] = moved[arg]
			}
		}
		moved[i] = Ref(len(r.Instrs))
		switch table := p.extents[Ref(i)]; {
		case in.Op == OpIndexLookup:
			r.extents[moved[i]] = table
		case in.Op != OpLookup && in.Op != OpGather:
		case r.sheetOf[table] == nil:
			in.N += int64(r.starts[table] - table.start)
		default:
			s, further := r.sheetOf[table], int(in.N)-table.start
			in.Args[0], in.N = rows[at][slices.Index(subscripted[at], s)], int64(further*len(s.columns)+r.starts[table])
		}
		r.Instrs = append(r.Instrs, in)

		for _, s := range subscripted[Ref(i)] {
			rows[Ref(i)] = append(rows[Ref(i)], r.add(OpIndexAdd, 0, r.add(OpIndexMul, 0, moved[i], s.width), s.start))
		}
	}
}
