package kernels

import (
	"math"

	"gpumlmc/internal/job"
)

// levy is one asset whose logarithm is a Lévy process X, with the drift that makes it risk-neutral.
type levy struct {
	*market

	// cumulant is log E[exp(p·X₁)], or NaN if that is infinite.
	cumulant func(p float64) float64

	scheme scheme // without its stepper and its source

	// increment draws X over a step, less the logarithm of E[exp(X)]. It may go on to give what
	// the coarse path takes of the step, if that is not the same.
	increment func(l level, draw index, h num) []num
}

func (levy) dates() []float64 { return nil }

func (m levy) volatility() float64 {
	return math.Sqrt(max(4*(m.cumulant(1)-2*m.cumulant(0.5)), 0))
}

// jumpSize is the root of the fourth cumulant over the second, each by differences.
func (m levy) jumpSize() float64 {
	second := func(p float64) float64 { return 16 * (m.cumulant(p-0.25) - 2*m.cumulant(p) + m.cumulant(p+0.25)) }
	return math.Sqrt(max(16*(second(0.25)-2*second(0.5)+second(0.75))/second(0.5), 0))
}

func (m levy) logMoment(_ int, p, t float64) float64 {
	if moment := t * (m.cumulant(p) - p*m.cumulant(1)); !math.IsNaN(moment) {
		return moment
	}
	return math.Inf(1)
}

func (m levy) schemes(float64) []scheme {
	s := m.scheme
	s.auto, s.logarithmic, s.still, s.refinement, s.extremeSteps = true, true, true, 2, 16
	s.source = func(l level) source { return levySource{l, m.increment} }
	s.stepper = func(b *builder, t timeline) func(piece, i index) dynamics {
		carry := t.byAsset(b, 1, m.carry)
		return func(piece, i index) dynamics {
			return dynamics{
				start: []num{b.Const(0)},
				step:  func(x []num, h num, dX []num) []num { return []num{x[0].Add(carry(piece, i).Mul(h).Add(dX[0]))} },
				carry: carry(piece, i), variance: func([]num) num { return b.Const(0) },
			}
		}
	}
	return []scheme{s}
}

type levySource struct {
	level
	increment func(l level, draw index, h num) []num
}

func (s levySource) draw(_, pass index, steps int, h num) (all []increments) {
	for n := range steps {
		dX := s.increment(s.level, pass.Times(steps).Plus(n), h)
		all = append(all, func(index) []num { return dX })
	}
	return all
}

func (s levySource) join(steps []increments) increments {
	if len(steps) == 1 {
		return steps[0]
	}
	total := s.b.Const(0)
	for _, step := range steps {
		dX := step(s.b.Index(0))
		total = total.Add(dX[len(dX)-1])
	}
	return func(index) []num { return []num{total} }
}

// readVG is the variance gamma model of Madan, Carr and Chang (1998): X = θG + σ·W(G), with G a
// gamma process of mean t and variance νt.
func readVG(keys job.Section, m *market) model {
	m.readAssets(keys, 1)
	sigma, nu, theta := keys.Number("sigma", job.NotNegative), keys.Number("nu", job.Positive), keys.Number("theta", job.Any)
	warnOfPercent(keys, "sigma", 3, sigma)
	cumulant := func(p float64) float64 { return -math.Log1p(-nu*p*(theta+sigma*sigma*p/2)) / nu }
	if !keys.Failed() && !(cumulant(1) < math.Inf(1)) {
		keys.Fault("nu", "the asset has no finite mean unless nu·(theta + sigma²/2) is under 1")
	}
	return levy{m, cumulant, scheme{name: "exact", exact: true, weakOrder: 0.8, rough: []string{"nu"}}, func(l level, draw index, h num) []num {
		b := l.b
		z, g := b.Normals(l.stream, draw, b.Const(1))[0], l.gamma(draw, h.Div(b.Param(nu)), nil).Mul(b.Param(nu))
		return []num{g.Mul(b.Param(theta)).Add(g.Sqrt().Mul(z).Mul(b.Param(sigma))).Sub(h.Mul(b.Param(cumulant(1))))}
	}}
}

// readNIG is the normal inverse Gaussian model of Barndorff-Nielsen (1997): X = βI + W(I), with I
// inverse Gaussian of mean δt/γ and γ = √(α² − β²).
func readNIG(keys job.Section, m *market) model {
	m.readAssets(keys, 1)
	alpha, beta, delta := keys.Number("alpha", job.Positive), keys.Number("beta", job.Any), keys.Number("delta", job.Positive)
	gamma := math.Sqrt(alpha*alpha - beta*beta)
	cumulant := func(p float64) float64 { return delta * (gamma - math.Sqrt(alpha*alpha-(beta+p)*(beta+p))) }
	if !keys.Failed() && !(gamma > 0 && alpha >= math.Abs(beta+1)) {
		keys.Fault("alpha", "must be above both |beta| and |beta + 1|, or the asset has no finite mean")
	}
	s := scheme{name: "exact", exact: true, weakOrder: 0.8, rough: []string{"alpha", "beta", "delta"}}
	return levy{m, cumulant, s, func(l level, draw index, h num) []num {
		b := l.b
		z, u := b.Normals(l.stream, draw, b.Const(1)), b.Uniforms(l.stream, draw)[2]

		// Over its mean, I is one of two roots whose product is 1 (Michael, Schucany and Haas, 1976).
		y := z[0].Square().Div(h.Mul(b.Param(2 * delta * gamma)))
		root := y.Mul(y.Plus(2)).Sqrt().Add(y).Plus(1)
		i := u.Mul(root.Plus(1)).Less(b.Const(1)).Select(root, root.Inverse()).Mul(h.Mul(b.Param(delta / gamma)))
		return []num{i.Mul(b.Param(beta)).Add(i.Sqrt().Mul(z[1])).Sub(h.Mul(b.Param(cumulant(1))))}
	}}
}
