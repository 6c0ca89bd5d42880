package heston

import (
	"fmt"
	"math"
	"testing"

	"gpumlmc/internal/reference"
	"gpumlmc/internal/tracetest"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/model/modeltest"
)

const mu, samples = 0.03, 1 << 18

// The first takes the quadratic law of qe over a year, and the others the exponential one.
var parameters = []reference.Heston{
	{V0: 0.06, Kappa: 2, Theta: 0.04, Xi: 0.2, Rho: -0.7},
	{V0: 0.02, Kappa: 1.5, Theta: 0.05, Xi: 0.8, Rho: -0.6},
	{V0: 0, Kappa: 0.5, Theta: 0.09, Xi: 0.5, Rho: 0.3},
}

func caseOf(t *testing.T, p reference.Heston, maturity float64) modeltest.Case {
	t.Helper()
	keys := fmt.Sprintf("spot: 1, rate: %v, v0: %v, kappa: %v, theta: %v, xi: %v, rho: %v", mu, p.V0, p.Kappa, p.Theta,
		p.Xi, p.Rho)
	return modeltest.Read(t, Read, keys, maturity)
}

// moments returns Andersen's m and s², the mean and variance of v a time h on.
func moments(p reference.Heston, h float64) (m, s2 float64) {
	decay := math.Exp(-p.Kappa * h)
	m = p.Theta + (p.V0-p.Theta)*decay
	s2 = p.Xi * p.Xi * (1 - decay) / p.Kappa * (p.V0*decay + p.Theta*(1-decay)/2)
	return m, s2
}

func TestOneStepHasTheVariancesExactMoments(t *testing.T) {
	for _, p := range parameters {
		c := caseOf(t, p, 1)
		m, s2 := moments(p, 1)
		for _, name := range []string{"qe", "qe-matched", "exact-variance"} {
			t.Run(fmt.Sprint(name, p), func(t *testing.T) {
				scheme := modeltest.Scheme[model.Stepped](t, c, name)
				tracetest.Expect(t, samples, func(b *builder) []num {
					v := c.Step(b, scheme, 2)[1]
					return []num{v, v.Plus(-m).Square()}
				}, m, s2)
			})
		}
	}
}

func TestTheseStepsAreMartingales(t *testing.T) {
	for _, p := range parameters {
		c := caseOf(t, p, 1)
		for _, name := range []string{"qe", "qe-matched", "euler"} {
			tracetest.Expect(t, samples, func(b *builder) []num {
				return []num{c.Step(b, modeltest.Scheme[model.Stepped](t, c, name), 1)[0].Exp()}
			}, math.Exp(mu))
		}
	}
}

func TestExplicitStepsHaveTheMomentsOfTheirFormulas(t *testing.T) {
	const h = 0.5
	p := parameters[0]
	c, implicit, xi2 := caseOf(t, p, h), 1+p.Kappa*h, p.Xi*p.Xi
	meanX, cross := (mu-p.V0/2)*h, p.Rho*p.Xi*p.V0*h
	for name, want := range map[string]struct{ mean, variance, covariance float64 }{
		"euler": {p.V0 + p.Kappa*(p.Theta-p.V0)*h, xi2 * p.V0 * h, cross},
		"milstein": {
			(p.V0 + p.Kappa*p.Theta*h) / implicit,
			(xi2*p.V0*h + xi2*xi2*h*h/8) / implicit / implicit,
			(cross + p.Rho*p.Xi*xi2*h*h/8) / implicit,
		},
	} {
		tracetest.Expect(t, samples, func(b *builder) []num {
			state := c.Step(b, modeltest.Scheme[model.Stepped](t, c, name), 1)
			dx, dv := state[0].Plus(-meanX), state[1].Plus(-want.mean)
			return []num{dx, dv, dv.Square(), dx.Mul(dv)}
		}, 0, 0, want.variance, want.covariance)
	}
}

// Given the variances the price is lognormal, so both laws must give its mean, and that of its logarithm.
func TestLawsHaveThePricesMoments(t *testing.T) {
	for _, p := range parameters {
		c := caseOf(t, p, 1)
		integral := p.Theta + (p.V0-p.Theta)*-math.Expm1(-p.Kappa)/p.Kappa
		for _, name := range []string{"exact-variance", "gamma-expansion"} {
			t.Run(fmt.Sprint(name, p), func(t *testing.T) {
				tracetest.Expect(t, samples/4, func(b *builder) (quantities []num) {
					fine, coarse := modeltest.Scheme[model.Law](t, c, name).Growths(c.Setting(b, 32))(b.Index(0))
					for _, law := range []model.Lognormal{fine, coarse} {
						quantities = append(quantities, law.LogMean.Exp(), law.LogMean.Sub(law.Variance.Times(0.5)))
					}
					return quantities
				}, math.Exp(mu), mu-integral/2, math.Exp(mu), mu-integral/2)
			})
		}
	}
}

func TestTailSum(t *testing.T) {
	// Σ 1/(n² + a²) over n ≥ 1 is (πa·coth(πa) − 1)/2a².
	for _, a := range []float64{0.1, 3, 500} {
		f := func(n float64) float64 { return 1 / (n*n + a*a) }
		want := (math.Pi*a/math.Tanh(math.Pi*a) - 1) / (2 * a * a)
		if got := f(1) + tailSum(1, a, f); !(math.Abs(got/want-1) <= 1e-9) {
			t.Errorf("a = %v: got %v, want %v", a, got, want)
		}
	}
}

func TestTheSecondMomentBlowsUpInTime(t *testing.T) {
	c := caseOf(t, reference.Heston{V0: 0.09, Kappa: 0.5, Theta: 0.09, Xi: 1, Rho: 0.5}, 1)
	if before, after := c.Model.LogMoment(0, 2, 1),
		c.Model.LogMoment(0, 2, 3); !(before > 0.09 && before < 1 && after > 1e6) {
		t.Errorf("its logarithm is %v after a year, and %v after three", before, after)
	}
}
