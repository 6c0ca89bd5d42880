package formula

import (
	"math"
	"slices"

	"gpumlmc/internal/program"
)

// A softened formula has a ramp in place of each comparison of prices, and takes its conditions as chances: "and"
// multiplies them, and c ? a : b is c·a + (1 − c)·b. It is then continuous in the path, and has the formula's own
// value wherever no ramp is entered. Its derivative tends to the right one as the ramps narrow.

// Nature is what softening must know of a part of a formula.
type Nature struct {
	Random  bool // it depends on the path
	Blurred bool // and on a ramp
	Chance  bool // it is 0 or 1, apart from the ramps
}

// Softener softens some formulas.
type Softener struct {
	// Own returns the nature of the scope's variables and functions, and Kept the comparisons that stay as they are.
	Own  func(*Node) Nature
	Kept Settled
}

// Nature returns that of a formula.
func (s Softener) Nature(n *Node) Nature {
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
		nature.Random, nature.Blurred = nature.Random || arg.Random, nature.Blurred || arg.Blurred
	}
	allChances := func(of []Nature) bool { return !slices.ContainsFunc(of, func(arg Nature) bool { return !arg.Chance }) }
	switch {
	case n.isCondition():
		nature.Chance, nature.Blurred = true, nature.Blurred || (n.Compares() && nature.Random)
	case n.Name == "?":
		nature.Chance = allChances(args[1:])
	case n.Name == "*" || n.Name == "min" || n.Name == "max":
		nature.Chance = allChances(args)
	case n.Name == "-":
		nature.Chance = n.Args[0].Constant() == 1 && args[1].Chance
	}
	return nature
}

func (s Softener) isBlurred(n *Node) bool { return s.Nature(n).Blurred }

// HasRamp reports whether a node is a comparison that gets one.
func (s Softener) HasRamp(n *Node) bool {
	return n.Compares() && s.isBlurred(n) && !slices.ContainsFunc(n.Args, s.isBlurred)
}

// Suits reports whether a formula is continuous once softened, and has a finite slope. It is told which
// quantities are sure to be positive.
func (s Softener) Suits(n *Node, positive func(*Node) bool) bool {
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
		case part.Name == "?": // on a ramp both branches are taken
			return jumps(part.Args[0]) || (s.isBlurred(part.Args[0]) && (part.Args[1].Has(mayFail) || part.Args[2].Has(mayFail)))
		case s.HasRamp(part):
			outcome := operations[part.Name].compares
			return outcome.less == outcome.greater || part.Has((*Node).isCapped)
		case part.Compares() && s.isBlurred(part):
			return s.chanceIn(part) < 0
		}
		return part.isRoot()
	})
}

// isCapped reports whether a node may rest on a constant, which a ramp would take for half a crossing.
func (n *Node) isCapped() bool {
	return n.isKink() && slices.ContainsFunc(n.Args, func(arg *Node) bool { return !math.IsNaN(arg.Constant()) })
}

// chanceIn returns the side of a comparison that is a chance, if the other is a constant, and otherwise −1.
func (s Softener) chanceIn(comparison *Node) int {
	for side, arg := range comparison.Args {
		if s.Nature(arg).Chance && !math.IsNaN(comparison.Args[1-side].Constant()) {
			return side
		}
	}
	return -1
}

// Ramp rises from 0 at u = −1 to 1 at u = 1, as ½ + ¾u − ¼u³. Its slope is continuous.
func Ramp(u program.Real) program.Real {
	u = u.AtLeast(-1).Min(u.Constant(1))
	return u.Square().Times(-0.25).Plus(0.75).Mul(u).Plus(0.5)
}

// softening is a Softener with the half-width of each ramp.
type softening struct {
	Softener
	width func(comparison *Node) float64
}

// Softened returns the tracer of the softened formulas, whose ramps have some half-widths.
func (t Tracer) Softened(s Softener, width func(comparison *Node) float64) Tracer {
	t.soft = &softening{s, width}
	return t
}

// changes reports whether a node's own operation is another once softened.
func (s *softening) changes(n *Node) bool {
	switch {
	case s == nil:
		return false
	case n.Name == "?":
		return s.isBlurred(n.Args[0])
	}
	return n.isCondition() && s.isBlurred(n)
}

// apply is that other operation.
func (s *softening) apply(b *builder, n *Node, x []num) num {
	if n.Compares() {
		return s.compare(b, n, x)
	}
	chance := func(i int) num {
		if s.isBlurred(n.Args[i]) {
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

func (s *softening) compare(b *builder, n *Node, x []num) num {
	if s.HasRamp(n) {
		outcome := operations[n.Name].compares
		gap := x[0].Sub(x[1]).Times(outcome.greater - outcome.less)
		return Ramp(gap.Div(b.Param(s.width(n))))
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
