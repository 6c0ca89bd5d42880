package program

import "math"

// Scalar returns the meaning of an arithmetic operation on single numbers, with masks
// as 0 and 1, or nil for any other operation.
func Scalar(op Op) func(a, b, c float64) float64 { return scalars[op] }

var scalars = map[Op]func(a, b, c float64) float64{
	OpAdd:   func(a, b, _ float64) float64 { return a + b },
	OpSub:   func(a, b, _ float64) float64 { return a - b },
	OpMul:   func(a, b, _ float64) float64 { return a * b },
	OpDiv:   func(a, b, _ float64) float64 { return a / b },
	OpMin:   func(a, b, _ float64) float64 { return choose(b < a, b, a) },
	OpMax:   func(a, b, _ float64) float64 { return choose(b > a, b, a) },
	OpRound: func(a, _, _ float64) float64 { return math.RoundToEven(a) },
	OpXor: func(a, b, c float64) float64 {
		return math.Float64frombits(math.Float64bits(a) ^ math.Float64bits(b) ^ math.Float64bits(c))
	},
	OpSqrt:        func(a, _, _ float64) float64 { return math.Sqrt(a) },
	OpExp:         func(a, _, _ float64) float64 { return math.Exp(a) },
	OpLog:         func(a, _, _ float64) float64 { return math.Log(a) },
	OpLogPositive: func(a, _, _ float64) float64 { return math.Log(a) },
	OpNormalCDF:   func(a, _, _ float64) float64 { return math.Erfc(-a/math.Sqrt2) / 2 },
	OpLess:        func(a, b, _ float64) float64 { return choose(a < b, 1.0, 0) },
	OpLessEqual:   func(a, b, _ float64) float64 { return choose(a <= b, 1.0, 0) },
	OpAnd:         func(a, b, _ float64) float64 { return a * b },
	OpSelect:      func(a, b, c float64) float64 { return choose(a != 0, b, c) },
}

func choose[T any](condition bool, yes, no T) T {
	if condition {
		return yes
	}
	return no
}
