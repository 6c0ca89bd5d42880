package acceptance

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"gpumlmc/internal/program"
	"gpumlmc/internal/reference"
	"gpumlmc/mlmc"

	"gpumlmc/host"
	. "gpumlmc/host/internal/hosttest"
)

// The values with a slack are from quadrature of the exact law, or for Heston's barrier from
// finite differences. The others are closed forms, as QuantLib 1.29 evaluates them.
var knownContracts = []struct {
	model, payoff string
	value, slack  float64
}{
	{OneAsset, Digital, 53.2324815, 0},
	{FiveAssets, Digital, 53.3983569, 0.0042},
	{OneAsset, "type: asian, " + Call, 5.76308566, 0.0002},
	{OneAsset, "type: asian, fixings: 12, " + Call, 6.15603134, 0.00002},
	{OneAsset, "type: lookback, option: call", 17.2168022, 0},
	{OneAsset, DownAndOut, 9.94927031, 0},
	{OneAsset, "type: barrier, kind: up-and-in, barrier: 110, option: put, strike: 100", 1.37533221, 0},
	{OneAsset, "type: barrier, kind: down-and-out, barrier: 95, fixings: 12, " + Call, 7.83241064, 0.0049},
	{MildHeston, DownAndOut, 9.81740014, 0.0022},
	{MildHeston, "type: asian, average: geometric, " + Call, 5.5885345, 0.0005},
	{OneAsset, Formula("max(s - at(s, '3M'), 0)"), 8.77226826, 0},
	{OneAsset, Formula("S - Minimum(S)"), 17.2168022, 0},
	{OneAsset, Formula("s - sqrt(minimum(s1^2))"), 17.2168022, 0},
	{OneAsset, Formula("max(average(s) - 100, 0)"), 5.76308566, 0.0002},
	{OneAsset, Formula("s > 100 ? 100 : 0"), 53.2324815, 0},
	{"{type: gbm, spot: 100, rate: {times: [0.3, 1], values: [0.02, 0.06]}, volatility: {times: [0.3, 1], values: [0.35, 0.15]}}",
		"type: european, " + Call, 11.4443791, 0},
}

func TestKnownContracts(t *testing.T) {
	for _, c := range knownContracts {
		for _, set := range []string{"run.precision=double", "run.precision=single", "method.scheme=milstein",
			"method.antithetic_variates=true"} {
			t.Run(c.payoff+"/"+set, func(t *testing.T) { Expect(t, Contract(t, c.model, c.payoff, set), c.slack+1e-5, c.value) })
		}
	}
}

func TestEverySmoothingGivesThePrice(t *testing.T) {
	// A digital is the slope of the call by its strike.
	low, high := AtTheMoney, AtTheMoney
	low.Strike, high.Strike = 99.99, 100.01
	for model, want := range map[string]float64{OneAsset: 53.2324815, FiveAssets: 53.3983569, MildHeston: 5000 * (low.Heston(Mild) - high.Heston(Mild))} {
		for _, method := range []string{"smoothing: none", "smoothing: conditional", "smoothing: splitting",
			"smoothing: change-of-measure"} {
			for _, scheme := range []string{"auto", "milstein"} {
				Expect(t, Contract(t, model, Digital, "method={eps: 0.1, scheme: "+scheme+", "+method+"}"), 0.005, want)
			}
		}
	}
	Expect(t, Contract(t, FiveAssets, "type: european, "+Call, "method={scheme: milstein, smoothing: conditional}"),
		0.0002, 10.1558533)
}

