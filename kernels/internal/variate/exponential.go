package variate

import "gpumlmc/internal/program"

// Exponential turns a standard normal number z into the exponential one of the same rank,
// −log Φ(−z). It is for a caller that needs only values above −log 0.8: a z under −0.85 counts
// as −0.85, and one above 8, which has a chance of 10⁻¹⁵, as 8.
func Exponential(z num) num {
	coefficients := exponentialDouble
	if z.Precision() == program.Single {
		coefficients = exponentialSingle
	}
	return z.AtLeast(-0.85).Min(z.Constant(8)).Polynomial(coefficients...)
}

// Least-squares fits of −log Φ(−z) at Chebyshev points, with errors weighted by exp(−z²/10), lowest
// power first. For z under 3 they are good to 4·10⁻⁹ and to 5·10⁻⁶, with a mean error far under that.
var (
	exponentialDouble = []float64{
		0.6931471801251856, 0.7978845691708314, 0.3183099007546, 0.036335514087632664, -0.004782145870414324,
		-3.66982566225004e-05, 0.0002119084793832446, -5.246225527258831e-05, 1.9625466847022714e-06,
		2.8047310119592622e-06, -1.0927639123364767e-06, 2.3440996501253646e-07, -3.344369901885394e-08,
		3.250001589898714e-09, -2.0765759136658018e-10, 7.88510864674296e-12, -1.34955824112453e-13,
	}
	exponentialSingle = []float64{
		0.69314703, 0.797892956, 0.318310853, 0.0363005263, -0.00476612721, -6.72987986e-06,
		0.000181705514, -4.57762295e-05, 5.87073213e-06, -3.99585906e-07, 1.13867916e-08,
	}
)
