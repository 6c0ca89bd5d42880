package control

import (
	"math"
	"slices"
	"testing"

	"gpumlmc/internal/job"
	"gpumlmc/internal/program"
	"gpumlmc/internal/tracetest"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/coupling/couplingtest"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/model/heston"
	"gpumlmc/kernels/internal/model/modeltest"
	"gpumlmc/kernels/internal/payoff"
)

const (
	assets     = "spot: [100, 80], rate: 0.05, dividend: [0.02, 0], correlation: 0.6, "
	lognormal  = assets + "volatility: [0.2, {times: [1, 2], values: [0.2, 0.4]}]"
	stochastic = assets + "v0: 0.02, kappa: 1.5, theta: 0.05, xi: 0.7, rho: -0.6"
)

var basket = market.Basket{Kind: market.Sum, Weights: []float64{0.6, 0.5}}

// pathsOf returns some of two years, a call on them, and any known volatilities.
func pathsOf(t *testing.T, read model.Reader, keys, scheme, strikes string) (coupling.Paths, payoff.Payoff, []job.Curve) {
	c := modeltest.Read(t, read, keys, 2)
	terms := tracetest.Keys(t, "payoff: {option: call, strike: "+strikes+"}").Section("payoff")
	call, _ := payoff.ReadEuropean(payoff.Terms{Section: terms, Market: c.Market, Basket: basket}).(payoff.Payoff)
	return coupling.Paths{
		Market: c.Market, Basket: basket, Timeline: market.NewTimeline(2, c.Model.Traits(2).Dates),
		Scheme: modeltest.Scheme[model.Stepped](t, c, scheme), Method: coupling.Method{Smoothing: coupling.Unsmoothed},
	}, call, c.Model.Traits(2).Sigma
}

func TestEachControlKeepsTheMeanAndCutsTheNoise(t *testing.T) {
	exact, call, sigma := pathsOf(t, model.ReadGBM, lognormal, "exact", "[100, 110]")
	matched, _, _ := pathsOf(t, heston.Read, stochastic, "qe-matched", "100")
	plain := coupling.Payments(call.About().Outputs)
	forward := Forward{plain, []float64{0.7, 0.6}, exact.Market.Forward(basket, 2)}
	small := Forward{plain, []float64{0.05, 0.05}, forward.Forward}

	// In theory each multiple of the hedge is 1.
	hedge := NewBasketHedge(*call.About().Vanilla, matched)
	multiples, err := hedge.Fit(HedgeTrial{Paths: matched, Payoff: call, Readout: plain}, couplingtest.Pilot(t))
	if err != nil || !(slices.Min(multiples) > 0.5 && slices.Max(multiples) < 1.5) {
		t.Fatalf("the hedge has the multiples %v: %v", multiples, err)
	}

	for name, c := range map[string]struct {
		paths   coupling.Paths
		readout coupling.Readout
		hedge   coupling.Hedge
		cut     float64 // of the standard error
	}{
		"forward":   {exact, forward, coupling.Unhedged{}, 2},
		"geometric": {exact, Geometric(small, exact, sigma), coupling.Unhedged{}, 10},
		"hedge":     {matched, plain, hedge.With(multiples), 3},
	} {
		level := couplingtest.Base(16)
		all := couplingtest.Draw(t, c.paths.Simulate(call, c.readout, c.hedge), level, 1<<16)
		for k, bare := range couplingtest.Draw(t, c.paths.Simulate(call, plain, coupling.Unhedged{}), level, 1<<16) {
			with, without := all[k].Term, bare.Term
			if !without.Holds(with.Mean) || !(with.StdError <= without.StdError/c.cut) {
				t.Errorf("%s: %+v with it, and %+v without", name, with, without)
			}
		}
	}
}

func TestTheWholeForwardLeavesACallAtZeroNoNoise(t *testing.T) {
	p, call, _ := pathsOf(t, model.ReadGBM, lognormal, "exact", "[100, 0]")
	forward := Forward{coupling.Payments(call.About().Outputs), []float64{0.5, 1}, p.Market.Forward(basket, 2)}
	got := couplingtest.Draw(t, p.Simulate(call, forward, coupling.Unhedged{}), couplingtest.Base(2), 1)[1]
	if want := 60*math.Exp(-0.04) + 40; !got.Are(want, want, 1e-12) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// At a strike of 0 and the multiple 0, the geometric control leaves H − G + F.
func TestTheGapToTheGeometricMean(t *testing.T) {
	p, call, sigma := pathsOf(t, model.ReadGBM, lognormal, "exact", "0")
	forward := Forward{coupling.Payments(call.About().Outputs), []float64{0}, p.Market.Forward(basket, 2)}
	tracetest.Expect(t, 1<<18, func(b *builder) (moments []num) {
		s := p.Simulate(call, Geometric(forward, p, sigma), coupling.Unhedged{})
		s.Trace(b, couplingtest.Base(2), func(_ index, x, _ num) {
			gap := x.Times(1 / p.Discount(0)).Plus(-forward.Forward)
			moments = []num{gap, gap.Square()}
		})
		return moments
	}, 0, GapVariance(p, sigma))
}

func TestTheReversionOfAVariance(t *testing.T) {
	const kappa, theta, v, tau = 1.5, 0.05, 0.2, 0.8
	b := program.NewBuilder(program.Double)
	r := reversion{b.Param(kappa), b.Param(theta)}
	mean, _ := r.mean(b.Param(v), b.Param(tau)).Known()
	integral, _ := r.integral(b.Param(v), b.Param(tau)).Known()
	decay := math.Exp(-kappa * tau)
	if !couplingtest.Near(mean, theta+(v-theta)*decay, 1e-12) ||
		!couplingtest.Near((integral-theta*tau)/(v-theta)*kappa/(1-decay), 1, 0.05) {
		t.Errorf("the mean is %v, and its integral %v", mean, integral)
	}
}
