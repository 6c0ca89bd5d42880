package acceptance

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strings"
	"testing"

	"gpumlmc/host"
	"gpumlmc/internal/reference"

	. "gpumlmc/host/internal/hosttest"
)

var marketFit = reference.Heston{V0: 0.05, Kappa: 1.5, Theta: 0.07, Xi: 0.8, Rho: -0.7}

// callPrices has rows for some maturities, on a spot of 100 at a rate of 3%.
func callPrices(h reference.Heston, maturities ...float64) string {
	text := "maturity,strike,option,price\n"
	for _, maturity := range maturities {
		for strike := 80.0; strike <= 120; strike += 10 {
			price := reference.Call{Spot: 100, Strike: strike, Maturity: maturity, Rate: 0.03}.Heston(h)
			text += fmt.Sprintf("%v,%v,call,%v\n", maturity, strike, price)
		}
	}
	return text
}

// calibrate takes each file as its name and then its text.
func calibrate(t *testing.T, j *host.Job, fixed string, files ...string) (*host.Calibration, error) {
	t.Helper()
	var all []*host.Quotes
	for n := 0; n < len(files); n += 2 {
		quotes, err := host.ParseQuotes(files[n], []byte(files[n+1]))
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, quotes)
	}
	return host.Calibrate(t.Context(), j, all, strings.Fields(fixed)...)
}

func marketJob(t *testing.T, sets ...string) *host.Job {
	t.Helper()
	return Parse(t, "model: {type: heston, spot: 100, rate: 3%}", sets...)
}

func TestEachAssetIsFittedInItsOwnCurrency(t *testing.T) {
	other := reference.Heston{V0: 0.02, Kappa: 4, Theta: 0.03, Xi: 0.3, Rho: 0.2}
	j := marketJob(t, "model={spot: [100, 100], names: [A, BBB], rate: 1%, quanto: {rate: 3%, volatility: 0.2, correlation: 0.5}}")
	c, err := calibrate(t, j, "", "bbb2027.csv", callPrices(other, 0.25, 1, 3), "a.csv", callPrices(marketFit, 0.25, 1, 3))
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"v0: [0.05, 0.02]", "kappa: [1.5, 4]", "rho: [-0.7, 0.2]", "rate: 1%"} {
		if !strings.Contains(string(c.YAML), want) || !(c.RMSE <= 1e-6) {
			t.Errorf("the error is %v, and the job should have %s:\n%s", c.RMSE, want, c.YAML)
		}
	}
}

// The job's dividends are 15% of its spot, and its theta changes after a year.
func TestAFittedJobPricesItsQuotes(t *testing.T) {
	j := marketJob(t, "model.dividends=[{time: 4M, cash: 5}, {time: 16M, cash: 5}, {time: 28M, cash: 5}, {time: 2, share: 2%}]",
		"model.theta={times: [1Y, 3Y], values: [0.04, 0.04]}", "method.eps=0.01",
		"payoff={type: european, option: put, strike: [70, 90, 110], maturity: 3}")
	c, err := calibrate(t, j, "", "grid", "strike,6M,1Y,3Y\n70,0.34,0.31,0.31\n90,0.26,0.25,0.28\n110,0.2,0.21,0.25\n")
	if err != nil {
		t.Fatal(err)
	}
	var want []float64
	for _, q := range c.Quotes[6:] {
		call := reference.Call{Spot: q.Forward, Strike: q.Strike, Maturity: 3, Rate: 0.03, Dividend: 0.03}
		want = append(want, call.BlackScholes(q.Model)-call.Parity())
	}
	Expect(t, Parse(t, string(c.YAML)), 0.01, want...)
	if !strings.Contains(string(c.YAML), "times: [1Y, 3Y]") || !(math.Abs(c.Quotes[7].Model-0.28) <= 0.005) {
		t.Errorf("%+v from\n%s", c.Quotes[7], c.YAML)
	}
}

