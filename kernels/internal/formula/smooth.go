package formula

import (
	"math"
	"slices"

	"gpumlmc/internal/program"
)

// A smoothed formula has a SmoothStep in place of each comparison of prices, and takes its conditions as chances: "and"
// multiplies them, and c ? a : b is c·a + (1 − c)·b. It is then continuous in the path, and has the formula's own value
// wherever no comparison is within its width of a tie. Its derivative tends to the right one as the widths narrow.

// Nature is what smoothing must know of a part of a formula.
type Nature struct {
	Random   bool // it depends on the path
	Smoothed bool // and on a smoothed condition
	Chance   bool // it is 0 or 1, outside the widths of the conditions
}

// Smoother smooths some formulas.
type Smoother struct {
	// Own returns the nature of the scope's variables and functions, and Kept the comparisons that stay as they are.
	Own  func(*Node) Nature
	Kept Settled
}

// Nature returns that of a formula.
func (s Smoother) Nature(n *Node) Nature {
	switch {
	case n.Name == "":
		return Nature{Chance: n.number == 0 || n.number == 1}
	case n.IsOwn():
		return s.Own(n)
	case n.Compares() && s.Kept(n):
		return Nature{Chance: true}
	}
	args := each(n.Args, s.Nature)
	var nature Nature
	for _, arg := range args {
		nature.Random, nature.Smoothed = nature.Random || arg.Random, nature.Smoothed || arg.Smoothed
	}
	allChances := func(of []Nature) bool { return !slices.ContainsFunc(of, func(arg Nature) bool { return !arg.Chance }) }
	switch {
	case n.isCondition():
		nature.Chance, nature.Smoothed = true, nature.Smoothed || (n.Compares() && nature.Random)
	case n.Name == "?":
		nature.Chance = allChances(args[1:])
	case n.Name == "*" || n.Name == "min" || n.Name == "max":
		nature.Chance = allChances(args)
	case n.Name == "-":
		nature.Chance = n.Args[0].Constant() == 1 && args[1].Chance
	}
	return nature
}

func (s Smoother) isSmoothed(n *Node) bool { return s.Nature(n).Smoothed }

// Smooths reports whether a node is a comparison that becomes a SmoothStep.
func (s Smoother) Smooths(n *Node) bool {
	return n.Compares() && s.isSmoothed(n) && !slices.ContainsFunc(n.Args, s.isSmoothed)
}

// Suits reports whether a formula is continuous once smoothed, and has a finite slope. It is told which
// quantities are sure to be positive.
func (s Smoother) Suits(n *Node, positive func(*Node) bool) bool {
	jumps := func(condition *Node) bool {
		nature := s.Nature(condition)
		return nature.Random && !nature.Chance
	}
	mayFail := func(part *Node) bool {
		return (part.Name == "log" && !positive(part.Args[0])) || (part.Name == "/" && !positive(part.Args[1]))
	}
	return !n.Has(func(part *Node) bool {
		switch {
		case part.isLogical():
			return slices.ContainsFunc(part.Args, jumps)
		case part.Name == "?": // near a tie both branches are taken
			return jumps(part.Args[0]) || (s.isSmoothed(part.Args[0]) && (part.Args[1].Has(mayFail) || part.Args[2].Has(mayFail)))
		case s.Smooths(part):
			outcome := operations[part.Name].compares
			return outcome.less == outcome.greater || part.Has((*Node).isCapped)
		case part.Compares() && s.isSmoothed(part):
			return s.chanceIn(part) < 0
		}
		return part.isRoot()
	})
}

// isCapped reports whether a node may rest on a constant, which smoothing would take for half a crossing.
func (n *Node) isCapped() bool {
	return n.isKink() && slices.ContainsFunc(n.Args, func(arg *Node) bool { return !math.IsNaN(arg.Constant()) })
}

// chanceIn returns the side of a comparison that is a chance, if the other is a constant, and otherwise −1.
func (s Smoother) chanceIn(comparison *Node) int {
	for side, arg := range comparison.Args {
		if s.Nature(arg).Chance && !math.IsNaN(comparison.Args[1-side].Constant()) {
			return side
		}
	}
	return -1
}

// SmoothStep rises from 0 at u = −1 to 1 at u = 1, as ½ + ¾u − ¼u³. Its slope is continuous.
func SmoothStep(u program.Real) program.Real {
	u = u.AtLeast(-1).Min(u.Constant(1))
	return u.Square().Times(-0.25).Plus(0.75).Mul(u).Plus(0.5)
}

// smoothing is a Smoother with the half-width of each condition.
type smoothing struct {
	Smoother
	width func(comparison *Node) num
}

// Smoothed returns the tracer of the smoothed formulas, whose conditions have some half-widths.
func (t Tracer) Smoothed(s Smoother, width func(comparison *Node) program.Real) Tracer {
	t.smooth = &smoothing{s, width}
	return t
}

// changes reports whether a node's own operation is another once smoothed.
func (s *smoothing) changes(n *Node) bool {
	switch {
	case s == nil:
		return false
	case n.Name == "?":
		return s.isSmoothed(n.Args[0])
	}
	return n.isCondition() && s.isSmoothed(n)
}

// apply is that other operation.
func (s *smoothing) apply(b *builder, n *Node, x []num) num {
	if n.Compares() {
		return s.compare(b, n, x)
	}
	chance := func(i int) num {
		if s.isSmoothed(n.Args[i]) {
			return x[i]
		}
		return truth(b, x[i])
	}
	switch n.Name {
	case "not":
		return chance(0).OneMinus()
	case "and":
		return blend(b, chance(0), chance(1), b.Const(0))
	case "or":
		return blend(b, chance(0), b.Const(1), chance(1))
	}
	return blend(b, x[0], x[1], x[2])
}

func (s *smoothing) compare(b *builder, n *Node, x []num) num {
	if s.Smooths(n) {
		outcome := operations[n.Name].compares
		gap := x[0].Sub(x[1]).Times(outcome.greater - outcome.less)
		return SmoothStep(gap.Div(s.width(n)))
	}
	side := s.chanceIn(n)
	given := func(chance float64) num {
		sides := slices.Clone(x)
		sides[side] = b.Param(chance)
		return operations[n.Name].apply(b, sides)
	}
	return blend(b, x[side], given(1), given(0))
}

// blend is c·yes + (1 − c)·no, in which a branch that has no part may be NaN.
func blend(b *builder, c, yes, no num) num {
	mixed := no.Add(c.Mul(yes.Sub(no)))
	return c.LessEqual(b.Const(0)).Select(no, b.Const(1).LessEqual(c).Select(yes, mixed))
}
