package formula

import "math"

// Interval holds every value that something can take. Its ends may be infinite.
type Interval struct{ Low, High float64 }

// Everything is the interval of what nothing is known about.
func Everything() Interval { return Interval{math.Inf(-1), math.Inf(1)} }

func hull(values ...float64) Interval {
	i := Interval{values[0], values[0]}
	for _, x := range values {
		i = Interval{min(i.Low, x), max(i.High, x)}
	}
	if math.IsNaN(i.Low) {
		return Everything()
	}
	return i
}

func (x Interval) through(f func(float64) float64) Interval { return hull(f(x.Low), f(x.High)) }

func (x Interval) times(y Interval) Interval {
	product := func(a, b float64) float64 {
		if a == 0 || b == 0 {
			return 0
		}
		return a * b
	}
	return hull(product(x.Low, y.Low), product(x.Low, y.High), product(x.High, y.Low), product(x.High, y.High))
}

func (x Interval) abs() Interval         { return Interval{max(x.Low, -x.High, 0), max(-x.Low, x.High)} }
func (x Interval) notNegative() Interval { return Interval{max(x.Low, 0), max(x.High, 0)} }

// Bounds returns an interval that holds the formula, though it may be wider than need be. It
// asks own for those of the scope's variables and functions.
func (n *Node) Bounds(own func(*Node) Interval) Interval {
	op, standard := operations[n.Name]
	switch {
	case n.Name == "":
		return hull(n.number)
	case !standard:
		return own(n)
	case op.compares || n.Name == "and" || n.Name == "or" || n.Name == "not":
		return Interval{0, 1}
	}
	args := make([]Interval, len(n.Args))
	for i, arg := range n.Args {
		args[i] = arg.Bounds(own)
	}
	x, y := args[0], args[len(args)-1]
	switch n.Name {
	case "+":
		return hull(x.Low+y.Low, x.High+y.High)
	case "-":
		return hull(x.Low-y.High, x.High-y.Low)
	case "*":
		return x.times(y)
	case "/":
		if y.Low >= 0 || y.High < 0 {
			return x.times(hull(1/(y.Low+0), 1/y.High))
		}
	case "?":
		return hull(args[1].Low, args[1].High, y.Low, y.High)
	case "min", "max":
		better := map[string]func(a, b float64) float64{"min": math.Min, "max": math.Max}[n.Name]
		for _, arg := range args {
			x = Interval{better(x.Low, arg.Low), better(x.High, arg.High)}
		}
		return x
	case "abs":
		return x.abs()
	case "sqrt":
		return x.notNegative().through(math.Sqrt)
	case "exp":
		return x.through(math.Exp)
	case "log":
		return x.notNegative().through(math.Log)
	case "sin", "cos", "tanh":
		return Interval{-1, 1}
	case "pow":
		if y.Low == y.High && math.Mod(y.Low, 2) == 0 {
			x = x.abs()
		}
		if x.Low >= 0 {
			return hull(math.Pow(x.Low, y.Low), math.Pow(x.Low, y.High), math.Pow(x.High, y.Low), math.Pow(x.High, y.High))
		}
	}
	return Everything()
}
