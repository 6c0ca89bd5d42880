package kernels

import (
	"math"

	"gpumlmc/kernels/internal/model/qe"
)

// qe is the quadratic-exponential scheme with martingale correction of Andersen,
// "Efficient simulation of the Heston stochastic volatility model" (2008).
//
// The new variance v′ has the exact conditional mean m and variance s², and rises with
// the normal number Z = ΔB/√h, which is what couples fine and coarse paths. Then
//
//	x′ = x + μh + A·v′ − log E[exp(A·v′)] − σ²/2 + σ·Z⊥,   σ² = ½h(1 − ρ²)(v + v′)
//
// with Z⊥ the part of ΔW/√h that is independent of Z. Andersen's A = K₂ + K₄/2 grows
// like ρ/ξ, so the formulas use ξ·A and s²/ξ² instead, and hold at ξ = 0 too.
func (a hestonAsset) qe(x, v, h, dW, dZ num) (num, num) {
	const switchAt, tiny = 1.5, 1e-30
	rho, rhoBar := a.rho.Div(h.Sqrt()), a.rhoBar().Div(h.Sqrt())
	z, zPerp := rho.Mul(dW).Add(rhoBar.Mul(dZ)), rhoBar.Mul(dW).Sub(rho.Mul(dZ))

	kh, xi2 := a.kappa.Mul(h), a.xi.Square()
	g := h.Mul(qe.DecayAverage(kh)) // (1 − exp(−κh))/κ
	reverted := a.kappa.Mul(g)
	m := v.Add(reverted.Mul(a.theta.Sub(v)))
	spread := v.Mul(g.Mul(reverted.From(1))).Add(a.theta.Mul(reverted).Mul(g).Times(0.5)) // s²/ξ²
	s2, m2 := xi2.Mul(spread), m.Square()
	xiA := a.rho.Mul(kh.Times(0.5).Plus(1)).Sub(a.xi.Mul(h).Mul(a.rho.Square()).Times(0.25))

	// For ψ = s²/m² ≤ 1.5, v′ = (√c + √a·Z)², with a + c = m and 2a² + 4ac = s².
	c := m2.Sub(s2.Times(0.5)).AtLeast(0).Sqrt()
	aScaled := spread.Times(0.5).Div(m.Add(c).AtLeast(tiny)) // a/ξ²
	root := aScaled.Mul(c).Sqrt()                            // √(ac)/ξ
	shock := root.Add(root).Add(a.xi.Mul(aScaled).Mul(z)).Mul(z)
	rest := xiA.Mul(a.xi).Times(-2).Mul(aScaled).Plus(1) // 1 − 2Aa
	quadratic := s2.LessEqual(m2.Times(switchAt))
	next := a.b.Var(c.Add(a.xi.Mul(shock)).AtLeast(0))
	gain := a.b.Var(xiA.Mul(shock).Sub(root.Square().Mul(xiA.Square().Times(2)).Div(rest)).Add(rest.Log().Times(0.5)))

	// Otherwise v′ is 0 with probability p, and else exponential with mean 1/β.
	a.b.If(quadratic.Not(), func() {
		mean := s2.Add(m2).Div(m.Add(m).AtLeast(tiny)) // 1/β
		positive := m.Div(mean).AtLeast(tiny)          // 1 − p
		drawn := mean.Mul(positive.Div(z.Neg().NormalCDF()).Log().AtLeast(0))
		A := xiA.Div(a.xi)
		next.Set(drawn)
		gain.Set(A.Mul(drawn).Sub(A.Mul(m).Div(A.Mul(mean).From(1)).Plus(1).Log()))
	})

	sigma2 := v.Add(next.Get()).Mul(h.Mul(a.rho.Square().From(1)).Times(0.5))
	return x.Add(gain.Get().Add(a.mu.Mul(h)).Sub(sigma2.Times(0.5)).Add(sigma2.Sqrt().Mul(zPerp))), next.Get()
}

// qeIsStable reports whether one step has a finite variance from every v. Both 2a and
// 1/β are at most (5/6)·ξ²·(1 − exp(−κh))/κ, and their products with 2A must stay under
// 1. Only a positive ρ can break that.
func (m heston) qeIsStable(h float64) bool {
	for i, rho := range m.rho {
		kappa, xi, g := m.kappa[i], m.xi[i], h
		if kappa > 0 {
			g = -math.Expm1(-kappa*h) / kappa
		}
		if rho*(1+kappa*h/2)*xi*g > 0.5 {
			return false
		}
	}
	return true
}
