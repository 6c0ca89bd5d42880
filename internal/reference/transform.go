package reference

import (
	"math"
	"math/cmplx"
)

// Return is a log return X up to its drift, known by its cumulant κ(p) = log E[exp(p·X)].
type Return struct {
	cumulant func(p complex128) complex128
	pureJump bool // κ is analytic off the real axis, but exp(κ) may hardly fall along a vertical line
}

// Law returns the law of the price forward·exp(X − κ(1)). With k the value of X at a level K, Fourier inversion gives
//
//	P(S ≥ K) = (1/2πi) ∫ exp(κ(p) − pk)/p dp,    E[S; S ≥ K] = forward + (K/2πi) ∫ exp(κ(p) − pk)/(p − 1) dp,
//
// upward through p = ½. For a pure jump process the path leans to the side on which exp(−pk) falls, an idea of
// Boyarchenko and Levendorskiĭ (2019). Without that a digital of one week would not converge.
func (r Return) Law(forward float64) Law {
	return byTail{forward, func(level float64) Event {
		k := math.Log(level/forward) + real(r.cumulant(1))
		direction, widest := 1i, 6/max(math.Abs(k), 1) // a panel holds about one wave
		if r.pureJump {
			direction, widest = cmplx.Rect(1, math.Pi/2-math.Copysign(math.Pi/8, k)), infinity
		}

		var cash, asset complex128
		for u, size := 0.0, 1.0; size > 1e-13 && u < 1e15; {
			width := min((1+u)/8, widest)
			for i, node := range legendre.nodes {
				p := 0.5 + complex(u+node*width, 0)*direction
				dp := complex(legendre.weights[i]*width, 0) * direction
				transform := cmplx.Exp(r.cumulant(p) - p*complex(k, 0))
				cash += transform / p * dp
				asset += transform / (p - 1) * dp
				size = cmplx.Abs(transform)
			}
			u += width
		}
		return Event{imag(cash) / math.Pi, forward + level*imag(asset)/math.Pi}
	}}
}

// Diffusion returns the log return of geometric Brownian motion, given its variance.
func Diffusion(variance float64) Return {
	return Return{cumulant: func(p complex128) complex128 { return complex(variance/2, 0) * p * (p - 1) }}
}

// Return returns the log return to a time.
func (h Heston) Return(t float64) Return {
	return Return{cumulant: func(p complex128) complex128 { return cmplx.Log(h.characteristic(-1i*p, t)) }}
}

// Jumps are the normal jumps in the log price of Merton (1976) and Bates (1996).
type Jumps struct{ Intensity, Mean, StdDev float64 }

// With adds the jumps up to a time.
func (r Return) With(j Jumps, t float64) Return {
	count, mean, variance := complex(j.Intensity*t, 0), complex(j.Mean, 0), complex(j.StdDev*j.StdDev, 0)
	return Return{cumulant: func(p complex128) complex128 {
		return r.cumulant(p) + count*(cmplx.Exp(p*mean+p*p*variance/2)-1)
	}}
}

// VarianceGamma returns the log return to a time under the model of Madan, Carr and Chang (1998).
func VarianceGamma(sigma, nu, theta, t float64) Return {
	return Return{pureJump: true, cumulant: func(p complex128) complex128 {
		return complex(-t/nu, 0) * cmplx.Log(1-complex(theta*nu, 0)*p-complex(sigma*sigma*nu/2, 0)*p*p)
	}}
}

// NormalInverseGaussian returns that under the model of Barndorff-Nielsen (1997).
func NormalInverseGaussian(alpha, beta, delta, t float64) Return {
	root := func(p complex128) complex128 { // √(α² − (β + p)²)
		return cmplx.Sqrt(complex(alpha-beta, 0)-p) * cmplx.Sqrt(complex(alpha+beta, 0)+p)
	}
	return Return{pureJump: true, cumulant: func(p complex128) complex128 {
		return complex(delta*t, 0) * (root(0) - root(p))
	}}
}

// CGMY returns that under the model of Carr, Geman, Madan and Yor (2002), for a y that is not 0 or 1.
func CGMY(c, g, m, y, t float64) Return {
	powers := func(p complex128) complex128 {
		return cmplx.Pow(complex(m, 0)-p, complex(y, 0)) + cmplx.Pow(complex(g, 0)+p, complex(y, 0))
	}
	scale, atZero := complex(c*t*math.Gamma(-y), 0), powers(0)
	return Return{pureJump: true, cumulant: func(p complex128) complex128 { return scale * (powers(p) - atZero) }}
}
