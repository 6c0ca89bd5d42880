package acceptance

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"gpumlmc/internal/reference"
	"gpumlmc/kernels"

	. "gpumlmc/host/internal/hosttest"
	"gpumlmc/host/internal/sampler"
)

func TestHestonGreeksWithoutTheFellerCondition(t *testing.T) {
	c := reference.Call{Spot: 100, Strike: 100, Maturity: 1}
	delta, gamma, vega, xi := HestonGreeks(c, Market)
	for _, scheme := range []string{"gamma-expansion", "exact-variance", "qe", "qe-matched"} {
		Expect(t, Contract(t, RoughHeston, "type: european, "+Call, "outputs.greeks=[delta, gamma, vega, d_xi]",
			"method.scheme="+scheme,
			"method.eps_for={delta: 0.003, gamma: 0.001, vega: 0.3, d_xi: 0.1}"), 0, c.Heston(Market), delta, gamma, vega, xi)
	}
}

// A range of one standard deviation, and a barrier just under the spot, are both far narrower than a first
// guess at the width.
func TestDifferencesFitTheirPayoff(t *testing.T) {
	unit := distuv.UnitNormal
	Expect(t, Contract(t, "{type: sde, states: [x], initial: [100], drift: [0], diffusion: [0.5]}",
		Formula("x > 100 and x < 101"), "outputs.greeks=[delta]"),
		0, unit.CDF(2)-0.5, 2*(unit.Prob(0)-unit.Prob(2)))
	Expect(t, Contract(t, "{type: gbm, spot: 100, volatility: 0.2}", Formula("minimum(s) > 99.9 ? s - 99.9 : 0"),
		"outputs.greeks=[delta]", "method.eps=0.15"), 0, 0.1, 1)
}

// Each of these is all but a digital, and has no condition.
func TestGreeksOfSteepFormulas(t *testing.T) {
	digital := func(spot float64) float64 {
		d2 := (math.Log(spot/100) + 0.05 - 0.02) / 0.2
		return math.Exp(-0.05) * distuv.UnitNormal.CDF(d2)
	}
	for _, payoff := range []string{
		Formula("min(max((s - 100)/0.001, 0), 1)"),
		Formula("0") + ", observations: 1, cashflow: 'min(max((s - 100)/0.001, 0), 1)'",
		Formula("min(max(s - 99.75, 0), 0.5)*2"),
		Formula("0.5 + 0.5*tanh(1000*(s - 100))"),
		Formula("0.5 + 0.5*abs(s - 100)/(s - 100)"),
	} {
		Expect(t, Contract(t, OneAsset, payoff, "outputs.greeks=[delta]", "method={eps: 0.02, eps_for: {delta: 0.002}}"),
			0, digital(100), Slope(digital, 100))
	}
}

func TestGreeksGoByStrikeAndThenByAsset(t *testing.T) {
	j := Contract(t, "{type: gbm, spot: [100, 50], rate: 0.05, volatility: [0.2, 0.4], correlation: 0.5}",
		"type: european, option: call, strike: [90, 110], basket: {weights: [1, 0]}", "outputs.greeks=[vega]",
		"method.eps=0.1")
	low, high := AtTheMoney, AtTheMoney
	low.Strike, high.Strike = 90, 110
	r := Expect(t, j, 0, low.BlackScholes(0.2), high.BlackScholes(0.2), Slope(low.BlackScholes, 0.2), 0,
		Slope(high.BlackScholes, 0.2), 0)
	if at := r.Outputs[4].At; at["strike"] != 110 || at["asset"] != 1 {
		t.Errorf("output 4 is at %v", at)
	}
}

