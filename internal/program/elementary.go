package program

import "math"

// format describes a binary floating-point format.
type format struct {
	fraction int64   // bits
	bias     float64 // of the exponent
	one      int64   // the bits of 1
	rootHalf int64   // the bits of √½
}

func (l *lowering) format() format {
	return pick(l.precision,
		format{52, 1023, 0x3FF0000000000000, 0x3FE6A09E667F3BCD},
		format{23, 127, 0x3F800000, 0x3F3504F3})
}

// polynomial evaluates, by Horner's rule, the coefficients for the precision at hand.
func (l *lowering) polynomial(x Ref, double, single []float64) Ref {
	c := pick(l.precision, double, single)
	sum := l.number(c[len(c)-1])
	for i := len(c) - 2; i >= 0; i-- {
		sum = l.op(OpMulAdd, sum, x, l.number(c[i]))
	}
	return sum
}

// round adds and takes away a number so large that the sum has no fraction. It holds for
// any x under a quarter of that.
func (l *lowering) round(x Ref) Ref {
	rounder := l.number(math.Ldexp(1.5, int(l.format().fraction)))
	return l.op(OpSub, l.op(OpAdd, x, rounder), rounder)
}

// exp computes 2ᵏ·eʳ with k = round(x/ln 2). At the two ends of the range the exponent
// field of 2ᵏ is all zeros or all ones, which gives 0 and +Inf.
func (l *lowering) exp(x Ref) Ref {
	f := l.format()
	x = l.op(OpMax, x, l.number(-f.bias*math.Ln2))
	x = l.op(OpMin, x, l.number((f.bias+1)*math.Ln2))

	// Adding 1.5·2^fraction rounds to a whole number and leaves it in the low bits.
	rounder := l.number(math.Ldexp(1.5, int(f.fraction)) + f.bias)
	biased := l.op(OpMulAdd, x, l.number(math.Log2E), rounder)
	k := l.op(OpSub, biased, rounder)

	const ln2Head = 0x1.62e4p-1 // short, so that its product with k is exact
	r := l.op(OpNegMulAdd, k, l.number(ln2Head), x)
	r = l.op(OpNegMulAdd, k, l.number(math.Ln2-ln2Head), r)
	power := l.op(OpMulAdd, l.polynomial(r, expDouble, expSingle), r, l.number(1))
	return l.op(OpMul, power, l.integer(OpShiftLeft, biased, f.fraction))
}

// logPositive writes x as 2ᵏ·m with m in [√½, √2), and uses log m = 2 atanh((m−1)/(m+1)).
func (l *lowering) logPositive(x Ref) Ref {
	f := l.format()
	bits := func(n int64) Ref { return l.integer(OpBits, None, n) }
	shifted := l.op(OpBitAdd, x, bits(f.one-f.rootHalf))
	m := l.op(OpBitAdd, l.op(OpBitAnd, shifted, bits(1<<f.fraction-1)), bits(f.rootHalf))

	// A small integer in the low bits of 2^fraction converts to a real by subtraction.
	whole := math.Ldexp(1, int(f.fraction))
	k := l.op(OpBitAdd, l.integer(OpShiftRight, shifted, f.fraction), l.number(whole))
	k = l.op(OpSub, k, l.number(whole+f.bias))

	s := l.op(OpDiv, l.op(OpSub, m, l.number(1)), l.op(OpAdd, m, l.number(1)))
	series := l.polynomial(l.op(OpMul, s, s), logDouble, logSingle)
	return l.op(OpMulAdd, s, series, l.op(OpMul, k, l.number(math.Ln2)))
}

// log adds the edge cases to logPositive. Subnormal numbers count as zero.
func (l *lowering) log(x Ref) Ref {
	smallest := l.number(math.Ldexp(1, 1-int(l.format().bias)))
	y := l.op(OpSelect, l.op(OpLess, x, smallest), l.number(math.Inf(-1)), l.logPositive(x))
	y = l.op(OpSelect, l.op(OpLess, x, l.number(0)), l.number(math.NaN()), y)
	return l.op(OpSelect, l.op(OpLess, x, l.number(math.Inf(1))), y, x)
}

// normalCDF uses Φ(−z) = exp(−z²/2)·t·P(2t − 1), with t = 4/(4 + z) for z ≥ 0.
func (l *lowering) normalCDF(x Ref) Ref {
	z := l.op(OpMax, x, l.op(OpSub, l.number(0), x))
	t := l.op(OpDiv, l.number(4), l.op(OpAdd, z, l.number(4)))
	ratio := l.polynomial(l.op(OpMulSub, t, l.number(2), l.number(1)), tailDouble, tailSingle)
	density := l.exp(l.op(OpMul, l.op(OpMul, z, l.number(-0.5)), z))
	tail := l.op(OpMul, l.op(OpMul, t, ratio), density)
	return l.op(OpSelect, l.op(OpLess, x, l.number(0)), tail, l.op(OpSub, l.number(1), tail))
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
