package levy

import (
	"math"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/variate"
)

// process is what one model has of its own.
type process interface {
	// cumulant is K(p) = log E[exp(p·X₁)], or NaN if that is infinite.
	cumulant(p float64) float64

	// properties are those of its one scheme, apart from what all such schemes share.
	properties() model.Properties

	// increment draws X over a step of length h, less h·K(1). The second result is what the coarse
	// path takes of that step.
	increment(s model.Setting, draw index, h num) (fine, coarse num)
}

type levy struct{ process }

// readMarket reads that of the one asset.
func readMarket(keys job.Section) *market.Market {
	m := market.ReadAssets(keys, 1)
	if m.Quanto == nil {
		return m
	}
	if m.Quanto.Loading[0] != 0 {
		keys.Fault("quanto.correlation", "this model has no Brownian motion for an exchange rate to move with; give 0")
	}
	m.Quanto.Sigma = []job.Curve{{Values: []float64{0}}}
	return m
}

func (m levy) Traits(float64) model.Traits {
	K := m.cumulant

	// The variance is K″, and the square of a large jump is K⁗/K″. Both are taken by differences
	// within [0, 1], where K is sure to be finite.
	second := func(p float64) float64 { return 16 * (K(p-0.25) - 2*K(p) + K(p+0.25)) }
	fourth := 16 * (second(0.25) - 2*second(0.5) + second(0.75))
	return model.Traits{
		Volatility: math.Sqrt(max(4*(K(1)-2*K(0.5)), 0)),
		JumpSize:   math.Sqrt(max(fourth/second(0.5), 0)),

		ScaleFree: true,
	}
}

func (m levy) LogMoment(_ int, p, t float64) float64 {
	moment := t * (m.cumulant(p) - p*m.cumulant(1))
	if math.IsNaN(moment) {
		return math.Inf(1)
	}
	return moment
}

// gridOrder is the weak order of a path's extremes on a grid, where the steps themselves are exact.
// TestValidateRatesOfJumpModels finds from 0.7 to 1.1.
const gridOrder = 0.8

func (m levy) Schemes(float64) []model.Scheme {
	p := m.properties()
	p.Auto, p.Refinement, p.ZeroVolatility = true, 2, true
	p.ExtremeSteps = 16 // on fewer, the corrections of an extreme still grow from level to level
	p.Gives = model.OnGrid | feature.AnyBasket | feature.Negation
	p.State = model.LogGrowth
	source := func(s model.Setting) model.Source { return source{s, m.process} }
	return []model.Scheme{model.Stepped{Properties: p, Assets: assets, Source: source}}
}

// assets takes the step x′ = x + μh + ΔX.
func assets(s model.Setting) model.Assets {
	carry := s.Carry()
	return func(interval, i index) model.Dynamics {
		start := s.B.Const(0)
		mu := carry(interval, i)
		return model.Dynamics{
			Start:    []num{start},
			Step:     func(x []num, _, h num, dX []num) []num { return []num{x[0].Add(mu.Mul(h).Add(dX[0]))} },
			Carry:    mu,
			Variance: func([]num, num) num { return s.B.Const(0) },
		}
	}
}

// source gives each step's two increments.
type source struct {
	model.Setting
	process process
}

func (s source) Draw(_ variate.Stream, pass index, steps int, h num) (all []model.Increments) {
	for n := range steps {
		fine, coarse := s.process.increment(s.Setting, pass.Times(steps).Plus(n), h)
		all = append(all, func(index) []num { return []num{fine, coarse} })
	}
	return all
}

func (s source) Join(steps []model.Increments) model.Increments {
	if len(steps) == 1 {
		return steps[0]
	}
	total := s.B.Const(0)
	for _, step := range steps {
		total = total.Add(step(s.B.Index(0))[1])
	}
	return func(index) []num { return []num{total} }
}
