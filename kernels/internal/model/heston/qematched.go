package heston

import (
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/market/correlation"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/model/heston/matched"
)

// qeMatched is the scheme of package matched. An asset's factors are W, Z and, in a basket, E.
//
// E's share and correlation go by the means of any parameters that change. They touch no asset's own law, and their
// effect vanishes with the step.
func (m heston) qeMatched() model.Scheme {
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
	alwaysQuadratic := !m.ever(func(r regime) bool { return !matched.AlwaysQuadratic(r.kappa, r.theta, r.xi) })
	var dilute matched.Driver
	if len(m.v0) > 1 {
		dilute = matched.NewDilution(m.means(s.Timeline.Maturity())).Trace(s.B)
	}

	parameters := m.parameters(s)
	return func(interval, i index) model.Dynamics {
		p := parameters(interval, i)
		a := matched.Asset{Mu: p.mu, Kappa: p.kappa, Theta: p.theta, Xi: p.xi, Rho: p.rho, AlwaysQuadratic: alwaysQuadratic}
		return model.Dynamics{
			Start: []num{s.B.Const(0), p.v0},
			Step: func(state []num, _, h num, increments []num) []num {
				x, v := state[0], state[1]
				dW, dZ := increments[0], increments[1]
				if dilute != nil {
					dW = dilute(a, i, v, h, dW, increments[2])
				}
				x, v = a.Step(x, v, h, dW, dZ)
				return []num{x, v}
			},
			Carry:    p.mu,
			Skew:     new(p.rho.Mul(p.xi)),
			Variance: func(state []num, _ num) num { return state[1] },
			Kappa:    p.kappa,
			Theta:    p.theta,
		}
	}
}
