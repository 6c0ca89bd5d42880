package variate

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"gpumlmc/internal/program"
)

// largeMean is where Hörmann's method starts to hold.
const largeMean = 10

// Poisson returns a Poisson number. A mean that is NaN or beyond any count gives NaN. It uses the draw's
// first uniform number, and the same draw of the stream's passes.
func (s Stream) Poisson(draw index, mean num) num {
	b, large := s.b, s.b.Const(largeMean)
	small := mean.Less(large)
	count := b.Var(small.Select(b.Const(0), b.Const(math.NaN())))
	s.invertPoisson(draw, mean, small, count)

	countable := large.LessEqual(mean).And(mean.Less(b.Const(1e15)))
	b.While(countable, func(pass index) mask {
		const mostPasses = 100 // each fails with a chance under ⅛, so only a NaN gets this far
		try := transformedRejection(b, mean)
		u := s.Pass(pass).Uniforms(draw)
		first, firstRejected := try(u[0], u[1])
		second, secondRejected := try(u[2], u[3])
		count.Set(firstRejected.Select(second, first))
		return firstRejected.And(secondRejected).And(pass.Real().Less(b.Const(mostPasses)))
	})
	return count.Get()
}

// invertPoisson takes P(0), P(1), … off a uniform number until it is used up, for the samples in a mask.
func (s Stream) invertPoisson(draw index, mean num, samples mask, count program.Var) {
	const negligible = 1e-12 // a mass that a 32-bit uniform number cannot reach but by rounding
	b := s.b
	mass := b.Var(mean.Neg().Exp())
	left := b.Var(s.Uniforms(draw)[0].Sub(mass.Get()))
	b.While(samples.And(left.Get().IsPositive()), func(pass index) mask {
		count.Set(pass.Plus(1).Real())
		mass.Set(mass.Get().Mul(mean).Div(count.Get()))
		left.Set(left.Get().Sub(mass.Get()))
		return left.Get().IsPositive().And(b.Const(negligible).Less(mass.Get()))
	})
}

// transformedRejection returns one try of algorithm PTRS of Hörmann (1993), whose constants these are.
// With U uniform on (−½, ½) and us = ½ − |U|, the candidate is k = ⌊(2a/us + b)·U + μ + 0.43⌋, and
// is accepted if V·α⁻¹/(a/us² + b) ≤ P(k).
func transformedRejection(builder *builder, mu num) func(u, v num) (k num, rejected mask) {
	b := mu.Sqrt().Times(2.53).Plus(0.931)
	a := b.Times(0.02483).Plus(-0.059)
	invAlpha := b.Plus(-3.4).Inverse().Times(1.1328).Plus(1.1239)
	return func(u, v num) (k num, rejected mask) {
		u = u.Plus(-0.5)
		us := u.Abs().From(0.5).AtLeast(1e-9)
		k = a.Times(2).Div(us).Add(b).Mul(u).Add(mu).Plus(0.43 - 0.5).Round()

		// P(k) = P(n)·n(n − 1)(n − 2)/μ³ for n = k + 3, from which Stirling's series is good to 10⁻⁶.
		n := k.AtLeast(0).Plus(3)
		inverse := n.Inverse()
		exponent := n.Mul(mu.Mul(inverse).LogPositive()).Add(n.Sub(mu))
		stirling := inverse.Square().Polynomial(1./12, -1./360, 1./1260).Mul(inverse)
		exponent = exponent.Sub(stirling)
		falling := n.Div(mu).Mul(n.Plus(-1).Div(mu)).Mul(n.Plus(-2).Div(mu))
		factor := falling.Div(n.Times(2 * math.Pi).Sqrt())

		height := v.Mul(invAlpha).Div(a.Div(us.Square()).Add(b))
		negative := k.Less(builder.Const(0))
		mass := negative.Select(builder.Const(-1), exponent.Exp().Mul(factor))
		return k, mass.Less(height)
	}
}

// Poissons returns a Poisson number for each rate over a time h. They go through one loop, since the
// code of each is long.
func (s Stream) Poissons(step index, rates []num, h num) (counts []num) {
	b, n := s.b, len(rates)
	numbers := b.Array(n)
	for k, rate := range rates {
		numbers.Set(b.Index(k), rate.Mul(h))
	}
	b.Loop(b.Index(n), func(k index) { numbers.Set(k, s.Poisson(step.Times(n).Add(k), numbers.At(k))) })
	for k := range n {
		counts = append(counts, numbers.At(b.Index(k)))
	}
	return counts
}

// PoissonQuantile inverts a Poisson distribution of known mean at u, by counting the steps of its
// distribution function that lie under u.
func PoissonQuantile(b *builder, mean float64, u num) num {
	reach := 7*math.Sqrt(mean) + 12 // further out, a step is too small for a 32-bit u to see
	lowest := max(math.Floor(mean-reach), 0)
	var steps []float64
	for k := lowest; k < mean+reach; k++ {
		steps = append(steps, distuv.Poisson{Lambda: mean}.CDF(k))
	}

	cdf, count := b.Table(steps), b.Var(b.Param(lowest))
	b.Loop(b.IndexParam(uint32(len(steps))), func(k index) {
		count.Set(count.Get().Add(cdf.At(k).Less(u).Indicator()))
	})
	return count.Get()
}
