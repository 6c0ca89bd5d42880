package heston

import (
	"math"

	"gpumlmc/kernels/internal/model"
)

// For one asset qe-matched is the quicker step, and for a basket that breaks the Feller condition qe has a
// bias that a short pilot would miss. For any other basket, its corrections may vary less.
func (m heston) qe() model.Scheme {
	p := m.diffusion("qe")
	p.Auto = len(m.v0) > 1 && m.feller()
	p.Stable = m.qeIsStable
	return model.Stepped{Properties: p, Assets: m.assets(asset.qe)}
}

// qe is the quadratic-exponential scheme with martingale correction of Andersen, "Efficient simulation of
// the Heston stochastic volatility model" (2008), whose equations are numbered here. His ε is our ξ.
//
// The new variance v′ has the exact conditional mean m and variance s². It rises with Zv = ΔB/√h, which
// is what couples fine and coarse paths. With γ₁ = γ₂ = ½, and Z the part of ΔW/√h that is independent
// of Zv, his step for the price comes to
//
//	x′ = x + μh + A·v′ − log E[exp(A·v′)] − σ²/2 + σ·Z,   σ² = K₃v + K₄v′ = ½h(1 − ρ²)(v + v′)
//
// A = K₂ + K₄/2 grows like ρ/ξ, so the formulas use ξA, s²/ξ² and a/ξ², and hold at ξ = 0 too.
func (a asset) qe(x, v, h, dW, dZ num) (xNext, vNext num) {
	const psiC = 1.5   // his choice of where the law changes
	const tiny = 1e-30 // keeps a denominator from 0 where the variance is 0 for good
	along := a.rho.Div(h.Sqrt())
	across := a.rhoBar().Div(h.Sqrt())
	zv := along.Mul(dW).Add(across.Mul(dZ))
	z := across.Mul(dW).Sub(along.Mul(dZ))

	kappaH := a.kappa.Mul(h)
	xi2 := a.xi.Square()
	g := h.Mul(kappaH.DecayAverage()) // (1 − exp(−κh))/κ
	reverted := a.kappa.Mul(g)        // 1 − exp(−κh)
	m := v.Add(reverted.Mul(a.theta.Sub(v)))
	s2OverXi2 := v.Mul(g.Mul(reverted.OneMinus())).Add(a.theta.Mul(reverted).Mul(g).Times(0.5))
	s2 := xi2.Mul(s2OverXi2)
	m2 := m.Square()
	xiA := a.rho.Mul(kappaH.Times(0.5).Plus(1)).Sub(a.xi.Mul(h).Mul(a.rho.Square()).Times(0.25))

	// For ψ = s²/m² ≤ ψc, v′ = a·(b + Zv)² by (23). From (27) and (28), ab² = √(m² − s²/2) and a = m − ab².
	ab2 := m2.Sub(s2.Times(0.5)).AtLeast(0).Sqrt()
	aOverXi2 := s2OverXi2.Times(0.5).Div(m.Add(ab2).AtLeast(tiny))
	abOverXi := aOverXi2.Mul(ab2).Sqrt()
	shock := abOverXi.Add(abOverXi).Add(a.xi.Mul(aOverXi2).Mul(zv)).Mul(zv) // (v′ − ab²)/ξ
	rest := xiA.Mul(a.xi).Times(-2).Mul(aOverXi2).Plus(1)                   // 1 − 2Aa
	quadratic := s2.LessEqual(m2.Times(psiC))
	next := a.b.Var(ab2.Add(a.xi.Mul(shock)).AtLeast(0))

	// log E[exp(A·v′)] = A·ab² + 2A²a²b²/(1 − 2Aa) − ½·log(1 − 2Aa)
	linear := xiA.Mul(shock)
	convexity := abOverXi.Square().Mul(xiA.Square().Times(2)).Div(rest)
	martingale := a.b.Var(linear.Sub(convexity).Add(rest.Log().Times(0.5))) // A·v′ − log E[exp(A·v′)]

	// Otherwise v′ is 0 with probability p, and else exponential with the rate β.
	a.b.If(quadratic.Not(), func() {
		invBeta := s2.Add(m2).Div(m.Add(m).AtLeast(tiny)) // (30)
		oneMinusP := m.Div(invBeta).AtLeast(tiny)         // (29)
		oneMinusU := zv.Neg().NormalCDF()
		drawn := invBeta.Mul(oneMinusP.Div(oneMinusU).Log().AtLeast(0)) // (25)
		A := xiA.Div(a.xi)
		next.Set(drawn)

		// E[exp(A·v′)] = 1 + A·m/(1 − A/β)
		linear := A.Mul(drawn)
		mgf := A.Mul(m).Div(A.Mul(invBeta).OneMinus()).Plus(1)
		martingale.Set(linear.Sub(mgf.Log()))
	})

	vNext = next.Get()
	sigma2 := v.Add(vNext).Mul(h.Mul(a.rho.Square().OneMinus()).Times(0.5))
	drift := martingale.Get().Add(a.mu.Mul(h)).Sub(sigma2.Times(0.5))
	return x.Add(drift.Add(sigma2.Sqrt().Mul(z))), vNext
}

// qeIsStable reports whether one step has a finite variance from every v. Both 2a and 1/β are at most
// (5/6)·ξ²·(1 − exp(−κh))/κ, and their products with 2A must stay under 1. Only a positive ρ can break that.
func (m heston) qeIsStable(h float64) bool {
	return !m.ever(func(r regime) bool {
		g := h
		if r.kappa > 0 {
			g = -math.Expm1(-r.kappa*h) / r.kappa
		}
		return r.rho*(1+r.kappa*h/2)*r.xi*g > 0.5
	})
}
