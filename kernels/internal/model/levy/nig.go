package levy

import (
	"math"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/model"
)

// nig is the normal inverse Gaussian model of Barndorff-Nielsen (1997): X = βI + W(I), with I inverse
// Gaussian of mean δt/γ, and γ = √(α² − β²).
type nig struct{ alpha, beta, delta float64 }

// ReadNIG is that model's Reader.
func ReadNIG(keys job.Section) (model.Model, *market.Market) {
	m := readMarket(keys)
	p := nig{
		alpha: keys.Number("alpha", job.Positive),
		beta:  keys.Number("beta", job.Any),
		delta: keys.Number("delta", job.Positive),
	}
	if !keys.Failed() && !(p.gamma(0) > 0 && p.alpha >= math.Abs(p.beta+1)) {
		keys.Fault("alpha", "must be above both |beta| and |beta + 1|, or the asset has no finite mean")
	}
	return levy{p}, m
}

// gamma is γ with β + p in place of β.
func (m nig) gamma(p float64) float64 { return math.Sqrt(m.alpha*m.alpha - (m.beta+p)*(m.beta+p)) }

func (m nig) cumulant(p float64) float64 { return m.delta * (m.gamma(0) - m.gamma(p)) }

func (nig) properties() model.Properties {
	return model.Properties{
		Name:        "exact",
		Convergence: model.Convergence{Exact: true, WeakOrder: gridOrder},
		Smoothness:  model.Smoothness{NonDifferentiable: model.Keys{"alpha", "beta", "delta", "time"}},
	}
}

func (m nig) increment(s model.Setting, draw index, h num) (fine, coarse num) {
	b, gamma := s.B, m.gamma(0)
	z := s.Stream.StandardNormals(draw)
	u := s.Stream.Uniforms(draw)[2]

	// Over its mean, I is the root r = 1 + y + √(y² + 2y) with the chance 1/(1 + r), and else 1/r
	// (Michael, Schucany and Haas, 1976).
	y := z[0].Square().Div(h.Mul(b.Param(2 * m.delta * gamma)))
	r := y.Mul(y.Plus(2)).Sqrt().Add(y).Plus(1)
	larger := u.Mul(r.Plus(1)).Less(b.Const(1))
	i := larger.Select(r, r.Inverse()).Mul(h.Mul(b.Param(m.delta / gamma)))

	dX := i.Mul(b.Param(m.beta)).Add(i.Sqrt().Mul(z[1]))
	dX = dX.Sub(h.Mul(b.Param(m.cumulant(1))))
	return dX, dX
}
