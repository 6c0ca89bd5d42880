package reference

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// Exposure is the law of V, a European option's value at a horizon before its maturity, in that day's money.
// V rises with one standard normal number, so each measure of its tail is an integral in one dimension.
type Exposure struct {
	GBM
	Option
	Horizon, Maturity float64
}

// Probability returns P(V > threshold).
func (e Exposure) Probability(threshold float64) float64 {
	return normalMass(e.passes(threshold), infinity)
}

// ExpectedExcess returns E[max(V − threshold, 0)].
func (e Exposure) ExpectedExcess(threshold float64) float64 {
	excess := func(z float64) float64 { return (e.value(z) - threshold) * distuv.UnitNormal.Prob(z) }
	return Integral(excess, e.passes(threshold), 2*reach)
}

// ValueAtRisk returns the quantile of V.
func (e Exposure) ValueAtRisk(confidence float64) float64 {
	return e.value(distuv.UnitNormal.Quantile(confidence))
}

// ExpectedShortfall returns the mean of V above that quantile.
func (e Exposure) ExpectedShortfall(confidence float64) float64 {
	quantile := e.ValueAtRisk(confidence)
	return quantile + e.ExpectedExcess(quantile)/(1-confidence)
}

func (e Exposure) value(z float64) float64 {
	x := e.LogReturn(0, e.Horizon)
	price := e.Spot * math.Exp(x.Mean+e.Sign()*z*math.Sqrt(x.Variance))
	discount := e.Discount(e.Maturity) / e.Discount(e.Horizon)
	return discount * e.Mean(Lognormal{price, e.LogReturn(e.Horizon, e.Maturity)})
}

// passes returns the normal number at which V passes a threshold.
func (e Exposure) passes(threshold float64) float64 {
	return Root(func(z float64) float64 { return e.value(z) - threshold }, -reach, reach)
}