// The payoff is a call on the first asset and another on the second, whose spot is ten times as high.
func TestGreeksInCashAndTolerancesByAsset(t *testing.T) {
	const model = "{type: gbm, spot: [100, 1000], rate: 0.05, volatility: 0.2, correlation: 0.5}"
	calls := Formula("max(s1 - 100, 0) + max(s2 - 1000, 0)/10")
	delta, gamma := distuv.UnitNormal.CDF(0.35), distuv.UnitNormal.Prob(0.35)/20
	of := map[string][]float64{
		"delta": {delta, delta / 10}, "gamma": {gamma, gamma / 100}, "cross_gamma": {0},
		"cash_delta": {100 * delta, 100 * delta}, "cash_gamma": {100 * gamma, 100 * gamma},
	}
	tolerances := map[string]string{
		"delta": "[0.003, 0.0003]", "gamma": "[0.0005, 0.000005]", "cross_gamma": "0.0001", "cash_delta": "0.3", "cash_gamma": "0.05",
	}
	for _, names := range []string{"cash_delta, cash_gamma", "cash_gamma, delta, cash_delta, gamma", "cross_gamma, cash_gamma", "delta"} {
		want, sets := []float64{2 * AtTheMoney.BlackScholes(0.2)}, []string{"outputs.greeks=[" + names + "]", "method.eps=1"}
		for name := range strings.SplitSeq(names, ", ") {
			want, sets = append(want, of[name]...), append(sets, "method.eps_for."+name+"="+tolerances[name])
		}
		r := Expect(t, Contract(t, model, calls, sets...), 0, want...)
		if first, second := r.Outputs[1].RMSE, r.Outputs[2].RMSE; names == "delta" && !(first > 0.001 && second <= 0.0003) {
			t.Errorf("the deltas have the errors %v and %v", first, second)
		}
	}
	ExpectRefusal(t, Contract(t, model, calls, "method.eps_for.price=[1, 2]"), "no such output for each asset")
	ExpectRefusal(t, Contract(t, model, calls, "outputs.greeks=[delta]", "method.eps_for.delta=[1, 2, 3]"), "model.spot")
}

func TestARelativeErrorIsMetBesideOutputsThatAreZero(t *testing.T) {
	const model = "{type: gbm, spot: [100, 50], rate: 0.05, volatility: [0.2, 0.4], correlation: 0.5}"
	price := AtTheMoney.BlackScholes
	delta := Slope(func(spot float64) float64 { c := AtTheMoney; c.Spot = spot; return c.BlackScholes(0.2) }, 100)
	for _, payoff := range []string{"type: european, underlying: 1, " + Call, Formula("max(s1 - 100, 0)")} {
		Expect(t, Contract(t, model, payoff, "outputs.greeks=[delta, vega, d_correlation]", "method.rel_eps=0.01"),
			0, price(0.2), delta, 0, Slope(price, 0.2), 0, 0)
	}
	Expect(t, Contract(t, OneAsset, "type: asian, fixings: [], past_fixings: [105, 110], "+Call, "outputs.greeks=[delta]",
		"method.rel_eps=0.01"), 0, 7.5*math.Exp(-0.05), 0)
}

func TestTheGreekOfAnIntensity(t *testing.T) {
	const model = "{type: merton, spot: 100, rate: 0.05, volatility: 0.2, jumps: {intensity: %v, mean: -0.5, stddev: 0.2}}"
	put, g := reference.Option{Strike: 90, Put: true}, oneAsset()
	for _, c := range []struct {
		payoff              string
		intensity, maturity float64
		mean                func(reference.Law) float64
	}{
		{"type: european, option: put, strike: 90", 0.05, 1. / 12, put.Mean},
		{"type: european, option: put, strike: 90", 3, 2, put.Mean},
		{Formula("s < 90"), 0.05, 1. / 12, put.Chance},

		// These two are Europeans on several intervals, and on a grid that holds the jumps.
		{Formula("max(90 - s, 0) + 0*average(s)") + ", fixings: 3", 0.5, 1, put.Mean},
		{"type: barrier, kind: up-and-out, barrier: 1e4, option: put, strike: 90", 5, 1, put.Mean},
	} {
		price := func(intensity float64) float64 {
			jumps := reference.Jumps{Intensity: intensity, Mean: -0.5, StdDev: 0.2}
			law := reference.Diffusion(0.04*c.maturity).With(jumps, c.maturity).Law(g.Forward(c.maturity))
			return g.Discount(c.maturity) * c.mean(law)
		}
		slope := Slope(price, c.intensity)
		Expect(t, Contract(t, fmt.Sprintf(model, c.intensity), c.payoff, "outputs.greeks=[d_intensity]",
			fmt.Sprint("payoff.maturity=", c.maturity), fmt.Sprint("method.eps=", slope/30)), 0, price(c.intensity), slope)
	}
}

