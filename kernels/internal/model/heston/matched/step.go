package matched

import "gpumlmc/kernels/internal/variate"

// Asset is one asset's parameters: its drift μ, and those of dv = κ(θ − v) dt + ξ√v dB, where
// B has the correlation ρ with the price's Brownian motion W.
type Asset struct {
	Mu, Kappa, Theta, Xi, Rho num

	// AlwaysQuadratic says that ψ never passes its critical value, so that half of the step can be left out.
	AlwaysQuadratic bool
}

// criticalPsi is Andersen's ψc, at which the law of the new variance turns from quadratic to exponential.
const criticalPsi = 1.5

// AlwaysQuadratic reports whether ψ ≤ ψc from every variance. ψ is largest at v = 0, where it is ξ²/(2κθ).
func AlwaysQuadratic(kappa, theta, xi float64) bool { return xi*xi <= 2*kappa*theta*criticalPsi }

// tiny keeps a denominator from 0 where the variance is 0 for good.
const tiny = 1e-30

// Step moves x = log S/S₀ and the variance v over a time h, by the increments of W and of the
// part of B that is independent of it. With the martingale correction, Andersen's step is
//
//	x′ = x + μh + A·v′ − log E[exp(A·v′)] − σ²/2 + σ·Z,   σ² = ½h(1 − ρ²)(v + v′)
//
// where v′ rises with Zv = ΔB/√h, and Z is the part of ΔW/√h that is independent of Zv.
func (a Asset) Step(x, v, h, dW, dZ num) (xNext, vNext num) {
	zv, z := a.normals(h, dW, dZ)
	vNext, mean, sigma := a.Given(v, h, zv)
	return x.Add(mean.Add(sigma.Mul(z))), vNext
}

// normals returns Zv and Z.
func (a Asset) normals(h, dW, dZ num) (zv, z num) {
	rhoBar2 := a.Rho.Square().OneMinus()
	along := a.Rho.Div(h.Sqrt())
	across := rhoBar2.Div(h).Sqrt()
	return along.Mul(dW).Add(across.Mul(dZ)), across.Mul(dW).Sub(along.Mul(dZ))
}

// LeveragedStep is Step for a price whose volatility is L·√v, given L and its derivative by x at the start. With L held, that
// is Andersen's step with ρL in A and L·σ for σ. Milstein's term then allows for the change in L along the move m:
//
//	x′ = x + μh + m + ½·(L′/L)·(m² − ½h·L²(v + v′))
//
// Within it (L′/L)·m is kept within ±½, since a long step may have a large m.
func (a Asset) LeveragedStep(x, v, h, dW, dZ, leverage, slope num) (xNext, vNext num) {
	zv, z := a.normals(h, dW, dZ)
	vNext, martingale := a.nextVariance(v, h, zv, a.Rho.Mul(leverage))
	variance := v.Add(vNext).Mul(h.Times(0.5)).Mul(leverage.Square())
	sigma2 := variance.Mul(a.Rho.Square().OneMinus())
	m := martingale.Sub(sigma2.Times(0.5)).Add(sigma2.Sqrt().Mul(z))

	steepness := slope.Div(leverage)
	change := steepness.Mul(m).AtLeast(-0.5).Min(h.Constant(0.5))
	milstein := change.Mul(m).Sub(steepness.Mul(variance)).Times(0.5)
	return x.Add(a.Mu.Mul(h).Add(m).Add(milstein)), vNext
}

// Given returns the part of that step which Zv decides: v′, and then the mean and the σ of x′ − x.
func (a Asset) Given(v, h, zv num) (vNext, mean, sigma num) {
	rhoBar2 := a.Rho.Square().OneMinus()
	vNext, martingale := a.nextVariance(v, h, zv, a.Rho)
	sigma2 := v.Add(vNext).Mul(h.Mul(rhoBar2).Times(0.5))
	drift := a.Mu.Mul(h).Sub(sigma2.Times(0.5))
	return vNext, martingale.Add(drift), sigma2.Sqrt()
}

