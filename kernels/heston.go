package kernels

import (
	"math"
	"slices"

	"gpumlmc/internal/job"
)

// heston is the model of Heston (1993):
//
//	dS = (r − q)·S dt + √v·S dW
//	dv = κ(θ − v) dt + ξ√v dB,   dB = ρ dW + √(1 − ρ²) dZ
//
// Every scheme's state is (log S/S₀, v), and its increments are (ΔW, ΔZ).
type heston struct {
	*market
	v0, kappa, theta, xi, rho []float64
}

func readHeston(keys job.Section, m *market) model {
	n := len(m.spot)
	h := heston{
		market: m,
		v0:     keys.PerAsset("v0", n, job.NotNegative),
		kappa:  keys.PerAsset("kappa", n, job.NotNegative),
		theta:  keys.PerAsset("theta", n, job.NotNegative),
		xi:     keys.PerAsset("xi", n, job.NotNegative),
		rho:    keys.PerAsset("rho", n, job.Between(-1, 1)),
	}
	warnOfPercent(keys, "v0", 2, h.v0...)
	warnOfPercent(keys, "theta", 2, h.theta...)
	warnOfPercent(keys, "xi", 5, h.xi...)
	return h
}

func (m heston) volatility() float64 {
	variance := slices.Max(m.v0)
	for i, kappa := range m.kappa {
		if kappa > 0 {
			variance = max(variance, m.theta[i])
		}
	}
	return math.Sqrt(variance)
}

// feller reports whether 2κθ ≥ ξ² for every asset, so that no variance reaches zero.
func (m heston) feller() bool {
	for i, xi := range m.xi {
		if 2*m.kappa[i]*m.theta[i] < xi*xi {
			return false
		}
	}
	return true
}

func (m heston) schemes() []scheme {
	milstein := scheme{name: "milstein", factors: 2, refinement: 2, dropsLevyArea: true, trace: m.with(hestonAsset.milstein)}
	qe := scheme{name: "qe", factors: 2, refinement: 2, dropsLevyArea: true, trace: m.with(hestonAsset.qe), stable: m.qeIsStable}
	euler := scheme{name: "euler", factors: 2, refinement: 4, trace: m.with(hestonAsset.euler)}
	if m.feller() {
		return []scheme{milstein, qe, euler}
	}
	return []scheme{qe, milstein, euler}
}

type hestonAsset struct {
	b                         *builder
	mu, kappa, theta, xi, rho num
}

func (m heston) with(step func(a hestonAsset, x, v, h, dW, dZ num) (num, num)) func(*builder) func(index) dynamics {
	return func(b *builder) func(index) dynamics {
		carry, v0 := m.carry(b), b.Table(m.v0)
		kappa, theta, xi, rho := b.Table(m.kappa), b.Table(m.theta), b.Table(m.xi), b.Table(m.rho)
		return func(i index) dynamics {
			a := hestonAsset{b, carry(i), kappa.At(i), theta.At(i), xi.At(i), rho.At(i)}
			return dynamics{
				start: []num{b.Const(0), v0.At(i)},
				step: func(state []num, h num, dW []num) []num {
					x, v := step(a, state[0], state[1], h, dW[0], dW[1])
					return []num{x, v}
				},
				growth: logarithmic,
			}
		}
	}
}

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
