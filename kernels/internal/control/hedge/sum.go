package hedge

// openSum goes by Black's formula for B = ΣFᵢ. With aᵢ = Fᵢ·√wᵢ, A = Σaᵢ and c the correlation,
//
//	σ²B² = c·A² + (1 − c)·Σaᵢ²
//	∂P/∂Fᵢ = ±Φ(±d₁),   ∂P/∂wᵢ = φ(d₁)·Fᵢ·(c·A/√wᵢ + (1 − c)·Fᵢ)/(2σB)
func (p *Position) openSum(outlook Outlook) {
	b, n := p.b, p.option.Assets
	F, c := outlook.Forward, b.Param(p.option.Correlation)
	deviation := b.Array(n)
	b.Each(n, func(i index) { deviation.Set(i, outlook.Variance(i).AtLeast(tiny).Sqrt()) })

	// Shares of B are squared in place of the forwards, which could overflow single precision.
	B := b.Total(n, F).AtLeast(1e-30)
	inverse := B.Inverse()
	share := func(i index) num { return F(i).Mul(inverse) }
	a := func(i index) num { return share(i).Mul(deviation.At(i)) }
	A := b.Total(n, a)
	squares := b.Total(n, func(i index) num { return a(i).Square() })
	sigma2 := c.Mul(A.Square()).Add(c.OneMinus().Mul(squares)).AtLeast(tiny)

	p.spread = sigma2.Sqrt()
	p.centre = B.LogPositive().Add(sigma2.Times(0.5))
	scale := p.spread.Inverse().Times(0.5)
	b.Each(n, func(i index) {
		covariance := c.Mul(A).Div(deviation.At(i)).Add(c.OneMinus().Mul(share(i)))
		p.units[delta].Set(i, b.Const(1))
		p.units[vega].Set(i, F(i).Mul(covariance).Mul(scale))
	})
}