// nextVariance returns v′, and the martingale term A·v′ − log E[exp(A·v′)] for some ρ. With m and s² the
// exact mean and variance of v′, and ψ = s²/m², the two laws are
//
//	ψ ≤ ψc:  v′ = (√c + √a·Zv)²,            c = √(m² − s²/2),  a = m − c
//	ψ > ψc:  v′ = max(E − log R, 0)/β,      R = (1 + ψ)/2,     1/β = m·R,  E = −log Φ(−Zv)
//
// In Andersen's symbols c is a·b², and R is 1/(1 − p). His A = K₂ + K₄/2 grows like ρ/ξ, so
// the quadratic law works with ξA, s²/ξ² and a/ξ², and holds at ξ = 0 too.
//
// Neighbouring samples seldom take the same law, so both are computed. Divisions and
// logarithms are most of the time, and the laws share those by selecting their arguments.
func (a Asset) nextVariance(v, h, zv, rho num) (vNext, martingale num) {
	xi2 := a.Xi.Square()
	kappaH := a.Kappa.Mul(h)
	g := h.Mul(kappaH.DecayAverage()) // (1 − exp(−κh))/κ
	reverted := a.Kappa.Mul(g)        // 1 − exp(−κh)
	xiA := rho.Mul(kappaH.Times(0.5).Plus(1)).Sub(a.Xi.Mul(h).Mul(rho.Square()).Times(0.25))

	// m is written as v plus a change, so that rounding exp(−κh) adds no drift over many steps.
	m := v.Add(reverted.Mul(a.Theta).Sub(reverted.Mul(v)))
	m2 := m.Square()
	q := v.Mul(g.Mul(reverted.OneMinus()).Times(0.5)).Add(a.Theta.Mul(reverted).Mul(g).Times(0.25)) // s²/(2ξ²)
	c2 := m2.Sub(xi2.Mul(q))
	c := c2.AtLeast(0).Sqrt()

	choose := func(quadratic, _ num) num { return quadratic }
	if !a.AlwaysQuadratic {
		choose = m2.Times(1 - criticalPsi/2).LessEqual(c2).Select
	}

	// The ratio is a/ξ² = q/(m + c) under the quadratic law, and R under the exponential one.
	ratio := choose(q, m2.Times(0.5).Add(xi2.Mul(q))).Div(choose(m.Add(c), m2).AtLeast(tiny))

	// Quadratic: v′ = c + ξ·shock, and log E[exp(A·v′)] = A·c + 2A²ac/(1 − 2Aa) − ½·log(1 − 2Aa).
	ac := ratio.Mul(c) // over ξ²
	shock := ac.Times(4).Sqrt().Add(a.Xi.Mul(ratio).Mul(zv)).Mul(zv)
	quadraticRest := xiA.Mul(a.Xi).Times(2).Mul(ratio).OneMinus() // 1 − 2Aa

	// Exponential: E[exp(A·v′)] = 1 + A·m/(1 − A/β). An asset with ξ = 0 never takes this law.
	A := xiA.Div(a.Xi.AtLeast(tiny))
	invBeta := m.Mul(ratio)
	exponentialRest := A.Mul(invBeta).OneMinus()

	// This is 2A²ac/(1 − 2Aa) or A·m/(1 − A/β), and the logarithm is that of 1 − 2Aa or of R.
	quotient := choose(ac.Mul(xiA.Square().Times(2)), A.Mul(m)).Div(choose(quadraticRest, exponentialRest))
	log := choose(quadraticRest, ratio).LogPositive()

	quadraticNext := c.Add(a.Xi.Mul(shock))
	quadraticMartingale := xiA.Mul(shock).Sub(quotient).Add(log.Times(0.5))
	exponentialNext := invBeta.Mul(variate.Exponential(zv).Sub(log))

	vNext = choose(quadraticNext, exponentialNext).AtLeast(0)
	exponentialMartingale := A.Mul(vNext).Sub(quotient.Plus(1).LogPositive())
	return vNext, choose(quadraticMartingale, exponentialMartingale)
}
