package heston

import (
	"math"
	"slices"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/model"
)

// heston has each parameter by asset.
type heston struct{ v0, kappa, theta, xi, rho []float64 }

// Read is the model's Reader.
func Read(keys job.Section) (model.Model, *market.Market) {
	m := market.ReadAssets(keys, market.MaxAssets)
	n := m.Assets()
	h := heston{
		v0:    keys.PerAsset("v0", n, job.NotNegative),
		kappa: keys.PerAsset("kappa", n, job.NotNegative),
		theta: keys.PerAsset("theta", n, job.NotNegative),
		xi:    keys.PerAsset("xi", n, job.NotNegative),
		rho:   keys.PerAsset("rho", n, job.Between(-1, 1)),
	}
	market.WarnOfPercent(keys, "v0", 2, h.v0...)
	market.WarnOfPercent(keys, "theta", 2, h.theta...)
	market.WarnOfPercent(keys, "xi", 5, h.xi...)
	return h, m
}

func (m heston) Traits(float64) model.Traits {
	variance := slices.Max(m.v0)
	for i, kappa := range m.kappa {
		if kappa > 0 {
			variance = max(variance, m.theta[i])
		}
	}
	return model.Traits{Volatility: math.Sqrt(variance), MeanCarrySuffices: true}
}

// LogMoment is A + B·v₀, from the Riccati equations whose blow-up is that of the moment (Andersen and
// Piterbarg, 2007). A negative linear term is taken implicitly, so that a large κ does no harm.
//
//	B′ = p(p − 1)/2 + (ρξp − κ)·B + ξ²B²/2,   A′ = κθB
func (m heston) LogMoment(i int, p, t float64) float64 {
	const steps = 500 // the moment only has to be told large from small
	h, xi := t/steps, m.xi[i]
	slope := m.rho[i]*xi*p - m.kappa[i]
	var a, b float64
	for n := 0; n < steps && b < 1e100; n++ {
		b = (b + h*(p*(p-1)/2+max(slope, 0)*b+xi*xi*b*b/2)) / (1 - h*min(slope, 0))
		a += h * m.kappa[i] * m.theta[i] * b
	}
	return a + b*m.v0[i]
}

func (m heston) Schemes(maturity float64) []model.Scheme {
	return []model.Scheme{
		m.milstein(),
		m.gammaExpansion(maturity),
		m.exactVarianceLaw(maturity),
		m.exactVarianceSteps(maturity),
		m.qe(),
		m.qeMatched(),
		m.euler(),
	}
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

// reachesZero reports whether some variance can be 0.
func (m heston) reachesZero() bool { return !m.feller() || slices.Min(m.v0) == 0 }

// coarsest is four times the variance's memory 1/κ. With longer steps the corrections can be small,
// and yet far from falling.
func (m heston) coarsest() float64 { return 4 / slices.Max(m.kappa) }

// diffusion returns the properties that the schemes on Brownian increments share.
func (m heston) diffusion(name string) model.Properties {
	p := model.Properties{
		Name: name, Gives: model.Diffusion | feature.Logarithmic | feature.Variance, Factors: 2,
		Convergence: model.Convergence{Refinement: 2, DropsLevyArea: true},
		StepLimits:  model.StepLimits{Coarsest: m.coarsest()},
	}
	if m.reachesZero() {
		p.Smoothness = throughZero()
	}
	p.OfOneAsset = ofOneAsset
	return p
}

// throughZero is the smoothness of a variance that can reach 0, where its root has no derivative by
// anything that drives it.
func throughZero() model.Smoothness {
	keys := model.Keys{"v0", "kappa", "theta", "xi", "rho", "correlation", "time"}
	return model.Smoothness{NonDifferentiable: keys, OfOneAsset: ofOneAsset, ZeroVolatility: true}
}

// ofOneAsset leaves out rho, which has a part in the correlation of the areas.
var ofOneAsset = model.Keys{"v0", "kappa", "theta", "xi"}

// asset is one asset's parameters, as they are being traced.
type asset struct {
	b                             *builder
	mu, kappa, theta, xi, rho, v0 num
}

// parameters starts a program, and returns those of asset i on an interval.
func (m heston) parameters(s model.Setting) func(interval, i index) asset {
	b, carry := s.B, s.Carry()
	kappa, theta, xi, rho, v0 := b.Table(m.kappa), b.Table(m.theta), b.Table(m.xi), b.Table(m.rho), b.Table(m.v0)
	return func(interval, i index) asset {
		return asset{b, carry(interval, i), kappa.At(i), theta.At(i), xi.At(i), rho.At(i), v0.At(i)}
	}
}

// only returns the parameters of a model's one asset on an interval.
func (m heston) only(s model.Setting, interval index) asset {
	return m.parameters(s)(interval, s.B.Index(0))
}

// step moves the state by two increments, such as ΔW and ΔZ.
type step func(a asset, x, v, h, dW, dZ num) (xNext, vNext num)

// assets returns the dynamics that take a step.
func (m heston) assets(step step) func(model.Setting) model.Assets {
	return func(s model.Setting) model.Assets {
		parameters := m.parameters(s)
		return func(interval, i index) model.Dynamics {
			a := parameters(interval, i)
			return model.Dynamics{
				Start: []num{s.B.Const(0), a.v0},
				Step: func(state []num, h num, dW []num) []num {
					x, v := step(a, state[0], state[1], h, dW[0], dW[1])
					return []num{x, v}
				},
				Carry:    a.mu,
				Skew:     new(a.rho.Mul(a.xi)),
				Variance: func(state []num) num { return state[1].AtLeast(0) },
			}
		}
	}
}

// rhoBar is √(1 − ρ²).
func (a asset) rhoBar() num { return a.rho.Square().OneMinus().Sqrt() }

// xiDB is ξ·ΔB, the variance's own increment.
func (a asset) xiDB(dW, dZ num) num {
	return a.xi.Mul(a.rho).Mul(dW).Add(a.xi.Mul(a.rhoBar()).Mul(dZ))
}
