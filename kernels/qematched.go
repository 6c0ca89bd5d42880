package kernels

import (
	"gpumlmc/kernels/internal/market/correlation"
	"gpumlmc/kernels/internal/model/qe"
)

// qeMatched is the scheme of package qe. An asset's factors are W, Z and, in a basket, E.
func (m heston) qeMatched() scheme {
	s := scheme{
		name: "qe-matched", auto: true, dropsLevyArea: true, martingales: true, steadyBias: true,
		stable: m.qeIsStable, stepper: m.qeMatchedStepper,
	}
	if len(m.spot) > 1 {
		s.factors = 3
		s.areas = func(b *builder) correlation.Mixer { return m.correlation.Areas(b, m.rho) }
	}
	return s
}

func (m heston) qeMatchedStepper(b *builder, t timeline) func(piece, i index) dynamics {
	alwaysQuadratic := true
	for i, xi := range m.xi {
		alwaysQuadratic = alwaysQuadratic && qe.AlwaysQuadratic(m.kappa[i], m.theta[i], xi)
	}
	var dilute qe.Driver
	if len(m.spot) > 1 {
		dilute = qe.NewDilution(m.kappa, m.theta, m.xi, m.rho).Trace(b)
	}

	parameters := m.tables(b, t)
	return func(piece, i index) dynamics {
		p, v0 := parameters(piece, i)
		asset := qe.Asset{Mu: p.mu, Kappa: p.kappa, Theta: p.theta, Xi: p.xi, Rho: p.rho, AlwaysQuadratic: alwaysQuadratic}
		return dynamics{
			start: []num{b.Const(0), v0},
			step: func(state []num, h num, increments []num) []num {
				x, v := state[0], state[1]
				dW, dZ := increments[0], increments[1]
				if dilute != nil {
					dW = dilute(asset, i, v, h, dW, increments[2])
				}
				x, v = asset.Step(x, v, h, dW, dZ)
				return []num{x, v}
			},
			carry:     p.mu,
			variance:  func(state []num) num { return state[1] },
			reversion: reversion{p.kappa, p.theta},
		}
	}
}