func TestACalibrationSaysWhatIsAmiss(t *testing.T) {
	full := callPrices(marketFit, 0.25, 1, 3)
	for _, c := range []struct{ set, fixed, quotes, want string }{
		{"model.kappa=3", "kappa", full, `^$`},
		{"", "", full + "1,80,call,21\n", `^q:17: the call at 80 has the price 21, and its no-arbitrage bounds are 22.36\d+ and 100,`},
		{"", "", full + "1,80,put,78\n", `^q:17: the put .* bounds are 0 and 77.6`},
		{"", "", full + "1,105,call,14\n", `q:17: the market has 3\d.* far more apart`},
		{"", "", full + "1,120,put,25\n", `^the fit leaves out 1 of the 16 quotes: 1 in the money, as at q:17$`},
		{"", "", callPrices(marketFit, 1), `kappa is poorly determined`},
		{"", "", "strike,1,2\n90,0.3,0.3\n100,0.2,0.2\n110,0.02,0.02\n", `rho is -0.99\d+, at a bound`},
		{"model.dividends=[{time: 2, cash: 11}]", "", full, `cash dividends are so large`},
		{"model.spot=120", "", full, `of the 15 quotes of asset 1 are outside their bounds; check the spot`},
		{"model.spot=4000", "", full, `far from the spot`},
		{"", "", "strike,1\n90,0.3\n100,0.2\n", `has 2 quotes for 5 numbers`},
		{"", "kappa", full, `the job has no model.kappa to keep`},
		{"", "sigma", full, `the keys that are fitted are v0, kappa`},
		{"model.forward=implied", "", full, `has no strike with the prices of both`},
		{"", "", "expiry,strike,type,bid,ask,iv\n1,90,P,4%,5%,0.2\n1,95,P,6%,7%,0.2\n1,110,C,4%,5%,0.2\n2,90,P,6%,7%,0.2\n2,110,C,8%,9%,0.2",
			`do not give the file's own volatilities`},
		{"model.type=gbm", "", full, `is not one of heston, bates`},
		{"model.kapa=1", "", full, `did you mean model.kappa`},
		{"model.spot=[100, 100]", "", full, `the quote names none`},
	} {
		fit, err := calibrate(t, marketJob(t, cmp.Or(c.set, "model.spot=100")), c.fixed, "q", c.quotes)
		got := fmt.Sprint(err)
		if err == nil {
			got = strings.Join(fit.Warnings, "\n")
		}
		if !regexp.MustCompile(c.want).MatchString(got) {
			t.Errorf("want %s; got %s", c.want, got)
		}
	}
}

// chainOf has bids and asks of calls and puts, on a spot of 100 at a rate of 3%, with another yield to each maturity.
func chainOf(h reference.Heston, yields map[float64]float64) string {
	text := "maturity,bid,ask,strike,bid,ask\n"
	for maturity, yield := range yields {
		for strike := 80.0; strike <= 120; strike += 5 {
			option := reference.Call{Spot: 100, Strike: strike, Maturity: maturity, Rate: 0.03, Dividend: yield}
			call := option.Heston(h)
			put := call - option.Parity()
			text += fmt.Sprintf("%v,%v,%v,%v,%v,%v\n", maturity, call-0.01, call+0.01, strike, put-0.01, put+0.01)
		}
	}
	return text
}

func TestAChainImpliesItsForwards(t *testing.T) {
	j := marketJob(t, "model.forward=implied", "method.eps=0.02", "payoff={type: european, option: call, strike: 95, maturity: 1}")
	c, err := calibrate(t, j, "", "chain", chainOf(marketFit, map[float64]float64{0.25: 0.06, 1: 0.02, 3: 0.01}))
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"v0: 0.05\n", "rho: -0.7", "values: [0.06, 0.00666667, 0.005]"} {
		if !strings.Contains(string(c.YAML), want) || !(c.RMSE <= 1e-6) {
			t.Errorf("the error is %v, and the job should have %s:\n%s", c.RMSE, want, c.YAML)
		}
	}
	Expect(t, Parse(t, string(c.YAML)), 0, reference.Call{Spot: 100, Strike: 95, Maturity: 1, Rate: 0.03, Dividend: 0.02}.Heston(marketFit))
	ExpectRefusal(t, j, "is implied, which needs quotes")
}

func TestAGridsForwardsReplaceOnlyAYield(t *testing.T) {
	const grid = "tenor,forward,90%,100%,110%\n1,101,0.25,0.22,0.2\n2,104,0.24,0.22,0.21\n"
	for set, want := range map[string]float64{"model.dividend=5%": 101, "model.dividends=[{time: 3, cash: 1}]": 100 * math.Exp(0.03)} {
		c, err := calibrate(t, marketJob(t, set), "", "grid", grid)
		if err != nil || !(math.Abs(c.Quotes[0].Forward-want) <= 1e-4) || !strings.Contains(c.Warnings[0], "forwards") {
			t.Errorf("%s: got %+v, %v", set, c, err)
		}
	}
}
