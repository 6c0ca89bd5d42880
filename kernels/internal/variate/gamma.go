package variate

// Coordinates gives one variate its share of a quasi-random point, as uniform numbers. It is nil where
// the numbers are pseudo-random.
type Coordinates func(j int) num

// The coordinates that Gamma and PoissonGamma take.
const (
	GammaCoordinates        = 3
	PoissonGammaCoordinates = GammaCoordinates + 3
)

// Gamma returns a gamma variate of unit scale and any shape a ≥ 0. It uses the draw's last uniform
// number, and the same draw of the stream's passes.
//
// It is G·u^(1/a), with G of shape a + 1 by the method of Marsaglia and Tsang (2000). For a normal x,
//
//	G = d·(1 + y)³,   y = c·x,   d = a + ⅔,   c = 1/√(9d)
//
// is accepted with probability exp(3d·(log(1 + y) − y + y²/2 − y³/3)). A pass tries two x, so that nearly
// every block of samples needs just one. A quasi-random point makes a try before them, and few are refused.
func (s Stream) Gamma(draw index, shape num, quasi Coordinates) num {
	b := s.b
	d := shape.Plus(2. / 3)
	c := d.Times(9).Sqrt().Inverse()
	try := func(x, u num) (candidate num, rejected mask) {
		root := x.Mul(c).Plus(1).AtLeast(1e-30) // 1 + y
		y := root.Plus(-1)                      // exactly what the logarithm sees, or a large d would magnify the rounding
		excess := root.LogPositive().Sub(y.Mul(y.Polynomial(1, -1./2, 1./3)))
		candidate = d.Mul(root).Mul(root.Square())
		logChance := excess.Mul(d.Times(3))
		return candidate, logChance.Less(u.LogPositive())
	}

	u := s.Uniforms(draw)[3]
	firstTry, pending := b.Const(0), b.Always()
	if quasi != nil {
		u = quasi(0)
		firstTry, pending = try(quasi(1).NormalQuantile(), quasi(2))
	}
	g := b.Var(firstTry)
	b.While(pending, func(pass index) mask {
		stream := s.Pass(pass)
		x, test := stream.StandardNormals(draw), stream.Uniforms(draw)
		first, firstRejected := try(x[0], test[2])
		second, secondRejected := try(x[1], test[3])
		g.Set(firstRejected.Select(second, first))
		return firstRejected.And(secondRejected)
	})
	return g.Get().Mul(u.LogPositive().Div(shape).Exp())
}

// PoissonGamma returns c·Γ(a + N) for N Poisson with mean m/c. That is a multiple of a noncentral χ²
// variate with 2a degrees of freedom, and has the mean c·a + m. It uses all of the draw.
//
// N is never drawn. If a unit Poisson process has its first arrival at E < m/c, that arrival and the
// later ones add a noncentral χ² with two degrees of freedom, which is a sum of two squares:
//
//	(Z₁ + √λ)² + Z₂²,   λ = m − cE,   Z₁ and Z₂ normal with variance c/2
func (s Stream) PoissonGamma(draw index, c, a, m num, quasi Coordinates) num {
	z := s.Normals(draw, c.Times(0.5))
	u := s.Uniforms(draw)[2]
	if quasi != nil {
		spread := c.Times(0.5).Sqrt()
		u = quasi(3)
		z[0] = quasi(4).NormalQuantile().Mul(spread)
		z[1] = quasi(5).NormalQuantile().Mul(spread)
	}

	lambda := m.Add(c.Mul(u.LogPositive()))
	cross := lambda.AtLeast(0).Sqrt().Times(2).Add(z[0]).Mul(z[0]) // 2√λ·Z₁ + Z₁²
	squares := lambda.Add(cross).Add(z[1].Square())
	noArrival := lambda.LessEqual(s.b.Const(0))
	arrivals := noArrival.Select(s.b.Const(0), squares.AtLeast(0))
	return arrivals.Add(c.Mul(s.Gamma(draw, a, quasi)))
}
