package heston

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"

	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/variate"
)

// gammaExpansion goes to maturity in one exact step of the variance, and draws ∫v dt from the series of
// Glasserman and Kim (2011). A level's steps are the terms drawn. With their X₁, X₂ and X₃ added up term
// by term, their δ/2 = 2κθ/ξ², and λₙ and γₙ as under their (2.8),
//
//	∫v dt = Σₙ Γ(δ/2 + 2η + Nₙ)/γₙ,   Nₙ Poisson with mean (v₀ + v_T)·λₙ
//	γₙ = (κ²T² + 4π²n²)/(2ξ²T²),      λₙ = 16π²n²/(ξ²T·(κ²T² + 4π²n²))
//
// Their Bessel variable η is, jointly with v_T, the Poisson number behind that step.
func (m heston) gammaExpansion(maturity float64) model.Law {
	p := m.conditional("gamma-expansion", maturity)
	p.Gives |= feature.QuasiRandom
	p.Coarsest *= 2 // the terms start to fall at n = κT/2π, and this starts from n = κT/8
	return model.Law{Properties: p, Draw: m.drawGammaExpansion}
}

// quasiTerms is the most terms that a quasi-random point drives. Later ones vary too little to repay it.
const quasiTerms = 4

// series is the expansion as it is being drawn.
type series struct {
	asset
	stream variate.Stream
	t      num

	// With wₙ = n² + offset, 1/γₙ is unit/wₙ, and λₙ/γₙ is weight·n²/wₙ².
	offset, unit, weight float64

	vT, shape, ends num // v_T, δ/2 + 2η, and v₀ + v_T
	sum             program.Var
	drawn           int // the terms in the sum

	// A quasi-random point drives η, then v_T, and then the leading terms.
	leading     int
	coordinates func(first index) variate.Coordinates
}

func (m heston) drawGammaExpansion(s model.Setting) (fine, coarse model.Lognormal) {
	e := m.startSeries(s)
	if !s.Base {
		e.drawUpTo(s.Steps / s.Refinement)
		coarse = e.law()
	}
	e.drawUpTo(s.Steps)
	return e.law(), coarse
}

// startSeries draws η and v_T.
func (m heston) startSeries(s model.Setting) *series {
	b, maturity := s.B, s.Timeline.Span()
	t := b.Param(maturity)
	e := &series{
		asset: m.first(s), stream: s.Stream, t: t,
		offset:      math.Pow(m.kappa[0]*maturity/(2*math.Pi), 2),
		unit:        math.Pow(m.xi[0]*maturity/math.Pi, 2) / 2,
		weight:      2 * maturity / (math.Pi * math.Pi),
		coordinates: func(index) variate.Coordinates { return nil },
	}
	c, _ := e.transition(t)

	u := s.Stream.Uniforms(b.Index(0))[0]
	if s.Points != variate.Random {
		e.leading = min(s.Steps, quasiTerms)
		point := s.Points.Uniforms(b, 1+variate.GammaCoordinates+e.leading*variate.PoissonGammaCoordinates)
		u = point.At(b.Index(0))
		e.coordinates = func(first index) variate.Coordinates {
			return func(j int) num { return point.At(first.Plus(j)) }
		}
	}

	eta := variate.PoissonQuantile(b, m.meanOfEta(maturity), u)
	e.vT = c.Mul(s.Stream.Gamma(b.Index(0), e.feller().Add(eta), e.coordinates(b.Index(1))))
	e.shape = e.feller().Add(eta.Times(2))
	e.ends = e.vT.Add(e.v0)
	e.sum = b.Var(b.Const(0))
	return e
}

// meanOfEta is v₀·exp(−κt)/c, that of the Poisson number behind one step of the variance to time t.
func (m heston) meanOfEta(t float64) float64 {
	if kappa := m.kappa[0]; kappa > 0 {
		t = math.Expm1(kappa*t) / kappa
	}
	return 2 * m.v0[0] / (m.xi[0] * m.xi[0] * t)
}

