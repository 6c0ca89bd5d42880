package heston

import "gpumlmc/kernels/internal/model"

// An explicit step overshoots θ past h = 1/κ, and can take any variance below zero.
func (m heston) euler() model.Scheme {
	p := m.diffusion("euler")
	p.Convergence = model.Convergence{Refinement: 4}
	p.Coarsest = m.coarsest() / 4
	p.Smoothness = throughZero()
	return model.Stepped{Properties: p, Assets: m.assets(asset.euler)}
}

// euler is the full-truncation scheme of Lord, Koekkoek and van Dijk (2010), with v⁺ = max(v, 0):
//
//	x′ = x + (μ − v⁺/2)·h + √v⁺·ΔW
//	v′ = v + κ(θ − v⁺)·h + ξ√v⁺·ΔB
func (a asset) euler(x, v, h, dW, dZ num) (xNext, vNext num) {
	vPlus := v.AtLeast(0)
	kappaH := a.kappa.Mul(h)
	volatility := vPlus.Sqrt()

	drift := a.mu.Mul(h).Sub(vPlus.Mul(h.Times(0.5)))
	xNext = x.Add(drift.Add(volatility.Mul(dW)))

	reversion := kappaH.Mul(a.theta).Sub(kappaH.Mul(vPlus))
	vNext = v.Add(reversion.Add(volatility.Mul(a.xiDB(dW, dZ))))
	return xNext, vNext
}
