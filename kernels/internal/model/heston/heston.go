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
type heston struct {
	v0                    []float64
	kappa, theta, xi, rho []job.Curve
	quanto                bool
	trapezoids            bool // the old rule TrapezoidalQuanto

	// regimes are those up to the maturity that the schemes are made for.
	regimes []regime
}

// Read is the model's Reader.
func Read(keys job.Section) (model.Model, *market.Market) {
	m := market.ReadAssets(keys, market.MaxAssets)
	n := m.Assets()
	h := heston{
		v0:     keys.PerAsset("v0", n, job.NotNegative),
		kappa:  keys.Curves("kappa", n, job.NotNegative),
		theta:  keys.Curves("theta", n, job.NotNegative),
		xi:     keys.Curves("xi", n, job.NotNegative),
		rho:    keys.Curves("rho", n, job.Between(-1, 1)),
		quanto: m.Quanto != nil,

		trapezoids: keys.OldRules().TrapezoidalQuanto,
	}
	h.warnOfSlips(keys)
	if h.trapezoids && h.quanto && !h.until(farAhead).feller() {
		keys.Warn("quanto.volatility", "under this old method.revision, the drift has more bias than the rmse says, "+
			"since the Feller condition fails; run the job afresh")
	}
	return h, m
}

// farAhead is a time past any maturity.
const farAhead = 1000

// warnOfSlips leaves out what a calibration may well give: a ξ of up to 10, and any θ that a low κ keeps far off.
func (m heston) warnOfSlips(keys job.Section) {
	market.WarnOfPercent(keys, "v0", 2, m.v0...)
	market.WarnOfPercent(keys, "xi", 10, market.Values(m.xi)...)
	for i, theta := range m.theta {
		if most := slices.Max(theta.Values); most > 2 && most*slices.Min(m.kappa[i].Values) > 1 {
			market.WarnOfPercent(keys, "theta", 2, most)
			return
		}
	}
}

func (m heston) Traits(maturity float64) model.Traits {
	variance := slices.Max(m.v0)
	for _, r := range m.until(maturity).regimes {
		if r.kappa > 0 {
			variance = max(variance, r.theta)
		}
	}
	dates := m.breaks()
	return model.Traits{Volatility: math.Sqrt(variance), Dates: dates, Curves: len(dates) > 0, ScaleFree: true}
}

// LogMoment is A + B·v₀, from the Riccati equations whose blow-up is that of the moment (Andersen and
// Piterbarg, 2007). A negative linear term is taken implicitly, so that a large κ does no harm.
//
//	B′ = p(p − 1)/2 + (ρξp − κ)·B + ξ²B²/2,   A′ = κθB
func (m heston) LogMoment(i int, p, t float64) float64 {
	const steps = 500 // the moment only has to be told large from small
	h, r, changes := t/steps, m.on(i, 0, t), len(m.breaksOf(i)) > 0
	var a, b float64
	for left := float64(steps); left > 0 && b < 1e100; left-- { // the equations run back from t
		if changes {
			r = m.on(i, (left-1)*h, left*h)
		}
		slope := r.rho*r.xi*p - r.kappa
		b = (b + h*(p*(p-1)/2+max(slope, 0)*b+r.xi*r.xi*b*b/2)) / (1 - h*min(slope, 0))
		a += h * r.kappa * r.theta * b
	}
	return a + b*r.v0
}

func (m heston) Schemes(maturity float64) []model.Scheme {
	m = m.until(maturity)
	schemes := []model.Scheme{m.milstein(), m.gammaExpansion(maturity)}
	if !m.quanto {
		schemes = append(schemes, m.exactVarianceLaw(maturity))
	}
	if len(m.regimes) == len(m.v0) { // since its Source knows nothing of the dates
		schemes = append(schemes, m.exactVarianceSteps(maturity))
	}
	return append(schemes, m.qe(), m.qeMatched(), m.qeConditional(), m.euler())
}

// feller reports whether 2κθ ≥ ξ² for every asset, so that no variance reaches zero.
func (m heston) feller() bool {
	return !m.ever(func(r regime) bool { return 2*r.kappa*r.theta < r.xi*r.xi })
}

// reachesZero reports whether some variance can be 0.
func (m heston) reachesZero() bool { return !m.feller() || slices.Min(m.v0) == 0 }

// coarsest is four times the variance's memory 1/κ. With longer steps the corrections can be small,
// and yet far from falling.
func (m heston) coarsest() float64 {
	fastest := 0.0
	for _, r := range m.regimes {
		fastest = max(fastest, r.kappa)
	}
	return 4 / fastest
}

// diffusion returns the properties that the schemes on Brownian increments share.
func (m heston) diffusion(name string) model.Properties {
	p := model.Properties{
		Name: name, Gives: model.Diffusion | feature.Variance, State: model.LogGrowth, Factors: 2,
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
	lookUp := func(curves []job.Curve) func(interval, i index) num {
		return s.Timeline.ByAsset(b, len(curves), func(i int, from, to float64) float64 { return curves[i].Mean(from, to) })
	}
	kappa, theta, xi, rho, v0 := lookUp(m.kappa), lookUp(m.theta), lookUp(m.xi), lookUp(m.rho), b.Table(m.v0)
	return func(interval, i index) asset {
		return asset{
			b: b, mu: carry(interval, i), v0: v0.At(i),
			kappa: kappa(interval, i), theta: theta(interval, i), xi: xi(interval, i), rho: rho(interval, i),
		}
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
		parameters, meanVolatility := m.parameters(s), m.meanVolatility(s)
		return func(interval, i index) model.Dynamics {
			a := parameters(interval, i)
			return model.Dynamics{
				Start: []num{s.B.Const(0), a.v0},
				Step: func(state []num, _, h num, dW []num) []num {
					x, v := step(a, state[0], state[1], h, dW[0], dW[1])
					return []num{x, v}
				},
				Carry:    a.mu,
				Skew:     new(a.rho.Mul(a.xi)),
				Variance: func(state []num, _ num) num { return state[1].AtLeast(0) },

				MeanVolatility: meanVolatility(a, interval, i),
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
