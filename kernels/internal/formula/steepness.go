package formula

import (
	"math"
	"slices"
)

// steepness returns that of an operation, given the extents of its arguments and its own. The latter's Move is not
// yet cut down to its Bounds.
func (n *Node) steepness(args []Extent, e Extent) float64 {
	if n.isCondition() {
		return 0
	}
	x, y := args[0], args[len(args)-1]
	own := 0.0
	switch {
	case n.isKink():
		own = e.Move / e.Bounds.width()
	case n.Name == "exp" || n.Name == "tanh" || n.Name == "sin" || n.Name == "cos":
		own = x.Move
	case n.Name == "/" && y.Move > 0 && n.Args[1].mayVanish(y):
		own = y.Move / y.Bounds.abs().Low // without bound for abs(x)/x, which jumps
	}
	if math.IsNaN(own) { // the formula does not tell its moves
		own = 0
	}
	return max(own, slices.Max(each(args, func(arg Extent) float64 { return arg.Steepness })))
}

// mayVanish reports whether a quantity can come near zero at ordinary prices, as no product of them does.
func (n *Node) mayVanish(e Extent) bool {
	return e.Bounds.Low < 0 || n.Has(func(part *Node) bool { return part.Name == "-" || part.Name == "log" })
}
