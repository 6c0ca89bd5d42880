package heston

import "gpumlmc/kernels/internal/model"

// Where the variance reaches zero, the scheme loses its order.
func (m heston) milstein() model.Scheme {
	p := m.diffusion("milstein")
	p.Auto = m.feller()
	return model.Stepped{Properties: p, Assets: m.assets(asset.milstein)}
}

// milstein drops the Lévy area and takes the variance's drift implicitly, after Giles and Szpruch (2014):
//
//	x′ = x + (μ − v⁺/2)·h + √v⁺·ΔW + ¼ξ·(ΔW·ΔB − ρh)
//	v′ = v + κ(θ − v′)·h + ξ√v⁺·ΔB + ¼ξ²·(ΔB² − h)
func (a asset) milstein(x, v, h, dW, dZ num) (xNext, vNext num) {
	vPlus := v.AtLeast(0)
	xiDB := a.xiDB(dW, dZ)
	kappaH := a.kappa.Mul(h)
	volatility := vPlus.Sqrt()
	quarter := xiDB.Times(0.25)

	// The terms without v are grouped, since a path and its antithetic twin share them.
	dx := a.mu.Sub(a.xi.Mul(a.rho).Times(0.25)).Mul(h).Add(quarter.Mul(dW))
	dv := kappaH.Mul(a.theta).Sub(a.xi.Square().Mul(h).Times(0.25)).Add(quarter.Mul(xiDB))

	xNext = x.Add(dx.Sub(vPlus.Mul(h.Times(0.5))).Add(volatility.Mul(dW)))

	// v′ is written as v plus a change, so that rounding 1/(1 + κh) adds no drift over many steps.
	change := dv.Sub(kappaH.Mul(v)).Add(volatility.Mul(xiDB))
	vNext = v.Add(change.Div(kappaH.Plus(1)))
	return xNext, vNext
}
