package trade_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gpumlmc/internal/reference"
	"gpumlmc/internal/tracetest"
	"gpumlmc/kernels/internal/coupling/couplingtest"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/plan/plantest"
	"gpumlmc/kernels/internal/trade"
)

const (
	gbm  = "gbm, spot: 100, rate: 0.05, volatility: "
	call = "european, option: call, strike: 400"
)

func read(t *testing.T, model, payoff string, sets ...string) trade.Holding {
	t.Helper()
	r, readers := plantest.Keys(t, model, payoff, sets...)
	h := trade.Read(r, readers, false)
	tracetest.Finish(t, r)
	return h.Weighed(true)
}

// A lognormal's tails are heavy from 4σ² = 5 on, and hopeless from σ² = 9 on.
func TestTailsDecideHowTheForwardIsUsed(t *testing.T) {
	const pair = "gbm, spot: [100, 100], correlation: 0, volatility: [0.2, 3.1]"
	for _, c := range [][3]string{
		{gbm + "1.1", call, "control"},
		{gbm + "1.15", call, "parity"},
		{gbm + "3.1", "european, option: put, strike: 100", ""},
		{gbm + "2.9", "asian, option: call, strike: 100", ""},
		{gbm + "3.1", "asian, option: call, strike: 100", "unreliable"},
		{gbm + "3.1, dividends: [{time: 0.5, cash: 1}]", call, "unreliable"},
		{pair, call + ", underlying: 1", "control"},
		{pair, call + ", basket: {type: max}", "unreliable"},
		{pair, call + ", basket: {weights: [-1, 1]}", "unreliable"},
		{"heston, spot: 100, v0: 0.04, kappa: 2, theta: 0.04, xi: 0.2, rho: 0, quanto: {rate: 0, volatility: 0.1, correlation: 1}", call, ""},
	} {
		w := read(t, c[0], c[1]).Whole()
		parity := w.Traits.Vanilla != nil && w.Traits.Vanilla.Sign < 0 && strings.HasPrefix(c[1], call)
		if w.ForwardControls != (c[2] == "control") || parity != (c[2] == "parity") ||
			(w.Unreliable != "") != (c[2] == "unreliable") {
			t.Errorf("%s: got %+v", c, w.Tails)
		}
	}
}

// Most of this call's price comes from paths that so few samples would never see.
func TestParityKeepsAHeavyCallsPriceAndDelta(t *testing.T) {
	option := reference.Call{Spot: 100, Strike: 400, Maturity: 1, Rate: 0.05}
	delta := math.Erfc(-((math.Log(0.25)+0.05)/4+2)/math.Sqrt2) / 2
	got := couplingtest.Draw(t, plantest.Read(t, gbm+"4", call, "outputs.greeks=[delta]").Simulation,
		couplingtest.Base(1), 1<<14)
	if !got[0].Term.Holds(option.BlackScholes(4)) || !got[1].Term.Holds(delta) || !(got[0].Term.StdError < 1) {
		t.Errorf("got %v, want %v and %v", got, option.BlackScholes(4), delta)
	}
}

func TestTheDatesOfATrade(t *testing.T) {
	const (
		curved   = "rate: {times: [0.3, 1], values: [0.01, 0.05]}"
		lookback = "lookback, option: call"
	)
	for _, c := range []struct {
		model, payoff string
		want          market.Timeline
		exitSteps     int
	}{
		{"gbm, spot: 1, volatility: 0.2, " + curved, "asian, option: call, fixings: 2", market.Timeline{0, 0.5, 1}, 1},
		{"gbm, spot: 1, volatility: 0.2, " + curved, lookback, market.Timeline{0, 0.3, 1}, 1},
		{"merton, spot: 1, volatility: 0.2, jumps: {intensity: 'min(s, 2)', mean: 0, stddev: 0.1}, " + curved, call,
			market.Timeline{0, 0.3, 1}, 1},
		{gbm + "0.2, dividends: [{time: 0.4, cash: 1}, {time: 1, cash: 1}]", lookback,
			market.Timeline{0, 0.4, 1 - market.Early, 1}, 1},
		{"sde, states: x, initial: 0, drift: t < 0.25, diffusion: 1", "exit, domain: 1 - x, value: 0, running: t > 0.4",
			market.Timeline{0, 1}, 20},
	} {
		w := read(t, c.model, c.payoff).Whole()
		if got := market.NewTimeline(1, w.Dates(false)); !slices.Equal(got, c.want) || w.ExitSteps() != c.exitSteps {
			t.Errorf("%+v: got %v and %d steps", c, got, w.ExitSteps())
		}
	}
}

func TestTheSizesOfTrades(t *testing.T) {
	const trades = `portfolio.trades=[{quantity: -2, type: european, option: call, strike: 100, maturity: 0.25},
		{quantity: 3, type: digital, option: put, strike: 100, cash: 5, maturity: 4}]`
	book := read(t, gbm+"0.2", "european", trades)
	jumping := read(t, "merton, spot: 100, volatility: 0, jumps: {intensity: 0.01, mean: -0.4, stddev: 0}", call).Whole()
	heavy := read(t, gbm+"2", call)
	for name, c := range map[string][2]float64{
		"the total's scale":       {book.Whole().Scale, 2*10 + 3*5},
		"the total's notional":    {book.Whole().Notional, 2 * 100},
		"the narrowest spread":    {book.Whole().Spread, 0.1},
		"the last maturity":       {book.Whole().Maturity, 4},
		"a trade's share":         {book.Sizes()[1].Ratio, 10. / 35},
		"a trade's rounding":      {book.Sizes()[1].Rounding, 100. / 200 * 35 / 10},
		"the total at twice that": {book.SizeUnder(book.Whole().PricesMoving(0.2)), 2 * 35},
		"a rare jump":             {jumping.Scale, 40},
		"a rare loss by parity":   {heavy.Sizes()[0].Ratio * heavy.Whole().Scale, 400 - 100*math.Exp(0.05)},
	} {
		if !couplingtest.Near(c[0], c[1], 1e-12) {
			t.Errorf("%s is %v, want %v", name, c[0], c[1])
		}
	}
}

// These calls are always exercised, so with the whole forward as its control variate each is exact on one sample.
func TestAPortfolioOfForwards(t *testing.T) {
	const trades = "portfolio.trades=[{quantity: 2, maturity: 0.5, payment: 2}, {quantity: -1, strike: 20}]"
	j := plantest.Read(t, gbm+"0.2", "european, option: call, strike: 10", trades, "outputs.greeks=[delta, theta]")
	first, second := 100*math.Exp(-0.075)-10*math.Exp(-0.1), 100-20*math.Exp(-0.05)
	delta, theta := 2*math.Exp(-0.075)-1, -0.05*(2*10*math.Exp(-0.1)-20*math.Exp(-0.05))
	got := couplingtest.Draw(t, j.Controlled(0, 1, 1).Simulation, couplingtest.Base(j.Intervals), 1)
	for k, want := range []float64{2*first - second, first, second, delta, theta} {
		if !got[k].Are(want, want, 1e-5) { // theta divides the rounding of 100 by a time of 3·10⁻⁸
			t.Errorf("output %d is %v, want %v", k, got[k], want)
		}
	}
}
