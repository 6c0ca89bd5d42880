package formula

import (
	"math"

	"gpumlmc/internal/program"
)

type (
	num     = program.Real
	builder = program.Builder
)

// Tracer records formulas in one program. Their numbers become its parameters, so formulas
// that differ only in those share a kernel. Equal numbers are one parameter, so that a part
// which is written twice is computed once.
type Tracer struct {
	b       *builder
	numbers map[parameter]num
	smooth  *smoothing // or nil
}

type parameter struct {
	bits     uint64
	constant string
}

// NewTracer starts a program.
func NewTracer(b *program.Builder) Tracer { return Tracer{b: b, numbers: map[parameter]num{}} }

// Trace returns the value of a formula at a time. It asks own for those of the scope's other variables and functions.
func (t Tracer) Trace(n *Node, at Time, own func(*Node) program.Real) program.Real {
	op, standard := operations[n.Name]
	switch {
	case n.Name == "":
		p := parameter{math.Float64bits(n.number), n.constant}
		if _, ok := t.numbers[p]; !ok {
			t.numbers[p] = t.b.Param(n.number)
		}
		return t.numbers[p]
	case n.Name == "t":
		return at.Now
	case n.isSwitch:
		return t.traceSwitch(n, at)
	case !standard:
		return own(n)
	}
	args := t.traceEach(n.Args, at, own)
	if t.smooth.changes(n) {
		return t.smooth.apply(t.b, n, args)
	}
	for op.folds && len(args) > 2 {
		args = append(args[2:], op.apply(t.b, args))
	}
	return op.apply(t.b, args)
}

func (t Tracer) traceEach(nodes []*Node, at Time, own func(*Node) num) []num {
	return each(nodes, func(n *Node) num { return t.Trace(n, at, own) })
}

// Constant returns the value of a formula that uses no variable, and otherwise NaN.
func (n *Node) Constant() float64 {
	if n.Has((*Node).IsOwn) {
		return math.NaN()
	}
	return n.Evaluate(nil)
}

// Evaluate returns the value of a formula, given those of its variables.
func (n *Node) Evaluate(variables map[string]float64) float64 {
	return n.EvaluateWith(variables["t"], func(v *Node) float64 { return variables[v.Name] })
}

// EvaluateWith returns the value of a formula at a time. It asks own for those of the scope's other variables
// and functions.
func (n *Node) EvaluateWith(time float64, own func(*Node) float64) float64 {
	if n.Name == "" {
		return n.number
	}
	b := program.NewBuilder(program.Double)
	value, _ := NewTracer(b).Trace(n, Time{Now: b.Param(time)}, func(v *Node) num { return b.Param(own(v)) }).Known()
	return value
}

type operation struct {
	arguments int
	apply     func(b *builder, x []num) num
	folds     bool // over any number of arguments
	compares  *outcomes
}

// outcomes are the values of a comparison where its left side is less, equal and greater.
type outcomes struct{ less, equal, greater float64 }

// operations all pass a NaN on, unless it is in a branch that is not taken.
var operations = map[string]operation{
	"+": binary(num.Add), "-": binary(num.Sub), "*": binary(num.Mul), "/": binary(num.Div),
	"sqrt": unary(num.Sqrt), "exp": unary(num.Exp), "log": unary(num.Log), "sin": unary(num.Sin), "cos": unary(num.Cos),
	"abs":  unary(num.Abs),
	"tanh": unary(func(x num) num { return x.AtLeast(-20).Times(-2).Exp().Plus(1).Inverse().Times(2).Plus(-1) }),
	"pow":  {arguments: 2, apply: power},
	"min":  extreme(num.Min), "max": extreme(num.Max),

	"<": comparison(1, 0, 0), "<=": comparison(1, 1, 0), "==": comparison(0, 1, 0),
	">": comparison(0, 0, 1), ">=": comparison(0, 1, 1), "!=": comparison(1, 0, 1),

	"?":   {arguments: 3, apply: func(b *builder, x []num) num { return choose(b, x[0], x[1], x[2]) }},
	"not": {arguments: 1, apply: func(b *builder, x []num) num { return choose(b, x[0], b.Const(0), b.Const(1)) }},
	"and": {arguments: 2, apply: func(b *builder, x []num) num { return choose(b, x[0], truth(b, x[1]), b.Const(0)) }},
	"or":  {arguments: 2, apply: func(b *builder, x []num) num { return choose(b, x[0], b.Const(1), truth(b, x[1])) }},
}

func unary(f func(num) num) operation {
	return operation{arguments: 1, apply: func(_ *builder, x []num) num { return f(x[0]) }}
}

func binary(f func(x, y num) num) operation {
	return operation{arguments: 2, apply: func(_ *builder, x []num) num { return f(x[0], x[1]) }}
}

func extreme(better func(x, y num) num) operation {
	return operation{folds: true, apply: func(_ *builder, x []num) num {
		for i := range 2 { // beside a plain number, there is only one NaN to keep
			if number, _ := x[i].Known(); !math.IsNaN(number) {
				return better(x[1-i], x[i])
			}
		}
		return x[1].LessEqual(x[1]).Select(better(x[0], x[1]), x[1])
	}}
}

func comparison(less, equal, greater float64) operation {
	return operation{arguments: 2, compares: &outcomes{less, equal, greater}, apply: func(b *builder, x []num) num {
		nan := b.Const(math.NaN())
		switch equal {
		case greater:
			return x[0].Less(x[1]).Select(b.Const(less), x[1].LessEqual(x[0]).Select(b.Const(equal), nan))
		case less:
			return x[1].Less(x[0]).Select(b.Const(greater), x[0].LessEqual(x[1]).Select(b.Const(equal), nan))
		}
		rest := x[1].Less(x[0]).Select(b.Const(greater), x[0].LessEqual(x[1]).Select(b.Const(equal), nan))
		return x[0].Less(x[1]).Select(b.Const(less), rest)
	}}
}

func choose(b *builder, condition, yes, no num) num {
	size := condition.Abs()
	return size.IsPositive().Select(yes, size.LessEqual(b.Const(0)).Select(no, condition))
}

func truth(b *builder, x num) num { return choose(b, x, b.Const(1), b.Const(0)) }

// power multiplies where the exponent is a whole number, which also allows a negative base.
func power(b *builder, x []num) num {
	exponent, known := x[1].Known()
	switch {
	case exponent == 0.5:
		return x[0].Sqrt()
	case !known:
		return choose(b, x[1], x[0].Log().Mul(x[1]).Exp(), b.Const(1))
	case exponent != math.Trunc(exponent) || math.Abs(exponent) > 1<<20:
		return x[0].Log().Mul(x[1]).Exp()
	}
	product, square := b.Const(1), x[0]
	for n := int(math.Abs(exponent)); n > 0; n, square = n/2, square.Square() {
		if n%2 == 1 {
			product = product.Mul(square)
		}
	}
	if exponent < 0 {
		return product.Inverse()
	}
	return product
}
