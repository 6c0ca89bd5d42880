package model

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/market"
)

// gbm is geometric Brownian motion, dS = (r − q)·S dt + σ·S dW.
type gbm struct {
	sigma  []job.Curve
	quanto bool
}

// ReadGBM is the Reader of geometric Brownian motion.
func ReadGBM(keys job.Section) (Model, *market.Market) {
	m := market.ReadAssets(keys, market.MaxAssets)
	sigma := keys.Curves("volatility", m.Assets(), job.NotNegative)
	market.WarnOfPercent(keys, "volatility", 3, market.Values(sigma)...)
	if m.Quanto != nil {
		m.Quanto.Sigma = sigma
	}
	return gbm{sigma, m.Quanto != nil}, m
}

func (g gbm) Traits(float64) Traits {
	dates := market.Breaks(g.sigma)
	return Traits{
		Volatility: slices.Max(market.Values(g.sigma)), Sigma: g.sigma,
		Dates: dates, Curves: len(dates) > 0, ScaleFree: true,
	}
}

func (g gbm) LogMoment(i int, p, t float64) float64 {
	sigma := g.sigma[i]
	squares := floats.MulTo(slices.Clone(sigma.Values), sigma.Values, sigma.Values)
	variance := job.Curve{Times: sigma.Times, Values: squares}
	return p * (p - 1) * variance.Mean(0, t) * t / 2
}

// Each asset has one Brownian motion, so Milstein's scheme needs no Lévy area.
func (g gbm) Schemes(float64) []Scheme {
	smoothness := Smoothness{ZeroVolatility: slices.Min(market.Values(g.sigma)) == 0}
	if !g.quanto { // under which the volatility is in the market's forward too
		smoothness.OfOneAsset = Keys{"volatility"}
	}
	properties := func(name string, refinement int) Properties {
		return Properties{
			Name: name, Gives: Diffusion, State: Growth, Factors: 1,
			Convergence: Convergence{Refinement: refinement},
			Smoothness:  smoothness,
		}
	}
	exact := properties("exact", 2)
	exact.Auto, exact.Exact, exact.State = true, true, LogGrowth
	return []Scheme{
		Stepped{Properties: exact, Assets: g.assets(0, gbmAsset.exact)},
		Stepped{Properties: properties("milstein", 2), Assets: g.assets(1, gbmAsset.milstein)},
		Stepped{Properties: properties("euler", 4), Assets: g.assets(1, gbmAsset.euler)},
		g.exactConditional(exact),
	}
}

// exactConditional has the law of exact, but leaves all the noise to inner paths, for the sake of their likelihood ratio.
func (g gbm) exactConditional(exact Properties) Scheme {
	s := Stepped{Properties: exact}
	s.Name, s.LawOf = "exact-conditional", exact.Name
	s.Gives = s.Gives&^(feature.Exits|feature.Thinning|feature.Smoothings|feature.QuasiRandom) | feature.InnerPaths
	s.Gives |= feature.LikelihoodRatio.If(!s.ZeroVolatility)

	s.Assets = func(setting Setting) Assets {
		whole := g.assets(0, gbmAsset.exact)(setting)
		return func(interval, i index) Dynamics {
			d := whole(interval, i)
			step, zero := d.Step, setting.B.Const(0)
			d.Start = []num{zero, zero}
			d.Step = func(state []num, t, h num, _ []num) []num {
				mean := step(state, t, h, []num{zero})[0]
				return []num{mean, d.Variance(state, t).Mul(h).Sqrt()}
			}
			return d
		}
	}
	s.Mixture = func(setting Setting) Mixture {
		n, entry := len(g.sigma), setting.Market.Correlation.Entries()
		C := setting.Timeline.ByAsset(setting.B, n*n, func(ij int, _, _ float64) float64 { return entry(ij/n, ij%n) })
		return Mixture{
			Mix: func(_ index, unused Increments) Increments { return unused },
			Covariance: func(interval, i, j index, left, right []num) num {
				return left[0].Mul(right[0]).Mul(C(interval, i.Times(n).Add(j)))
			},
		}
	}
	return s
}

type gbmAsset struct{ mu, sigma num }

// assets returns the dynamics whose one component goes from a start by a step.
func (g gbm) assets(start float64, step func(a gbmAsset, x, h, dW num) num) func(Setting) Assets {
	return func(s Setting) Assets {
		carry := s.Carry()
		sigma := s.Timeline.ByAsset(s.B, len(g.sigma), func(i int, from, to float64) float64 {
			return g.sigma[i].Mean(from, to)
		})
		return func(interval, i index) Dynamics {
			a := gbmAsset{carry(interval, i), sigma(interval, i)}
			return Dynamics{
				Start:    []num{s.B.Const(start)},
				Step:     func(x []num, _, h num, dW []num) []num { return []num{step(a, x[0], h, dW[0])} },
				Carry:    a.mu,
				Variance: func([]num, num) num { return a.sigma.Square() },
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
