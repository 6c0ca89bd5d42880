package acceptance

import (
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"

	"gpumlmc/host"
	"gpumlmc/internal/reference"

	. "gpumlmc/host/internal/hosttest"
)

func TestAPortfolioOfOptionsMatchesFourierPrices(t *testing.T) {
	book, options := Options(t, 300)
	for _, set := range []string{"method.scheme=auto", "method.scheme=exact-variance", "run.precision=single"} {
		r := PriceAll(t, Example(t, "heston-market", "payoff={type: european}", "method={eps: 0.02}", set), book)
		total := 0.0
		for i, o := range options {
			call := reference.Call{Spot: 100, Strike: o.Strike, Maturity: o.Maturity}
			want := call.Heston(Market)
			if o.Put {
				want -= call.Parity()
			}
			total += want
			if got := r.Trades[i].Outputs[0]; !(math.Abs(float64(got.Value)-want) <= 4*float64(got.RMSE)) || !(got.RMSE <= 0.02) {
				t.Errorf("%s: %+v is %v ± %v; want %v", set, o, got.Value, got.RMSE, want)
			}
		}
		if got := r.Outputs[0]; !(math.Abs(float64(got.Value)-total) <= 4*float64(got.RMSE)) {
			t.Errorf("%s: the total is %v ± %v; want %v", set, got.Value, got.RMSE, total)
		}
	}
}

// mixedRows has rows for a market of two assets at 100.
var mixedRows = []string{
	"type;underlying;maturity;option;strike;kind;barrier;fixings;basket.type;observations;state.a;update.a;cashflow;value",
	"european;1;6M;call;100",
	"european;;1;put;95;;;;min",
	"digital;2;9M;call;105",
	"asian;2;1;call;100;;;5",
	"asian;1;3M;put;100",
	"lookback;1;6M;put",
	"barrier;2;9M;call;100;down-and-out;85",
	"barrier;1;1;put;100;down-and-in;80;3",
	"expression;;1;;;;;;min;4;1;a and s < 100;a * (s >= 100) * 5;a * min(s - 100, 0)",
	"expression;;6M;;;;;;;;;;;max(s1 - at(s2, 0.25), 0)",
	"european;2;0;put;110",
}

var twoAssets = map[string]string{
	"gbm":       "{type: gbm, volatility: [0.2, {times: [0.4, 1], values: [0.35, 0.25]}], %s}",
	"heston":    "{type: heston, v0: [0.04, 0.06], kappa: 2, theta: 0.05, xi: 0.3, rho: [-0.7, -0.3], %s}",
	"local-vol": "{type: local-vol, surface: [" + surfaceOf(displaced, 0.5, 1) + ", " + surfaceOf(displaced, 0.25, 2) + "], %s}",
	"merton":    "{type: merton, volatility: 0.2, jumps: {intensity: 1, mean: -0.1, stddev: 0.1}, %s}",
}

func twoAssetJob(t *testing.T, model string, sets ...string) *host.Job {
	t.Helper()
	market := "spot: [100, 100], rate: {times: [0.3, 1], values: [0.02, 0.06]}, dividend: [0, 0.03], correlation: 0.4"
	return Parse(t, "{model: "+fmt.Sprintf(twoAssets[model], market)+", method: {eps: 0.04}}", sets...)
}