// everyPayoff has each way of reading a path, with the method that it needs.
var everyPayoff = map[string]string{
	"type: european, " + Call: "", Digital: "", Digital + ", basket: {type: max}": "smoothing: conditional",
	Digital + ", basket: {type: min}":                                      "smoothing: splitting",
	"type: digital, option: put, strike: 95":                               "smoothing: change-of-measure",
	"type: asian, " + Call:                                                 "",
	"type: asian, option: put, average: geometric":                         "antithetic_variates: true",
	"type: asian, fixings: [0, 0.2, 0.9], past_fixings: [90, 95], " + Call: "",
	"type: lookback, option: call":                                         "",
	"type: lookback, basket: {type: max}, " + Call:                         "",
	"type: lookback, option: put, fixings: 3":                              "",
	DownAndOut: "", "type: barrier, kind: up-and-in, barrier: 115, rebate: 2, basket: {type: min}, " +
		Call: "smoothing: splitting",
	DownAndOut + ", fixings: 2": "smoothing: change-of-measure",
	Formula("(maximum(s) - minimum(s1 * exp(-t)))^2 / 10 + (average(s) - at(s, 0.5))^2"):                    "",
	Formula("n") + ", observations: 2, state: {n: 0}, update: {n: n + (s > 100)}, cashflow: 'n * s1 / 100'": "",
}

func TestEveryPayoffOnEveryBackEnd(t *testing.T) {
	compiler := loadNVRTC(t)
	NeedBackend(t, "opencl")
	for i, payoff := range slices.Sorted(maps.Keys(everyPayoff)) {
		model, method := []string{OneAsset, HestonTrio}[i%2], "method={scheme: milstein, "+everyPayoff[payoff]+"}"
		single := SetupOf(t, Contract(t, model, payoff, method, "run.precision=single"))
		compile(t, compiler, cudaSource(t, single, mlmc.Level{Index: 1}), 80, program.Single)

		g := GridOf(t, Contract(t, model, payoff, method), 2)
		want := Moments(t, Contract(t, model, payoff, method), 0, 3001, g)[0]
		t.Setenv("MLMC_OPENCL_WIDTH", "1")
		Agree(t, Moments(t, Contract(t, model, payoff, method, "run.backend=opencl"), 0, 3001, g)[0], want, 1e-8)
	}
}

// The rates under GBM are those of the table in Giles (2015). Those under Heston follow from a
// strong order of ½. With -v this logs the table in docs/benchmarks.md.
func TestVarianceDecayByPayoff(t *testing.T) {
	payoffs := []string{"type: european, " + Call, "type: asian, " + Call, "type: lookback, option: call", DownAndOut,
		Digital}
	for _, c := range []struct {
		model, method string
		rates         []float64
	}{
		{OneAsset, "scheme: euler", []float64{1, 1, 1, 0.5, 0.5}},
		{OneAsset, "scheme: milstein", []float64{2, 2, 2, 1.5, 1.5}},
		{FiveAssets, "scheme: milstein", []float64{2, 2, 1.5, 1, 1.5}},
		{OneAsset, "scheme: milstein, smoothing: splitting", []float64{4: 1.5}},
		{OneAsset, "scheme: milstein, smoothing: change-of-measure", []float64{4: 1.5}},
		{MildHeston, "scheme: milstein", []float64{2, 2, 1, 0.5, 0.5}},
		{RoughHeston, "scheme: qe", []float64{0.5, 0.5, 0.5, 0.5, 0.5}},
		{RoughHeston, "scheme: exact-variance", []float64{2, 1, 1, 0.5, 1.5}},
	} {
		var row []string
		for i, rate := range c.rates {
			if rate == 0 {
				continue
			}
			j := Contract(t, c.model, payoffs[i], "method={refinement: 2, "+c.method+"}")
			beta := float64(Study(t, j, host.StudyPlan{Levels: 7, Samples: 100_000, Tolerances: []float64{1}}).Rates.Beta)
			if row = append(row, fmt.Sprintf("%.2f", beta)); !(beta >= 0.85*rate) {
				t.Errorf("%s, %s, %s: β is %.2f, want %v", c.model, c.method, payoffs[i], beta, rate)
			}
		}
		t.Logf("%.40s, %s: %v", c.model, c.method, row)
	}
}

