package variate

import (
	"math"

	"gpumlmc/internal/program"
)

// Quasi gives a quasi-random point its say in the increments of some drivers. Whatever the point's
// coordinates are worth, the increments are independent and normal if the coordinates are.
//
// The sums over a driver's groups of steps are an orthogonal map of its coordinates. Within a group,
// the steps are pseudo-random numbers conditioned on its sum.
type Quasi struct {
	b      *builder
	blocks []groupSums
}

// groupSums is what a point has fixed of one block.
type groupSums struct {
	block
	sums    program.Array // by group, then by driver; as the steps go by, what is left of them
	inGroup *index        // the steps in a group, or nil if that is 1
}

// NewQuasi starts the paths of some steps from the standard normal coordinates in point.
func NewQuasi(b *builder, steps int, layout Layout, construction Construction, point program.Array) *Quasi {
	q := &Quasi{b: b}
	if layout.ranks != nil {
		point = permuted(b, point, layout.ranks)
	}
	first := 0
	for _, block := range layout.blocks {
		g := groupSums{block: block, sums: b.Array(block.groups * block.drivers)}
		if steps > block.groups {
			g.inGroup = new(b.IndexParam(uint32(steps / block.groups)))
		}
		scale := b.Param(math.Sqrt(float64(steps / block.groups)))
		path := construction(b, block.groups)
		b.Loop(b.Index(block.drivers), func(d index) {
			at := func(k index) index { return k.Times(block.drivers).Add(d) }
			coordinate := func(k index) num { return point.At(at(k).Plus(first)) }
			path(coordinate, func(group index, sum num) { g.sums.Set(at(group), sum.Mul(scale)) })
		})
		q.blocks = append(q.blocks, g)
		first += block.drivers * block.groups
	}
	return q
}

// permuted returns the array of x[order[c]]. It goes a few at a time, each in a loop of one pass that a
// compiler cannot see through. Otherwise a GPU's compiler keeps all of it in registers.
func permuted(b *builder, x program.Array, order []int) program.Array {
	const few = 16
	y, once := b.Array(len(order)), b.IndexParam(1)
	for first := 0; first < len(order); first += few {
		b.Loop(once, func(zero index) {
			for c := first; c < min(first+few, len(order)); c++ {
				y.Set(zero.Plus(c), x.At(zero.Plus(order[c])))
			}
		})
	}
	return y
}

// Next changes a step's pseudo-random increments of variance h, which start at some place in an
// array, into those that go with the point. It is called for one step after another.
func (q *Quasi) Next(step index, increments program.Array, first int, h num) {
	for _, g := range q.blocks {
		g.next(q.b, step, increments, first+g.first, h)
	}
}

func (g groupSums) next(b *builder, step index, increments program.Array, first int, h num) {
	if g.inGroup == nil {
		b.Each(g.drivers, func(d index) {
			z := g.sums.At(step.Times(g.drivers).Add(d))
			increments.Set(d.Plus(first), z.Mul(h.Sqrt()))
		})
		return
	}

	// Given that n standard normal numbers add up to S, one has the mean S/n and the variance 1 − 1/n.
	group := step.Div(*g.inGroup)
	share := group.Plus(1).Mul(*g.inGroup).Sub(step).Real().Inverse()
	spread := share.OneMinus().Sqrt().Mul(h.Sqrt().Inverse())
	b.Each(g.drivers, func(d index) {
		at := group.Times(g.drivers).Add(d)
		z := g.sums.At(at).Mul(share).Add(increments.At(d.Plus(first)).Mul(spread))
		g.sums.Set(at, g.sums.At(at).Sub(z))
		increments.Set(d.Plus(first), z.Mul(h.Sqrt()))
	})
}
