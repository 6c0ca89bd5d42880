package formula

import "math"

// Bounds returns an interval that holds the formula, though it may be wider than need be. It
// asks own for those of the scope's variables and functions.
//
// It takes every condition and every wave to have its whole range. The rate of a formula's candidate jumps
// comes from here, so a narrower interval would change the samples of stored runs.
func (n *Node) Bounds(own func(*Node) Interval) Interval {
	switch {
	case n.isCondition():
		return perhaps
	case n.Name == "sin" || n.Name == "cos" || n.Name == "tanh":
		return Interval{-1, 1}
	case !n.isOperation():
		return n.leaf(own)
	}
	return n.enclose(each(n.Args, func(arg *Node) Interval { return arg.Bounds(own) }))
}

// tightBounds is Bounds that close in on the formula's value as those of its variables narrow.
func (n *Node) tightBounds(own func(*Node) Interval) Interval {
	switch {
	case !n.isOperation():
		return n.leaf(own)
	case n.Name == "*" && n.Args[0].Equals(n.Args[1]):
		return n.Args[0].tightBounds(own).power(Point(2))
	}
	return n.enclose(each(n.Args, func(arg *Node) Interval { return arg.tightBounds(own) }))
}

func (n *Node) leaf(own func(*Node) Interval) Interval {
	if n.Name == "" {
		return Point(n.number)
	}
	return own(n)
}

func each[From, To any](items []From, f func(From) To) []To {
	results := make([]To, len(items))
	for i, item := range items {
		results[i] = f(item)
	}
	return results
}

// enclose returns an interval that holds an operation, given one for each of its arguments.
func (n *Node) enclose(args []Interval) Interval {
	x, y := args[0], args[len(args)-1]
	switch n.Name {
	case "+":
		return x.plus(y)
	case "-":
		return x.minus(y)
	case "*":
		return x.times(y)
	case "/":
		return x.over(y)
	case "pow":
		return x.power(y)
	case "min":
		return fold(args, math.Min)
	case "max":
		return fold(args, math.Max)
	case "abs":
		return x.abs()
	case "sqrt":
		return x.notNegative().through(math.Sqrt)
	case "exp":
		return x.through(math.Exp)
	case "log":
		return x.notNegative().through(math.Log)
	case "tanh":
		return x.through(math.Tanh)
	case "sin":
		return x.wave(math.Sin, math.Pi/2)
	case "cos":
		return x.wave(math.Cos, 0)
	case "not":
		return always.minus(x.truth())
	case "and":
		return fold([]Interval{x.truth(), y.truth()}, math.Min)
	case "or":
		return fold([]Interval{x.truth(), y.truth()}, math.Max)
	case "?":
		return branch(x, args[1], args[2], Interval.union)
	}
	return x.minus(y).compared(*operations[n.Name].compares)
}

func fold(args []Interval, better func(a, b float64) float64) Interval {
	x := args[0]
	for _, arg := range args {
		x = Interval{better(x.Low, arg.Low), better(x.High, arg.High)}
	}
	return x
}

// branch returns the branch that a condition takes, or else both together.
func branch[T any](condition Interval, yes, no T, both func(yes, no T) T) T {
	switch condition.truth() {
	case always:
		return yes
	case never:
		return no
	}
	return both(yes, no)
}
