package kernels

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"gpumlmc/internal/job"
)

// gbm is geometric Brownian motion, dS = (r − q)·S dt + σ·S dW.
type gbm struct {
	*market
	sigma []job.Curve
}

func readGBM(keys job.Section, m *market) model {
	m.readAssets(keys, maxAssets)
	g := gbm{m, keys.Curves("volatility", len(m.spot), job.NotNegative)}
	warnOfPercent(keys, "volatility", 3, valuesOf(g.sigma)...)
	return g
}

func (g gbm) dates() []float64    { return breaksOf(g.sigma...) }
func (g gbm) volatility() float64 { return slices.Max(valuesOf(g.sigma)) }

func (g gbm) logMoment(i int, p, t float64) float64 {
	sigma := g.sigma[i]
	variance := job.Curve{Times: sigma.Times, Values: floats.MulTo(slices.Clone(sigma.Values), sigma.Values, sigma.Values)}
	return p * (p - 1) * variance.Mean(0, t) * t / 2
}

// Each asset has one Brownian motion, so Milstein's scheme needs no Lévy area.
func (g gbm) schemes(float64) []scheme {
	schemes := []scheme{
		{name: "exact", auto: true, factors: 1, refinement: 2, exact: true, logarithmic: true, stepper: g.with(0, gbmAsset.exact)},
		{name: "milstein", factors: 1, refinement: 2, stepper: g.with(1, gbmAsset.milstein)},
		{name: "euler", factors: 1, refinement: 4, stepper: g.with(1, gbmAsset.euler)},
	}
	for i := range schemes {
		schemes[i].still = slices.Min(valuesOf(g.sigma)) == 0
	}
	return schemes
}

type gbmAsset struct{ mu, sigma num }

func (g gbm) with(start float64, step func(a gbmAsset, x, h, dW num) num) stepper {
	return func(b *builder, t timeline) func(piece, i index) dynamics {
		carry := t.byAsset(b, len(g.spot), g.carry)
		sigma := t.byAsset(b, len(g.spot), func(i int, from, to float64) float64 { return g.sigma[i].Mean(from, to) })
		return func(piece, i index) dynamics {
			a := gbmAsset{carry(piece, i), sigma(piece, i)}
			return dynamics{
				start: []num{b.Const(start)},
				step:  func(x []num, h num, dW []num) []num { return []num{step(a, x[0], h, dW[0])} },
				carry: a.mu, variance: func([]num) num { return a.sigma.Square() },
			}
		}
	}
}

// exact is log S′ = log S + (μ − σ²/2)·h + σ·ΔW.
func (a gbmAsset) exact(x, h, dW num) num {
	return x.Add(a.mu.Sub(a.sigma.Square().Times(0.5)).Mul(h).Add(a.sigma.Mul(dW)))
}

// euler is S′ = S + S·(μ·h + σ·ΔW).
func (a gbmAsset) euler(s, h, dW num) num {
	return s.Add(s.Mul(a.mu.Mul(h).Add(a.sigma.Mul(dW))))
}

// milstein is S′ = S + S·(μ·h + σ·ΔW + ½σ²·(ΔW² − h)).
func (a gbmAsset) milstein(s, h, dW num) num {
	half := a.sigma.Square().Times(0.5)
	return s.Add(s.Mul(a.mu.Sub(half).Mul(h).Add(a.sigma.Add(half.Mul(dW)).Mul(dW))))
}
