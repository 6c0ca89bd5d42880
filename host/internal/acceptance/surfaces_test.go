package acceptance

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strings"
	"testing"

	"gpumlmc/host"
	"gpumlmc/internal/fourier"
	"gpumlmc/internal/reference"

	. "gpumlmc/host/internal/hosttest"
)

// surfaceOf returns the keys of the volatilities of some calls, on a spot of 100 at a rate of 0.
func surfaceOf(price func(reference.Call) float64, maturities ...float64) string {
	strike := func(i int) float64 { return 50 + 10*float64(i) }
	const strikes = 12
	rows := List(len(maturities), func(n int) string {
		return List(strikes, func(i int) string {
			c := reference.Call{Spot: 100, Strike: strike(i), Maturity: maturities[n]}
			if math.Abs(math.Log(c.Strike/100)) > 0.7*math.Sqrt(c.Maturity) {
				return "null"
			}
			return fmt.Sprintf("%.6f", fourier.ImpliedVolatility(100, c.Strike, c.Maturity, price(c)-max(c.Parity(), 0)))
		})
	})
	return fmt.Sprintf("{maturities: %s, strikes: %s, volatilities: %s}",
		List(len(maturities), func(n int) float64 { return maturities[n] }), List(strikes, strike), rows)
}

// displaced is the price where S + 100 is lognormal with the volatility 0.1.
func displaced(c reference.Call) float64 {
	c.Spot, c.Strike = c.Spot+100, c.Strike+100
	return c.BlackScholes(0.1)
}

const someVariance = "v0: 0.05, kappa: 2, theta: 0.04, xi: 0.4, rho: -0.5"

// surfaceModels returns both models of a surface.
func surfaceModels(surface string) map[string]string {
	return map[string]string{
		"local-vol":  "{type: local-vol, spot: 100, surface: " + surface + "}",
		"heston-slv": "{type: heston-slv, spot: 100, " + someVariance + ", surface: " + surface + "}",
	}
}

func TestABarrierUnderAKnownLocalVolatility(t *testing.T) {
	none := reference.Flat(0)
	shifted := reference.GBM{Market: reference.Market{Spot: 200, Rate: none, Dividend: none}, Volatility: reference.Flat(0.1)}
	want := reference.Barrier{Option: reference.Option{Strike: 200, Put: true}, Level: 175, Maturity: 1}.Continuous(shifted)
	for _, set := range []string{
		"run.backend=cpu", "run.backend=opencl", "run.backend=cuda",
		"run.precision=mixed", "method.scheme=euler", "method.sampling=sobol",
	} {
		t.Run(set, func(t *testing.T) {
			NeedBackend(t, strings.TrimPrefix(set, "run.backend="))
			Expect(t, Contract(t, surfaceModels(surfaceOf(displaced, 0.25, 0.5, 1))["local-vol"],
				"type: barrier, kind: down-and-out, barrier: 75, option: put, strike: 100", set, "method.eps=0.01"), 0, want)
		})
	}
}

// The first job has the surface's own variance, and the second must find it. Local volatility gives a sixth less.
func TestALeverageOnHestonsSmilesIsHeston(t *testing.T) {
	h, none := reference.Heston{V0: 0.04, Kappa: 1, Theta: 0.05, Xi: 0.5}, reference.Flat(0)
	want := reference.Barrier{Option: reference.Option{Strike: 100}, Level: 125, Maturity: 1, Up: true}.
		Heston(reference.Market{Spot: 100, Rate: none, Dividend: none}, h)
	surface := surfaceOf(func(c reference.Call) float64 { return c.Heston(h) }, 0.1, 0.25, 0.5, 1, 2)
	for _, keys := range []string{"v0: 0.04, kappa: 1, theta: 0.05, xi: 1, mixing: 0.5, rho: 0,", ""} {
		Expect(t, Contract(t, "{type: heston-slv, spot: 100, "+keys+" surface: "+surface+"}",
			"type: barrier, kind: up-and-out, barrier: 125, "+Call), 0, want)
	}
}

