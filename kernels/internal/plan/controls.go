package plan

import (
	"math"
	"slices"

	"gpumlmc/kernels/internal/control"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/regression"
)

// controls are the control variates that a price may have.
type controls struct {
	forward bool

	// geometric is the same option on the geometric mean. The gap is the basket less that mean.
	geometric   bool
	gapVariance float64

	hedge *control.BasketHedge // may be nil
}

func (p *Price) findControls() (c controls) {
	c.forward = p.choices.Controls && p.ForwardControls && p.request.asked != feature.Distribution
	c.geometric, c.hedge = p.takesGeometricControl(), p.basketHedge()
	if c.geometric {
		c.gapVariance = control.GapVariance(p.paths, p.ModelTraits.Sigma)
	}
	return c
}

// firstMultiples returns those of the forward and of the hedge before any pilot.
func (p *Price) firstMultiples() (forward, hedge []float64) {
	if p.forward {
		forward = make([]float64, len(p.holding.Sizes()))
	}
	if p.geometric { // The bound of mostVariance is least at λ = ω/2.
		for k := range forward {
			forward[k] = p.Traits.Vanilla.Sign / 2
		}
	}
	if p.hedge != nil {
		hedge = make([]float64, p.hedge.Multiples())
	}
	return forward, hedge
}

// variates returns the price's with some multiples of the forward, and no hedge.
func (p *Price) variates(multiples []float64) control.Variates {
	return control.Variates{Multiples: multiples, Geometric: p.geometric}
}

// isBasketOption reports whether the job is just a European option on several assets that move.
func (p *Price) isBasketOption() bool {
	plain := p.request.onlyMeans() && p.request.asked != feature.Greeks && p.paths.Smoothing == coupling.Unsmoothed
	return p.Traits.Vanilla != nil && plain && p.Market.Assets() > 1 && p.Spread > 0
}

// takesGeometricControl reports whether the basket is a long sum of assets that are stepped exactly as lognormals.
func (p *Price) takesGeometricControl() bool {
	if !p.isBasketOption() || p.ModelTraits.Sigma == nil || !p.scheme().Exact || p.Traits.Needs.Has(feature.Dividends) {
		return false
	}
	return p.Basket.Kind == market.Sum && slices.Min(p.Basket.Weights) >= 0 && p.Forward() > 0
}

// mostVariance returns a bound for each strike under the geometric control, or nil. An option's slope is between 0 and
// its sign ω, so what is left of a sample is (slope − λ)·(H − G).
func (p *Price) mostVariance(multiples []float64) (bounds []float64) {
	if !p.geometric {
		return nil
	}
	discount := p.Market.Discount(p.Start, p.Payment)
	for _, lambda := range multiples {
		steepest := max(math.Abs(lambda), math.Abs(p.Traits.Vanilla.Sign-lambda))
		bounds = append(bounds, math.Pow(discount*steepest, 2)*p.gapVariance)
	}
	return bounds
}

// mostHedged is the most strikes that are hedged. Past that, their work is more than a hedge saves.
const mostHedged = 200

// basketHedge returns nil unless the basket is long, and the scheme has martingales to trade over one interval.
func (p *Price) basketHedge() *control.BasketHedge {
	tradable := p.scheme().Gives.Has(feature.Martingales) && !p.JumpAdapted() && p.paths.Timeline.Intervals() == 1
	if !p.choices.Controls || !p.isBasketOption() || !tradable || !p.Market.KnowsForward() {
		return nil
	}
	strikes, forwards := p.Traits.Vanilla.Strikes, p.Market.Forwards(p.Basket, p.Maturity)
	if !(slices.Min(forwards) > 0) || slices.Min(strikes) <= 0 || len(strikes) > mostHedged {
		return nil
	}
	return new(control.NewBasketHedge(*p.Traits.Vanilla, p.paths))
}

func (p *Price) fitHedge(fit Fit, run regression.Pilot) (_ Fit, err error) {
	method := p.paths.Method
	method.Sampling, method.Negated = coupling.Sampling{}, false
	fit.Hedge, err = p.hedge.Fit(control.HedgeTrial{
		Paths: p.withMethod(method).paths, BaseSteps: fit.BaseSteps, Payoff: p.Payoff(),
		Readout: p.Readout(p.paths, p.variates(fit.Control)), WithForward: fit.Control != nil,
	}, run)
	return fit, err
}