func TestExtremeContractsArePriced(t *testing.T) {
	discount, black := math.Exp(-0.05), AtTheMoney.BlackScholes(0.2)
	touch := func(level float64) float64 { // by the reflection principle
		x := math.Log(level / 100)
		return (math.Erfc((0.03-x)/0.2/math.Sqrt2) + math.Exp(1.5*x)*math.Erfc((-0.03-x)/0.2/math.Sqrt2)) / 2
	}
	early := reference.Call{Spot: 100, Strike: 100, Maturity: 0.25, Rate: 0.05}.BlackScholes(0.2) * math.Exp(-0.05*0.75)
	for _, c := range []struct {
		payoff, set string
		want        float64
	}{
		{DownAndOut + ", rebate: 3", "payoff.barrier=100", 3 * discount},
		{DownAndOut, "payoff={kind: Up_And_In, barrier: 90}", black},
		{DownAndOut, "payoff.barrier=-1", black},
		{DownAndOut, "model.volatility=0", AtTheMoney.Parity()},
		{DownAndOut, "model.spot=0", 0},
		{DownAndOut, "payoff={maturity: 0, strike: 90}", 10},
		{Digital, "model={volatility: 0, rate: 0}", 0},
		{Digital, "payoff.strike=-1", 100 * discount},
		{Digital, "payoff={maturity: 0, strike: 99}", 100},
		{"type: asian, " + Call, "payoff={fixings: [], past_fixings: [101, 105]}", 3 * discount},
		{"type: asian, " + Call, "payoff={fixings: [-0.2, -0.1], past_fixings: [100, 121], average: geometric}",
			10 * discount},
		{"type: asian, " + Call, "payoff.fixings=[3M]", early},
		{"type: asian, " + Call, "payoff={maturity: 0, strike: 90}", 10},
		{"type: asian, " + Call, "payoff={maturity: 0, strike: 90, fixings: 12}", 10},
		{"type: asian, " + Call, "model.volatility=0", discount * (100*math.Expm1(0.05)/0.05 - 100)},
		{"type: asian, option: call", "payoff.fixings=[0]", black},
		{"type: lookback, " + Call, "payoff.fixings=1", black},
		{"type: lookback, " + Call, "payoff.past_fixings=[1000]", 900 * discount},
		{"type: lookback, option: call", "payoff={fixings: [], past_fixings: [100]}", black},
		{"type: lookback, option: put", "payoff.maturity=0", 0},
		{Formula("s > 250 ? 1e6 : 0"), "method.eps=1", 1e6 * discount * math.Erfc((math.Log(2.5)-0.03)/0.2/math.Sqrt2) / 2},
		{Formula("n * n * (s > 250)") + ", parameters: {n: 1000}", "method.eps=3",
			1e6 * discount * math.Erfc((math.Log(2.5)-0.03)/0.2/math.Sqrt2) / 2},
		{Formula("average((t > 0.9 and t < 0.98) * s) / 0.08"), "method.eps=0.2",
			discount * 100 * (math.Exp(0.049) - math.Exp(0.045)) / 0.004},
		{Formula("minimum(max(s - 90, 0)) == 0"), "method.eps=0.005", discount * touch(90)},
		{Formula("maximum(min(s, 110)) <= 110"), "method.eps=0.005", discount},
		{Formula("0 * sqrt(average(sqrt(max(s - 100, 0))))"), "method.eps=0.005", 0},
		{Formula("0") + ", observations: 7, cashflow: t >= 0.4", "payoff.maturity=0.7",
			math.Exp(-0.02) + math.Exp(-0.025) + math.Exp(-0.03) + math.Exp(-0.035)},
		{Formula("minimum(s) == at(s, 0)") + ", fixings: [0]", "model.spot=47.11", discount},
		{DownAndOut, "payoff={strike: 1e4, barrier: 46, rebate: 1000}", 1000 * discount * touch(46)},
		{Formula("0") + ", observations: [0, 6M], cashflow: s", "method.eps=0.02", 200},
	} {
		for _, scheme := range []string{"auto", "milstein"} {
			t.Run(c.payoff+"/"+c.set+"/"+scheme, func(t *testing.T) {
				Expect(t, Contract(t, OneAsset, c.payoff, c.set, "method.scheme="+scheme), 1e-6, c.want)
			})
		}
	}
}

