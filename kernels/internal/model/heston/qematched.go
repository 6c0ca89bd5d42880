package heston

import (
	"slices"

	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/market/correlation"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/model/heston/matched"
)

// qeMatched is the scheme of package matched. An asset's factors are W, Z and, in a basket, E.
//
// E's share and correlation go by the means of any parameters that change. They touch no asset's own law, and their
// effect vanishes with the step.
func (m heston) qeMatched() model.Stepped {
	s := model.Stepped{Properties: m.diffusion("qe-matched"), Assets: m.qeMatchedAssets}
	s.Auto, s.SteadyBias, s.Stable = true, true, m.qeIsStable
	s.Gives |= feature.Martingales
	if len(m.v0) > 1 {
		s.Factors = 3
		s.Areas = func(s model.Setting) correlation.Mixer {
			_, _, _, rho := m.means(s.Timeline.Maturity())
			return s.Market.Correlation.Areas(s.B, rho)
		}
	}
	return s
}

func (m heston) qeMatchedAssets(s model.Setting) model.Assets {
	return m.matchedAssets(s, 0, func(a matched.Asset, dilution matched.Blend, x, v, h num, increments []num) []num {
		dW, dZ := increments[0], increments[1]
		if dilution != nil {
			dW = dilution(v, h).Of(dW, increments[2])
		}
		x, v = a.Step(x, v, h, dW, dZ)
		return []num{x, v}
	})
}

// matchedStep returns an asset's next state. One asset by itself has no dilution.
type matchedStep func(a matched.Asset, dilution matched.Blend, x, v, h num, increments []num) []num

// matchedAssets returns the dynamics that take such a step. Their state is x, v and some loadings.
func (m heston) matchedAssets(s model.Setting, loadings int, step matchedStep) model.Assets {
	alwaysQuadratic := !m.ever(func(r regime) bool { return !matched.AlwaysQuadratic(r.kappa, r.theta, r.xi) })
	dilution := func(matched.Asset, index) matched.Blend { return nil }
	if len(m.v0) > 1 {
		dilution = matched.NewDilution(m.means(s.Timeline.Maturity())).Trace(s.B)
	}

	parameters, meanVolatility := m.parameters(s), m.meanVolatility(s)
	return func(interval, i index) model.Dynamics {
		p := parameters(interval, i)
		a := matched.Asset{Mu: p.mu, Kappa: p.kappa, Theta: p.theta, Xi: p.xi, Rho: p.rho, AlwaysQuadratic: alwaysQuadratic}
		return model.Dynamics{
			Start: append([]num{s.B.Const(0), p.v0}, slices.Repeat([]num{s.B.Const(0)}, loadings)...),
			Step: func(state []num, _, h num, increments []num) []num {
				return step(a, dilution(a, i), state[0], state[1], h, increments)
			},
			Carry:    p.mu,
			Skew:     new(p.rho.Mul(p.xi)),
			Variance: func(state []num, _ num) num { return state[1] },
			Kappa:    p.kappa,
			Theta:    p.theta,

			MeanVolatility: meanVolatility(p, interval, i),
		}
	}
}
