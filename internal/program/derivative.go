package program

// Derivative returns ∂x/∂v, where x is a formula in v. Whatever x reads from an array counts
// as a constant, and so do the conditions of its selections. The slopes of roots and logarithms
// are kept finite at 0, so that a product such as √x·(√x)′ is no NaN there.
func (x Real) Derivative(v Real) Real {
	d := differentiation{x.b, map[*node]Real{v.node: x.b.Const(1)}}
	return d.of(x.node)
}

type differentiation struct {
	b    *Builder
	done map[*node]Real
}

func (d differentiation) of(n *node) Real {
	if _, ok := d.done[n]; !ok {
		d.done[n] = d.rule(n)
	}
	return d.done[n]
}

func (d differentiation) rule(n *node) Real {
	zero, y, a, b := d.b.Const(0), Real{d.b, n}, Real{d.b, n.args[0]}, Real{d.b, n.args[1]}

	// chain leaves out a term whose inner derivative is zero, since its factor may be infinite.
	chain := func(inner, factor Real) Real {
		if slope := d.of(inner.node); !slope.is(0) {
			return slope.Mul(factor)
		}
		return zero
	}
	either := func(m Mask, yes, no *node) Real {
		if d.of(yes) == d.of(no) {
			return d.of(yes)
		}
		return m.Select(d.of(yes), d.of(no))
	}
	switch n.op {
	case OpAdd:
		return d.of(a.node).Add(d.of(b.node))
	case OpSub:
		return d.of(a.node).Sub(d.of(b.node))
	case OpMul:
		return chain(a, b).Add(chain(b, a))
	case OpDiv:
		return chain(a, b.Inverse()).Sub(chain(b, y.Div(b)))
	case OpMin:
		return either(b.Less(a), b.node, a.node)
	case OpMax:
		return either(a.Less(b), b.node, a.node)
	case OpSelect:
		return either(Mask(a), n.args[1], n.args[2])
	case OpSqrt:
		return chain(a, rootSlope(y))
	case OpExp:
		return chain(a, y)
	case OpLog, OpLogPositive:
		return chain(a, logSlope(a))
	case OpNormalCDF:
		return chain(a, normalDensity(a))
	default:
		return zero
	}
}
