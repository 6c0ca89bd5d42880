package kernels

import (
	"math"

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

// single reports whether the underlying is a positive multiple of one asset.
func (k basket) single() bool { return len(k.weights) == 1 && k.weights[0] > 0 }

// trace starts a program, and returns the ending of a path as it stands.
func (k basket) trace(b *builder, spot []float64) func(*path) ending {
	n, weights, spots := len(spot), b.Table(k.weights), b.Table(spot)
	return func(p *path) ending {
		holding := func(i index) num { return weights.At(i).Mul(spots.At(i)).Mul(p.growth(i)) }
		if k.kind == "sum" {
			total := sum(b, n, holding)
			return ending{underlying: total, holdings: total}
		}
		better := num.Max
		if k.kind == "min" {
			better = num.Min
		}
		best := b.Var(holding(b.Index(0)))
		total := sum(b, n, func(i index) num {
			best.Set(better(best.Get(), holding(i)))
			return holding(i)
		})
		// A comparison can drop a NaN, but the total keeps it.
		return ending{underlying: best.Get().Add(total.Times(0)), holdings: total}
	}
}
