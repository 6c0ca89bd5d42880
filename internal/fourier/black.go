package fourier

import "math"

// Prices here are those of the option that is out of the money, undiscounted, and in units of √(FK). Their
// logarithms are passed around, since far from the money they underflow.

// logBlack returns Black's for the standard deviation s = σ√T, and its derivative by s. The price is its vega times
// a difference of Mills ratios (Jäckel, "Let's be rational", 2015).
func logBlack(k, s float64) (logPrice, slope float64) {
	z := math.Abs(k) / s
	logVega := -z*z/2 - s*s/8 - math.Log(2*math.Pi)/2
	overVega := mills(z-s/2) - mills(z+s/2)
	return logVega + math.Log(overVega), 1 / overVega
}

// mills returns Φ(−z)/φ(z).
func mills(z float64) float64 {
	if z < 12 {
		return math.Sqrt(math.Pi/2) * math.Exp(z*z/2) * math.Erfc(z/math.Sqrt2)
	}
	fraction := z // Laplace's
	for n := 12.0; n > 0; n-- {
		fraction = z + n/fraction
	}
	return 1 / fraction
}

// The range of s. Above it a price is its upper bound to rounding.
const leastDeviation, mostDeviation = 1e-6, 16

// impliedDeviation inverts logBlack from a guess. That is concave in s, so Newton's steps converge from below.
func impliedDeviation(k, logPrice, s float64) float64 {
	for range 100 {
		value, slope := logBlack(k, s)
		next := min(max(s+(logPrice-value)/slope, s/2, leastDeviation), mostDeviation)
		if !(math.Abs(next-s) > 1e-8*s) { // and the error is about the square of that
			return next
		}
		s = next
	}
	return s
}

// ImpliedVolatility returns Black's, given what an option is worth over its intrinsic value, undiscounted.
func ImpliedVolatility(forward, strike, maturity, timeValue float64) float64 {
	logPrice := math.Log(timeValue / math.Sqrt(forward*strike))
	return impliedDeviation(math.Log(strike/forward), logPrice, 0.5) / math.Sqrt(maturity)
}
