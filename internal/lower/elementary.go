package lower

import (
	"math"

	"gpumlmc/internal/program"
)

// format describes a binary floating-point format.
type format struct {
	fraction int64   // bits
	bias     float64 // of the exponent
	one      int64   // the bits of 1
	rootHalf int64   // the bits of √½

	expSeries, logSeries, tailSeries []float64
}

var formats = [...]format{
	program.Double: {52, 1023, 0x3FF0000000000000, 0x3FE6A09E667F3BCD, expDouble, logDouble, tailDouble},
	program.Single: {23, 127, 0x3F800000, 0x3F3504F3, expSingle, logSingle, tailSingle},
}

// polynomial evaluates one by Horner's rule.
func (l *lowering) polynomial(x program.Ref, c []float64) program.Ref {
	sum := l.number(c[len(c)-1])
	for i := len(c) - 2; i >= 0; i-- {
		sum = l.op(program.OpMulAdd, sum, x, l.number(c[i]))
	}
	return sum
}

// round adds and takes away a number so large that the sum has no fraction. It holds for
// any x under a quarter of that.
func (l *lowering) round(x program.Ref) program.Ref {
	rounder := l.number(math.Ldexp(1.5, int(l.fraction)))
	return l.op(program.OpSub, l.op(program.OpAdd, x, rounder), rounder)
}

// wholeNumber returns the real whose bits are a whole x under program.MostCells. Adding 2^fraction leaves those in the low bits.
func (l *lowering) wholeNumber(x program.Ref) program.Ref {
	sum := l.op(program.OpAdd, x, l.number(math.Ldexp(1, int(l.fraction))))
	return l.op(program.OpBitAnd, sum, l.integer(program.OpBits, program.None, program.MostCells-1))
}

// exp computes 2ᵏ·eʳ with k = round(x/ln 2). At the two ends of the range the exponent
// field of 2ᵏ is all zeros or all ones, which gives 0 and +Inf.
func (l *lowering) exp(x program.Ref) program.Ref {
	x = l.op(program.OpMax, x, l.number(-l.bias*math.Ln2))
	x = l.op(program.OpMin, x, l.number((l.bias+1)*math.Ln2))

	// Adding 1.5·2^fraction rounds to a whole number and leaves it in the low bits.
	rounder := l.number(math.Ldexp(1.5, int(l.fraction)) + l.bias)
	biased := l.op(program.OpMulAdd, x, l.number(math.Log2E), rounder)
	k := l.op(program.OpSub, biased, rounder)

	const ln2Head = 0x1.62e4p-1 // short, so that its product with k is exact
	r := l.op(program.OpNegMulAdd, k, l.number(ln2Head), x)
	r = l.op(program.OpNegMulAdd, k, l.number(math.Ln2-ln2Head), r)
	power := l.op(program.OpMulAdd, l.polynomial(r, l.expSeries), r, l.number(1))
	return l.op(program.OpMul, power, l.integer(program.OpShiftLeft, biased, l.fraction))
}

// logPositive writes x as 2ᵏ·m with m in [√½, √2), and uses log m = 2 atanh((m−1)/(m+1)).
func (l *lowering) logPositive(x program.Ref) program.Ref {
	bits := func(n int64) program.Ref { return l.integer(program.OpBits, program.None, n) }
	shifted := l.op(program.OpBitAdd, x, bits(l.one-l.rootHalf))
	m := l.op(program.OpBitAdd, l.op(program.OpBitAnd, shifted, bits(1<<l.fraction-1)), bits(l.rootHalf))

	// A small integer in the low bits of 2^fraction converts to a real by subtraction.
	whole := math.Ldexp(1, int(l.fraction))
	k := l.op(program.OpBitAdd, l.integer(program.OpShiftRight, shifted, l.fraction), l.number(whole))
	k = l.op(program.OpSub, k, l.number(whole+l.bias))

	s := l.op(program.OpDiv, l.op(program.OpSub, m, l.number(1)), l.op(program.OpAdd, m, l.number(1)))
	series := l.polynomial(l.op(program.OpMul, s, s), l.logSeries)
	return l.op(program.OpMulAdd, s, series, l.op(program.OpMul, k, l.number(math.Ln2)))
}

// log adds the edge cases to logPositive. Subnormal numbers count as zero.
func (l *lowering) log(x program.Ref) program.Ref {
	smallest := l.number(math.Ldexp(1, 1-int(l.bias)))
	y := l.op(program.OpSelect, l.op(program.OpLess, x, smallest), l.number(math.Inf(-1)), l.logPositive(x))
	y = l.op(program.OpSelect, l.op(program.OpLess, x, l.number(0)), l.number(math.NaN()), y)
	return l.op(program.OpSelect, l.op(program.OpLess, x, l.number(math.Inf(1))), y, x)
}

// normalCDF uses Φ(−z) = exp(−z²/2)·t·P(2t − 1), with t = 4/(4 + z) for z ≥ 0.
func (l *lowering) normalCDF(x program.Ref) program.Ref {
	z := l.op(program.OpMax, x, l.op(program.OpSub, l.number(0), x))
	t := l.op(program.OpDiv, l.number(4), l.op(program.OpAdd, z, l.number(4)))
	ratio := l.polynomial(l.op(program.OpMulSub, t, l.number(2), l.number(1)), l.tailSeries)
	density := l.exp(l.op(program.OpMul, l.op(program.OpMul, z, l.number(-0.5)), z))
	tail := l.op(program.OpMul, l.op(program.OpMul, t, ratio), density)
	return l.op(program.OpSelect, l.op(program.OpLess, x, l.number(0)), tail, l.op(program.OpSub, l.number(1), tail))
}

// Chebyshev interpolants, lowest power first.
var (
	// (eʳ − 1)/r for |r| ≤ ½ ln 2.
	expSingle = []float64{1.00000001, 0.500000001, 0.166665053, 0.041666465, 0.00836914849, 0.0013933641}
	expDouble = []float64{
		1, 0.5000000000000006, 0.1666666666666667, 0.04166666666657314, 0.008333333333326141,
		0.0013888888932488599, 0.00019841269874800493, 2.4801504346997686e-05, 2.7557255425746435e-06,
		2.7626357241447223e-07, 2.510520637395701e-08,
	}

	// 2 atanh(s)/s in s², for |s| ≤ 3 − 2√2.
	logSingle = []float64{2, 0.66666685, 0.399887806, 0.295799494}
	logDouble = []float64{
		2, 0.666666666666667, 0.39999999999899505, 0.28571428625975487, 0.2222221113479508,
		0.18182889125261723, 0.15331721600556042, 0.14616449685043406,
	}

	// The P of normalCDF, for z ≤ 39.
	tailSingle = []float64{
		0.18882128, 0.151974118, 0.0967844467, 0.0466314163, 0.0150984861,
		0.00187913789, -0.000868418569, -0.000392566375, 3.19900488e-05, 4.0117206e-05,
	}
	tailDouble = []float64{
		0.18882128260393788, 0.15197416049297274, 0.09678435018555112, 0.0466304644899434,
		0.01509914372284383, 0.0018850472407764675, -0.0008699230936025637, -0.0004077046013979807,
		3.3336090869307535e-05, 5.777363087424801e-05, -4.771044063780186e-07, -8.785682185583872e-06,
		1.7915387047869368e-07, 1.4785950202586915e-06, -1.5693555854244134e-07, -2.5272891055186513e-07,
		6.635897864914938e-08, 3.587518516939577e-08, -1.8871021986326752e-08, -1.818954841419871e-09,
		2.944623145408513e-09, -5.494082731493367e-10,
	}
)
