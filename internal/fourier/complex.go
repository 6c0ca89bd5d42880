package fourier

import "math"

// These are most of the work. They leave out the care for overflow and infinities that makes Go's own slow.

func times(x float64, z complex128) complex128 { return complex(x*real(z), x*imag(z)) }
func squared(z complex128) float64             { return real(z)*real(z) + imag(z)*imag(z) }
func over(a, b complex128) complex128          { return times(1/squared(b), a*complex(real(b), -imag(b))) }

func exp(z complex128) complex128 {
	if real(z) < -50 { // which is lost beside the terms of size 1
		return 0
	}
	sin, cos := math.Sincos(imag(z))
	return times(math.Exp(real(z)), complex(cos, sin))
}

// sqrt returns the root whose real part is not negative.
func sqrt(z complex128) complex128 {
	larger := math.Sqrt((math.Sqrt(squared(z)) + math.Abs(real(z))) / 2)
	smaller := imag(z) / (2 * larger)
	if real(z) >= 0 {
		return complex(larger, smaller)
	}
	return complex(math.Abs(smaller), math.Copysign(larger, imag(z)))
}
