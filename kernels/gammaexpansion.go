package kernels

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"
)

// gammaExpansion goes to maturity in one exact step of the variance, and draws ∫v dt from
// the series of Glasserman and Kim (2011). A level's steps are the terms drawn:
//
//	∫v dt = Σₙ Γ(2κθ/ξ² + 2η + Nₙ)/γₙ,   Nₙ Poisson with mean (v₀ + v_T)·λₙ
//	γₙ = (κ²T² + 4π²n²)/(2ξ²T²),   λₙ = 8π²n²/(ξ⁴T³γₙ)
//
// Their Bessel variable η is, jointly with v_T, the Poisson number behind that step.
func (m heston) gammaExpansion(l level) (fine, coarse lognormal) {
	maturity := l.timeline.maturity()
	b, t := l.b, l.b.Param(maturity)
	a, v0 := m.first(l)
	c, _ := a.transition(t)

	// A quasi-random point drives η, then v_T, and then the leading terms.
	u, leading := b.Uniforms(l.stream, b.Index(0))[0], 0
	from := func(index) coordinates { return nil }
	if l.sampling.quasi() {
		leading = min(l.Steps, quasiTerms)
		point := l.point(1 + gammaCoordinates + leading*poissonGammaCoordinates)
		u, from = point.At(b.Index(0)), func(first index) coordinates {
			return func(j int) num { return point.At(first.Plus(j)) }
		}
	}
	eta := fixedPoisson(b, m.arrivals(maturity), u)
	v := c.Mul(l.gamma(b.Index(0), a.feller().Add(eta), from(b.Index(1))))
	shape, ends := a.feller().Add(eta.Times(2)), v.Add(v0)

	// With w = n² + (κT/2π)², 1/γₙ is unit/w and λₙ/γₙ is weight·n²/w².
	offset := math.Pow(m.kappa[0]*maturity/(2*math.Pi), 2)
	unit, weight := math.Pow(m.xi[0]*maturity/math.Pi, 2)/2, 2*maturity/(math.Pi*math.Pi)

	series, drawn := b.Var(b.Const(0)), 0
	add := func(n index, quasi coordinates) {
		inverse := n.Real().Square().Add(b.Param(offset)).Inverse()
		mean := ends.Mul(b.Param(weight)).Mul(n.Real().Mul(inverse).Square())
		series.Set(series.Get().Add(l.poissonGamma(n, inverse.Mul(b.Param(unit)), shape, mean, quasi)))
	}
	upTo := func(terms int) lognormal {
		if last := min(terms, leading); drawn < last {
			b.Loop(b.Index(last-drawn), func(i index) {
				add(i.Plus(drawn+1), from(i.Plus(drawn).Times(poissonGammaCoordinates).Plus(1+gammaCoordinates)))
			})
			drawn = last
		}
		if first := b.IndexParam(uint32(drawn + 1)); drawn < terms {
			b.Loop(b.IndexParam(uint32(terms-drawn)), func(i index) { add(first.Add(i), nil) })
		}
		drawn = terms

		// The terms left out enter by their mean, and by their variance as if they were normal.
		rest := func(scale float64, term func(n2, inverse float64) float64) num {
			return b.Param(scale * tailSum(terms, math.Sqrt(offset), func(n float64) float64 { return term(n*n, 1/(n*n+offset)) }))
		}
		mean := shape.Mul(rest(unit, func(_, r float64) float64 { return r })).
			Add(ends.Mul(rest(weight, func(n2, r float64) float64 { return n2 * r * r })))
		variance := shape.Mul(rest(unit*unit, func(_, r float64) float64 { return r * r })).
			Add(ends.Mul(rest(2*unit*weight, func(n2, r float64) float64 { return n2 * r * r * r })))
		law := a.given(v.Sub(v0), series.Get().Add(mean).Sub(a.theta.Mul(t)), a.rho.Square(), t)
		unseen := variance.Mul(a.rho.Mul(a.kappa).Div(a.xi).Sub(a.rho.Square().Times(0.5)).Square())
		return lognormal{law.logMean.Add(unseen.Times(0.5)), law.variance.Add(unseen)}
	}
	if !l.Base {
		coarse = upTo(l.Steps / l.refinement)
	}
	return upTo(l.Steps), coarse
}

// quasiTerms is the most terms that a quasi-random point drives. Later ones vary too little to repay it.
const quasiTerms = 4

// arrivals returns the mean of the Poisson number behind one step of the variance to time t.
func (m heston) arrivals(t float64) float64 {
	if kappa := m.kappa[0]; kappa > 0 {
		t = math.Expm1(kappa*t) / kappa
	}
	return 2 * m.v0[0] / (m.xi[0] * m.xi[0] * t)
}

// fixedPoisson inverts a Poisson distribution of known mean at u, by counting the steps of its CDF under u.
func fixedPoisson(b *builder, mean float64, u num) num {
	reach := 7*math.Sqrt(mean) + 12 // further out, a step is too small for a 32-bit u to see
	lowest, law := max(math.Floor(mean-reach), 0), distuv.Poisson{Lambda: mean}
	var steps []float64
	for k := lowest; k < mean+reach; k++ {
		steps = append(steps, law.CDF(k))
	}
	cdf, count := b.Table(steps), b.Var(b.Param(lowest))
	b.Loop(b.IndexParam(uint32(len(steps))), func(k index) {
		count.Set(count.Get().Add(cdf.At(k).Less(u).Select(b.Const(1), b.Const(0))))
	})
	return count.Get()
}

// tailSum returns Σ f(n) over n > last, for a smooth f that falls at least as 1/n² past
// some knee. Far out the sum is an integral, which is taken in 1/n.
func tailSum(last int, knee float64, f func(n float64) float64) (sum float64) {
	direct := 200 + int(min(knee, 1e6))
	for n := last + direct; n > last; n-- {
		sum += f(float64(n))
	}
	edge := float64(last+direct) + 0.5
	integral := quad.Fixed(func(u float64) float64 { return f(1/u) / (u * u) }, 0, 1/edge, 12, nil, 0)
	return sum + integral + (f(edge+0.5)-f(edge-0.5))/24
}
