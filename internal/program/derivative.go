package program

import "math"

// Derivative returns ∂x/∂v, where x is a formula in v. Whatever x reads from an array counts
// as a constant, and so do the conditions of its selections.
func (x Real) Derivative(v Real) Real {
	d := differentiation{x.b, map[*node]Real{v.node: x.b.Const(1)}}
	return d.of(x.node)
}

// Frozen returns x as a number that has no derivative.
func (x Real) Frozen() Real { return x.Xor(x.Constant(1), x.Constant(1)) }

type differentiation struct {
	b    *Builder
	done map[*node]Real
}

func (d differentiation) of(n *node) Real {
	if slope, done := d.done[n]; done {
		return slope
	}
	d.done[n] = d.b.Const(0)
	if isArithmetic(n.op) {
		var args, slopes [3]Real
		for i, arg := range n.args {
			if arg != nil {
				args[i], slopes[i] = Real{d.b, arg}, d.of(arg)
			}
		}
		d.done[n] = chainRule(n.op, Real{d.b, n}, args, slopes)
	}
	return d.done[n]
}

// isArithmetic reports whether an operation gives a real from other reals.
func isArithmetic(op Op) bool { return op >= OpAdd && op <= OpSelect && !isMask(op) }

// chainRule returns the derivative of an operation's result y, given its arguments and their derivatives. The
// slopes of roots and logarithms are kept finite at 0, so that a product such as √x·(√x)′ is no NaN there.
func chainRule(op Op, y Real, args, slopes [3]Real) Real {
	zero, a, b := y.Constant(0), args[0], args[1]

	// through leaves out a term whose inner derivative is zero, since its factor may be infinite.
	through := func(arg int, factor Real) Real {
		if slopes[arg].is(0) {
			return zero
		}
		return slopes[arg].Mul(factor)
	}
	either := func(m Mask, yes, no int) Real {
		if slopes[yes] == slopes[no] {
			return slopes[yes]
		}
		return m.Select(slopes[yes], slopes[no])
	}
	switch op {
	case OpAdd:
		return slopes[0].Add(slopes[1])
	case OpSub:
		return slopes[0].Sub(slopes[1])
	case OpMul:
		return through(0, b).Add(through(1, a))
	case OpDiv:
		return through(0, b.Inverse()).Sub(through(1, y.Div(b)))
	case OpMin:
		return either(b.Less(a), 1, 0)
	case OpMax:
		return either(a.Less(b), 1, 0)
	case OpSelect:
		return either(Mask(a), 1, 2)
	case OpSqrt:
		return through(0, rootSlope(y))
	case OpExp:
		return through(0, y)
	case OpLog, OpLogPositive:
		return through(0, logSlope(a))
	case OpNormalCDF:
		return through(0, normalDensity(a))
	default:
		return zero
	}
}

func rootSlope(root Real) Real { return root.Constant(0.5).Div(root.AtLeast(1e-15)) }
func logSlope(x Real) Real     { return x.AtLeast(1e-30).Inverse() }

func normalDensity(x Real) Real { return x.Square().Times(-0.5).Exp().Times(1 / math.Sqrt(2*math.Pi)) }