func TestAQuotedOptionHasBlacksPriceOnAnyForward(t *testing.T) {
	const surface = "{maturities: [6M, 1Y], strikes: [70%, 85%, 100%, 120%], " +
		"volatilities: [[0.31, 0.27, 0.24, 0.22], [0.3, 0.27, 0.25, 0.23]]}"
	forward := (100*math.Exp(0.02/3) - 4) * math.Exp(0.02*2/3) * 0.97
	var want []float64
	for _, q := range [][2]float64{{85, 0.27}, {120, 0.23}} {
		want = append(want, reference.Call{Spot: forward, Strike: q[0], Maturity: 1, Rate: 0.03, Dividend: 0.03}.BlackScholes(q[1]))
	}
	for name, model := range surfaceModels(surface) {
		r := Expect(t, Contract(t, model, "type: european, option: call, strike: [85, 120]", "method.eps=0.01",
			"model={rate: 0.03, dividend: 0.01, dividends: [{time: 4M, cash: 4}, {time: 8M, share: 3%}]}"), 0, want...)
		if r.FitError == nil || !(*r.FitError < 0.001) {
			t.Errorf("%s has the fit's error %v", name, r.FitError)
		}
	}
}

// Only the quote's own bucket may move its price, although the leverage moves both before and after.
func TestAQuotedOptionHasBlacksGreeks(t *testing.T) {
	volatility := fourier.ImpliedVolatility(100, 90, 1, displaced(reference.Call{Spot: 100, Strike: 90, Maturity: 1})-10)
	black := func(spot, maturity, volatility float64) float64 {
		return reference.Call{Spot: spot, Strike: 90, Maturity: maturity, Rate: 0.04}.BlackScholes(volatility)
	}
	delta := Slope(func(spot float64) float64 { return black(spot, 1, volatility) }, 100)
	theta := -Slope(func(maturity float64) float64 { return black(100, maturity, volatility) }, 1)
	vega := Slope(func(volatility float64) float64 { return black(100, 1, volatility) }, volatility)
	for _, model := range surfaceModels(surfaceOf(displaced, 0.5, 1, 2)) {
		j := Contract(t, model, "type: european, option: call, strike: 90", "outputs.greeks=[delta, theta, vega, bucket_vega]",
			"model.rate=0.04", "method={eps: 0.03, eps_for: {delta: 0.003, theta: 0.05, vega: 0.3, bucket_vega: 0.3}}")
		r := Expect(t, j, 0, black(100, 1, volatility), delta, theta, vega, 0, vega, 0)
		if last := r.Outputs[6]; last.Value != 0 || last.At["maturity"] != 2 {
			t.Errorf("the bucket past the maturity is %+v", last)
		}
	}
}

func TestMilsteinsLevelsPayUnderLocalVolatility(t *testing.T) {
	plan := host.StudyPlan{Levels: 4, Samples: 1 << 20, Tolerances: []float64{0.1}}
	if s := Study(t, Example(t, "smile"), plan); !(s.Rates.Beta >= 1.5 && s.Rates.Alpha >= 1.5) {
		t.Errorf("the rates are %+v", s.Rates)
	}
}

func TestAJobWithASurfaceResumes(t *testing.T) {
	for _, model := range surfaceModels(surfaceOf(displaced, 0.5, 1)) {
		want := Price(t, Contract(t, model, "type: asian, fixings: 12, "+Call))
		j := Contract(t, model, "type: asian, fixings: 12, "+Call, "run.checkpoint="+t.TempDir()+"/saved")
		stops, got := 0, &host.Result{}
		for ; !got.Converged; stops++ {
			_, got = StopAt(t, j, 3e5)
		}
		if SameBits(t, got, want); stops < 2 {
			t.Errorf("it ran in %d parts", stops)
		}
	}
}

