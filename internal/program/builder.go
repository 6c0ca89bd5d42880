package program

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// Builder records a program. It shares common subexpressions and computes each value
// outside every counted loop that the value does not depend on.
type Builder struct {
	form     Form
	open     []*block // the top level, then the loops being recorded
	literals map[literal]*node
	spare    []node // allocated, and not yet in use
	placed   int
	arrays   []int
	gathered []gatherTable
	sums     int
	held     map[int]heldElements // by array, in the current stretch
	err      error

	blank struct {
		table Table
		count Index
	}
}

// node is an instruction under construction.
type node struct {
	op    Op
	args  [3]*node
	array int
	n     int64

	// known holds the value of a node that is the same for every sample: one number,
	// or a table to be read at the index at.
	known []float64
	at    *node

	entries []uint32 // the table of an index that is looked up

	home *block // where the node is computed
	body *block // of a loop
	dead bool   // a store that is overwritten before any load sees it

	// Each operation is listed under the latest of its arguments, which is where a repeat
	// of it is looked for. A book traces thousands of programs, and a map is too slow for that.
	serial          int
	users, nextUser *node

	// For Build.
	live bool
	ref  Ref
}

// block is the top level or the body of a loop.
type block struct {
	nodes  []*node
	loop   *node // nil at the top level
	outer  *block
	depth  int
	floor  *block // the outermost block to which values may be hoisted
	active *node  // the mask of the samples still in a While, or nil
}

type literal struct {
	op Op
	n  int64
}

// NewBuilder starts an empty program that is not compact.
func NewBuilder(precision Precision) *Builder { return Form{Precision: precision}.NewBuilder() }

// Form returns that of the program.
func (b *Builder) Form() Form { return b.form }

func (b *Builder) current() *block { return b.open[len(b.open)-1] }

func (b *Builder) isOpen(k *block) bool { return k.depth < len(b.open) && b.open[k.depth] == k }

// Fail makes Build return an error, unless it is nil.
func (b *Builder) Fail(err error) {
	if b.err == nil && err != nil {
		b.err = fmt.Errorf("tracing a program: %w", err)
	}
}

// place appends n to the block k, or to a deeper one if an argument needs that.
func (b *Builder) place(n *node, k *block) *node {
	for _, arg := range n.args {
		switch {
		case arg == nil:
		case !b.isOpen(arg.home):
			b.Fail(errors.New("a value is used outside the loop that computes it"))
		case arg.home.depth > k.depth:
			k = arg.home
		}
	}
	b.placed++
	n.home, n.serial = k, b.placed
	k.nodes = append(k.nodes, n)
	return n
}

// statement appends a node that must stay where it was written.
func (b *Builder) statement(n *node) *node { return b.place(n, b.current()) }

// literal returns a leaf that is part of the code.
func (b *Builder) literal(op Op, n int64, value float64) *node {
	key := literal{op, n}
	made := b.literals[key]
	if made == nil {
		made = b.place(b.allocate(node{op: op, n: n, known: []float64{value}}), b.open[0])
		b.literals[key] = made
	}
	return made
}

func (b *Builder) allocate(n node) *node {
	if len(b.spare) == 0 {
		b.spare = make([]node, 64)
	}
	made := &b.spare[0]
	*made, b.spare = n, b.spare[1:]
	return made
}

// pure returns the node for an operation without side effects.
func (b *Builder) pure(op Op, n int64, args ...*node) *node {
	var padded [3]*node
	copy(padded[:], args)
	latest := slices.MaxFunc(args, func(x, y *node) int { return x.serial - y.serial })
	for old := latest.users; old != nil; old = old.nextUser {
		if old.op == op && old.n == n && old.args == padded && b.isOpen(old.home) {
			return old
		}
	}
	made := b.allocate(node{op: op, args: padded, n: n, nextUser: latest.users})
	made.known, made.at = evaluate(op, args)
	switch {
	case made.known == nil:
		b.place(made, b.current().floor)
	case !isMask(op) && !slices.ContainsFunc(args, func(a *node) bool { return a.op != OpConst }):
		return b.Const(made.known[0]).node
	default:
		b.place(made, b.open[0])
	}
	latest.users = made
	return made
}

func isMask(op Op) bool { return op == OpLess || op == OpLessEqual || op == OpAnd }

// evaluate applies op to known arguments: numbers, and tables read at one index.
// It returns nil if the result is not known before the program runs.
func evaluate(op Op, args []*node) (known []float64, at *node) {
	length := 1
	for _, arg := range args {
		switch {
		case arg.known == nil:
			return nil, nil
		case arg.at == nil:
		case at != nil && (arg.at != at || len(arg.known) != length):
			return nil, nil
		default:
			at, length = arg.at, len(arg.known)
		}
	}
	f := Scalar(op)
	if f == nil {
		return nil, nil
	}
	known = make([]float64, length)
	for i := range known {
		var x [3]float64
		for j, arg := range args {
			x[j] = arg.known[min(i, len(arg.known)-1)]
		}
		known[i] = f(x[0], x[1], x[2])
	}
	return known, at
}

// Const returns a number that is part of the code. Use it for the constants of a
// formula, and Param for anything that comes from a job.
func (b *Builder) Const(x float64) Real {
	return Real{b, b.literal(OpConst, int64(math.Float64bits(x)), x)}
}

// Param returns a number that is passed to the compiled kernel.
func (b *Builder) Param(x float64) Real {
	return Real{b, b.place(&node{op: OpParam, known: []float64{x}}, b.open[0])}
}

// Params returns a Param for each of some numbers.
func (b *Builder) Params(values []float64) (x []Real) {
	for _, value := range values {
		x = append(x, b.Param(value))
	}
	return x
}

// Always returns the mask that is set for every sample.
func (b *Builder) Always() Mask { return b.Const(0).Less(b.Const(1)) }
