package output

import (
	"math"

	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/payoff"
)

// mostFeatures is the number of the features that the basis uses, where there are so many.
const mostFeatures = 3

func hasVariances(p coupling.Paths) bool { return p.Scheme.About().Gives.Has(feature.Variance) }

// basisOf returns the powers of the features in each term. The degree is 5, 4 or 3 for one, two or three
// features, which keeps the terms to at most 20.
func basisOf(p coupling.Paths) (terms [][mostFeatures]int) {
	features := max(p.Market.Assets(), len(p.Market.States))
	if hasVariances(p) {
		features++
	}
	features = min(features, mostFeatures)
	degree := 6 - features
	for n := range power(degree+1, features) {
		powers := [mostFeatures]int{n % (degree + 1), n / (degree + 1) % (degree + 1), n / (degree + 1) / (degree + 1)}
		if powers[0]+powers[1]+powers[2] <= degree {
			terms = append(terms, powers)
		}
	}
	return terms
}

// PolicySize returns the number of coefficients in a policy.
func PolicySize(p coupling.Paths) int { return p.Timeline.Intervals() * len(basisOf(p)) }

// features are a system's first states; or else the underlying, any variance, and two more measures of a
// basket. Each is scaled so that its moves are about 1.
func (p policy) features(t *coupling.Track, now payoff.Observation) (x []num) {
	b, m, n := p.b, p.Market, float64(p.Market.Assets())
	scaled := func(x num, start, size float64) num { return x.Sub(b.Param(start)).Div(b.Param(max(size, 1e-12))) }
	if m.IsSystem() {
		for i, start := range m.Initial() {
			x = append(x, scaled(now.Price(i), start, max(math.Abs(start), 1)))
		}
		return x
	}

	start, size := p.Basket.Value(m.Spot), p.Basket.Notional(m.Spot)*max(p.Spread, 0.01)
	x = append(x, scaled(now.Underlying, start, size))
	if hasVariances(p.Paths) {
		total := b.Total(m.Assets(), func(i index) num { return t.Component(1, i) })
		x = append(x, scaled(total, 0, n*p.Spread*p.Spread/p.Maturity()))
	}

	// The runner-up is the one that may take the lead. A sum goes by how unevenly it is made up.
	side := 1.0
	if p.Basket.Kind == market.Min {
		side = -1
	}
	sign := b.Param(side)
	first, second := b.Var(b.Const(math.Inf(-1))), b.Var(b.Const(math.Inf(-1)))
	b.Each(m.Assets(), func(i index) {
		second.Set(second.Get().Max(first.Get().Min(now.Holding(i).Mul(sign))))
		first.Set(first.Get().Max(now.Holding(i).Mul(sign)))
	})
	if p.Basket.Kind == market.Sum {
		return append(x, scaled(first.Get(), start/n, size/n), scaled(second.Get(), start/n, size/n))
	}
	return append(x, scaled(second.Get().Mul(sign), start, size), scaled(now.Holdings, start*n, size*n))
}
