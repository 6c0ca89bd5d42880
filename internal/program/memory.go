package program

// Array is a list of reals that each sample has to itself. Its elements are undefined
// until they are set.
type Array struct {
	b  *Builder
	id int

	// within is the mask of the While that it was made in. No sample outside that can see it.
	within *node
}

type element struct {
	array int
	at    Index
}

// Array returns a new array of n elements.
func (b *Builder) Array(n int) Array {
	b.arrays = append(b.arrays, n)
	return Array{b, len(b.arrays) - 1, b.current().active}
}

// Zeros returns a new array of n zeros.
func (b *Builder) Zeros(n int) Array {
	a := b.Array(n)
	b.Each(n, func(i Index) { a.Set(i, b.Const(0)) })
	return a
}

// At returns the present value of element i.
func (a Array) At(i Index) Real {
	b, held := a.b, a.held(i)
	if last := held[i.offset]; last != nil {
		if last.op == OpStore {
			last = last.args[1]
		}
		return Real{b, last}
	}
	held[i.offset] = b.statement(&node{op: OpLoad, args: [3]*node{i.base}, array: a.id, n: int64(i.offset)})
	return Real{b, held[i.offset]}
}

// Set changes element i. Inside a While it does so only for the samples still there.
func (a Array) Set(i Index, x Real) {
	if active := a.b.current().active; active != a.within {
		x = Mask{a.b, active}.Select(x, a.At(i))
	}
	a.store(i, x)
}

// Add adds to element i.
func (a Array) Add(i Index, x Real) { a.Set(i, a.At(i).Add(x)) }

func (a Array) store(i Index, x Real) {
	b, held := a.b, a.held(i)
	if last := held[i.offset]; last != nil && last.op == OpStore {
		last.dead = true
	}
	held[i.offset] = b.statement(&node{op: OpStore, args: [3]*node{i.base, x.node}, array: a.id, n: int64(i.offset)})
}

// heldElements is the latest load or store of some of an array's elements, by their offsets from one base.
type heldElements struct {
	base   *node
	latest map[int]*node
}

// held returns what is known of the elements with the base of a subscript. It forgets any others, since they may
// be the same under another name.
func (a Array) held(i Index) map[int]*node {
	known := a.b.held[a.id]
	if known.latest == nil || known.base != i.base {
		known = heldElements{i.base, map[int]*node{}}
		a.b.held[a.id] = known
	}
	return known.latest
}

// Var is a real that can change, and so carries a value through a loop.
type Var struct{ cell Array }

// Var returns a new variable that holds x.
func (b *Builder) Var(x Real) Var {
	cell := b.Array(1)
	cell.store(b.Index(0), x)
	return Var{cell}
}

// Get returns the present value.
func (v Var) Get() Real { return v.cell.At(v.cell.b.Index(0)) }

// Set changes the value. Inside a While it does so only for the samples still there.
func (v Var) Set(x Real) { v.cell.Set(v.cell.b.Index(0), x) }

// Sums is a list of totals over all samples: the results of a program.
type Sums struct {
	b     *Builder
	first int
}

// Sums appends n totals to the program's results.
func (b *Builder) Sums(n int) Sums {
	b.sums += n
	return Sums{b, b.sums - n}
}

// Add adds this sample's x to total i.
func (s Sums) Add(i Index, x Real) {
	if active := s.b.current().active; active != nil {
		x = Mask{s.b, active}.Select(x, s.b.Const(0))
	}
	s.b.statement(&node{op: OpSum, args: [3]*node{i.base, x.node}, n: int64(s.first + i.offset)})
}
