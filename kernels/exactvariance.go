package kernels

// exactVariance draws the variance from its exact law on the fine grid. The coarse path
// reads every M-th value. All that is approximate is the integral I = ∫v dt, given which
//
//	log S/S₀ = μT + (ρ/ξ)·(v_T − v₀ − κθT + κI) − I/2 + √((1 − ρ²)·I)·Z
//
// (Broadie and Kaya, 2006).
func (m heston) exactVariance(l level) (fine, coarse lognormal) {
	b, h, steps := l.b, l.h(), l.refinement
	if l.Base {
		steps = 1
	}
	a, v0 := m.tables(b)(b.Index(0))
	c, reverted := a.transition(h)

	// The totals are of v − θ at the ends of the steps.
	v, fineTotal, coarseTotal := b.Var(v0), b.Var(b.Const(0)), b.Var(b.Const(0))
	show := func(path int, step index) {
		if l.watch != nil {
			l.watch(path, step, v.Get())
		}
	}
	show(finePath, b.Index(0))
	show(coarsePath, b.Index(0))
	l.passes(steps, func(pass index) {
		for n := range steps {
			step := pass.Times(steps).Plus(n)
			v.Set(l.poissonGamma(step, c, a.feller(), v.Get().Sub(v.Get().Mul(reverted))))
			fineTotal.Set(fineTotal.Get().Add(v.Get().Sub(a.theta)))
			show(finePath, step.Plus(1))
		}
		coarseTotal.Set(coarseTotal.Get().Add(v.Get().Sub(a.theta)))
		show(coarsePath, pass.Plus(1).Times(steps))
	})

	// The trapezoidal rule, with its weight h scaled by q = tanh(κh/2)/(κh/2), is exact for
	// the mean of v. The grid then shows the share q of the variance of ∫√v dB, and the rest
	// is taken as normal. Without both, a small ξ would magnify the rule's error.
	law := func(total, h num) lognormal {
		average := decayAverage(b, a.kappa.Mul(h))
		q := average.Div(average.Mul(a.kappa).Mul(h).Times(0.5).From(1))
		excess := total.Sub(v.Get().Sub(v0).Times(0.5)).Mul(q.Mul(h))
		return a.given(v.Get().Sub(v0), excess, a.rho.Square().Mul(q), b.Param(l.maturity))
	}
	return law(fineTotal.Get(), h), law(coarseTotal.Get(), h.Times(float64(steps)))
}

// feller is 2κθ/ξ², half the degrees of freedom of the variance's χ² law.
func (a hestonAsset) feller() num { return a.kappa.Mul(a.theta).Times(2).Div(a.xi.Square()) }

// transition describes the variance a time h on: it is c·Γ(2κθ/ξ² + N), with N Poisson of
// mean v·(1 − reverted)/c.
func (a hestonAsset) transition(h num) (c, reverted num) {
	g := h.Mul(decayAverage(a.b, a.kappa.Mul(h)))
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
