package heston

import (
	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/variate"
)

// exact-variance draws the variance from its exact law on the fine grid, and the coarse path reads every
// M-th value. All that is approximate is the integral ∫v dt. It is a Law where the payoff allows, and
// otherwise goes one step at a time.

func (m heston) exactVarianceLaw(maturity float64) model.Law {
	p := m.conditional("exact-variance", maturity)
	p.Gives |= feature.TimeSteps
	p.Stable = m.qeIsStable
	return model.Law{Properties: p, Growths: m.exactVarianceGrowths}
}

func (m heston) exactVarianceSteps(maturity float64) model.Stepped {
	p := m.exactVarianceLaw(maturity).Properties
	p.Gives = model.OnGrid | feature.Variance | feature.Negation | feature.Thinning
	p.State, p.Factors, p.WeakOrder = model.LogGrowth, 1, 1
	p.ZeroVolatility = p.ZeroVolatility || m.reachesZero()
	return model.Stepped{Properties: p, Assets: m.assets(asset.exactVariance), Source: m.varianceChain}
}

func (m heston) exactVarianceGrowths(s model.Setting) model.Growths {
	b, inPass := s.B, s.Refinement
	if s.Base {
		inPass = 1
	}
	passes := b.IndexParam(uint32(s.PerInterval() / inPass))
	v := b.Var(b.Param(m.v0[0]))

	return func(interval index) (fine, coarse model.Lognormal) {
		a, start := m.only(s, interval), v.Get()
		h := s.On(interval, func(from, to float64) float64 { return (to - from) / float64(s.PerInterval()) })

		// The totals are of v − θ at the ends of the steps.
		fineTotal, coarseTotal := b.Var(b.Const(0)), b.Var(b.Const(0))
		b.Loop(passes, func(n index) {
			pass := interval.Mul(passes).Add(n)
			for step := range inPass {
				v.Set(a.nextVariance(s.Stream, pass.Times(inPass).Plus(step), v.Get(), h))
				fineTotal.Set(fineTotal.Get().Add(v.Get().Sub(a.theta)))
			}
			coarseTotal.Set(coarseTotal.Get().Add(v.Get().Sub(a.theta)))
		})

		change := v.Get().Sub(start)
		fine = a.trapezoid(change, fineTotal.Get(), h, s.Length(interval))
		coarse = a.trapezoid(change, coarseTotal.Get(), h.Times(float64(inPass)), s.Length(interval))
		return fine, coarse
	}
}

// trapezoid returns the law of the price a time t on, from the change in the variance and the total of
// v − θ at the ends of steps of length h.
//
// The trapezoidal rule, with its weight h scaled by q = tanh(κh/2)/(κh/2), is exact for the mean of v.
// The grid then shows the share q of the variance of ∫√v dB, and the rest is taken as normal. Without
// both, a small ξ would magnify the rule's error.
func (a asset) trapezoid(change, total, h, t num) model.Lognormal {
	average := a.kappa.Mul(h).DecayAverage()
	q := average.Div(average.Mul(a.kappa).Mul(h).Times(0.5).OneMinus())
	excess := total.Sub(change.Times(0.5)).Mul(q.Mul(h)) // ∫(v − θ) dt
	explained := a.rho.Square().Mul(q)
	return a.given(change, excess, explained, t)
}

// exactVariance is one step, whose increments are those of a varianceChain.
func (a asset) exactVariance(x, v, h, dW, vNext num) (num, num) {
	law := a.trapezoid(vNext.Sub(v), vNext.Sub(a.theta), h, h)
	mean := x.Add(law.LogMean.Sub(law.Variance.Times(0.5)))
	volatility := law.Variance.AtLeast(0).Div(h).Sqrt()
	return mean.Add(volatility.Mul(dW)), vNext
}

// varianceChain is a Source that draws the variance itself.
type varianceChain struct {
	asset
	stream variate.Stream
	v      program.Var
}

// The places in a varianceChain's increments.
const (
	priceNoise     = iota // the ΔW that is independent of the variance
	varianceAfter         // at the end of the step
	varianceBefore        // at its start
)

func (m heston) varianceChain(s model.Setting) model.Source {
	a := m.only(s, s.B.Index(0))
	return varianceChain{a, s.Stream, s.State.Var(a.v0)}
}

func (c varianceChain) Draw(_ variate.Stream, pass index, steps int, h num) (all []model.Increments) {
	dW := c.stream.Side(variate.Prices).Normals(pass, h)
	for n := range steps {
		before := c.v.Get()
		after := c.nextVariance(c.stream, pass.Times(steps).Plus(n), before, h)
		c.v.Set(after)
		all = append(all, func(index) []num { return []num{dW[n], after, before} })
	}
	return all
}

// Join weighs each ΔW by the root of its step's ∫v dt, so that the coarse step's noise is nearly the sum
// of the fine steps'. Given the variances, it is exactly normal.
func (c varianceChain) Join(steps []model.Increments) model.Increments {
	if len(steps) == 1 {
		return steps[0]
	}
	return func(i index) []num {
		noise, total := c.b.Const(0), c.b.Const(0)
		for _, step := range steps {
			fine := step(i)
			weight := fine[varianceAfter].Add(fine[varianceBefore]).AtLeast(1e-30)
			noise = noise.Add(weight.Sqrt().Mul(fine[priceNoise]))
			total = total.Add(weight)
		}
		meanWeight := total.Times(1 / float64(len(steps)))
		return []num{noise.Div(meanWeight.Sqrt()), steps[len(steps)-1](i)[varianceAfter]}
	}
}