// drawUpTo adds the terms that the sum lacks.
func (e *series) drawUpTo(terms int) {
	b := e.b
	if last := min(terms, e.leading); e.drawn < last {
		b.Loop(b.Index(last-e.drawn), func(i index) {
			first := i.Plus(e.drawn).Times(variate.PoissonGammaCoordinates).Plus(1 + variate.GammaCoordinates)
			e.add(i.Plus(e.drawn+1), e.coordinates(first))
		})
		e.drawn = last
	}
	if e.drawn < terms {
		first := b.IndexParam(uint32(e.drawn + 1))
		b.Loop(b.IndexParam(uint32(terms-e.drawn)), func(i index) { e.add(first.Add(i), nil) })
		e.drawn = terms
	}
}

// add draws term n.
func (e *series) add(n index, quasi variate.Coordinates) {
	b := e.b
	invW := n.Real().Square().Add(b.Param(e.offset)).Inverse()
	mean := e.ends.Mul(b.Param(e.weight)).Mul(n.Real().Mul(invW).Square()) // (v₀ + v_T)·λₙ/γₙ
	before := e.sum.Get()
	invGamma := invW.Mul(b.Param(e.unit))
	e.sum.Set(before.Add(e.stream.PoissonGamma(n, invGamma, e.shape, mean, quasi)))
}

// law returns that of the price, given the terms so far. The others enter by their mean and variance, from
// Lemma 3.1, as if they were normal:
//
//	mean = shape·Σ 1/γₙ + ends·Σ λₙ/γₙ,   variance = shape·Σ 1/γₙ² + 2·ends·Σ λₙ/γₙ²
func (e *series) law() model.Lognormal {
	unit, weight := e.unit, e.weight
	mean := e.shape.Mul(e.rest(unit, func(_, r float64) float64 { return r }))
	mean = mean.Add(e.ends.Mul(e.rest(weight, func(n2, r float64) float64 { return n2 * r * r })))
	variance := e.shape.Mul(e.rest(unit*unit, func(_, r float64) float64 { return r * r }))
	variance = variance.Add(e.ends.Mul(e.rest(2*unit*weight, func(n2, r float64) float64 { return n2 * r * r * r })))

	change := e.vT.Sub(e.v0)
	excess := e.sum.Get().Add(mean).Sub(e.theta.Mul(e.t))
	law := e.given(change, excess, e.rho.Square(), e.t)

	// The logarithm of the price's mean moves with ∫v dt by ρκ/ξ − ρ²/2.
	slope := e.rho.Mul(e.kappa).Div(e.xi).Sub(e.rho.Square().Times(0.5))
	unseen := variance.Mul(slope.Square())
	return model.Lognormal{LogMean: law.LogMean.Add(unseen.Times(0.5)), Variance: law.Variance.Add(unseen)}
}

// rest returns scale·Σ term(n², 1/wₙ) over the terms that are not drawn.
func (e *series) rest(scale float64, term func(n2, r float64) float64) num {
	sum := tailSum(e.drawn, math.Sqrt(e.offset), func(n float64) float64 { return term(n*n, 1/(n*n+e.offset)) })
	return e.b.Param(scale * sum)
}

// tailSum returns Σ f(n) over n > last, for a smooth f that falls at least as 1/n² past some knee.
//
// From 200 terms past the knee the sum is an integral, which is taken in 1/n, plus the first correction
// of the midpoint rule. That leaves a relative error of about 200⁻⁴.
func tailSum(last int, knee float64, f func(n float64) float64) (sum float64) {
	direct := 200 + int(min(knee, 1e6))
	for n := last + direct; n > last; n-- {
		sum += f(float64(n))
	}
	edge := float64(last+direct) + 0.5
	integral := quad.Fixed(func(u float64) float64 { return f(1/u) / (u * u) }, 0, 1/edge, 12, nil, 0)
	return sum + integral + (f(edge+0.5)-f(edge-0.5))/24
}
