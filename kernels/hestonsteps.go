package kernels

// rhoBar is √(1 − ρ²).
func (a hestonAsset) rhoBar() num { return a.rho.Square().From(1).Sqrt() }

// xiDB is ξ·ΔB, the variance's own increment.
func (a hestonAsset) xiDB(dW, dZ num) num {
	return a.xi.Mul(a.rho).Mul(dW).Add(a.xi.Mul(a.rhoBar()).Mul(dZ))
}

// euler is the full-truncation scheme of Lord, Koekkoek and van Dijk (2010):
//
//	x′ = x + (μ − v⁺/2)·h + √v⁺·ΔW
//	v′ = v + κ(θ − v⁺)·h + ξ√v⁺·ΔB
func (a hestonAsset) euler(x, v, h, dW, dZ num) (num, num) {
	positive, kh := v.AtLeast(0), a.kappa.Mul(h)
	vol := positive.Sqrt()
	return x.Add(a.mu.Mul(h).Sub(positive.Mul(h.Times(0.5))).Add(vol.Mul(dW))),
		v.Add(kh.Mul(a.theta).Sub(kh.Mul(positive)).Add(vol.Mul(a.xiDB(dW, dZ))))
}

// milstein drops the Lévy area and takes the variance's drift implicitly, after Giles
// and Szpruch (2014):
//
//	x′ = x + (μ − v⁺/2)·h + √v⁺·ΔW + ¼ξ·(ΔW·ΔB − ρh)
//	v′ = v + κ(θ − v′)·h + ξ√v⁺·ΔB + ¼ξ²·(ΔB² − h)
//
// The terms without v are grouped, since a path and its antithetic twin share them.
func (a hestonAsset) milstein(x, v, h, dW, dZ num) (num, num) {
	positive, xiDB, kh := v.AtLeast(0), a.xiDB(dW, dZ), a.kappa.Mul(h)
	vol, quarter := positive.Sqrt(), xiDB.Times(0.25)
	dx := a.mu.Sub(a.xi.Mul(a.rho).Times(0.25)).Mul(h).Add(quarter.Mul(dW))
	dv := kh.Mul(a.theta).Sub(a.xi.Square().Mul(h).Times(0.25)).Add(quarter.Mul(xiDB))

	// Written as v plus a change, so that rounding 1/(1 + κh) adds no drift over many steps.
	return x.Add(dx.Sub(positive.Mul(h.Times(0.5))).Add(vol.Mul(dW))),
		v.Add(dv.Sub(kh.Mul(v)).Add(vol.Mul(xiDB)).Div(kh.Plus(1)))
}
