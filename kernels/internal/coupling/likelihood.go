package coupling

import (
	"slices"

	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/payoff"
)

// Given a track, the logarithms of the prices on the first date are log S₀ + m + L·z for standard normal numbers z.
// Nothing else depends on the spots, so a derivative by them can be taken of that density, and not of the payoff P.
// With the score u = L⁻ᵀz, the likelihood ratio gives
//
//	Sᵢ·∂/∂Sᵢ = E[P·uᵢ],   Sᵢ·Sⱼ·∂²/∂Sᵢ∂Sⱼ = cov(P, uᵢuⱼ) − δᵢⱼ·E[P·uᵢ]
//
// (Glasserman, "Monte Carlo Methods in Financial Engineering", section 7.3). An antithetic pair has the scores u and −u.
// So the first takes the odd part of the pair's payoffs, and the second the even part.

// BySpots names a derivative by the spot of one asset, or of two.
type BySpots []int

// likelihood is the Simulation of a contract on inner paths, followed by each of the paths' Derivatives of its outputs.
type likelihood struct{ price }

func (l likelihood) Outputs() []payoff.Output {
	return slices.Repeat(l.price.Outputs(), 1+len(l.Derivatives))
}

func (l likelihood) Trace(b *builder, level Level, emit Emit) {
	strikes, contract := len(l.price.Outputs()), l.contract.(payoff.Payoff)
	prices, inner := newAccumulator(b, l.readout), l.walkOuter(l.setting(b, level), contract)
	all := map[*conditionalLaw]*scoreSums{}
	for _, law := range inner.laws {
		all[law] = newScoreSums(law, strikes)
	}
	inner.eachPair(func(law *conditionalLaw, normals program.Array) {
		inner.settle(prices, inner.share)
		all[law].add(inner.Sample, law.score(normals.At))
	})
	l.emitDiscounted(prices, emit)

	for d, by := range l.Derivatives {
		derivatives := NewAccumulator(b, l.price.Outputs())
		for _, law := range inner.laws {
			pay := func(k index, _ payoff.Observation) num { return all[law].derivative(d, by, k) }
			derivatives.enter(law.track.Weights, b.Const(1), pay, payoff.Observation{})
		}
		l.emitDiscounted(derivatives, func(k index, term, fine num) { emit(k.Plus((1+d)*strikes), term, fine) })
	}
}

// score solves Lᵀu = z on the first interval.
func (l *conditionalLaw) score(z func(i index) num) program.Array {
	b, first, u := l.b, l.b.Index(0), l.b.Array(l.n)
	b.Each(l.n, func(i index) { u.Set(i, z(i)) })
	b.Each(l.n, func(done index) {
		i := b.Index(l.n - 1).Sub(done)
		u.Set(i, u.At(i).Mul(l.rootOf(first, i, i).Inverse()))
		b.Below(i, func(j index) { u.Set(j, u.At(j).Sub(l.rootOf(first, i, j).Mul(u.At(i)))) })
	})
	return u
}

// scoreSums are sums over the pairs of one track's inner paths.
type scoreSums struct {
	*conditionalLaw
	strikes int

	odd     program.Array // of the odd part times uᵢ, by strike and then by asset
	even    program.Array // of the even part, by strike
	weight  program.Array // of uᵢuⱼ, by derivative
	product program.Array // of the even part times uᵢuⱼ, by strike and then by derivative
}

func newScoreSums(law *conditionalLaw, strikes int) *scoreSums {
	b, derivatives := law.b, len(law.Derivatives)
	return &scoreSums{
		conditionalLaw: law, strikes: strikes,
		odd: b.Zeros(strikes * law.n), even: b.Zeros(strikes),
		weight: b.Zeros(derivatives), product: b.Zeros(strikes * derivatives),
	}
}

// add adds the pair of inner paths that a sample has just taken to the maturity. The first has the score u.
func (s *scoreSums) add(inner *Sample, u program.Array) {
	b, maturity := s.b, s.b.Param(s.Maturity())
	plain, negated := inner.pairs[0].fine, inner.pairs[1].fine
	plainEnd, negatedEnd := inner.Observe(plain, maturity), inner.Observe(negated, maturity)

	weights := map[int]num{}
	for d, by := range s.Derivatives {
		if len(by) == 2 {
			weights[d] = u.At(b.Index(by[0])).Mul(u.At(b.Index(by[1])))
			s.weight.Add(b.Index(d), weights[d])
		}
	}
	b.Each(s.strikes, func(k index) {
		up, down := plain.Pay(k, plainEnd), negated.Pay(k, negatedEnd)
		odd, even := up.Sub(down).Times(0.5), up.Add(down).Times(0.5)
		b.Each(s.n, func(i index) { s.odd.Add(k.Times(s.n).Add(i), odd.Mul(u.At(i))) })
		s.even.Add(k, even)
		for d, by := range s.Derivatives {
			if len(by) == 2 {
				s.product.Add(k.Times(len(s.Derivatives)).Plus(d), even.Mul(weights[d]))
			}
		}
	})
}

// derivative returns number d of the Derivatives at strike k, once every pair has been added.
func (s *scoreSums) derivative(d int, by BySpots, k index) num {
	b, pairs, spot := s.b, float64(s.InnerPaths/2), s.Market.Spot
	first := s.odd.At(k.Times(s.n).Plus(by[0])).Div(b.Param(pairs))
	if len(by) == 1 {
		return first.Div(b.Param(spot[by[0]]))
	}

	// This is the sample covariance of the even part with uᵢuⱼ.
	meanWeight := s.weight.At(b.Index(d)).Div(b.Param(pairs))
	product := s.product.At(k.Times(len(s.Derivatives)).Plus(d))
	second := product.Sub(s.even.At(k).Mul(meanWeight)).Div(b.Param(pairs - 1))
	if by[0] == by[1] {
		second = second.Sub(first)
	}
	return second.Div(b.Param(spot[by[0]] * spot[by[1]]))
}
