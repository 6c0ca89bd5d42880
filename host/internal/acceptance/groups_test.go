package acceptance

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"testing"

	"gpumlmc/host"
	"gpumlmc/internal/reference"

	. "gpumlmc/host/internal/hosttest"
)

// pick writes the items of some assets as a list.
func pick(assets []int, items ...string) string {
	return List(len(assets), func(n int) string { return items[assets[n]] })
}

// untidyMarket has every kind of key that goes by asset, for some of three.
func untidyMarket(model string, assets ...int) string {
	of := func(items ...string) string { return pick(assets, items...) }
	keys := map[string]string{
		"gbm": "volatility: " + of("0.2", "0.5", "{times: [0.4, 1], values: [0.35, 0.25]}"),
		"bates": "v0: " + of("0.04", "0.2", "0.06") + ", kappa: 2, theta: 0.05, xi: 0.3, rho: " + of("-0.7", "0", "-0.3") +
			", jumps: {intensity: " + of("1", "3", "0.5") + ", mean: -0.1, stddev: 0.1}",
		"heston-slv": "v0: 0.04, kappa: 2, theta: 0.05, xi: " + of("0.3", "0.1", "0.2") + ", rho: -0.5, surface: " +
			of(surfaceOf(displaced, 0.5, 1), surfaceOf(displaced, 1), surfaceOf(displaced, 0.25, 2)),
	}
	correlation := List(len(assets), func(n int) string {
		return of([][]string{{"1", "0.1", "0.6"}, {"0.1", "1", "-0.2"}, {"0.6", "-0.2", "1"}}[assets[n]]...)
	})
	return fmt.Sprintf(`{type: %s, %s, valuation_date: 2027-03-15, rate: 0.03, names: %s, spot: %s, correlation: %s,
		dividend: %s, dividends: %s, quanto: {rate: %s, volatility: %s, correlation: %s},
		history: {dates: [2027-01-15], closes: [%s]}}`,
		model, keys[model], of("A", "B", "C"), of("100", "50", "102"), correlation, of("0", "0.1", "0.02"),
		of("{asset: A, time: 0.3, cash: 2}", "{asset: B, time: 0.2, cash: 1}", "{asset: C, time: 0.6, share: 1%}"),
		of("null", "0.1", "0.01"), of("null", "0.3", "0.1"), of("null", "0.5", "-0.4"), of("95", "55", "105"))
}

// A job that leaves assets out draws the very samples of one that never had them.
func TestAJobDropsTheAssetsThatItDoesNotUse(t *testing.T) {
	const note = "type: note, start: 2027-01-15, observations: 2, autocall: {level: 1}, knock_in: {level: 0.8}, underlying: "
	for _, c := range []struct {
		given, alone string
		assets       []int
	}{
		{note + "[C, A]", note + "[C, A]", []int{0, 2}},
		{"type: european, underlying: 3, " + Call, "type: european, " + Call, []int{2}},
		{Formula(`max(s3 - at(a, "2027-01-15"), 0)`), Formula(`max(s2 - at(s1, "2027-01-15"), 0)`), []int{0, 2}},
	} {
		for _, model := range []string{"gbm", "bates", "heston-slv"} {
			sets := []string{"method={eps: 0.5, eps_for: {delta: 1}}", "outputs.greeks=[delta]"}
			want := Price(t, Contract(t, untidyMarket(model, c.assets...), c.alone, sets...))
			got := Price(t, Contract(t, untidyMarket(model, 0, 1, 2), c.given, sets...))
			values := []host.Figure{want.Outputs[0].Value, 0, 0, 0}
			for n, asset := range c.assets {
				values[1+asset] = want.Outputs[1+n].Value
			}
			isValue := func(o host.Output, x host.Figure) bool { return o.Value == x }
			if !slices.EqualFunc(got.Outputs, values, isValue) || got.Cost != want.Cost || got.Outputs[3].Names["asset"] != "C" {
				t.Errorf("%s, %s: got %+v; want %v", model, c.given, got.Outputs, values)
			}
			echo, _ := json.Marshal(got.Job)
			SameBits(t, Price(t, Parse(t, string(echo))), got)
		}
	}
}

const sixAssets = `{type: gbm, names: [A, B, C, D, E, F], spot: [100, 100, 100, 100, 100, 100], rate: 0.05,
	volatility: [0.15, 0.2, 0.25, 0.3, 0.35, 0.4], correlation: 0.5}`

// The echo writes out the usual weights, and must not write out limits on the levels, under which no fixings are thinned.
func TestAPortfolioOfGroupsRunsAgainToTheBit(t *testing.T) {
	for _, trades := range []string{
		`[{type: expression, value: "max(s1 - 100, 0)"}, {type: expression, value: "max(s2 - 50, 0)"}]`,
		`[{type: european, option: call, strike: 50, underlying: B},
			{type: note, underlying: C, observations: 2, knock_in: {level: 0.8, monitoring: daily}}]`,
	} {
		for _, model := range []string{"gbm", "bates"} {
			r := Price(t, Contract(t, untidyMarket(model, 0, 1, 2), "quantity: 1", "portfolio.trades="+trades, "method.eps=0.3"))
			SameBits(t, Price(t, echoed(t, r)), r)
		}
	}
}