func asABook(t *testing.T, j *host.Job, book *host.Book) []host.Trade {
	t.Helper()
	trades, err := host.RunBook(t.Context(), j, book, host.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for _, trade := range trades {
		if trade.Error != "" {
			t.Fatal(trade.Error)
		}
	}
	return trades
}

func agree(a, b host.Output) bool {
	return math.Abs(float64(a.Value-b.Value)) <= 4*math.Hypot(float64(a.RMSE), float64(b.RMSE))+1e-9
}

func TestEveryPayoffIsWorthInAPortfolioWhatItIsAlone(t *testing.T) {
	book := Book(t, mixedRows...)
	for model, methods := range map[string][]string{
		"gbm":       {"run.backend=cpu", "run.backend=opencl", "run.backend=cuda", "method.scheme=euler"},
		"heston":    {"run.precision=mixed", "method.scheme=qe", "method.sampling=sobol"},
		"merton":    {"method.antithetic_variates=true", "method.share_paths=auto"},
		"local-vol": {"run.backend=cpu", "method.share_paths=auto"},
	} {
		alone := asABook(t, twoAssetJob(t, model), book)
		for _, set := range methods {
			t.Run(model+" "+set, func(t *testing.T) {
				j := twoAssetJob(t, model, "method={eps: 0.1, share_paths: true}", set)
				NeedBackend(t, strings.TrimPrefix(set, "run.backend="))
				for i, trade := range PriceAll(t, j, book).Trades {
					if got, want := trade.Outputs[0], alone[i].Outputs[0]; !agree(got, want) {
						t.Errorf("%s is %v ± %v; alone, %v", mixedRows[1+i], got.Value, got.RMSE, want.Value)
					}
				}
			})
		}
	}
}

func TestTheTotalsErrorAllowsForCorrelation(t *testing.T) {
	j := GBM(t, "method.sampling=random")
	for _, strike := range []string{"100", "100.00000000000003"} { // one contract, and two on the same paths
		hedged := PriceAll(t, j, Book(t, "quantity,side,strike", "3,buy,100", "3,sell,"+strike)).Outputs[0]
		doubled := PriceAll(t, j, Book(t, "quantity,strike", "3,100", "3,"+strike))
		total, unit := doubled.Outputs[0], doubled.Trades[0].Outputs[0]
		if !(math.Abs(float64(hedged.Value)) <= 1e-12) || !(hedged.StdError <= unit.StdError) ||
			!(math.Abs(float64(total.StdError/unit.StdError)-6) <= 0.01) {
			t.Errorf("a trade and its opposite give %+v; six units have an error of %v, and one of %v",
				hedged, total.StdError, unit.StdError)
		}
	}

	tight := PriceAll(t, GBM(t, "method.eps_for.total=0.05"), Book(t, "quantity,strike", "10,100", "-2,110")).Outputs[0]
	if !(tight.RMSE <= 0.05) {
		t.Errorf("the total has an rmse of %v", tight.RMSE)
	}
}

func TestTheTotalsGreeksAreTheSumOfTheTrades(t *testing.T) {
	rows, quantities := []string{"quantity;" + mixedRows[0]}, []float64{2, -1, 10, 3, -2, 1, 2, -3, 1, 1, 1}
	for i, row := range mixedRows[1:] {
		rows = append(rows, fmt.Sprint(quantities[i], ";", row))
	}
	const greeks = "outputs.greeks=[delta, vega, rho]"
	loose := "method.eps_for={delta: 0.005, vega: 0.5, rho: 0.5}"
	alone := asABook(t, twoAssetJob(t, "gbm", greeks, loose), Book(t, mixedRows...))
	var outputs []host.Output
	for _, sharing := range []string{"method.share_paths=true", "method.share_paths=auto"} {
		j := twoAssetJob(t, "gbm", greeks, sharing, "method.eps_for={delta: 0.02, vega: 2, rho: 2}")
		outputs = append(outputs, PriceAll(t, j, Book(t, rows...)).Outputs...)
	}
	for n, got := range outputs {
		k := n % len(alone[0].Outputs)
		var want host.Output
		for i, trade := range alone {
			want.Value += host.Figure(quantities[i]) * trade.Outputs[k].Value
			want.RMSE += host.Figure(math.Abs(quantities[i])) * trade.Outputs[k].RMSE / 2 // they are partly correlated
		}
		if !agree(got, want) {
			t.Errorf("%s %v is %v ± %v; want %v ± %v", got.Name, got.At, got.Value, got.RMSE, want.Value, want.RMSE)
		}
	}
}

func TestABermudanIsPricedAloneAndAdded(t *testing.T) {
	market := reference.GBM{
		Market:     reference.Market{Spot: 100, Rate: reference.Flat(0.05), Dividend: reference.Flat(0)},
		Volatility: reference.Flat(0.2),
	}
	put := func(spot float64) float64 {
		moved := market
		moved.Spot = spot
		return moved.Bermudan(reference.Option{Put: true, Strike: 100}, []float64{0.25, 0.5, 0.75, 1})
	}
	call := func(spot float64) float64 {
		return reference.Call{Spot: spot, Strike: 100, Maturity: 1, Rate: 0.05}.BlackScholes(0.2)
	}
	const heading, bermudan, european = "quantity,type,option,exercises", "-3,bermudan,put,4", "2,european,call,"
	for _, c := range []struct {
		rows   []string
		greeks string
		calls  float64
	}{
		{[]string{heading, bermudan, european}, "null", 2},
		{[]string{heading, bermudan, european}, "[delta]", 2},
		{[]string{heading, bermudan}, "[delta]", 0},
	} {
		total := func(spot float64) float64 { return c.calls*call(spot) - 3*put(spot) }
		r := PriceAll(t, GBM(t, "outputs.greeks="+c.greeks), Book(t, c.rows...))
		for k, o := range r.Outputs {
			if want := []float64{total(100), Slope(total, 100)}[k]; !(math.Abs(float64(o.Value)-want) <= 4*float64(o.RMSE)) {
				t.Errorf("%v: %s is %v ± %v; want %v", c, o.Name, o.Value, o.RMSE, want)
			}
		}
	}
}

func TestAPortfoliosKernelDoesNotGrowWithItsTrades(t *testing.T) {
	lines := func(trades int) int {
		list := List(trades, func(i int) string { return fmt.Sprintf("{strike: %d, maturity: %dM}", 80+i%40, 1+i%6) })
		source, err := host.KernelSource(t.Context(), Example(t, "heston", "portfolio.trades="+list), "opencl")
		if err != nil {
			t.Fatal(err)
		}
		return strings.Count(source, "\n")
	}
	if few, many := lines(100), lines(1000); many > few {
		t.Errorf("100 trades take %d lines, and 1,000 take %d", few, many)
	}
}

func TestAPortfolioResumes(t *testing.T) {
	const trades = "portfolio.trades=[{strike: 90}, {type: asian, fixings: 4}, {type: bermudan, option: put, exercises: 3}]"
	want := Price(t, Example(t, "heston", trades, "method.eps=0.03"))
	j := Example(t, "heston", trades, "method.eps=0.03", "run.checkpoint="+t.TempDir()+"/saved")
	stops, got := 0, &host.Result{}
	for ; !got.Converged; stops++ {
		_, got = StopAt(t, j, 3e5)
	}
	if SameBits(t, got, want); stops < 2 || !reflect.DeepEqual(got.Trades, want.Trades) {
		t.Errorf("after %d stops the trades are %+v; want %+v", stops, got.Trades, want.Trades)
	}
}

func TestAFaultyPortfolioIsRefused(t *testing.T) {
	for want, rows := range map[string][]string{
		"a row sets only keys of the payoff": {"strike,volatility", "100,0.3"},
		"trades.csv:3: column 1":             {"strike", "100", "high"},
		"has one strike":                     {"id;strike", "a;[90, 100]"},
		"its sign is unclear":                {"quantity,side", "-1,buy"},
	} {
		if _, err := host.RunPortfolio(t.Context(), GBM(t), Book(t, rows...), host.Options{}); !IsBadInput(err, want) {
			t.Errorf("%q: got %v, want %q", rows, err, want)
		}
	}
}

func TestARarelyPaidTradeKeepsItsSizeBesideTheta(t *testing.T) {
	far := AtTheMoney
	far.Strike = 170
	r := PriceAll(t, GBM(t, "outputs.greeks=[theta]", "method.eps=0.001"), Book(t, "strike", "170"))
	if got := r.Trades[0].Outputs[0]; !agree(got, host.Output{Value: host.Figure(far.BlackScholes(0.2))}) {
		t.Errorf("got %+v, want %v", got, far.BlackScholes(0.2))
	}
}

func TestABareSumOfQuantitiesIsNoTrade(t *testing.T) {
	for last, want := range map[string]int{",30,": 2, ",31,": 3} {
		r := PriceAll(t, GBM(t, "method.eps=0.1"), Book(t, "id,quantity,strike", "a,10,90", "b,20,110", last))
		if len(r.Trades) != want {
			t.Errorf("with %q there are %d trades; want %d", last, len(r.Trades), want)
		}
	}
}
