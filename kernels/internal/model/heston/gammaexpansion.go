package heston

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"

	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/variate"
)

// gammaExpansion goes from date to date in one exact step of the variance, and draws ∫v dt from the series of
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
	if m.quanto {
		p.Unfit = "a quanto's drift needs the path of the variance"
	}
	return model.Law{Properties: p, Growths: m.gammaExpansionGrowths}
}

// quasiTerms is the most terms that a quasi-random point drives. Later ones vary too little to repay it.
const quasiTerms = 4

// coefficients are those of the series on one interval. With wₙ = n² + offset, 1/γₙ is unit/wₙ, and λₙ/γₙ is
// weight·n²/wₙ².
type coefficients struct{ offset, unit, weight float64 }

func (m heston) coefficients(from, to float64) coefficients {
	t, r := to-from, m.on(0, from, to)
	return coefficients{
		offset: math.Pow(r.kappa*t/(2*math.Pi), 2),
		unit:   math.Pow(r.xi*t/math.Pi, 2) / 2,
		weight: 2 * t / (math.Pi * math.Pi),
	}
}

// series is the expansion on one interval, as it is being drawn.
type series struct {
	asset
	t  num
	of func(func(coefficients) float64) num // looks a number up for the interval

	// Draw n after the first is that of term n.
	stream    variate.Stream
	firstDraw index

	vStart, vT  num
	shape, ends num // δ/2 + 2η, and v₀ + v_T
	sum         program.Var
	drawn       int // the terms in the sum

	// A quasi-random point drives η, then v_T, and then the leading terms.
	leading     int
	coordinates func(first index) variate.Coordinates
}

func (m heston) gammaExpansionGrowths(s model.Setting) model.Growths {
	v := s.B.Var(s.B.Param(m.v0[0]))
	return func(interval index) (fine, coarse model.Lognormal) {
		e := m.startSeries(s, interval, v.Get())
		v.Set(e.vT)
		if !s.Base {
			e.drawUpTo(s.PerInterval() / s.Refinement)
			coarse = e.law()
		}
		e.drawUpTo(s.PerInterval())
		return e.law(), coarse
	}
}

// startSeries draws η and v_T.
func (m heston) startSeries(s model.Setting, interval index, vStart num) *series {
	b := s.B
	e := &series{
		asset: m.only(s, interval), t: s.Length(interval), vStart: vStart,
		stream: s.Stream, firstDraw: interval.Mul(b.IndexParam(uint32(s.PerInterval() + 1))),
		coordinates: func(index) variate.Coordinates { return nil },
	}
	e.of = func(number func(coefficients) float64) num {
		return s.On(interval, func(from, to float64) float64 { return number(m.coefficients(from, to)) })
	}
	c, reverted := e.transition(e.t)

	var eta num
	if s.Timeline.Intervals() == 1 { // whose mean is the same on every path
		eta = variate.PoissonQuantile(b, m.meanOfEta(s.Timeline.Span()), e.firstUniform(s))
	} else {
		eta = s.Stream.Side(variate.Prices).Poisson(interval, vStart.Mul(reverted.OneMinus()).Div(c))
	}
	e.vT = c.Mul(s.Stream.Gamma(e.firstDraw, e.feller().Add(eta), e.coordinates(b.Index(1))))
	e.shape = e.feller().Add(eta.Times(2))
	e.ends = e.vT.Add(vStart)
	e.sum = b.Var(b.Const(0))
	return e
}

// firstUniform returns that behind η. Any quasi-random point then drives the rest of the series too.
func (e *series) firstUniform(s model.Setting) num {
	if s.Points == variate.Random {
		return s.Stream.Uniforms(e.firstDraw)[0]
	}
	e.leading = min(s.Steps, quasiTerms)
	point := s.Points.Uniforms(e.b, 1+variate.GammaCoordinates+e.leading*variate.PoissonGammaCoordinates)
	e.coordinates = func(first index) variate.Coordinates {
		return func(j int) num { return point.At(first.Plus(j)) }
	}
	return point.At(e.b.Index(0))
}

// meanOfEta is v₀·exp(−κt)/c, that of the Poisson number behind one step of the variance to time t.
func (m heston) meanOfEta(t float64) float64 {
	r := m.regimes[0]
	if r.kappa > 0 {
		t = math.Expm1(r.kappa*t) / r.kappa
	}
	return 2 * r.v0 / (r.xi * r.xi * t)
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
	offset := e.of(func(c coefficients) float64 { return c.offset })
	unit := e.of(func(c coefficients) float64 { return c.unit })
	weight := e.of(func(c coefficients) float64 { return c.weight })

	invW := n.Real().Square().Add(offset).Inverse()
	mean := e.ends.Mul(weight).Mul(n.Real().Mul(invW).Square()) // (v₀ + v_T)·λₙ/γₙ
	before := e.sum.Get()
	invGamma := invW.Mul(unit)
	e.sum.Set(before.Add(e.stream.PoissonGamma(e.firstDraw.Add(n), invGamma, e.shape, mean, quasi)))
}

// law returns that of the price, given the terms so far. The others enter by their mean and variance, from
// Lemma 3.1, as if they were normal:
//
//	mean = shape·Σ 1/γₙ + ends·Σ λₙ/γₙ,   variance = shape·Σ 1/γₙ² + 2·ends·Σ λₙ/γₙ²
func (e *series) law() model.Lognormal {
	mean := e.shape.Mul(e.rest(func(c coefficients, _, r float64) float64 { return c.unit * r }))
	mean = mean.Add(e.ends.Mul(e.rest(func(c coefficients, n2, r float64) float64 { return c.weight * n2 * r * r })))
	variance := e.shape.Mul(e.rest(func(c coefficients, _, r float64) float64 { return c.unit * c.unit * r * r }))
	variance = variance.Add(e.ends.Mul(e.rest(func(c coefficients, n2, r float64) float64 {
		return 2 * c.unit * c.weight * n2 * r * r * r
	})))

	change := e.vT.Sub(e.vStart)
	excess := e.sum.Get().Add(mean).Sub(e.theta.Mul(e.t))
	law := e.given(change, excess, e.rho.Square(), e.t)

	// The logarithm of the price's mean moves with ∫v dt by ρκ/ξ − ρ²/2.
	slope := e.rho.Mul(e.kappa).Div(e.xi).Sub(e.rho.Square().Times(0.5))
	unseen := variance.Mul(slope.Square())
	return model.Lognormal{LogMean: law.LogMean.Add(unseen.Times(0.5)), Variance: law.Variance.Add(unseen)}
}

// rest returns Σ term(n², 1/wₙ) over the terms that are not drawn.
func (e *series) rest(term func(c coefficients, n2, r float64) float64) num {
	return e.of(func(c coefficients) float64 {
		return tailSum(e.drawn, math.Sqrt(c.offset), func(n float64) float64 { return term(c, n*n, 1/(n*n+c.offset)) })
	})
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