// listedCall is trade n of a portfolio that has one on each of those assets in turn.
type listedCall int

func (n listedCall) asset() int        { return int(n) % 6 }
func (n listedCall) quantity() float64 { return float64(3*(n%4) - 2) }

func (n listedCall) String() string {
	return fmt.Sprintf("{id: T%d, underlying: %d, strike: %d, quantity: %v}", int(n), 1+n.asset(), 90+int(n), n.quantity())
}

func (n listedCall) price(spot, rise float64) float64 {
	return reference.Call{Spot: spot, Strike: float64(90 + n), Maturity: 1, Rate: 0.05}.BlackScholes(0.15 + 0.05*float64(n.asset()) + rise)
}

func listedCalls(t *testing.T, n int, sets ...string) *host.Job {
	t.Helper()
	trades := "portfolio.trades=" + List(n, func(n int) listedCall { return listedCall(n) })
	return Contract(t, sixAssets, "type: european, option: call", append(sets, trades)...)
}

func isNear(o host.Output, want float64) bool {
	return math.Abs(float64(o.Value)-want) <= 4*float64(o.RMSE)+1e-9
}

// Euler's scheme has a bias, which the groups must leave room for together.
func TestTheTotalOfManyGroupsMeetsItsTolerance(t *testing.T) {
	const trades, seeds, eps = 12, 12, 0.4
	want, squares := 0.0, 0.0
	for n := range listedCall(trades) {
		want += n.quantity() * n.price(100, 0)
	}
	for seed := range seeds {
		r := Price(t, listedCalls(t, trades, fmt.Sprint("run.seed=", seed), fmt.Sprint("method.eps_for.total=", eps),
			"method={eps: 1, scheme: euler, sampling: random, share_paths: false}"))
		var variance, bias float64
		for _, trade := range r.Trades {
			variance += math.Pow(trade.Quantity*float64(trade.Outputs[0].StdError), 2)
			bias += math.Abs(trade.Quantity) * float64(trade.Outputs[0].Bias)
		}
		total := r.Outputs[0]
		if !r.Converged || !(total.RMSE <= eps) || !(math.Abs(float64(total.RMSE)-math.Sqrt(variance+bias*bias)) <= 1e-12) {
			t.Fatalf("the total is %+v, from a variance of %v and a bias of %v", total, variance, bias)
		}
		squares += math.Pow(float64(total.Value)-want, 2)
	}
	if rmse := math.Sqrt(squares / seeds); !(rmse <= eps*(1+3/math.Sqrt(2*seeds))) {
		t.Errorf("the true error is %v", rmse)
	}
}

func TestEachTradeHasItsOwnRisk(t *testing.T) {
	r := Price(t, listedCalls(t, 8, "method.eps_for={trade_cash_delta: 0.1, change: 0.2}",
		"outputs={by_trade: true, greeks: [cash_delta], scenarios: [{name: B falls, spot: {b: -10%}, volatility: 5%}]}"))
	totals := make([]float64, len(r.Outputs))
	for i, trade := range r.Trades {
		n := listedCall(i)
		spot := map[bool]float64{true: 90, false: 100}[n.asset() == 1]
		today, cashDelta := n.price(100, 0), 100*Slope(func(spot float64) float64 { return n.price(spot, 0) }, 100)
		want := []float64{today, cashDelta, n.price(spot, 0.05) - today}
		if !slices.EqualFunc(trade.Outputs, want, isNear) || !(trade.Outputs[1].RMSE <= 0.1) ||
			trade.Outputs[1].Names["asset"] != string(rune('A'+n.asset())) || trade.Outputs[2].Names["scenario"] != "B falls" {
			t.Fatalf("trade %d has %+v; want %v", i, trade.Outputs, want)
		}
		for k, place := range []int{0, 1 + n.asset(), 7} {
			totals[place] += trade.Quantity * float64(trade.Outputs[k].Value)
		}
	}
	isSum := func(o host.Output, sum float64) bool { return math.Abs(float64(o.Value)-sum) <= 1e-9 }
	if !r.Converged || !slices.EqualFunc(r.Outputs, totals, isSum) || !(r.Outputs[7].RMSE <= 0.2) {
		t.Errorf("the total has %+v; want %v", r.Outputs, totals)
	}
}

