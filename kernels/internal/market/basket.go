package market

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"gpumlmc/internal/job"
)

// Basket makes one underlying out of the assets' holdings, each of which is weight × price.
type Basket struct {
	Kind    Kind
	Weights []float64
}

// Kind is how a basket combines its holdings.
type Kind string

// The kinds of basket.
const (
	Sum Kind = "sum"
	Max Kind = "max"
	Min Kind = "min"
)

// Side is +1 for the largest holding, −1 for the smallest, and 0 for the sum.
func (k Kind) Side() float64 { return map[Kind]float64{Max: 1, Min: -1}[k] }

// ReadBasket reads the basket of a payoff. The market has no assets if the model could not be read.
func ReadBasket(keys job.Section, m *Market) Basket {
	whole := Basket{Sum, []float64{1}}
	if m.IsSystem() {
		return whole
	}
	given := keys.Has("basket.type") || keys.Has("basket.weights")
	switch {
	case m.Assets() == 0:
		keys.Has("basket.weights") // so that it is not reported as unknown
		return Basket{}
	case m.Assets() == 1 && !given:
		return whole
	}

	kind := Kind(keys.Choice("basket.type", []string{string(Sum), string(Max), string(Min)}, string(Sum)))
	weight := 1.0
	if kind == Sum {
		weight /= float64(m.Assets())
	}
	return Basket{kind, keys.PerAsset("basket.weights", m.Assets(), job.Any, weight)}
}

// Notional returns the size of the numbers that make up the underlying.
func (k Basket) Notional(prices []float64) (size float64) {
	for i, weight := range k.Weights {
		holding := math.Abs(weight * prices[i])
		if k.Kind == Sum {
			size += holding
		} else {
			size = max(size, holding)
		}
	}
	return size
}

// Value returns the underlying at some prices.
func (k Basket) Value(prices []float64) float64 {
	holdings := floats.MulTo(make([]float64, len(prices)), k.Weights, prices)
	switch k.Kind {
	case Max:
		return floats.Max(holdings)
	case Min:
		return floats.Min(holdings)
	default:
		return floats.Sum(holdings)
	}
}

// Single reports whether the underlying is a positive multiple of one asset.
func (k Basket) Single() bool { return len(k.Weights) == 1 && k.Weights[0] > 0 }