func TestCurvesAndDates(t *testing.T) {
	// Only the second asset counts, and its variance to 182 days is known.
	model := `{type: gbm, valuation_date: 2026-08-31, spot: [50, 100], correlation: 0.3,
		rate: {times: [1M, 10Y], values: [1%, 5%]}, dividend: [0, {times: [0.25], values: [0.02]}],
		volatility: [0.5, {times: [2026-09-30, 0.2], values: [0.1, 0.3]}]}`
	first, all := 30./365, 181./365 // 6M ends on the last day of February
	want := reference.Call{Spot: 100, Strike: 100, Maturity: all, Rate: (0.01*first + 0.05*(all-first)) / all,
		Dividend: 0.02}.
		BlackScholes(math.Sqrt((0.01*first + 0.09*(all-first)) / all))
	for _, set := range []string{"payoff.maturity=6m", "payoff.maturity=2027-02-28"} {
		for _, scheme := range []string{"exact", "milstein"} {
			r := Expect(t, Contract(t, model, "type: european, basket: {weights: [0, 1]}, "+Call, set,
				"method={eps: 0.005, scheme: "+scheme+"}"), 0, want)
			if payoff, _ := r.Job["payoff"].(map[string]any); payoff["maturity"] != all {
				t.Errorf("%s is %v years", set, payoff["maturity"])
			}
		}
	}
}

func TestBadContractsAreRefused(t *testing.T) {
	asian := "type: asian, " + Call
	for want, j := range map[string]*host.Job{
		"is after the maturity":          Contract(t, OneAsset, asian+", fixings: [0.5, 2]"),
		"list the times in order":        Contract(t, OneAsset, asian+", fixings: [1Y, 6M]"),
		"give a count":                   Contract(t, OneAsset, asian+", fixings: 0.5"),
		"needs payoff.fixings too":       Contract(t, OneAsset, asian+", past_fixings: [99]"),
		"1 of payoff.fixings lie in the": Contract(t, OneAsset, asian+", fixings: [-1, 1]"),
		"never negative":                 Contract(t, FiveAssets, asian+", average: geometric, basket: {weights: -1}"),
		"needs model.valuation_date":     Contract(t, OneAsset, asian, "payoff.maturity=2027-01-01"),
		"number for a date":              Contract(t, OneAsset, asian, "payoff.maturity=46559"),
		"may be 2027-02-01 or":           Contract(t, OneAsset, asian, "payoff.maturity=01/02/2027"),
		"lies in the past": Contract(t, OneAsset, asian, "payoff.maturity=2020-01-01",
			"model.valuation_date=2021-01-01"),
		"has 2 times and 1 values": Contract(t, "{type: gbm, spot: 1, volatility: {times: [1, 2], values: [1]}}",
			asian),
		"has no paths":   Contract(t, RoughHeston, asian, "method.scheme=gamma-expansion"),
		"no closed form": Contract(t, OneAsset, asian, "method.smoothing=conditional"),
		"not singular": Contract(t, FiveAssets, Digital, "model.correlation=1",
			"method.smoothing=change-of-measure"),
		`at character 9 ("k, 0)"): k is`: Contract(t, OneAsset, Formula("max(s - k, 0)")),
		"s2 is unknown":                  Contract(t, OneAsset, Formula("s2")),
		"up to the maturity":             Contract(t, OneAsset, Formula("at(s, t)")),
		"outside any other function":     Contract(t, OneAsset, Formula("maximum(s - minimum(s))")),
		"payoff.update.n: missing":       Contract(t, OneAsset, Formula("n")+", observations: 2, state: {n: 0}"),
		"payoff.observations: missing":   Contract(t, OneAsset, Formula("0")+", cashflow: 1"),
		"already has a meaning for it":   Contract(t, OneAsset, Formula("0")+", parameters: {pi: 3}"),
		"function of the path cannot use": Contract(t, OneAsset,
			Formula("average(n)")+", observations: 2, state: {n: 0}, update: {n: s}"),
	} {
		ExpectRefusal(t, j, want)
	}
	for _, value := range []string{"max(0, sqrt(s - 100))", "log(s - 100) > 0", "maximum(log(s - 90))", "1 / (s > 100)"} {
		if r, err := host.Run(t.Context(), Contract(t, OneAsset, Formula(value)), host.Options{}); r != nil ||
			!strings.Contains(err.Error(), "NaN") {
			t.Errorf("%s: got %v, %v", value, r, err)
		}
	}
}
