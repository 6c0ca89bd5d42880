package program

// Programs of one shape can be the rows of a table. Their code is then recorded once, in a loop that looks up each
// one's numbers, so it does not grow with the rows.

// Argument returns element i of one of the lists that a row is handed.
type Argument func(list int, i Index) Real

// Argument is that of a program which is to be run as a Row.
func (b *Builder) Argument(list int, i Index) Real {
	return Real{b, b.pure(OpArgument, int64(list), i.node())}
}

// Shape is equal for programs that differ only in their Reals and Indices.
type Shape struct {
	key   [32]byte
	reals int
}

// Shape returns the program's.
func (p *Program) Shape() Shape { return Shape{p.Key, len(p.Reals)} }

// Row runs one of some programs of one Shape, and returns its sums.
func (b *Builder) Row(rows []*Program, which Index, argument Argument) Array {
	r := b.replay(rows)
	r.which, r.argument = which, argument
	r.run(0, Ref(len(r.Instrs)))
	return r.arrays[len(r.Arrays)]
}
