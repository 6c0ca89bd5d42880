package kernels

import "math"

// poissons returns a Poisson number for each rate over a time h. They go through one loop, since
// the code of each is long.
func (l level) poissons(step index, rates []num, h num) (counts []num) {
	b, cells := l.b, l.b.Array(len(rates))
	for k, rate := range rates {
		cells.Set(b.Index(k), rate.Mul(h))
	}
	b.Loop(b.Index(len(rates)), func(k index) { cells.Set(k, l.poisson(step.Times(len(rates)).Add(k), cells.At(k))) })
	for k := range rates {
		counts = append(counts, cells.At(b.Index(k)))
	}
	return counts
}

// poisson inverts the distribution for a mean under 10, and otherwise uses the transformed
// rejection of Hörmann (1993). A mean that is NaN or beyond any count gives NaN.
func (l level) poisson(draw index, mean num) num {
	b, ten := l.b, l.b.Const(10)
	small := mean.Less(ten)
	count, mass := b.Var(small.Select(b.Const(0), b.Const(math.NaN()))), b.Var(mean.Neg().Exp())
	left := b.Var(b.Uniforms(l.stream, draw)[0].Sub(mass.Get()))
	b.While(small.And(b.Const(0).Less(left.Get())), func(pass index) mask {
		count.Set(pass.Plus(1).Real())
		mass.Set(mass.Get().Mul(mean).Div(count.Get()))
		left.Set(left.Get().Sub(mass.Get()))
		return b.Const(0).Less(left.Get()).And(b.Const(1e-12).Less(mass.Get()))
	})

	b.While(ten.LessEqual(mean).And(mean.Less(b.Const(1e15))), func(pass index) mask {
		width := mean.Sqrt().Times(2.53).Plus(0.931)
		bend, hat := width.Times(0.02483).Plus(-0.059), width.Plus(-3.4).Inverse().Times(1.1328).Plus(1.1239)
		try := func(u, v num) (k num, rejected mask) {
			u = u.Plus(-0.5)
			edge := u.Max(u.Neg()).From(0.5).AtLeast(1e-9)
			k = bend.Times(2).Div(edge).Add(width).Mul(u).Add(mean).Plus(0.43 - 0.5).Round()

			// log P(k) by Stirling's series in n = k + 3, which is good to 10⁻⁶ from k = 0.
			n := k.AtLeast(0).Plus(3)
			inverse := n.Inverse()
			logMass := n.Mul(mean.Mul(inverse).LogPositive()).Add(n.Sub(mean)).Sub(inverse.Square().Polynomial(1./12, -1./360, 1./1260).Mul(inverse))
			rest := n.Div(mean).Mul(n.Plus(-1).Div(mean)).Mul(n.Plus(-2).Div(mean)).Div(n.Times(2 * math.Pi).Sqrt())
			height := v.Mul(hat).Div(bend.Div(edge.Square()).Add(width))
			return k, k.Less(b.Const(0)).Select(b.Const(-1), logMass.Exp().Mul(rest)).Less(height)
		}
		u := b.Uniforms(l.stream.Add(pass.Plus(1).Times(1<<streamBits)), draw)
		first, firstRejected := try(u[0], u[1])
		second, secondRejected := try(u[2], u[3])
		count.Set(firstRejected.Select(second, first))
		return firstRejected.And(secondRejected).And(pass.Real().Less(b.Const(100)))
	})
	return count.Get()
}
