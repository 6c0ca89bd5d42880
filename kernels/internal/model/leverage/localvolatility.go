package leverage

import (
	"math"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/model"
)

// localVolatility is Dupire's model, dS = (r − q)·S dt + σ(t, S)·S dW.
type localVolatility struct{ Leverage }

// ReadLocalVolatility is the model's Reader.
func ReadLocalVolatility(keys job.Section) (model.Model, *market.Market) {
	l, m := Read(keys, false)
	return localVolatility{l}, m
}

// The upper tail is that of a lognormal, since σ is flat beyond the quotes.
func (m localVolatility) LogMoment(i int, p, t float64) float64 {
	return p * (p - 1) * math.Pow(m.UpperWing(i, t), 2) * t / 2
}

// Each asset's σ depends on its own price alone, so Milstein's scheme needs no Lévy area.
func (m localVolatility) Schemes(float64) []model.Scheme {
	properties := func(name string, refinement int) model.Properties {
		return model.Properties{
			Name: name, Auto: name == "milstein", Gives: model.Diffusion &^ feature.Exits, State: model.LogGrowth, Factors: 1,
			Convergence: model.Convergence{Refinement: refinement},
		}
	}
	return []model.Scheme{
		model.Stepped{Properties: properties("milstein", 2), Assets: m.assets(milstein)},
		model.Stepped{Properties: properties("euler", 4), Assets: m.assets(euler)},
	}
}

// move is that of x = log S/S₀ over a step without its carry, given σ at its start.
type move func(sigma Local, h, dW num) num

func (m localVolatility) assets(move move) func(model.Setting) model.Assets {
	return func(s model.Setting) model.Assets {
		carry, volatility := s.Carry(), m.Trace(s)
		return func(interval, i index) model.Dynamics {
			mu, at := carry(interval, i), volatility(interval, i)
			return model.Dynamics{
				Start: []num{s.B.Const(0)},
				Step: func(x []num, t, h num, dW []num) []num {
					return []num{x[0].Add(mu.Mul(h).Add(move(at(x[0], t), h, dW[0])))}
				},
				Carry:    mu,
				Variance: func(x []num, t num) num { return at(x[0], t).Value.Square() },
			}
		}
	}
}

// euler is σ·ΔW − ½σ²h.
func euler(sigma Local, h, dW num) num { return sigma.Value.Mul(dW.Sub(sigma.Value.Mul(h.Times(0.5)))) }

// milstein adds c·(Z² − 1), with c = ½σσ′h and Z = ΔW/√h, and takes the drift that keeps the price a martingale:
//
//	σ·ΔW + c·Z² − log E[exp(σ·ΔW + c·Z²)],   log E[…] = ½σ²h/(1 − 2c) − ½·log(1 − 2c)
//
// The σ in that is first multiplied by 1 + g, with g = ¼σ(σ″ − 3σ′)h. This is the term in h·ΔW of the Itô-Taylor expansion
// (Kloeden and Platen, 14.2), and with it the bias under a smooth σ falls as h².
//
// A long step in a steep wing would have heavy tails, so g and c are bounded. The series in c is then right to a few 10⁻⁵.
func milstein(local Local, h, dW num) num {
	const mostC, mostG = 0.05, 0.25
	within := func(x num, most float64) num { return x.AtLeast(-most).Min(h.Constant(most)) }
	sigma, slope, curvature := local.Value, local.Slope, local.Curvature
	c := within(sigma.Mul(slope).Mul(h.Times(0.5)), mostC)
	bend := curvature.Sub(slope.Times(3)) // σ″ − 3σ′
	g := within(sigma.Mul(bend).Mul(h.Times(0.25)), mostG)
	sigma = sigma.Add(sigma.Mul(g))

	halfVariance := sigma.Square().Mul(h.Times(0.5))
	logMean := halfVariance.Mul(c.Polynomial(1, 2, 4)).Add(c.Mul(c.Polynomial(1, 1, 4./3)))
	diffusion := sigma.Mul(dW)
	z2 := dW.Square().Div(h)
	return diffusion.Add(c.Mul(z2)).Sub(logMean)
}
