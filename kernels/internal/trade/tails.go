package trade

import (
	"slices"

	"gpumlmc/kernels/internal/market"
)

// Bounds on the logarithms of moments of S/F.
const (
	// Past this E[S⁴]/E[S²]², a kurtosis of 150, a sample variance is too unsteady to plan with.
	heavyKurtosis = 5

	// Past this E[S²], a good part of the mean lies in paths that no run will see.
	hopelessVariance = 9
)

// Tails is how the assets' tails let the forward be used.
type Tails struct {
	// ForwardControls says that they are light, so that the forward can be a control variate.
	ForwardControls bool

	// parity says that they are heavy, and that a European option which grows with the assets has been replaced by its
	// bounded counterpart under put-call parity.
	parity bool

	// Unreliable, if not empty, says why the sampling error cannot be estimated.
	Unreliable string
}

// logMoments is a model's LogMoment.
type logMoments func(asset int, power, time float64) float64

// remembered works each out once. The trades of a portfolio have few maturities.
func (f logMoments) remembered() logMoments {
	known := map[[3]float64]float64{}
	return func(asset int, power, time float64) float64 {
		key := [3]float64{float64(asset), power, time}
		if _, isKnown := known[key]; !isKnown {
			known[key] = f(asset, power, time)
		}
		return known[key]
	}
}

func (t *Trade) weighTails(means bool, logMoment logMoments) Tails {
	if t.Market.IsSystem() || t.Exits() {
		return Tails{}
	}
	heavy, hopeless := false, false
	for i, weight := range t.Basket.Weights {
		if weight == 0 {
			continue
		}
		second, fourth := logMoment(i, 2, t.Maturity), logMoment(i, 4, t.Maturity)
		heavy = heavy || !(fourth-2*second < heavyKurtosis)
		hopeless = hopeless || !(second < hopelessVariance)
	}
	if !heavy {
		return Tails{ForwardControls: t.Market.KnowsForward()}
	}

	grows := func(weight float64) bool { return (weight > 0 && t.Traits.Rising) || (weight < 0 && t.Traits.Falling) }
	shrinks := func(weight float64) bool { return weight != 0 && !grows(weight) }
	linear := t.Basket.Kind == market.Sum || t.Market.Assets() == 1
	hasParity := linear && t.Market.KnowsForward() && !t.Market.PaysCash(t.Maturity)
	switch {
	case !slices.ContainsFunc(t.Basket.Weights, grows):
	case t.Traits.Vanilla != nil && means && hasParity && !slices.ContainsFunc(t.Basket.Weights, shrinks):
		return Tails{parity: true}
	case hopeless:
		return Tails{Unreliable: "the assets' variance at this maturity is infinite or vast, and this payoff may grow with them, " +
			"so its sampling error cannot be estimated; price a bounded payoff such as a put"}
	}
	return Tails{}
}

// rareLoss is for a call that is priced as a put, by parity. A rare path that passes strike k takes away the whole
// payoff of that put, which is about K − F.
func (t *Trade) rareLoss(k int) float64 { return t.Traits.Vanilla.Strikes[k] - t.Forward() }
