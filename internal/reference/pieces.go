package reference

import (
	"math"
	"math/cmplx"
)

// Piece is Heston's parameters for some length of time. Only the first of several has a use for its V0.
type Piece struct {
	Heston
	Length float64
}

// HestonPieces returns the price under parameters that change from one piece to the next, which last up to the
// maturity in all. It integrates the Riccati equations backward by Runge and Kutta's method.
func (c Call) HestonPieces(pieces ...Piece) float64 {
	return c.fourier(func(u complex128) complex128 {
		p := 1i * u
		var a, b complex128
		for n := len(pieces) - 1; n >= 0; n-- {
			h := pieces[n]
			slope := func(b complex128) complex128 {
				return p*(p-1)/2 + (complex(h.Rho*h.Xi, 0)*p-complex(h.Kappa, 0))*b + complex(h.Xi*h.Xi/2, 0)*b*b
			}
			steps := math.Ceil(20 + 4*h.Length*(h.Kappa+h.Xi*cmplx.Abs(p)))
			dt := complex(h.Length/steps, 0)
			for range int(steps) {
				b2 := b + dt/2*slope(b)
				b3 := b + dt/2*slope(b2)
				b4 := b + dt*slope(b3)
				a += complex(h.Kappa*h.Theta, 0) * dt * (b + 2*b2 + 2*b3 + b4) / 6
				b += dt * (slope(b) + 2*slope(b2) + 2*slope(b3) + slope(b4)) / 6
			}
		}
		return cmplx.Exp(a + b*complex(pieces[0].V0, 0))
	})
}
