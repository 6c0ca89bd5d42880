package program

import "math"

// Real is a symbolic floating-point number.
type Real struct {
	b    *Builder
	node *node
}

// Mask is a symbolic truth value, one for each sample.
type Mask struct {
	b    *Builder
	node *node
}

func (x Real) unary(op Op) Real          { return Real{x.b, x.b.pure(op, 0, x.node)} }
func (x Real) binary(op Op, y Real) Real { return Real{x.b, x.b.pure(op, 0, x.node, y.node)} }

func (x Real) is(c float64) bool { return x.node.op == OpConst && x.node.known[0] == c }

// Known returns the value of x, if that is one number which no sample changes.
func (x Real) Known() (float64, bool) {
	if !x.isNumber() {
		return math.NaN(), false
	}
	return x.node.known[0], true
}

// Constant returns a constant of the formula, in the program that x belongs to.
func (x Real) Constant(c float64) Real { return x.b.Const(c) }

// Precision returns that of the program that x belongs to.
func (x Real) Precision() Precision { return x.b.form.Precision }

// Add returns x + y.
func (x Real) Add(y Real) Real {
	switch {
	case x.is(0):
		return y
	case y.is(0):
		return x
	}
	return x.binary(OpAdd, y)
}

// Sub returns x − y.
func (x Real) Sub(y Real) Real {
	if y.is(0) {
		return x
	}
	return x.binary(OpSub, y)
}

// Mul returns x·y.
func (x Real) Mul(y Real) Real {
	switch {
	case x.is(1):
		return y
	case y.is(1):
		return x
	}

	// Known factors are gathered, so that the host multiplies them.
	if x.isNumber() && !y.isNumber() {
		x, y = y, x
	}
	inner := Real{x.b, x.node.args[1]}
	if x.node.op == OpMul && x.node.known == nil && y.isNumber() && inner.isNumber() {
		return Real{x.b, x.node.args[0]}.Mul(inner.Mul(y))
	}
	return x.binary(OpMul, y)
}

func (x Real) isNumber() bool { return x.node.known != nil && x.node.at == nil }

// Div returns x/y. A divisor known in advance is inverted once, on the host.
func (x Real) Div(y Real) Real {
	if x.node.known == nil && y.node.known != nil {
		return x.Mul(y.Inverse())
	}
	return x.binary(OpDiv, y)
}

// Plus returns x + c for a constant of the formula.
func (x Real) Plus(c float64) Real { return x.Add(x.b.Const(c)) }

// Times returns c·x for a constant of the formula.
func (x Real) Times(c float64) Real { return x.Mul(x.b.Const(c)) }

// From returns c − x for a constant of the formula.
func (x Real) From(c float64) Real { return x.b.Const(c).Sub(x) }

// OneMinus returns 1 − x.
func (x Real) OneMinus() Real { return x.From(1) }

// Abs returns |x|.
func (x Real) Abs() Real { return x.Max(x.Neg()) }

// OrNaN returns x, or NaN if y is not finite. It carries a failure through a comparison, which would drop it.
func (x Real) OrNaN(y Real) Real { return x.Add(y.Times(0)) }

// Neg returns −x.
func (x Real) Neg() Real { return x.Times(-1) }

// Inverse returns 1/x.
func (x Real) Inverse() Real { return x.b.Const(1).binary(OpDiv, x) }

// Square returns x².
func (x Real) Square() Real { return x.Mul(x) }

// Min returns the smaller of x and y. If either is NaN it returns x.
func (x Real) Min(y Real) Real { return x.binary(OpMin, y) }

// Max returns the larger of x and y. If either is NaN it returns x.
func (x Real) Max(y Real) Real { return x.binary(OpMax, y) }

// AtLeast returns max(x, c) for a constant of the formula. A NaN stays a NaN.
func (x Real) AtLeast(c float64) Real { return x.Max(x.b.Const(c)) }

// Round returns the nearest whole number, for an x that has a fraction to lose.
func (x Real) Round() Real { return x.unary(OpRound) }

// Sqrt returns √x.
func (x Real) Sqrt() Real { return x.unary(OpSqrt) }

// Exp returns eˣ.
func (x Real) Exp() Real { return x.unary(OpExp) }

// Log returns the natural logarithm of x.
func (x Real) Log() Real { return x.unary(OpLog) }

// LogPositive is a quicker Log, for an x known to be finite and at least 10⁻³⁷.
func (x Real) LogPositive() Real { return x.unary(OpLogPositive) }

// NormalCDF returns Φ(x), with full relative accuracy in the left tail.
func (x Real) NormalCDF() Real { return x.unary(OpNormalCDF) }

// Sin returns the sine of x.
func (x Real) Sin() Real { return x.Times(1 / math.Pi).sinPi() }

// Cos returns the cosine of x.
func (x Real) Cos() Real { return x.Times(1 / math.Pi).Plus(0.5).sinPi() }

// sinPi returns sin πx, as (−1)ᵏ·sin π(x − k) with k the nearest whole number.
func (x Real) sinPi() Real {
	k := x.Round()
	odd, rest := k.Sub(k.Times(0.5).Round().Times(2)).Square(), x.Sub(k)
	return rest.Square().Polynomial(pick(x.Precision(), sinDouble, sinSingle)...).Mul(rest).Mul(odd.Times(2).OneMinus())
}

// Polynomial returns c[0] + c[1]·x + c[2]·x² + ….
func (x Real) Polynomial(c ...float64) Real {
	sum := x.b.Const(c[len(c)-1])
	for i := len(c) - 2; i >= 0; i-- {
		sum = sum.Mul(x).Plus(c[i])
	}
	return sum
}

// DecayAverage returns (1 − exp(−x))/x for x ≥ 0, by its series where that would cancel.
func (x Real) DecayAverage() Real {
	series := x.Polynomial(1, -1./2, 1./6, -1./24)
	return x.Less(x.Constant(1e-3)).Select(series, x.Neg().Exp().OneMinus().Div(x))
}

// IsPositive returns the mask x > 0.
func (x Real) IsPositive() Mask { return x.b.Const(0).Less(x) }

// Less returns the mask x < y.
func (x Real) Less(y Real) Mask { return Mask(x.binary(OpLess, y)) }

// LessEqual returns the mask x ≤ y.
func (x Real) LessEqual(y Real) Mask { return Mask(x.binary(OpLessEqual, y)) }

// And returns the mask that is set where both m and n are.
func (m Mask) And(n Mask) Mask { return Mask{m.b, m.b.pure(OpAnd, 0, m.node, n.node)} }

// Not returns the mask that is set where m is not.
func (m Mask) Not() Mask { return m.Indicator().Less(m.b.Const(0.5)) }

// Indicator returns 1 where m is set and 0 elsewhere.
func (m Mask) Indicator() Real { return m.Select(m.b.Const(1), m.b.Const(0)) }

// Select returns yes where m is set and no elsewhere. Both are computed, but a NaN in
// the one not taken does no harm.
func (m Mask) Select(yes, no Real) Real {
	return Real{m.b, m.b.pure(OpSelect, 0, m.node, yes.node, no.node)}
}
