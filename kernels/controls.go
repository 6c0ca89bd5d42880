package kernels

import (
	"math"
	"slices"

	"gpumlmc/kernels/internal/control"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/payoff"
)

// readout returns the price's, with the given multiples of the forward as a control variate, if there are any.
func (p *pricePlan) readout(multiples []float64) coupling.Readout {
	payments := coupling.Payments(p.traits.Outputs)
	if multiples == nil {
		return payments
	}
	forward := control.Forward{Payments: payments, Multiples: multiples, Forward: p.forward()}
	if p.geometric {
		return control.Geometric(forward, p.paths, p.modelTraits.Sigma)
	}
	return forward
}

// isBasketOption reports whether the job is just a European option on several assets that move.
func (p *pricePlan) isBasketOption() bool {
	plain := p.onlyPrices() && !p.greeks && p.paths.Smoothing == coupling.Unsmoothed
	return p.traits.Vanilla != nil && plain && p.market.Assets() > 1 && p.spread > 0
}

// takesGeometricControl reports whether the basket is a long sum of assets that are stepped exactly as lognormals.
func (p *pricePlan) takesGeometricControl() bool {
	if !p.isBasketOption() || p.modelTraits.Sigma == nil || !p.scheme().Exact || p.traits.Needs.Has(feature.Dividends) {
		return false
	}
	return p.basket.Kind == market.Sum && slices.Min(p.basket.Weights) >= 0 && p.forward() > 0
}

// mostVariance returns a bound for each strike under the geometric control, or nil. An option's slope is between 0 and
// its sign ω, so what is left of a sample is (slope − λ)·(H − G).
func (p *pricePlan) mostVariance(multiples []float64) (bounds []float64) {
	if !p.geometric {
		return nil
	}
	discount := p.market.Discount(p.start, p.payment)
	for _, lambda := range multiples {
		steepest := max(math.Abs(lambda), math.Abs(p.traits.Vanilla.Sign-lambda))
		bounds = append(bounds, math.Pow(discount*steepest, 2)*p.gapVariance)
	}
	return bounds
}

// mostHedged is the most strikes that are hedged. Past that, their work is more than a hedge saves.
const mostHedged = 200

// basketHedge returns nil unless the basket is long, and the scheme has martingales to trade over one interval.
func (p *pricePlan) basketHedge() *control.BasketHedge {
	tradable := p.scheme().Gives.Has(feature.Martingales) && !p.jumpAdapted() && p.paths.Timeline.Intervals() == 1
	if !p.controls || !p.isBasketOption() || !tradable || !p.market.KnowsForward() {
		return nil
	}
	strikes, forwards := p.traits.Vanilla.Strikes, p.market.Forwards(p.basket, p.maturity)
	if !(slices.Min(forwards) > 0) || slices.Min(strikes) <= 0 || len(strikes) > mostHedged {
		return nil
	}
	return new(control.NewBasketHedge(*p.traits.Vanilla, p.paths))
}

// fitHedge returns the hedge's multiples.
func (p *pricePlan) fitHedge(fit Fit, run Pilot) ([]float64, error) {
	method := p.paths.Method
	method.Sampling, method.Negated = coupling.Sampling{}, false
	return p.hedge.Fit(control.HedgeTrial{
		Paths: p.withMethod(method).paths, BaseSteps: fit.BaseSteps, Payoff: p.payoff(),
		Readout: p.readout(fit.Control), WithForward: fit.Control != nil,
	}, run)
}

// payoff returns the contract of a trade that is not an exit.
func (t trade) payoff() payoff.Payoff {
	p, _ := t.contract.(payoff.Payoff)
	return p
}
