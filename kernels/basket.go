package kernels

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"gpumlmc/internal/job"
)

// basket makes one underlying out of the assets: the sum, the largest or the smallest of
// weight × price.
type basket struct {
	kind    string
	weights []float64
}

// readBasket reads the basket of n assets, where n is 0 if the model could not be read.
func readBasket(keys job.Section, n int) basket {
	switch given := keys.Has("basket.type") || keys.Has("basket.weights"); {
	case n == 0:
		keys.Has("basket.weights")
		return basket{}
	case n == 1 && !given:
		return basket{"sum", []float64{1}}
	}
	kind, weight := keys.Choice("basket.type", []string{"sum", "max", "min"}, "sum"), 1.0
	if kind == "sum" {
		weight /= float64(n)
	}
	return basket{kind, keys.PerAsset("basket.weights", n, job.Any, weight)}
}

// notional returns the size of the numbers that make up the underlying.
func (k basket) notional(spot []float64) (size float64) {
	for i, w := range k.weights {
		if holding := math.Abs(w * spot[i]); k.kind == "sum" {
			size += holding
		} else {
			size = max(size, holding)
		}
	}
	return size
}

// value returns the underlying at the given prices.
func (k basket) value(prices []float64) float64 {
	holdings := floats.MulTo(make([]float64, len(prices)), k.weights, prices)
	return map[string]func([]float64) float64{"sum": floats.Sum, "max": floats.Max, "min": floats.Min}[k.kind](holdings)
}

// single reports whether the underlying is a positive multiple of one asset.
func (k basket) single() bool { return len(k.weights) == 1 && k.weights[0] > 0 }

// trace starts a program, and returns the moment at which the assets are in the given states.
func (k basket) trace(b *builder, spot []float64, logarithmic bool) func(time num, state func(i index) num) moment {
	n, weights, spots := len(spot), b.Table(k.weights), b.Table(spot)
	return func(time num, state func(i index) num) moment {
		growth, holding := b.Array(n), b.Array(n)
		b.Each(n, func(i index) {
			if growth.Set(i, state(i)); logarithmic {
				growth.Set(i, state(i).Exp())
			}
			holding.Set(i, weights.At(i).Mul(spots.At(i)).Mul(growth.At(i)))
		})
		m, prices := moment{time: time, state: state, holding: holding.At, share: holding.At, holdings: b.Total(n, holding.At)}, map[int]num{}
		m.price = func(i int) num { // always the same node, so that formulas can be differentiated by it
			if _, ok := prices[i]; !ok {
				prices[i] = spots.At(b.Index(i)).Mul(growth.At(b.Index(i)))
			}
			return prices[i]
		}
		if m.lognormal = logarithmic && k.single() && spot[0] > 0; m.lognormal {
			m.log = state(b.Index(0)).Add(weights.At(b.Index(0)).Mul(spots.At(b.Index(0))).Log())
		}
		if m.underlying = m.holdings; k.kind != "sum" {
			m.underlying, m.share = k.pick(b, m)
		}
		return m
	}
}

// pick returns the largest or the smallest holding. Holdings that tie have equal shares in it.
func (k basket) pick(b *builder, m moment) (picked num, share func(i index) num) {
	n, better := len(k.weights), num.Max
	if k.kind == "min" {
		better = num.Min
	}
	running := b.Var(m.holding(b.Index(0)))
	b.Each(n, func(i index) { running.Set(better(running.Get(), m.holding(i))) })
	best := running.Get()
	leads := func(i index) num {
		return m.holding(i).Sub(best).Square().LessEqual(b.Const(0)).Select(b.Const(1), b.Const(0))
	}
	each := best.Div(b.Total(n, leads))

	// A comparison can drop a NaN, but the total keeps it.
	return best.Add(m.holdings.Times(0)), func(i index) num { return leads(i).Mul(each) }
}
