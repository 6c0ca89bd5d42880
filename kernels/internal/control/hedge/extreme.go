package hedge

import "math"

// openExtreme softens the largest or the smallest of xᵢ = log Fᵢ by as much as the assets may yet move
// apart. With e = ±1, c the correlation and s² = (1 − c)·mean w, the underlying's logarithm has
//
//	the mean e·s·log Σexp(e·xᵢ/s),   in which asset i has the share ωᵢ ∝ exp(e·xᵢ/s)
//	the variance σ² = Σωᵢwᵢ·(c + (1 − c)·Σωᵢ²)
//	∂P/∂Fᵢ = ±Φ(±d)·ωᵢ,   ∂P/∂wᵢ = φ(d)·ωᵢFᵢ/(2σ) ± Φ(±d)·e·ωᵢ(1 − ωᵢ)·Fᵢ/(2s)
func (p *Position) openExtreme(outlook Outlook) {
	b, o, n := p.b, p.option, p.option.Assets
	e, c := b.Param(o.Extreme), b.Param(o.Correlation)
	w := outlook.Variance

	meanVariance := b.Total(n, w).Times(1 / float64(n))
	s := c.OneMinus().Mul(meanVariance).AtLeast(tiny).Sqrt()
	sharpness := e.Div(s)

	// A volatile asset is the likelier to be the largest when that counts, so it is moved up by w/2.
	// The leader's score is taken off, so that no exponential overflows.
	shift := b.Param(max(o.Extreme, 0) / 2)
	score, lead := b.Array(n), b.Var(b.Const(math.Inf(-1)))
	b.Each(n, func(i index) {
		score.Set(i, outlook.LogForward(i).Add(shift.Mul(w(i))).Mul(sharpness))
		lead.Set(lead.Get().Max(score.At(i)))
	})
	b.Each(n, func(i index) { score.Set(i, score.At(i).Sub(lead.Get()).Exp()) })
	total := b.Total(n, score.At)
	inverse := total.Inverse()
	omega := func(i index) num { return score.At(i).Mul(inverse) }

	own := b.Total(n, func(i index) num { return omega(i).Mul(w(i)) })
	concentration := b.Total(n, func(i index) num { return omega(i).Square() })
	sigma2 := own.Mul(c.Add(c.OneMinus().Mul(concentration))).AtLeast(tiny)

	p.spread = sigma2.Sqrt()
	mean := lead.Get().Add(total.LogPositive()).Mul(e).Mul(s)
	p.centre = mean.Add(own.Times(0.5))
	scale := p.spread.Inverse().Times(0.5)
	b.Each(n, func(i index) {
		exposure := omega(i).Mul(outlook.Forward(i))
		p.units[delta].Set(i, omega(i))
		p.units[vega].Set(i, exposure.Mul(scale))
		p.units[drift].Set(i, exposure.Mul(omega(i).OneMinus()).Mul(sharpness.Times(0.5)))
	})
}
