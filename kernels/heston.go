package kernels

import (
	"cmp"
	"math"
	"slices"

	"gpumlmc/internal/job"
)

// heston is the model of Heston (1993):
//
//	dS = (r − q)·S dt + √v·S dW
//	dv = κ(θ − v) dt + ξ√v dB,   dB = ρ dW + √(1 − ρ²) dZ
type heston struct {
	*market
	v0, kappa, theta, xi, rho []float64
}

func readHeston(keys job.Section, m *market) model {
	m.readAssets(keys, maxAssets)
	m.variances = true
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

func (heston) dates() []float64 { return nil }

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

// logMoment integrates the Riccati equations B′ = p(p − 1)/2 + (ρξp − κ)·B + ξ²B²/2 and
// A′ = κθB, whose blow-up is that of the moment (Andersen and Piterbarg, 2007).
func (m heston) logMoment(i int, p, t float64) float64 {
	const steps = 500
	h, xi := t/steps, m.xi[i]
	slope := m.rho[i]*xi*p - m.kappa[i]
	var a, b float64
	for n := 0; n < steps && b < 1e100; n++ {
		b = (b + h*(p*(p-1)/2+max(slope, 0)*b+xi*xi*b*b/2)) / (1 - h*min(slope, 0))
		a += h * m.kappa[i] * m.theta[i] * b
	}
	return a + b*m.v0[i]
}

func (m heston) schemes(maturity float64) []scheme {
	// With longer steps the corrections can be small, and yet far from falling.
	coarsest := 4 / slices.Max(m.kappa)

	// The conditional schemes find the price's noise by dividing the variance's by ξ.
	var unfit string
	if size := max(m.v0[0], m.theta[0]) * max(m.kappa[0], 1/maturity); !(m.xi[0] > 0.01*math.Sqrt(size)) {
		unfit = "the variance is too nearly certain"
	}

	// A variance that reaches zero has no derivative there, and one that is drawn by rejection has none at all.
	variance, certain := []string{"v0", "kappa", "theta", "xi"}, math.Abs(m.rho[0]) > 0.99
	driven := append(slices.Clip(variance), "rho", "correlation")
	stepped := func(s scheme) scheme {
		s.factors, s.refinement, s.coarsest = cmp.Or(s.factors, 2), cmp.Or(s.refinement, 2), cmp.Or(s.coarsest, coarsest)
		s.logarithmic = true
		if s.still = s.stillLaw || s.name == "euler" || !m.feller() || slices.Min(m.v0) == 0; s.still && s.rough == nil {
			s.rough = driven
		}
		return s
	}

	// qe-matched is the quicker step for one asset. For a basket that breaks the Feller condition,
	// qe has a bias that a short pilot would miss. For any other, its corrections may vary less.
	mildBasket := len(m.spot) > 1 && m.feller()
	return []scheme{
		stepped(scheme{name: "milstein", auto: m.feller(), dropsLevyArea: true, stepper: m.with(hestonAsset.milstein)}),
		{
			name: "gamma-expansion", auto: true, weakOrder: 2, refinement: 2, coarsest: 2 * coarsest, unfit: unfit,
			conditional: m.gammaExpansion, rough: variance, stillLaw: certain,
		},
		stepped(scheme{
			name: "exact-variance", auto: true, weakOrder: 2, factors: 1, unfit: unfit, stable: m.qeIsStable,
			conditional: m.exactVariance, source: m.varianceChain, rough: variance, stillLaw: certain,
			stepper: m.with(hestonAsset.exactVariance),
		}),
		stepped(scheme{
			name: "qe", auto: mildBasket, dropsLevyArea: true, stable: m.qeIsStable, stepper: m.with(hestonAsset.qe),
		}),
		stepped(m.qeMatched()),
		stepped(scheme{name: "euler", refinement: 4, coarsest: coarsest / 4, stepper: m.with(hestonAsset.euler)}),
	}
}

type hestonAsset struct {
	b                         *builder
	mu, kappa, theta, xi, rho num
}

// tables starts a program, and returns each asset's parameters on a piece.
func (m heston) tables(b *builder, t timeline) func(piece, i index) (a hestonAsset, v0 num) {
	carry, v0 := t.byAsset(b, len(m.spot), m.carry), b.Table(m.v0)
	kappa, theta, xi, rho := b.Table(m.kappa), b.Table(m.theta), b.Table(m.xi), b.Table(m.rho)
	return func(piece, i index) (hestonAsset, num) {
		return hestonAsset{b, carry(piece, i), kappa.At(i), theta.At(i), xi.At(i), rho.At(i)}, v0.At(i)
	}
}

// first is tables for the first asset on the first piece.
func (m heston) first(l level) (a hestonAsset, v0 num) {
	return m.tables(l.b, l.timeline)(l.b.Index(0), l.b.Index(0))
}

// hestonStep moves the state (log S/S₀, v) by two increments, such as ΔW and ΔZ.
type hestonStep func(a hestonAsset, x, v, h, dW, dZ num) (num, num)

func (m heston) with(step hestonStep) stepper {
	return func(b *builder, t timeline) func(piece, i index) dynamics {
		asset := m.tables(b, t)
		return func(piece, i index) dynamics {
			a, v0 := asset(piece, i)
			return dynamics{
				start: []num{b.Const(0), v0},
				step: func(state []num, h num, dW []num) []num {
					x, v := step(a, state[0], state[1], h, dW[0], dW[1])
					return []num{x, v}
				},
				carry: a.mu, variance: func(state []num) num { return state[1].AtLeast(0) },
			}
		}
	}
}