// The price has a kink where the spot meets a barrier, and its gamma jumps where the spot meets a past extreme.
func TestGammaBesideALevelOfTheContract(t *testing.T) {
	const barrier = "type: barrier, kind: down-and-in, barrier: 90, option: put, strike: 100"
	put := reference.Option{Strike: 100, Put: true}
	downAndIn := reference.Barrier{Option: put, Level: 90, Maturity: 1, In: true}.Continuous
	for _, c := range []struct {
		payoff    string
		spot, eps float64
		price     func(reference.GBM) float64
	}{
		{barrier, 90.6, 0.001, downAndIn},
		{barrier, 89.5, 0.001, downAndIn},
		{Formula("minimum(s) <= 90 ? max(100 - s, 0) : 0"), 92, 0.0015, downAndIn},
		{"type: lookback, option: put, past_fixings: [101]", 100, 0.001,
			reference.Lookback{Option: put, Maturity: 1, Floating: true, Past: []float64{101}}.Continuous},
	} {
		at := func(move float64) float64 {
			g := oneAsset()
			g.Spot = c.spot + move
			return c.price(g)
		}
		gamma := (at(0.1) - 2*at(0) + at(-0.1)) / 0.01
		Expect(t, Contract(t, OneAsset, c.payoff, "outputs.greeks=[gamma]", fmt.Sprint("model.spot=", c.spot),
			fmt.Sprintf("method={eps: 0.05, eps_for: {gamma: %v}}", c.eps)), 0, at(0), gamma)
	}
}

// The chance of reaching 1 is 2Φ(x − 1).
func TestDeltaBesideAnExit(t *testing.T) {
	unit := distuv.UnitNormal
	Expect(t, Contract(t, Brownian, "type: exit, domain: 1 - x, value: x >= 1", "model.initial=0.98",
		"outputs.greeks=[delta]", "method.eps=0.1"), 0, 2*unit.CDF(-0.02), 2*unit.Prob(0.02))
}

// E[x²] = 4(1 − a)² + (1 − a) + a/4, where the equation changes at the time a.
func TestTheGreekOfATime(t *testing.T) {
	const model = `{type: sde, states: x, initial: 0, parameters: {a: 0.75},
		drift: "t > a ? 2 : 0", diffusion: "t > a ? 1 : 0.5"}`
	Expect(t, Contract(t, model, Formula("x^2"), "outputs.greeks=[d_a]"), 0, 0.6875, -2.75)
	ExpectRefusal(t, Contract(t, model, Formula("x*at(x, 0.75)"), "outputs.greeks=[d_a]"), "meets another date")
}

func BenchmarkGreeksOfAHundredAssets(b *testing.B) {
	for name, greeks := range map[string]string{"price": "null", "deltas and vegas": "[delta, vega]"} {
		b.Run(name, func(b *testing.B) {
			s := SetupOf(b, GBM(b, "model.spot="+List(100, func(int) int { return 100 }), "model.correlation=0.3",
				"run.threads=1", "outputs.greeks="+greeks,
				"model.volatility="+List(100, func(i int) float64 { return 0.15 + 0.002*float64(i) })))
			for b.Loop() {
				SampleSpans(b, s, sampler.Span{Grid: kernels.Grid{Steps: 1, Base: true}, Count: 1 << 20})
			}
		})
	}
}
