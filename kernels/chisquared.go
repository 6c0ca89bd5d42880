package kernels

// coordinates gives one variate its share of a quasi-random point, as uniform numbers. It is
// nil where the numbers are pseudo-random.
type coordinates func(j int) num

// The coordinates that gamma and poissonGamma take.
const (
	gammaCoordinates        = 3
	poissonGammaCoordinates = gammaCoordinates + 3
)

// gamma returns a gamma variate of unit scale and any shape a ≥ 0. It uses the draw in the
// streams above the level's own, and that draw's last uniform number.
//
// It is G·u^(1/a), with G of shape a + 1 by the method of Marsaglia and Tsang (2000): for
// a normal x, d·(1 + y)³ with y = x/√(9d) and d = a + ⅔ is accepted with probability
// exp(3d·(log(1 + y) − y + y²/2 − y³/3)). A pass tries two x, so that nearly every block of
// samples needs just one. A quasi-random point makes a try before them, and few are refused.
func (l level) gamma(draw index, shape num, quasi coordinates) num {
	b, d := l.b, shape.Plus(2./3)
	slope := d.Times(9).Sqrt().Inverse()
	try := func(x, test num) (candidate num, rejected mask) {
		root := x.Mul(slope).Plus(1).AtLeast(1e-30)
		y := root.Plus(-1) // exactly what the logarithm sees, or a large d would magnify the rounding
		excess := root.LogPositive().Sub(y.Mul(y.Polynomial(1, -1./2, 1./3)))
		return d.Mul(root).Mul(root.Square()), excess.Mul(d.Times(3)).Less(test.LogPositive())
	}
	u, opening, wanted := b.Uniforms(l.stream, draw)[3], b.Const(0), b.Const(0).Less(b.Const(1))
	if quasi != nil {
		u = quasi(0)
		opening, wanted = try(quasi(1).NormalQuantile(), quasi(2))
	}
	g := b.Var(opening)
	b.While(wanted, func(pass index) mask {
		stream := l.stream.Add(pass.Plus(1).Times(1 << streamBits))
		x, test := b.Normals(stream, draw, b.Const(1)), b.Uniforms(stream, draw)
		first, firstRejected := try(x[0], test[2])
		second, secondRejected := try(x[1], test[3])
		g.Set(firstRejected.Select(second, first))
		return firstRejected.And(secondRejected)
	})
	return g.Get().Mul(u.LogPositive().Div(shape).Exp())
}

// poissonGamma returns c·Γ(a + N) for N Poisson with mean m/c: a noncentral χ² variate with
// 2a degrees of freedom, of mean c·a + m. It uses the draw in every stream of the level.
//
// N is never drawn. If the Poisson process has its first arrival at E < m/c, that arrival
// and the later ones add a noncentral χ² with two degrees of freedom, which is a sum of two
// squares: (Z₁√(c/2) + √(m − cE))² + Z₂²·c/2.
func (l level) poissonGamma(draw index, c, a, m num, quasi coordinates) num {
	b := l.b
	z, u := b.Normals(l.stream, draw, c.Times(0.5)), b.Uniforms(l.stream, draw)[2]
	if quasi != nil {
		spread := c.Times(0.5).Sqrt()
		u, z[0], z[1] = quasi(3), quasi(4).NormalQuantile().Mul(spread), quasi(5).NormalQuantile().Mul(spread)
	}
	left := m.Add(c.Mul(u.LogPositive()))
	squares := left.Add(left.AtLeast(0).Sqrt().Times(2).Add(z[0]).Mul(z[0])).Add(z[1].Square())
	arrivals := left.LessEqual(b.Const(0)).Select(b.Const(0), squares.AtLeast(0))
	return arrivals.Add(c.Mul(l.gamma(draw, a, quasi)))
}
