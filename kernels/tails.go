package kernels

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

// tails is how the assets' tails let the forward be used. With light ones it is a control variate, if the job
// allows one. With heavy ones, a European option that grows with the assets is replaced by its bounded twin
// under put-call parity.
type tails struct {
	forwardControl, parity bool

	// doubt, if not empty, says why neither is enough.
	doubt string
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

func (q request) weighTails(logMoment logMoments) tails {
	heavy, hopeless := false, false
	for i, weight := range q.basket.Weights {
		if weight == 0 {
			continue
		}
		second, fourth := logMoment(i, 2, q.maturity), logMoment(i, 4, q.maturity)
		heavy = heavy || !(fourth-2*second < heavyKurtosis)
		hopeless = hopeless || !(second < hopelessVariance)
	}
	if !heavy {
		return tails{forwardControl: q.controls && q.market.KnowsForward()}
	}

	grows := func(weight float64) bool { return (weight > 0 && q.traits.Rising) || (weight < 0 && q.traits.Falling) }
	shrinks := func(weight float64) bool { return weight != 0 && !grows(weight) }
	linear := q.basket.Kind == market.Sum || q.market.Assets() == 1
	hasParity := linear && q.market.KnowsForward() && !q.market.PaysCash(q.maturity)
	switch {
	case !slices.ContainsFunc(q.basket.Weights, grows):
	case q.traits.Vanilla != nil && q.onlyPrices() && hasParity && !slices.ContainsFunc(q.basket.Weights, shrinks):
		return tails{parity: true}
	case hopeless:
		return tails{doubt: "the assets' variance at this maturity is infinite or vast, and this payoff may grow with them, " +
			"so its sampling error cannot be estimated; price a bounded payoff such as a put"}
	}
	return tails{}
}

// withParity returns the trade with its option replaced by its twin, if that is asked for.
func (t trade) withParity(parity bool) trade {
	if parity {
		t.contract = t.traits.Vanilla.ByParity(t.forward())
		t.traits = t.contractTraits()
	}
	return t
}

// rareLoss is for a call that is priced as a put, by parity. A rare path that passes strike k takes away the whole
// payoff of that put, which is about K − F.
func (t trade) rareLoss(k int) float64 { return t.traits.Vanilla.Strikes[k] - t.forward() }
