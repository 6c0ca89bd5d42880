package kernels

import (
	"gpumlmc/kernels/internal/model/qe"
)

// exactVariance draws the variance from its exact law on the fine grid. The coarse path
// reads every M-th value. All that is approximate is the integral I = ∫v dt, given which
//
//	log S/S₀ = μT + (ρ/ξ)·(v_T − v₀ − κθT + κI) − I/2 + √((1 − ρ²)·I)·Z
//
// (Broadie and Kaya, 2006).
func (m heston) exactVariance(l level) (fine, coarse lognormal) {
	b, maturity, steps := l.b, l.timeline.maturity(), l.refinement
	if l.Base {
		steps = 1
	}
	a, v0 := m.first(l)
	h, v := b.Param(maturity/float64(l.Steps)), b.Var(v0)

	// The totals are of v − θ at the ends of the steps.
	fineTotal, coarseTotal := b.Var(b.Const(0)), b.Var(b.Const(0))
	b.Loop(b.IndexParam(uint32(l.Steps/steps)), func(pass index) {
		for n := range steps {
			v.Set(a.nextVariance(l, pass.Times(steps).Plus(n), v.Get(), h))
			fineTotal.Set(fineTotal.Get().Add(v.Get().Sub(a.theta)))
		}
		coarseTotal.Set(coarseTotal.Get().Add(v.Get().Sub(a.theta)))
	})
	law := func(total, h num) lognormal { return a.trapezoid(v.Get().Sub(v0), total, h, b.Param(maturity)) }
	return law(fineTotal.Get(), h), law(coarseTotal.Get(), h.Times(float64(steps)))
}

// trapezoid returns the law of the price a time t on, from the change in the variance and
// the total of v − θ at the ends of steps of length h.
//
// The trapezoidal rule, with its weight h scaled by q = tanh(κh/2)/(κh/2), is exact for
// the mean of v. The grid then shows the share q of the variance of ∫√v dB, and the rest
// is taken as normal. Without both, a small ξ would magnify the rule's error.
func (a hestonAsset) trapezoid(change, total, h, t num) lognormal {
	average := qe.DecayAverage(a.kappa.Mul(h))
	q := average.Div(average.Mul(a.kappa).Mul(h).Times(0.5).From(1))
	return a.given(change, total.Sub(change.Times(0.5)).Mul(q.Mul(h)), a.rho.Square().Mul(q), t)
}

// exactVariance is the same scheme one step at a time, for payoffs that need the path. Its
// increments are those of a varianceChain.
func (a hestonAsset) exactVariance(x, v, h, dW, next num) (num, num) {
	law := a.trapezoid(next.Sub(v), next.Sub(a.theta), h, h)
	return x.Add(law.logMean.Sub(law.variance.Times(0.5))).Add(law.variance.AtLeast(0).Div(h).Sqrt().Mul(dW)), next
}

// varianceChain is a source whose increments are the price's own ΔW, the variance after the
// step, and the variance before it.
type varianceChain struct {
	level
	hestonAsset
	v cell
}

func (m heston) varianceChain(l level) source {
	a, v0 := m.first(l)
	return varianceChain{l, a, l.memory.cell(v0)}
}

func (c varianceChain) draw(_, pass index, steps int, h num) (all []increments) {
	dW := c.level.b.Normals(c.side(priceStream), pass, h)
	for n := range steps {
		before := c.v.get()
		after := c.nextVariance(c.level, pass.Times(steps).Plus(n), before, h)
		c.v.set(after)
		all = append(all, func(index) []num { return []num{dW[n], after, before} })
	}
	return all
}

// join weighs each ΔW by the root of its step's ∫v dt, so that the coarse step's noise is
// nearly the sum of the fine steps'. Given the variances, it is exactly normal.
func (varianceChain) join(steps []increments) increments {
	if len(steps) == 1 {
		return steps[0]
	}
	return func(i index) []num {
		last := steps[len(steps)-1](i)
		noise, total := last[0].Constant(0), last[0].Constant(0)
		for _, step := range steps {
			weight := step(i)[1].Add(step(i)[2]).AtLeast(1e-30)
			noise, total = noise.Add(weight.Sqrt().Mul(step(i)[0])), total.Add(weight)
		}
		return []num{noise.Div(total.Times(1 / float64(len(steps))).Sqrt()), last[1]}
	}
}

// nextVariance draws the variance a time h after it was v.
func (a hestonAsset) nextVariance(l level, draw index, v, h num) num {
	c, reverted := a.transition(h)
	return l.poissonGamma(draw, c, a.feller(), v.Sub(v.Mul(reverted)), nil)
}

// feller is 2κθ/ξ², half the degrees of freedom of the variance's χ² law.
func (a hestonAsset) feller() num { return a.kappa.Mul(a.theta).Times(2).Div(a.xi.Square()) }

// transition describes the variance a time h on: it is c·Γ(2κθ/ξ² + N), with N Poisson of
// mean v·(1 − reverted)/c.
func (a hestonAsset) transition(h num) (c, reverted num) {
	g := h.Mul(qe.DecayAverage(a.kappa.Mul(h)))
	return a.xi.Square().Mul(g).Times(0.5), a.kappa.Mul(g)
}

// given returns the law of the price at time t, given the change in the variance and
// excess = ∫(v − θ) dt, which between them explain the given share of the price's variance.
func (a hestonAsset) given(change, excess, explained, t num) lognormal {
	integral := excess.Add(a.theta.Mul(t))
	drive := change.Add(a.kappa.Mul(excess)).Mul(a.rho.Div(a.xi))
	return lognormal{
		logMean:  drive.Add(a.mu.Mul(t)).Sub(integral.Mul(explained.Times(0.5))),
		variance: integral.Mul(explained.From(1)),
	}
}
