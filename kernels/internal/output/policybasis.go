package output

import (
	"math"

	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/payoff"
)

// Basis is how a policy measures the state. It stays as it is when a Greek moves the market.
type Basis struct {
	// Spread is the standard deviation of the underlying's logarithm at the maturity, roughly, and Notional the
	// underlying's size.
	Spread, Notional float64

	// Starts are the states of a system today, or else the underlying.
	Starts []float64

	// Bounded says that each feature lies between −1 and 1, so that no far path can spoil the fit.
	Bounded bool
}

// mostFeatures is the number of the features that the basis uses, where there are so many.
const mostFeatures = 3

func hasVariances(p coupling.Paths) bool { return p.Scheme.About().Gives.Has(feature.Variance) }

func featureCount(p coupling.Paths) int {
	count := max(p.Market.Assets(), len(p.Market.States))
	if hasVariances(p) {
		count++
	}
	return min(count, mostFeatures)
}

// termsOf returns the powers of the features in each term. The degree is 5, 4 or 3 for one, two or three
// features, which keeps the terms to at most 20.
func termsOf(p coupling.Paths) (terms [][mostFeatures]int) {
	degree := 6 - featureCount(p)
	for n := range power(degree+1, featureCount(p)) {
		powers := [mostFeatures]int{n % (degree + 1), n / (degree + 1) % (degree + 1), n / (degree + 1) / (degree + 1)}
		if powers[0]+powers[1]+powers[2] <= degree {
			terms = append(terms, powers)
		}
	}
	return terms
}

// features are those of one state. The value of going on is the unit times a polynomial in them.
type features struct {
	x    []num
	unit num
}

func (p policy) featuresOf(t *coupling.Track, date index, now payoff.Observation) features {
	if p.Bounded {
		return p.boundedFeatures(t, date, now)
	}
	return features{p.plainFeatures(t, now), p.b.Const(1)}
}

// boundedFeatures measure each distance d as d/√(d² + R²), where R is twice the move that is still to come. The
// first is from the strike, and its root is the unit. The value then grows at most as the payoff does, and has
// much the same polynomial on every date. The others are any variance, and how a basket is made up.
func (p policy) boundedFeatures(t *coupling.Track, date index, now payoff.Observation) features {
	b, n := p.b, p.Market.Assets()
	var squares []float64
	for _, time := range p.Timeline {
		left := 1 - time/p.Maturity() + 0.25/float64(p.Timeline.Intervals())
		squares = append(squares, max(math.Pow(2*p.Notional*max(p.Spread, 0.01), 2)*left, 1e-30))
	}
	r2 := b.Table(squares).At(date)
	radius := func(d num) num { return d.Square().Add(r2).Sqrt() }
	bounded := func(d num) num { return d.Div(radius(d)) }

	gap := now.Underlying.Sub(b.Param(p.Option.Strikes[0]))
	f := features{[]num{bounded(gap)}, radius(gap)}
	if hasVariances(p.Paths) {
		v, usual := p.varianceOf(t, now), b.Param(max(p.Spread*p.Spread/p.Maturity(), 1e-12))
		f.x = append(f.x, v.Sub(usual).Div(v.Add(usual)))
	}
	first, second := p.leaders(now)
	mean := now.Holdings.Times(1 / float64(n))
	if p.Basket.Kind == market.Sum {
		unevenness := func(holding num) num { return bounded(holding.Sub(mean).Times(float64(n))) }
		f.x = append(f.x, unevenness(first), unevenness(second))
	} else {
		lead := first.Sub(second).Times(2)
		f.x = append(f.x, bounded(lead), bounded(first.Sub(mean)))
	}
	return f
}

// varianceOf returns the mean of the assets' variances, each weighted by its share in the underlying.
func (p policy) varianceOf(t *coupling.Track, now payoff.Observation) num {
	b, n := p.b, p.Market.Assets()
	if n == 1 {
		return t.Component(1, b.Index(0)).AtLeast(0)
	}
	weight := func(i index) num { return now.Holding(i).Abs() }
	if p.Basket.Kind != market.Sum {
		weight = func(i index) num {
			return now.Holding(i).Sub(now.Underlying).Square().LessEqual(b.Const(0)).Indicator()
		}
	}
	total := b.Total(n, func(i index) num { return weight(i).Mul(t.Component(1, i)) })
	return total.Div(b.Total(n, weight).AtLeast(1e-30)).AtLeast(0)
}

// leaders returns the two largest holdings, or the two smallest for a worst-of. The runner-up may take the lead.
func (p policy) leaders(now payoff.Observation) (first, second num) {
	b, side := p.b, 1.0
	if p.Basket.Kind == market.Min {
		side = -1
	}
	best, next := b.Var(b.Const(math.Inf(-1))), b.Var(b.Const(math.Inf(-1)))
	contender := p.Basket.Contenders(b)
	b.Each(p.Market.Assets(), func(i index) {
		holding := contender(i, now.Holding(i)).Times(side)
		next.Set(next.Get().Max(best.Get().Min(holding)))
		best.Set(best.Get().Max(holding))
	})
	return best.Get().Times(side), next.Get().Times(side)
}

// plainFeatures are a system's first states; or else, in a basis that is not Bounded, the underlying, any variance,
// and two more measures of a basket. Each is scaled so that its moves are about 1.
func (p policy) plainFeatures(t *coupling.Track, now payoff.Observation) (x []num) {
	b, m, n := p.b, p.Market, float64(p.Market.Assets())
	scaled := func(x num, start, size float64) num { return x.Sub(b.Param(start)).Div(b.Param(max(size, 1e-12))) }
	if m.IsSystem() {
		for i, start := range p.Starts {
			x = append(x, scaled(now.Price(i), start, max(math.Abs(start), 1)))
		}
		return x
	}

	start, size := p.Starts[0], p.Notional*max(p.Spread, 0.01)
	x = append(x, scaled(now.Underlying, start, size))
	if hasVariances(p.Paths) {
		total := b.Total(m.Assets(), func(i index) num { return t.Component(1, i) })
		x = append(x, scaled(total, 0, n*p.Spread*p.Spread/p.Maturity()))
	}
	first, second := p.leaders(now)
	if p.Basket.Kind == market.Sum {
		return append(x, scaled(first, start/n, size/n), scaled(second, start/n, size/n))
	}
	return append(x, scaled(second, start, size), scaled(now.Holdings, start*n, size*n))
}
