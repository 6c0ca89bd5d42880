package output

import (
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/payoff"
)

// Nested is a Simulation whose samples branch into inner paths, to estimate a conditional mean.
//
// A level has M times the inner paths of the one before. Its coarse part is the mean over M groups of them,
// which cancels the first-order term of a smooth function (Bujok, Hambly and Reisinger, 2015). The time step
// is refined along with them, or under mimc on an axis of its own.
type Nested struct {
	Levels
	Paths      coupling.Paths
	Payoff     payoff.Payoff
	Nest       Nest
	MultiIndex bool
}

// Nest is what is made of the inner paths: an exposure, or the bounds of a Bermudan.
type Nest interface {
	outputs() []payoff.Output

	// innerPaths returns those of a level, if each level has m times those before it.
	innerPaths(level, m int) int

	// branched returns the intervals that one inner path from every branching point has in all.
	branched(t market.Timeline) int

	trace(n nestedLevel, a coupling.Accumulator)
}

// A level's stream is twice its steps, or one more. MaxNestedSteps leaves the bits from axisShift on to the
// second axis.
const (
	MaxNestedSteps = 1<<16 - 1
	axisShift      = 17
)

// Outputs implements coupling.Simulation.
func (s Nested) Outputs() []payoff.Output { return s.Nest.outputs() }

// PathGrid implements coupling.Simulation. Under mimc, a level on the coarsest grid is a difference along the
// other axis alone.
func (s Nested) PathGrid(g coupling.Grid) coupling.Grid {
	g = s.Levels.PathGrid(g)
	g.Base = g.Base || g.Steps == s.BaseSteps
	return g
}

// innerLevel returns a grid's index along the axis of the inner paths.
func (s Nested) innerLevel(g coupling.Grid) int {
	if s.MultiIndex {
		return OtherIndex(g.Others[0], s.BaseSteps)
	}
	return s.Index(g)
}

// Cost implements coupling.Simulation.
func (s Nested) Cost(g coupling.Grid) int {
	outer := s.Paths.Timeline.Intervals()
	inner := s.Nest.innerPaths(s.innerLevel(g), s.Refinement) * s.Nest.branched(s.Paths.Timeline)
	return s.Paths.Cost(s.PathGrid(g)) / outer * (outer + inner)
}

// nestedLevel is a level of a Nested, as it is being traced.
type nestedLevel struct {
	*coupling.Sample
	b *builder

	level         int // along the axis of the inner paths
	paths, groups int // the groups are more than one if the term is a difference along that axis

	// ownAxis says that the inner paths are refined apart from the time step.
	ownAxis bool
}

// Trace implements coupling.Simulation.
func (s Nested) Trace(b *builder, l coupling.Level, emit coupling.Emit) {
	stream := l.Stream + uint32(OtherIndex(l.Others[0], s.BaseSteps))<<axisShift
	n := nestedLevel{
		Sample: s.Paths.Start(b, coupling.Level{Grid: s.PathGrid(l.Grid), Stream: stream}, s.Payoff, coupling.Unhedged{}),
		b:      b, level: s.innerLevel(l.Grid), groups: 1, ownAxis: s.fixedGrid() || s.MultiIndex,
	}
	n.paths = s.Nest.innerPaths(n.level, s.Refinement)
	if n.level > 0 && !l.Base {
		n.groups = s.Refinement
	}
	a := coupling.NewAccumulator(b, s.Outputs())
	s.Nest.trace(n, a)
	a.Emit(emit)
}

// estimate is the mean of some of a track's inner paths, and the weights of what is made of it.
type estimate struct {
	track   int
	group   int // or allGroups
	weights coupling.Weights
}

const allGroups = -1

// estimates lists those that a sample's term is made of. Where the inner paths have an axis of their own,
// every track is a difference along it. Otherwise a coarse track has the groups, and a fine one all the paths.
func (n nestedLevel) estimates() (all []estimate) {
	for i, t := range n.Tracks() {
		isCoarse := t.Weights.Term < 0
		weightOfGroups := -t.Weights.Term
		if n.groups > 1 && !n.ownAxis && isCoarse {
			weightOfGroups = t.Weights.Term
		} else {
			all = append(all, estimate{i, allGroups, t.Weights})
		}
		if n.groups == 1 || (!n.ownAxis && !isCoarse) {
			continue
		}
		for group := range n.groups {
			all = append(all, estimate{i, group, coupling.Weights{Term: weightOfGroups / float64(n.groups)}})
		}
	}
	return all
}

// branch runs the inner paths from where the tracks stand, and puts the tracks back. For a path, worth returns
// some values of each track in turn; branch returns their means. Paths are numbered from first, for their
// random numbers.
func (n nestedLevel) branch(first index, values int, worth func(path index) []num) func(e estimate, value int) num {
	b, width := n.b, values*len(n.Tracks())
	restore := n.Save()
	totals := b.Array(n.groups * width)
	inGroup := b.IndexParam(uint32(n.paths / n.groups))
	b.Loop(b.Index(n.groups), func(group index) {
		running := b.Array(width)
		b.Each(width, func(i index) { running.Set(i, b.Const(0)) })
		b.Loop(inGroup, func(path index) {
			for i, x := range worth(first.Add(group.Mul(inGroup)).Add(path)) {
				running.Set(b.Index(i), running.At(b.Index(i)).Add(x))
			}
			restore()
		})
		b.Each(width, func(i index) { totals.Set(group.Times(width).Add(i), running.At(i)) })
	})
	return func(e estimate, value int) num {
		total := func(group index) num { return totals.At(group.Times(width).Plus(values*e.track + value)) }
		if e.group == allGroups {
			return b.Total(n.groups, total).Div(b.Param(float64(n.paths)))
		}
		return total(b.Index(e.group)).Div(b.Param(float64(n.paths / n.groups)))
	}
}
