package levy

import (
	"math"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/model"
)

// vg is the variance gamma model of Madan, Carr and Chang (1998): X = θG + σ·W(G), with G a gamma
// process of mean t and variance νt.
type vg struct{ sigma, nu, theta float64 }

// ReadVG is that model's Reader.
func ReadVG(keys job.Section) (model.Model, *market.Market) {
	m := readMarket(keys)
	p := vg{
		sigma: keys.Number("sigma", job.NotNegative),
		nu:    keys.Number("nu", job.Positive),
		theta: keys.Number("theta", job.Any),
	}
	market.WarnOfPercent(keys, "sigma", 3, p.sigma)
	if !keys.Failed() && !(p.cumulant(1) < math.Inf(1)) {
		keys.Fault("nu", "the asset has no finite mean unless nu·(theta + sigma²/2) is under 1")
	}
	return levy{p}, m
}

func (m vg) cumulant(p float64) float64 {
	return -math.Log1p(-m.nu*p*(m.theta+m.sigma*m.sigma*p/2)) / m.nu
}

func (vg) properties() model.Properties {
	return model.Properties{
		Name:        "exact",
		Convergence: model.Convergence{Exact: true, WeakOrder: gridOrder},
		Smoothness:  model.Smoothness{NonDifferentiable: model.Keys{"nu", "time"}},
	}
}

func (m vg) increment(s model.Setting, draw index, h num) (fine, coarse num) {
	b := s.B
	z := s.Stream.StandardNormals(draw)[0]
	g := s.Stream.Gamma(draw, h.Div(b.Param(m.nu)), nil).Mul(b.Param(m.nu))
	dX := g.Mul(b.Param(m.theta)).Add(g.Sqrt().Mul(z).Mul(b.Param(m.sigma)))
	dX = dX.Sub(h.Mul(b.Param(m.cumulant(1))))
	return dX, dX
}
