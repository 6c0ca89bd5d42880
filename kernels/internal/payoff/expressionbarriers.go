package payoff

import (
	"math"
	"slices"

	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/formula"
)

// Where a formula only compares a continuous extreme with fixed levels, as in minimum(s) > 90, the extreme is not
// drawn. The formula is evaluated with the extreme in each gap between its levels, and those values are weighed
// by their chances. That is continuous in the path, as a built-in barrier is.

// mostCells bounds how often the formula is then evaluated.
const mostCells = 16

// watch is a quantity whose minimum and maximum are only compared with levels.
type watch struct {
	quantity         *formula.Node
	minimum, maximum levels
}

// levels are those that an extreme is compared with, the furthest from the start first.
type levels struct {
	call   *formula.Node // nil if there are none
	values []float64
}

// findWatches moves the extremes that can be watched out of the functionals.
func (e *expression) findWatches() {
	cells, drawn := 1, e.functionals[:0:0]
	for _, call := range e.functionals {
		l := e.levelsOf(call)
		if l.call == nil || cells*(len(l.values)+1) > mostCells {
			drawn = append(drawn, call)
			continue
		}
		cells *= len(l.values) + 1
		i := slices.IndexFunc(e.watches, func(w watch) bool { return w.quantity.String() == call.Args[0].String() })
		if i < 0 {
			i, e.watches = len(e.watches), append(e.watches, watch{quantity: call.Args[0]})
		}
		if call.Name == "minimum" {
			e.watches[i].minimum = l
		} else {
			e.watches[i].maximum = l
		}
	}
	e.functionals = drawn
}

// levelsOf returns none unless a call is an extreme that stands nowhere but in comparisons with fixed levels.
func (e expression) levelsOf(call *formula.Node) levels {
	side := map[string]float64{"minimum": -1, "maximum": 1}[call.Name]
	if side == 0 || call.Args[0].Jumps() {
		return levels{}
	}

	// Only a quantity with noise is sure not to rest on a level, where touching and crossing differ.
	mayRest := e.market.IsSystem() || call.Args[0].Kinked() || call.Args[0].Switches()
	var values []float64
	for _, bound := range e.value.BoundsOn(call) {
		if bound.Level == nil || !isFixed(bound.Level) {
			return levels{}
		}
		level := e.valueToday(bound.Level)
		mayTouch := bound.TieIsBelow == (side > 0)
		if (mayTouch && mayRest) || (e.wipesOut && level == 0) || !(math.Abs(level) < 1e30) {
			return levels{}
		}
		if mayTouch {
			level += side * 1e-12 * math.Abs(level)
		}
		values = append(values, level)
	}
	slices.Sort(values)
	if side > 0 {
		slices.Reverse(values)
	}
	return levels{call, slices.Compact(values)}
}

// isFixed reports whether a formula is known today.
func isFixed(f *formula.Node) bool {
	fixed := true
	f.Walk(func(n *formula.Node) bool {
		fixed = fixed && (isAtStart(n) || !n.IsOwn())
		return !isAtStart(n)
	})
	return fixed
}

// isWatched reports whether a node is a comparison of a watched extreme.
func (e expression) isWatched(n *formula.Node) bool {
	isExtreme := func(arg *formula.Node) bool {
		return slices.ContainsFunc(e.watches, func(w watch) bool { return w.minimum.are(arg) || w.maximum.are(arg) })
	}
	return n.Compares() && slices.ContainsFunc(n.Args, isExtreme)
}

func (l levels) are(of *formula.Node) bool { return l.call != nil && l.call.String() == of.String() }

// at returns level j from 1, and for j = 0 one that is never reached.
func (l levels) at(j int, side float64) float64 {
	if j == 0 {
		return math.Inf(int(side))
	}
	return l.values[j-1]
}

// within returns a value of an extreme that has not reached level j, but has reached any next one.
func (l levels) within(j int, side float64) float64 {
	beyond := func(level, direction float64) float64 { return level + direction*(1+math.Abs(level)) }
	switch j {
	case 0:
		return beyond(l.values[0], side)
	case len(l.values):
		return beyond(l.values[j-1], -side)
	}
	return (l.values[j-1] + l.values[j]) / 2
}

// cell is one case of the watched extremes: its chance, and a value for each of them, by its text.
type cell struct {
	chance   num
	extremes map[string]float64
}

// watch has a quantity's survivals kept, and returns its cells. With S(j, k) the chance of reaching neither the
// lower level j nor the upper level k, a cell has the chance S(j, k) − S(j + 1, k) − S(j, k + 1) + S(j + 1, k + 1).
func (s script) watch(w watch) (cells func() []cell) {
	lows, highs := len(w.minimum.values)+1, len(w.maximum.values)+1
	var corridors []corridor
	for n := 1; n < lows*highs; n++ {
		corridors = append(corridors, corridor{w.minimum.at(n/highs, -1), w.maximum.at(n%highs, 1)})
	}
	chances := s.survivalsOf(w.quantity, corridors)
	survival := func(j, k int) num {
		switch {
		case j == lows || k == highs:
			return s.b.Const(0)
		case j == 0 && k == 0:
			return s.b.Const(1)
		}
		return chances[j*highs+k-1].Get()
	}

	return func() (cells []cell) {
		for n := range lows * highs {
			j, k := n/highs, n%highs
			c := cell{extremes: map[string]float64{}}
			c.chance = survival(j, k).Sub(survival(j+1, k)).Sub(survival(j, k+1).Sub(survival(j+1, k+1)))
			if lows > 1 {
				c.extremes[w.minimum.call.String()] = w.minimum.within(j, -1)
			}
			if highs > 1 {
				c.extremes[w.maximum.call.String()] = w.maximum.within(k, 1)
			}
			cells = append(cells, c)
		}
		return cells
	}
}

func (s script) survivalsOf(f *formula.Node, corridors []corridor) []program.Var {
	switch {
	case s.isUnderlying(f):
		return s.statistics.survivals(nil, corridors, nil)
	case f.Switches(): // a window may be one instant, which no step lies within
		return s.statistics.survivals(s.quantity(f), corridors, nil, s.statistics.timeline[1:]...)
	}
	return s.statistics.survivals(s.quantity(f), corridors, nil)
}

// overCells returns the mean of a value over the cells of some watches. Given the path's points, their bridges
// are taken to be independent. A cell that cannot occur may have no value.
func (s script) overCells(watches []func() []cell, value func() num) num {
	if len(watches) == 0 {
		return value()
	}
	mean := s.b.Const(0)
	for _, c := range watches[0]() {
		for call, extreme := range c.extremes {
			s.kept[call] = func() num { return s.b.Param(extreme) }
		}
		part := c.chance.Mul(s.overCells(watches[1:], value))
		mean = mean.Add(c.chance.LessEqual(s.b.Const(0)).Select(s.b.Const(0), part))
	}
	return mean
}
