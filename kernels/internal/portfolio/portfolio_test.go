package portfolio_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"gpumlmc/kernels/internal/control"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/coupling/couplingtest"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/output"
	"gpumlmc/kernels/internal/plan/plantest"
	"gpumlmc/kernels/internal/portfolio"
	"gpumlmc/kernels/internal/trade"
)

const (
	call   = ", option: call, strike: 95"
	heston = "heston, rate: 0.05, v0: 0.09, kappa: 2, theta: 0.05, xi: 0.4, rho: -0.7, "
	system = "sde, states: [x, y], initial: [100, 1], drift: [0, 0], diffusion: [[20*y, 5], [0, 0.3]]"
	merton = "merton, spot: 100, volatility: 0.2, jumps: {intensity: '200/(50 + s)', mean: -0.1, stddev: 0.1}"
	trio   = "gbm, spot: [100, 90, 110], rate: 0.05, volatility: [0.2, 0.3, 0.4], correlation: [[1], [0.5, 1], [0.1, -0.3, 1]]"
	paying = ", dividends: [{time: 0.5, cash: 80, asset: 2}]" // which some paths cannot
)

var (
	vanillas = []string{"european" + call, "european, option: put, strike: 110, maturity: 0.5, payment: 2", "digital" + call}
	bridged  = []string{
		"barrier, kind: down-and-out, barrier: 80" + call, "asian, fixings: 5" + call,
		"barrier, kind: down-and-out, barrier: 85, maturity: 0.6" + call,
		"expression, value: 'maximum(s) + average(t < 0.4 ? s : 0)'",
	}
	onAssets = []string{
		"european, underlying: 2, option: put, strike: 50", "digital, underlying: [3, 1], basket: {type: min}" + call,
		"barrier, kind: up-and-out, barrier: 130, fixings: 2, underlying: 3" + call, "expression, value: 's3*at(s1, 0.5)/100'",
	}
)

// alone returns one trade of a portfolio as a job of its own, on the portfolio's paths up to its maturity.
func alone(t *trade.Trade, p coupling.Paths, l coupling.Level, lambda float64) (coupling.Simulation, coupling.Level) {
	intervals := p.Timeline.Nearest(t.Maturity)
	l.Steps = l.Steps / p.Timeline.Intervals() * intervals
	p.Timeline, p.Basket, p.Delay = p.Timeline[:intervals+1], t.Basket, t.Payment-t.Maturity
	var v control.Variates
	if t.ForwardControls {
		v.Multiples = []float64{lambda}
	}
	return p.Simulate(t.Contract, t.Readout(p, v), coupling.Unhedged{}), l
}

func TestEachTradeIsPaidAsItWouldBeAlone(t *testing.T) {
	bumped := []model.Scheme{plantest.Read(t, trio, vanillas[0], "model.volatility=0.5").Price.Paths().Scheme}
	for name, c := range map[string]struct {
		model, method string
		trades        []string
		change        func(p *coupling.Paths)
	}{
		"skewed bridges and twins": {heston + "spot: 100", "scheme: milstein, antithetic_variates: true",
			slices.Concat(vanillas, bridged), nil},
		"laws":          {heston + "spot: 100", "scheme: exact-variance", vanillas, nil},
		"a system":      {system, "", bridged, nil},
		"thinned jumps": {merton, "scheme: euler", bridged[:2], nil},
		"assets and debts": {trio + paying, "scheme: euler",
			append(onAssets, "lookback, underlying: [2, 3]"+call), nil},
		"bumped paths": {trio + paying, "", onAssets, func(p *coupling.Paths) {
			p.BumpedPaths = &coupling.BumpedPaths{Fine: bumped, Coarse: bumped, Asset: 2, CoarseShare: 0.7}
		}},
		"smoothed conditions": {trio, "", onAssets, func(p *coupling.Paths) {
			p.Conditions = coupling.Conditions{Fine: []float64{10, 20}, Coarse: []float64{15, 30}, Shown: true}
		}},
	} {
		t.Run(name, func(t *testing.T) {
			rows, lambdas := []string{}, []float64{0}
			for n, keys := range c.trades {
				rows = append(rows, fmt.Sprintf("{quantity: %v, type: %s}", 1.5-float64(n), keys))
				lambdas = append(lambdas, 0.1*float64(n+1))
			}
			trades := "portfolio.trades=[" + strings.Join(rows, ", ") + "]"
			j := plantest.Read(t, c.model, "european", trades, "method={"+c.method+"}")
			s, _ := j.Controlled(lambdas...).Simulation.(portfolio.Simulation)
			if c.change != nil {
				c.change(&s.Paths)
			}
			l := couplingtest.Correction(s.Timeline.Intervals() * s.Refinement)
			got := couplingtest.Draw(t, s, l, 64)

			term, fine, paths := 0.0, 0.0, s.Paths
			r, readers := plantest.Keys(t, c.model, "european", trades)
			for n, own := range trade.Read(r, readers, false).Weighed(true).Trades() {
				single, level := alone(own, paths, l, lambdas[1+n])
				want := couplingtest.Draw(t, single, level, 64)[0]
				if !got[1+n].Are(want.Term.Mean, want.Fine.Mean, 1e-10) {
					t.Errorf("%s is %v, and alone %v", c.trades[n], got[1+n], want)
				}
				term, fine = term+(1.5-float64(n))*want.Term.Mean, fine+(1.5-float64(n))*want.Fine.Mean
				if k, all := own.Traits.ConditionCount, &paths.Conditions; all.Shown {
					all.Fine, all.Coarse = all.Fine[k:], all.Coarse[k:]
				}
			}
			if !got[0].Are(term, fine, 1e-10) {
				t.Errorf("the total is %v, want %v and %v", got[0], term, fine)
			}
		})
	}
}

// On a fixed grid a correction refines only the Greeks, and must add nothing to the prices.
func TestGreeksFollowThePrices(t *testing.T) {
	greeks := plantest.Read(t, "gbm, spot: 100, volatility: 0.2", vanillas[0], "outputs.greeks=[delta, gamma]").Simulation
	levels := output.Levels{BaseSteps: 1, Refinement: 2, FixedSteps: 1}
	got := couplingtest.Sum(t, portfolio.WithGreeks{Simulation: greeks, Prices: couplingtest.Cubic{X: 3}, Levels: levels})
	if want := append([]float64{54}, couplingtest.Sum(t, greeks)[1:]...); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