// A stored error is changed, to tell a stored fit from a new one.
func TestACalibratedJobNeedsNoSecondFit(t *testing.T) {
	for _, kind := range []string{"local-vol", "heston-slv"} {
		j := marketJob(t, "model.type="+kind, "method.eps=0.02", "payoff={type: european, option: call, strike: 110, maturity: 1}")
		c, err := calibrate(t, j, "", "q", callPrices(marketFit, 0.25, 0.5, 1))
		if err != nil || !(c.RMSE < 0.001) || len(c.Leverage) != 3 {
			t.Fatalf("%s: %v, %+v", kind, err, c)
		}
		marked := regexp.MustCompile(`error: [-+.e\d]+`).ReplaceAllString(string(c.YAML), "error: 0.5")
		r := Expect(t, Parse(t, marked), 0, reference.Call{Spot: 100, Strike: 110, Maturity: 1, Rate: 0.03}.Heston(marketFit))
		if *r.FitError != 0.5 || !strings.Contains(strings.Join(r.Warnings, "\n"), "misses the quotes by 50") {
			t.Errorf("%s was fitted again: %v, %q", kind, *r.FitError, r.Warnings)
		}
		if r := Price(t, Parse(t, marked, "model.spot=101")); !(*r.FitError < 0.001) {
			t.Errorf("%s keeps the fit of another spot", kind)
		}
	}
}

func TestRepairedQuotesAreNamed(t *testing.T) {
	const surface = "{maturities: [1], strikes: [80, 90, 95, 100, 105, 110, 120], " +
		"volatilities: [[0.2, 0.2, 0.2, 0.23, 0.2, 0.2, 0.2]]}"
	warnings := strings.Join(Price(t, Contract(t, surfaceModels(surface)["local-vol"], "type: european, "+Call)).Warnings, "\n")
	for _, want := range []string{"arbitrage are repaired", "at 100, from 23.00% to 2", "misses the quotes by"} {
		if !strings.Contains(warnings, want) {
			t.Errorf("want %q in %s", want, warnings)
		}
	}
}

func TestDividendsThatCannotBePaidDrawAWarning(t *testing.T) {
	j := Contract(t, surfaceModels("{maturities: [1], strikes: [40, 60], volatilities: [[0.7, 0.7]]}")["local-vol"],
		"type: european, "+Call, "model.dividends=[{time: 0.9, cash: 50}]", "method.eps=0.2")
	if warnings := strings.Join(Price(t, j).Warnings, "\n"); !strings.Contains(warnings, "wipe out some prices") {
		t.Errorf("the warnings are %s", warnings)
	}
}

func TestAFaultySurfaceIsRefused(t *testing.T) {
	const sound = "{maturities: [1], strikes: [90, 110], volatilities: [[0.2, 0.2]]}"
	for _, c := range []struct{ surface, set, want string }{
		{"null", "", "surface: missing"},
		{"no-such.csv", "", "no-such.csv"},
		{"0.2", "", "give the name of a CSV or Excel file"},
		{"{maturities: [1, 2], strikes: [90, 110], volatilities: [[0.2, 0.2]]}", "", "has 1 rows, but there are 2 maturities"},
		{"{maturities: [1], strikes: [90, 110], volatilities: [[0.2]]}", "", "for each of its 2 strikes"},
		{"{maturities: [1], strikes: [90, 110], volatilities: [[20, 0.2]]}", "", "row 1, column 1: the volatility 20 means 2000%"},
		{"{maturities: [1], strikes: [90, 110], volatilities: [[null, null]]}", "", "has no quotes"},
		{sound, "model.spot=[100, 100]", "has 2 assets"},
		{sound, "model.spot=0", "has no surface"},
		{sound, "model.dividends=[{time: 0.5, cash: 120}]", "forward"},
		{sound, "model.fitted=[{error: x}]", "remove this key"},
	} {
		for _, model := range surfaceModels(c.surface) {
			ExpectRefusal(t, Contract(t, model, "type: european, "+Call, cmp.Or(c.set, "model.spot=100")), c.want)
		}
	}
}