func TestATradesToleranceMayGoByAsset(t *testing.T) {
	eps := []float64{2, 0.02, 2, 2, 2, 2}
	tolerances := "method.eps_for.trade_cash_delta=" + List(len(eps), func(i int) float64 { return eps[i] })
	for i, trade := range Price(t, listedCalls(t, 8, tolerances, "outputs={by_trade: true, greeks: [cash_delta]}")).Trades {
		if delta := trade.Outputs[1]; !(float64(delta.RMSE) <= eps[listedCall(i).asset()]) {
			t.Errorf("trade %d has %+v", i, delta)
		}
	}
	ExpectRefusal(t, listedCalls(t, 8, tolerances, "outputs.greeks=[cash_delta]"), "only under outputs.by_trade")
}

func TestAGreekByPairsKeepsItsAssets(t *testing.T) {
	const model = "{type: gbm, spot: [50, 100, 100], volatility: [0.1, 0.2, 0.3], correlation: [[1], [0.2, 1], [0, 0.5, 1]]}"
	sigma := math.Sqrt(0.04 + 0.09 - 0.06)
	exchange := func(sigma float64) float64 {
		return reference.Call{Spot: 100, Strike: 100, Maturity: 1}.BlackScholes(sigma)
	}
	r := Expect(t, Contract(t, model, "type: expression", "outputs.greeks=[d_correlation]", "method.share_paths=false",
		`portfolio.trades=[{value: "max(s2 - s3, 0)", quantity: 2}, {value: s3}]`),
		0, 2*exchange(sigma)+100, 0, 0, -2*Slope(exchange, sigma)*0.06/sigma)
	if at := r.Outputs[3].At; !maps.Equal(at, map[string]float64{"asset": 2, "other_asset": 3}) {
		t.Errorf("the last pair is %v", at)
	}
}

func TestOnlyNotesHaveEventsInAPortfolio(t *testing.T) {
	const trades = `portfolio.trades=[{type: note, observations: 2, autocall: {level: 1}}, {type: european, ` + Call + `},
		{type: european, maturity: 0, option: put, strike: 110}]`
	j := Contract(t, OneAsset, "", trades, "outputs={by_trade: true, events: [call_probability], greeks: [theta]}", "method.eps=0.1")
	r := Price(t, j)
	firstCall := reference.Option{Strike: 100}.Chance(reference.GBM{
		Market: reference.Market{Spot: 100, Rate: reference.Flat(0.05), Dividend: reference.Flat(0)}, Volatility: reference.Flat(0.2),
	}.At(0.5))
	note, option, ended := r.Trades[0].Outputs, r.Trades[1].Outputs, r.Trades[2].Outputs
	if len(note) != 4 || !isNear(note[1], firstCall) || len(option) != 2 || ended[0].Value != 10 || ended[1].Value != 0 {
		t.Errorf("got %+v; want a first call with the chance %v", r.Trades, firstCall)
	}
	j.Set("outputs.by_trade", "null")
	ExpectRefusal(t, j, "add outputs.by_trade")
}

// stopper ends a run once it has been handed some trades.
type stopper struct {
	ids   []string
	after int
	stop  func()
}

func (*stopper) Begin(host.BookLayout) error { return nil }

func (s *stopper) Write(p host.Position) error {
	if s.ids = append(s.ids, p.ID); len(s.ids) == s.after {
		s.stop()
	}
	return nil
}

func TestAStoppedPortfolioHasEveryTradeAndResumes(t *testing.T) {
	const trades = 40
	sets := []string{"method={eps: 0.05, share_paths: false, scheme: euler}", "run.threads=1", "outputs.greeks=[delta]"}
	j := listedCalls(t, trades, append(sets, "run.checkpoint="+t.TempDir()+"/saved")...)
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	written := &stopper{after: 3, stop: stop}
	stopped, err := host.Run(ctx, j, host.Options{Trades: written})
	if !errors.Is(err, context.Canceled) || stopped.Converged || !stopped.Trades[2].Converged || stopped.Trades[trades-1].Converged {
		t.Fatalf("got %+v, %v", stopped, err)
	}
	for i, trade := range stopped.Trades {
		const mostBias = 1 // of one step
		o := trade.Outputs[0]
		if !(math.Abs(float64(o.Value)-listedCall(i).price(100, 0)) <= 4*float64(o.StdError)+mostBias) || written.ids[i] != trade.ID {
			t.Errorf("trade %d is %+v, and was written as %s", i, trade, written.ids[i])
		}
	}
	total, delta := stopped.Outputs[0], stopped.Outputs[1]
	if !(total.StdError > 0) || total.RMSE >= 0 || !math.IsNaN(float64(delta.Value)) {
		t.Errorf("the total is %+v and its delta %+v, whose errors cannot be known", total, delta)
	}

	got, want := Price(t, j), Price(t, listedCalls(t, trades, sets...))
	if SameBits(t, got, want); !reflect.DeepEqual(got.Trades, want.Trades) {
		t.Errorf("resumed, the trades are %+v; want %+v", got.Trades, want.Trades)
	}
	echo, _ := json.Marshal(want.Job)
	SameBits(t, Price(t, Parse(t, string(echo))), want)
}
