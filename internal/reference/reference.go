// Package reference gives prices that owe nothing to simulation, for tests to compare with.
package reference

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"
)

// Call is a European call, with the market that it is priced in.
type Call struct{ Spot, Strike, Maturity, Rate, Dividend float64 }

func (c Call) forward() float64  { return c.Spot * math.Exp((c.Rate-c.Dividend)*c.Maturity) }
func (c Call) discount() float64 { return math.Exp(-c.Rate * c.Maturity) }

// Parity returns the price of the call less that of the put.
func (c Call) Parity() float64 { return c.discount() * (c.forward() - c.Strike) }

// BlackScholes returns the price at a constant volatility.
func (c Call) BlackScholes(volatility float64) float64 {
	spread := volatility * math.Sqrt(c.Maturity)
	if spread == 0 || c.Strike <= 0 {
		return max(c.Parity(), 0)
	}
	d1 := math.Log(c.forward()/c.Strike)/spread + spread/2
	return c.discount() * (c.forward()*distuv.UnitNormal.CDF(d1) - c.Strike*distuv.UnitNormal.CDF(d1-spread))
}

// Heston holds the parameters of the variance.
type Heston struct{ V0, Kappa, Theta, Xi, Rho float64 }

// Heston returns the price under Heston's model.
func (c Call) Heston(h Heston) float64 {
	return c.fourier(func(u complex128) complex128 { return h.characteristic(u, c.Maturity) })
}

// Levy returns the price where log S is a Lévy process X with a drift, given log E[exp(p·X₁)].
func (c Call) Levy(cumulant func(p complex128) complex128) float64 {
	return c.fourier(func(u complex128) complex128 {
		return cmplx.Exp(complex(c.Maturity, 0) * (cumulant(1i*u) - 1i*u*cumulant(1)))
	})
}

// fourier returns the price by Lewis's integral of the characteristic function φ of log(S/F),
//
//	F − (√(FK)/π) ∫₀^∞ Re[exp(iu·log(F/K))·φ(u − i/2)] / (u² + ¼) du.
func (c Call) fourier(phi func(u complex128) complex128) float64 {
	moneyness := math.Log(c.forward() / c.Strike)
	integrand := func(u float64) float64 {
		return real(cmplx.Exp(complex(0, u*moneyness))*phi(complex(u, -0.5))) / (u*u + 0.25)
	}
	integral := 0.0
	for u := 0.0; cmplx.Abs(phi(complex(u, -0.5))) > 1e-11*u && u < 1e6; {
		width := min(0.5+u/4, 8)
		integral += quad.Fixed(integrand, u, u+width, 16, nil, 0)
		u += width
	}
	return c.discount() * (c.forward() - math.Sqrt(c.forward()*c.Strike)*integral/math.Pi)
}

// characteristic is E[exp(iu·log(S/F))], in the form whose logarithm keeps to one branch.
func (h Heston) characteristic(u complex128, maturity float64) complex128 {
	if u == -1i { // where g is infinite if κ < ρξ
		return 1
	}
	t, xi2 := complex(maturity, 0), complex(h.Xi*h.Xi, 0)
	b := complex(h.Kappa, 0) - complex(0, h.Rho*h.Xi)*u
	d := cmplx.Sqrt(b*b + xi2*(u*u+1i*u))
	g, decay := (b-d)/(b+d), cmplx.Exp(-d*t)
	level := complex(h.Kappa*h.Theta, 0) * ((b-d)*t - 2*cmplx.Log((1-g*decay)/(1-g)))
	return cmplx.Exp((level + complex(h.V0, 0)*(b-d)*(1-decay)/(1-g*decay)) / xi2)
}
