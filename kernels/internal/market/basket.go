package market

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gpumlmc/internal/job"
)

// Basket makes one underlying out of the assets' holdings, each of which is weight × price.
type Basket struct {
	Kind    Kind
	Weights []float64

	// Members are the assets that it is of, or nil for all. Any other has a weight of 0, and never leads.
	Members []int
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
func ReadBasket(keys job.Section, m *Market) Basket { return ReadBasketOr(keys, m, Sum) }

// ReadBasketOr is ReadBasket for a payoff whose basket is usually of another kind.
func ReadBasketOr(keys job.Section, m *Market, usual Kind) Basket {
	whole := Basket{Kind: Sum, Weights: []float64{1}}
	if m.IsSystem() {
		return whole
	}
	var members []int
	if m.NamesUnderlying(keys) {
		members = job.Value(keys, "underlying", m.parseAssets)
	}
	given := keys.Has("basket.type") || keys.Has("basket.weights")
	switch {
	case m.Assets() == 0:
		keys.Has("basket.weights") // so that it is not reported as unknown
		return Basket{}
	case m.Assets() == 1 && !given:
		return whole
	}

	k := Basket{Kind: Kind(keys.Choice("basket.type", []string{string(Sum), string(Max), string(Min)}, string(usual)))}
	weight := 1.0
	if k.Kind == Sum {
		weight /= float64(cmp.Or(len(members), m.Assets()))
	}
	if members == nil {
		k.Weights = keys.PerAsset("basket.weights", m.Assets(), job.Any, weight)

		// A job leaves assets out of such a basket only if its formula ignores it. Then it serves just the control variate,
		// which must not depend on whether the whole job's usual weights were written out.
		if m.Numbers != nil {
			k.Weights = slices.Repeat([]float64{weight}, m.Assets())
		}
		return k
	}
	k.Members, k.Weights = members, make([]float64, m.Assets())
	for n, weight := range keys.PerItem("basket.weights", "payoff.underlying", len(members), job.Any, weight) {
		k.Weights[members[n]] = weight
	}
	if len(members) == 1 {
		k.Kind = Sum
	}
	return k
}

// NamesUnderlying reports whether a payoff picks some of the assets. One asset without a name leaves no choice, so
// there a book's column of tickers is no key.
func (m *Market) NamesUnderlying(keys job.Section) bool {
	return !m.IsSystem() && (m.Assets() != 1 || m.Labels != nil || m.Numbers != nil) && keys.Has("underlying")
}

// Used returns the assets that the underlying depends on. There is at least one.
func (k Basket) Used() (assets []int) {
	for i, weight := range k.Weights {
		leads := k.Kind != Sum && (k.Members == nil || slices.Contains(k.Members, i))
		if weight != 0 || leads {
			assets = append(assets, i)
		}
	}
	if assets == nil {
		return []int{0}
	}
	return assets
}

// Over returns the same underlying in terms of some assets, which include those that it has Used.
func (k Basket) Over(assets []int) Basket {
	if len(assets) == len(k.Weights) {
		return k
	}
	return Basket{Kind: k.Kind, Weights: Pick(k.Weights, assets)}
}

// Pick returns the numbers of some assets.
func Pick(numbers []float64, assets []int) (picked []float64) {
	for _, i := range assets {
		picked = append(picked, numbers[i])
	}
	return picked
}

// Contenders starts a program. Its result turns the holdings into what the largest or the smallest is taken of.
func (k Basket) Contenders(b *builder) func(i index, holding num) num {
	if k.Members == nil || k.Kind == Sum {
		return func(_ index, holding num) num { return holding }
	}
	handicaps := slices.Repeat([]float64{math.Inf(-int(k.Kind.Side()))}, len(k.Weights))
	for _, i := range k.Members {
		handicaps[i] = 0
	}
	handicap := b.Table(handicaps)
	return func(i index, holding num) num { return holding.Add(handicap.At(i)) }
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
	if k.Members != nil {
		holdings = Pick(holdings, k.Members)
	}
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

// KeepsUnit reports whether the underlying is in the unit of the prices: their weighted mean, or the best or the worst.
func (k Basket) KeepsUnit() bool {
	weights := Pick(k.Weights, k.Used())
	if k.Kind == Sum {
		return math.Abs(floats.Sum(weights)-1) < 0.01
	}
	return slices.Min(weights) == 1 && slices.Max(weights) == 1
}
