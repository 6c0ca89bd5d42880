package kernels

import (
	"math/bits"

	"gpumlmc/internal/job"
)

// nest is a problem whose samples branch into inner paths, to estimate a conditional mean.
//
// A level has M times the inner paths of the one before. Its coarse part is the mean over M
// groups of them, which cancels the first-order term of a smooth function (Bujok, Hambly and
// Reisinger, 2015). The time step is refined along with them, or under mimc on an axis of its own.
type nest interface {
	// inner returns the inner paths of a level, if each level has m times those before it.
	inner(level, m int) int

	// branched returns the pieces that one inner path from every branching point has in all.
	branched(t timeline) int

	trace(n nesting, a account)
}

// readNest turns each candidate into a nested problem, if the job is one.
func (p *Problem) readNest(r *job.Reader) *Problem {
	if p.nest == nil || r.Failed() {
		return p
	}
	if j := p.scheme.jumps; j != nil && j.formula != nil {
		r.Section("model").Fault("jumps.intensity", "a bermudan or an exposure needs a number here, and not a formula")
	}
	mixed := r.Section("method").Choice("estimator", Estimators, "mlmc") == "mimc"
	for _, q := range p.Candidates() {
		q.wrap()
		switch n := q.nest.(type) {
		case exposure:
			q.Outputs, q.Fitted = n.outputs(), make([]float64, n.fitted())
		case exercise:
			q.hedged, q.plain.Control = q.Control != nil, nil
			q.Outputs, q.Fitted, q.Control = []Output{{Name: "upper"}, {Name: "lower"}}, make([]float64, q.Pieces()*len(q.basis())), nil
		}
		if q.timeless = q.Exact && !mixed; q.Exact || mixed {
			q.Exact, q.WeakOrder, q.Refinement, q.plain.Refinement = false, min(q.WeakOrder, 1), 2, 2
		}
		if mixed {
			q.Axes = 2
		}
		finest := Grid{Steps: q.BaseSteps}
		for next := finest; next.Steps <= min(q.MaxSteps, maxNestedSteps) && q.Cost(next)*q.Assets <= maxWork; {
			if finest, next.Steps = next, next.Steps*q.Refinement; mixed {
				next.Others[0] = next.Steps
			}
		}
		q.MaxSteps = finest.Steps
	}
	return p
}

// maxNestedSteps leaves the upper bits of a level's stream to its second axis.
const maxNestedSteps = 1<<16 - 1

// innerLevel returns a grid's index along the axis of the inner paths.
func (p *Problem) innerLevel(g Grid) int {
	if p.Axes > 0 {
		return p.OtherIndex(g.Others[0])
	}
	return p.indexOf(g)
}

// OtherIndex returns the index along a second or third axis that a grid's Others stand for.
func (p *Problem) OtherIndex(steps int) int { return bits.Len(uint(max(steps/p.BaseSteps, 1))) - 1 }

func (p *Problem) nestedCost(g Grid) int {
	pieces := p.Pieces() + p.nest.inner(p.innerLevel(g), p.Refinement)*p.nest.branched(p.timeline)
	return p.plain.Cost(p.Timed(g)) / p.Pieces() * pieces
}

// nesting is a level of a nested problem, as it is being traced.
type nesting struct {
	*coupling
	paths, groups int

	// level is the index along the axis of the inner paths, and split says that the term is a difference along it.
	level int
	split bool
}

func (p *Problem) traceNested(b *builder, g Grid, emit func(k index, term, fine num)) {
	n := nesting{level: p.innerLevel(g), groups: 1}
	n.coupling = p.couple(p.level(b, p.Timed(g), g.stream()+uint32(p.OtherIndex(g.Others[0]))<<17))
	n.paths, n.split = p.nest.inner(n.level, p.Refinement), n.level > 0 && !g.Base
	if n.split {
		n.groups = p.Refinement
	}
	a := p.openAccount(b)
	p.nest.trace(n, a)
	b.Each(len(p.Outputs), func(k index) { emit(k, a.term.At(k), a.fine.At(k)) })
}

// estimate is the mean of some of a track's inner paths, and the weights of what is made of it.
type estimate struct {
	track int
	group int // or −1 for all the paths
	role  role
}

// estimates lists those that a sample's term is made of.
func (n nesting) estimates() (all []estimate) {
	for i, t := range n.tracks() {
		whole, groups := t.role, 0.0
		switch {
		case !n.split:
		case n.timeless || n.Axes > 0:
			groups = -t.role.term
		case t.role.term < 0:
			whole, groups = role{}, t.role.term
		}
		if whole != (role{}) {
			all = append(all, estimate{i, -1, whole})
		}
		for group := 0; groups != 0 && group < n.groups; group++ {
			all = append(all, estimate{i, group, role{term: groups / float64(n.groups)}})
		}
	}
	return all
}

// branch runs the inner paths from where the tracks stand, and puts the tracks back. For a path,
// worth returns some values of each track in turn; branch returns their means. Paths are numbered
// from first, for their random numbers.
func (n nesting) branch(first index, each int, worth func(path index) []num) func(e estimate, value int) num {
	b, width := n.b, each*len(n.tracks())
	restore, totals, size := n.memory.save(), b.Array(n.groups*width), b.IndexParam(uint32(n.paths/n.groups))
	b.Loop(b.Index(n.groups), func(group index) {
		running := b.Array(width)
		b.Each(width, func(i index) { running.Set(i, b.Const(0)) })
		b.Loop(size, func(path index) {
			for i, x := range worth(first.Add(group.Mul(size)).Add(path)) {
				running.Set(b.Index(i), running.At(b.Index(i)).Add(x))
			}
			restore()
		})
		b.Each(width, func(i index) { totals.Set(group.Times(width).Add(i), running.At(i)) })
	})
	return func(e estimate, value int) num {
		total := func(group index) num { return totals.At(group.Times(width).Plus(each*e.track + value)) }
		if e.group >= 0 {
			return total(b.Index(e.group)).Div(b.Param(float64(n.paths / n.groups)))
		}
		return b.Total(n.groups, total).Div(b.Param(float64(n.paths)))
	}
}

// stride takes the tracks of a numbered path over the pieces between two knots, and calls reached at each knot.
func (c *coupling) stride(path, from, to index, reached func(knot index)) {
	first := path.Mul(c.b.IndexParam(uint32(c.Pieces())))
	c.b.Loop(to.Sub(from), func(n index) {
		piece := from.Add(n)
		c.traverse(piece, first.Add(piece), c.passes)
		reached(piece.Plus(1))
	})
}

// credit adds a weighted value to output k.
func (a account) credit(k int, r role, value num) {
	at := a.b.Index(k)
	a.term.Set(at, a.term.At(at).Add(value.Times(r.term)))
	a.fine.Set(at, a.fine.At(at).Add(value.Times(r.fine)))
}

func power(base, exponent int) int {
	if exponent == 0 {
		return 1
	}
	return base * power(base, exponent-1)
}
