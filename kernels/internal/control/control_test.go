package control

import (
	"math"
	"testing"

	"gpumlmc/internal/program"
	"gpumlmc/internal/tracetest"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/model/heston"
	"gpumlmc/kernels/internal/model/modeltest"
	"gpumlmc/kernels/internal/payoff"
)

func TestEachControlKeepsTheMeanAndCutsTheNoise(t *testing.T) {
	const assets = "spot: [100, 80], rate: 0.05, dividend: [0.02, 0], correlation: 0.6, "
	lognormal := modeltest.Read(t, model.ReadGBM, assets+"volatility: [0.2, 0.3]", 2)
	stochastic := modeltest.Read(t, heston.Read, assets+"v0: 0.04, kappa: 1.5, theta: 0.05, xi: 0.7, rho: -0.6", 2)
	basket := market.Basket{Kind: market.Sum, Weights: []float64{0.6, 0.5}}
	pathsOf := func(c modeltest.Case, scheme string) coupling.Paths {
		return coupling.Paths{
			Market: c.Market, Basket: basket, Timeline: market.Timeline{0, 2},
			Scheme: modeltest.Scheme[model.Stepped](t, c, scheme), Method: coupling.Method{Smoothing: coupling.Unsmoothed},
		}
	}
	exact, matched := pathsOf(lognormal, "exact"), pathsOf(stochastic, "qe-matched")

	keys := tracetest.Keys(t, "payoff: {option: call, strike: 100}").Section("payoff")
	call := payoff.ReadEuropean(payoff.Terms{Section: keys, Market: lognormal.Market, Basket: basket})
	plain := coupling.Payments(call.About().Outputs)
	forward := Forward{plain, []float64{0.7}, exact.Market.Forward(basket, 2)}
	small := Forward{plain, []float64{0.05}, forward.Forward}
	hedge := NewBasketHedge(*call.About().Vanilla, matched).With([]float64{1, 1})

	for name, c := range map[string]struct {
		paths   coupling.Paths
		readout coupling.Readout
		hedge   coupling.Hedge
		cut     float64 // of the standard error
	}{
		"forward":   {exact, forward, coupling.Unhedged{}, 2},
		"geometric": {exact, Geometric(small, exact, lognormal.Model.Traits(2).Sigma), coupling.Unhedged{}, 10},
		"hedge":     {matched, plain, hedge, 3},
	} {
		got := tracetest.Run(t, program.Double, 1<<16, func(b *builder) (prices []num) {
			level, keep := coupling.LevelOf(coupling.Grid{Steps: 16, Base: true}), func(_ index, term, _ num) {
				prices = append(prices, term)
			}
			c.paths.Simulate(call, c.readout, c.hedge).Trace(b, level, keep)
			c.paths.Simulate(call, plain, coupling.Unhedged{}).Trace(b, level, keep)
			return prices
		})
		with, without := got[0], got[1]
		if !(math.Abs(with.Mean-without.Mean) <= 4*without.StdError) || !(with.StdError <= without.StdError/c.cut) {
			t.Errorf("%s: %+v with it, and %+v without", name, with, without)
		}
	}
}
