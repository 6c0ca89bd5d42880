package payoff

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/market"
)

// Observation is the assets at one time on one path.
type Observation struct {
	Time       formula.Time
	Underlying num
	Price      func(asset int) num // or a system's state

	// Coordinate is what the scheme moves of an asset: S/S₀, or its logarithm.
	Coordinate func(i index) num

	// Share is the change in the underlying for a unit change in an asset's logarithm, or in a state.
	Share func(i index) num

	// Holding is weight × price. The expectation of their sum, Holdings, is known.
	Holding  func(i index) num
	Holdings num

	// If Lognormal is set, the underlying is one asset whose logarithm, Log, is simulated.
	Lognormal bool
	Log       num

	// If Variance is set, the observation is a law. Underlying and Holdings are then means, and the
	// variance is that of the underlying, or of its logarithm if it is lognormal.
	Variance *num

	// LogMean, if set, is the logarithm of a lognormal law's mean, which then need not be taken again.
	LogMean *num
}

// distance returns how many standard deviations a law lies above a strike, or below it if ω is negative,
// and that standard deviation. The floors make it hold for a zero forward, a zero variance, and a strike
// of zero or less.
func (o Observation) distance(omega, strike num) (d, spread num) {
	variance := o.Variance.AtLeast(1e-30)
	gap := o.Underlying.Sub(strike)
	spread = variance.Sqrt()
	if o.Lognormal {
		logMean := o.Underlying.AtLeast(1e-30).Log()
		if o.LogMean != nil {
			logMean = *o.LogMean
		}
		logMoneyness := logMean.Sub(strike.AtLeast(1e-300).Log())
		gap = logMoneyness.Sub(variance.Times(0.5))
	}
	return gap.Mul(omega).Div(spread), spread
}

// Observer returns the observation of a path, given each asset's coordinate or each state.
type Observer func(time formula.Time, coordinate func(i index) num) Observation

// ObserveStates starts a program, and returns the Observer of a system of n states.
func ObserveStates(b *builder, n int) Observer {
	first := make([]float64, n)
	first[0] = 1
	share := b.Table(first).At
	return func(time formula.Time, state func(i index) num) Observation {
		x := make([]num, n)
		for a := range x {
			x[a] = state(b.Index(a))
		}
		return Observation{Time: time, Underlying: x[0], Share: share, Price: func(a int) num { return x[a] }}
	}
}

// ObserveBasket starts a program, and returns the Observer of a basket.
func ObserveBasket(b *builder, k market.Basket, spot []float64, logarithmic bool) Observer {
	observe := ObserveGrowth(b, k, spot, logarithmic)
	return func(time formula.Time, coordinate func(i index) num) Observation {
		if !logarithmic {
			return observe(time, coordinate, coordinate)
		}
		return observe(time, coordinate, func(i index) num { return coordinate(i).Exp() })
	}
}

// ObserveGrowth is ObserveBasket for a caller that also has each asset's S/S₀.
func ObserveGrowth(
	b *builder, k market.Basket, spot []float64, logarithmic bool,
) func(time formula.Time, coordinate, growthOf func(i index) num) Observation {
	n, weights, spots, contender := len(spot), b.Table(k.Weights), b.Table(spot), k.Contenders(b)
	return func(time formula.Time, coordinate, growthOf func(i index) num) Observation {
		growth, holding := b.Array(n), b.Array(n)
		b.Each(n, func(i index) {
			x := growthOf(i)
			growth.Set(i, x)
			holding.Set(i, weights.At(i).Mul(spots.At(i)).Mul(x))
		})
		o := Observation{Time: time, Coordinate: coordinate, Holding: holding.At, Share: holding.At}
		o.Holdings = b.Total(n, holding.At)
		o.Underlying = o.Holdings

		// A price is always the same node, so that formulas can be differentiated by it.
		prices := map[int]num{}
		o.Price = func(i int) num {
			if _, traced := prices[i]; !traced {
				prices[i] = spots.At(b.Index(i)).Mul(growth.At(b.Index(i)))
			}
			return prices[i]
		}

		o.Lognormal = logarithmic && k.Single() && spot[0] > 0
		if o.Lognormal {
			first := b.Index(0)
			o.Log = coordinate(first).Add(weights.At(first).Mul(spots.At(first)).Log())
		}
		if k.Kind != market.Sum {
			o.Underlying, o.Share = extremeHolding(b, k, o, func(i index) num { return contender(i, holding.At(i)) })
		}
		return o
	}
}

// extremeHolding returns the largest or the smallest holding. Holdings that tie have equal shares in it.
func extremeHolding(b *builder, k market.Basket, o Observation, contender func(index) num) (num, func(i index) num) {
	n, better := len(k.Weights), num.Max
	if k.Kind == market.Min {
		better = num.Min
	}
	running := b.Var(contender(b.Index(0)))
	b.Each(n, func(i index) { running.Set(better(running.Get(), contender(i))) })
	best := running.Get()

	leads := func(i index) num { return contender(i).Sub(best).Square().LessEqual(b.Const(0)).Indicator() }
	each := best.Div(b.Total(n, leads))
	return best.OrNaN(o.Holdings), func(i index) num { return leads(i).Mul(each) }
}

// InLogarithms returns an Observer of log S/S₀ that finds the best or the worst of several holdings with one exponential. It is
// for a payoff that compares that with no asset's own price, since the two would differ by rounding.
func (observe Observer) InLogarithms(b *builder, k market.Basket, spot []float64) Observer {
	holdings := floats.MulTo(make([]float64, len(spot)), k.Weights, spot)
	if k.Kind == market.Sum || len(spot) == 1 || !(slices.Min(holdings) > 0) {
		return observe
	}
	better := num.Max
	if k.Kind == market.Min {
		better = num.Min
	}
	first, starts := b.Param(holdings[0]), b.Table(holdings)
	return func(time formula.Time, x func(i index) num) Observation {
		best := b.Var(x(b.Index(0)))
		b.Each(len(spot)-1, func(n index) {
			i := n.Plus(1)
			best.Set(better(best.Get(), x(i).Add(starts.At(i).Div(first).Log())))
		})
		o := observe(time, x)
		o.Underlying = first.Mul(best.Get().Exp()).OrNaN(b.Total(len(spot), x))
		return o
	}
}

// Quantity is a function of the assets. It returns its value, and its change for a unit change in the
// logarithm of each asset.
type Quantity func(o Observation) (value num, slope func(i index) num)

func underlying(o Observation) (num, func(index) num) { return o.Underlying, o.Share }

// logUnderlying has a floor, since a coarse step on the price can take it below zero.
func logUnderlying(o Observation) (num, func(index) num) {
	const floor = 1e-30
	if o.Lognormal {
		return o.Log, func(index) num { return o.Log.Constant(1) }
	}
	s := o.Underlying
	inverse := s.Constant(floor).Less(s).Select(s.Inverse(), s.Constant(0))
	return s.AtLeast(floor).Log(), func(i index) num { return o.Share(i).Mul(inverse) }
}
