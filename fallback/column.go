package fallback

import (
	"math"

	"gpumlmc/internal/program"
)

// lanes is the number of samples in a block of the interpreter.
const lanes = 64

type number interface{ float32 | float64 }

// column holds one value for each sample of a block. A mask is 0 or 1.
type column[T number] [lanes]T

func (out *column[T]) fill(x T) {
	for i := range out {
		out[i] = x
	}
}

// apply computes an arithmetic operation. The commonest have loops of their own.
func (out *column[T]) apply(op program.Op, a, b, c *column[T]) {
	switch op {
	case program.OpAdd:
		for i := range out {
			out[i] = a[i] + b[i]
		}
	case program.OpSub:
		for i := range out {
			out[i] = a[i] - b[i]
		}
	case program.OpMul:
		for i := range out {
			out[i] = a[i] * b[i]
		}
	case program.OpSqrt:
		for i := range out {
			out[i] = T(math.Sqrt(float64(a[i])))
		}
	case program.OpMax:
		for i := range out {
			if out[i] = a[i]; b[i] > a[i] {
				out[i] = b[i]
			}
		}
	default:
		f := program.Scalar(op)
		for i := range out {
			out[i] = T(f(float64(a[i]), float64(b[i]), float64(c[i])))
		}
	}
}
