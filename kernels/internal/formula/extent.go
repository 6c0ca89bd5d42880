package formula

import (
	"math"
	"slices"
)

// This file finds from a formula how large a payment could be that no sample has shown. Every rule is
// homogeneous, so a formula times a notional has its size times that.

// Extent is how a quantity varies from path to path.
//
// Its moves are carried through max and min wherever the kink may lie. So a call that is far out of the money
// has the moves of its underlying, which is about what it pays when it does.
type Extent struct {
	// Near holds its values if the prices stay where they are, and yet each condition on them goes either way.
	Near Interval

	// Move is what a typical move in the prices adds to that.
	Move float64

	// Bounds hold every value that it can take.
	Bounds Interval

	// Steepness is how many times over a typical move crosses the narrowest stretch on which it changes. A call
	// spread of width 1 has 20 if the price moves by 20. Conditions do not count.
	Steepness float64
}

// Exactly returns the extent of a number.
func Exactly(x float64) Extent { return Extent{Near: Point(x), Bounds: Point(x)} }

// Size returns how far apart two paths may be paid. It is not finite if the formula does not tell.
func (e Extent) Size() float64 { return e.Near.width() + e.Move }

// Certain reports whether the quantity is the same on every path.
func (e Extent) Certain() bool { return e.Bounds.IsPoint() }

func (e Extent) union(other Extent) Extent {
	return Extent{Near: e.Near.union(other.Near), Move: max(e.Move, other.Move), Bounds: e.Bounds.union(other.Bounds)}
}

// Extent returns that of a formula. It asks own for those of the scope's variables and functions.
func (n *Node) Extent(own func(*Node) Extent) Extent {
	switch {
	case n.Name == "":
		return Exactly(n.number)
	case n.IsOwn():
		return own(n)
	}
	return n.extentOf(each(n.Args, func(arg *Node) Extent { return arg.Extent(own) }))
}

// Extreme returns the extent of the "max" or the "min" of some quantities.
func Extreme(name string, of []Extent) Extent { return (&Node{Name: name}).extentOf(of) }

// Mean returns the extent of the weighted mean of some quantities.
func Mean(of []Extent, weights []float64) Extent {
	mean := Extent{Bounds: of[0].Bounds}
	for i, e := range of {
		mean.Near = mean.Near.plus(e.Near.times(Point(weights[i])))
		mean.Move += weights[i] * e.Move
		mean.Bounds = mean.Bounds.union(e.Bounds)
		mean.Steepness = max(mean.Steepness, e.Steepness)
	}
	return mean
}

func (n *Node) extentOf(args []Extent) Extent {
	x, y := args[0], args[len(args)-1]
	e := Extent{
		Near:   n.enclose(each(args, func(arg Extent) Interval { return arg.Near })),
		Bounds: n.enclose(each(args, func(arg Extent) Interval { return arg.Bounds })),
	}
	largest := slices.Max(each(args, func(arg Extent) float64 { return arg.Move }))
	switch {
	case e.Certain():
		return Exactly(e.Bounds.Low)
	case n.Name == "/" && y.Size() > 0:
		e.Near, e.Move = product(x, y.inverse())
	case largest == 0:
	case n.isCondition():
		e.Near = e.Bounds
	case n.Name == "?":
		taken := branch(x.asCondition(), args[1], args[2], Extent.union)
		e.Near, e.Move = taken.Near, taken.Move
	case n.Name == "+" || n.Name == "-":
		e.Move = x.Move + y.Move
	case n.Name == "*":
		e.Near, e.Move = product(x, y)
	case n.Name == "/":
		e.Move = x.Move / math.Abs(y.Near.Low)
	case n.isKink():
		e.Move = largest
	case n.saturates(e.Bounds):
		e.Near = e.Bounds
	default:
		e.Near, e.Move = n.smooth(args)
	}
	e.Steepness = n.steepness(args, e)
	e.Move = min(e.Move, e.Bounds.width())
	return e
}

func (e Extent) asCondition() Interval {
	if e.Move > 0 {
		return e.Bounds
	}
	return e.Near
}

// saturates reports whether a function may be flat near today's prices, and yet a step or a bump further off.
func (n *Node) saturates(within Interval) bool {
	return (n.Name == "exp" || n.Name == "tanh") && within.High <= 1
}

// product counts the product of the two moves only where it is the most, as it is for two options that
// are out of the money. Otherwise it would compound over the dates of a running product.
func product(x, y Extent) (near Interval, move float64) {
	first := x.Near.abs().times(Point(y.Move)).High + y.Near.abs().times(Point(x.Move)).High
	return x.Near.times(y.Near), max(first, x.Move*y.Move)
}

// awayFromZero returns the quantity as it is where it is not next to nothing. A formula that divides by a
// count, or takes its logarithm, has some guard for when that is 0.
func (e Extent) awayFromZero() Extent {
	size := e.Near.abs()
	if size.Low < max(e.Move, 1e-6*size.High) {
		e.Near = Point(math.Copysign(max(size.High, e.Move), e.Near.middle()))
	}
	return e
}

func (e Extent) inverse() Extent {
	if e.Bounds.Low >= 1 && e.Move > 0 { // as in the logistic step 1/(1 + exp(x))
		return Extent{Near: always.over(e.Bounds)}
	}
	near := always.over(e.awayFromZero().Near)
	return Extent{Near: near, Move: e.Move * math.Pow(near.abs().High, 2)}
}

// smooth takes a function's slope over several moves of each argument, since it may steepen.
func (n *Node) smooth(args []Extent) (near Interval, move float64) {
	const moves = 4
	args = slices.Clone(args)
	if singular := n.Name == "log" || (n.Name == "pow" && args[1].Near.Low < 0); singular {
		args[0] = args[0].awayFromZero()
	}
	nears := each(args, func(arg Extent) Interval { return arg.Near })
	near = n.enclose(nears)
	for i, arg := range args {
		moved := slices.Clone(nears)
		moved[i] = arg.movedBy(moves)
		far := n.enclose(moved)
		move += max(far.High-near.High, near.Low-far.Low) / moves
	}
	return near, move
}

// movedBy widens Near by some moves. A positive quantity falls by a factor, and so stays positive.
func (e Extent) movedBy(moves float64) Interval {
	low, by := e.Near.Low, moves*e.Move
	if e.Bounds.Low >= 0 && low > 0 {
		low /= 1 + by/low
	} else {
		low -= by
	}
	return Interval{max(low, e.Bounds.Low), min(e.Near.High+by, e.Bounds.High)}
}
