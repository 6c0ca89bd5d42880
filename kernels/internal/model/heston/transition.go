package heston

import (
	"math"

	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/variate"
)

// This file has what the schemes with an exact variance share, after Broadie and Kaya (2006).

// conditional returns the properties of a Law that draws the variance exactly.
func (m heston) conditional(name string, maturity float64) model.Properties {
	p := model.Properties{
		Name: name, Auto: true, Gives: feature.Curves | feature.Expectation,
		Convergence: model.Convergence{WeakOrder: 2, Refinement: 2},
		StepLimits:  model.StepLimits{Coarsest: m.coarsest()},
		Smoothness: model.Smoothness{
			NonDifferentiable: model.Keys{"v0", "kappa", "theta", "xi", "time"}, // which draws by rejection depend on
			ZeroVolatility:    m.ever(func(r regime) bool { return math.Abs(r.rho) > 0.99 }),
		},
	}

	// The price's noise is found by dividing the variance's by ξ. Where the variance moves by under a
	// hundredth of itself, that loses too many digits.
	nearlyCertain := func(r regime) bool {
		size := max(r.v0, r.theta) * max(r.kappa, 1/maturity)
		return !(r.xi > 0.01*math.Sqrt(size))
	}
	if len(m.v0) == 1 && m.ever(nearlyCertain) {
		p.Unfit = "the variance is too nearly certain"
	}
	return p
}

// feller is 2κθ/ξ², half the degrees of freedom of the variance's χ² law.
func (a asset) feller() num { return a.kappa.Mul(a.theta).Times(2).Div(a.xi.Square()) }

// transition describes the variance a time h after it was v. That is c·Γ(2κθ/ξ² + N), with N Poisson of
// mean v·exp(−κh)/c, and c = ξ²(1 − exp(−κh))/(2κ). It also returns 1 − exp(−κh).
func (a asset) transition(h num) (c, reverted num) {
	g := h.Mul(a.kappa.Mul(h).DecayAverage()) // (1 − exp(−κh))/κ
	return a.xi.Square().Mul(g).Times(0.5), a.kappa.Mul(g)
}

// nextVariance draws from the transition.
func (a asset) nextVariance(stream variate.Stream, draw index, v, h num) num {
	c, reverted := a.transition(h)
	return stream.PoissonGamma(draw, c, a.feller(), v.Sub(v.Mul(reverted)), nil)
}

// given returns the law of the price at time t, given the change in the variance and its integral
// I = θt + excess. The variance's own equation then gives ∫√v dB, and
//
//	log S/S₀ = μt + (ρ/ξ)·(v_t − v₀ − κθt + κI) − I/2 + √((1 − ρ²)·I)·Z
//
// In place of ρ² it takes the share of the price's variance that the two explain.
func (a asset) given(change, excess, explained, t num) model.Lognormal {
	integral := excess.Add(a.theta.Mul(t))
	noise := change.Add(a.kappa.Mul(excess)).Mul(a.rho.Div(a.xi)) // ρ·∫√v dB
	return model.Lognormal{
		LogMean:  noise.Add(a.mu.Mul(t)).Sub(integral.Mul(explained.Times(0.5))),
		Variance: integral.Mul(explained.OneMinus()),
	}
}
