package host

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gpumlmc/internal/program"
	"gpumlmc/internal/reference"
	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

const (
	oneAsset    = "{type: gbm, spot: 100, rate: 0.05, volatility: 0.2}"
	fiveAssets  = "{type: gbm, spot: [100, 100, 100, 100, 100], rate: 0.05, volatility: [0.2, 0.25, 0.3, 0.35, 0.4], correlation: 0.25}"
	mildHeston  = "{type: heston, spot: 100, rate: 0.05, v0: 0.04, kappa: 2, theta: 0.04, xi: 0.2, rho: -0.7}"
	roughHeston = "{type: heston, spot: 100, v0: 0.0175, kappa: 1.5768, theta: 0.0398, xi: 0.5751, rho: -0.5711}"
	hestonTrio  = `{type: heston, spot: [100, 95, 105], rate: 0.05, v0: [0.04, 0.06, 0.09], kappa: 2, theta: 0.05, xi: 0.3, rho: -0.5,
		correlation: [[1], [0.5, 1], [0.2, -0.3, 1]]}`

	call       = "option: call, strike: 100"
	digital    = "type: digital, cash: 100, " + call
	downAndOut = "type: barrier, kind: down-and-out, barrier: 85, " + call
)

func formula(value string) string { return fmt.Sprintf("type: expression, value: %q", value) }

// contract returns a job of one year, given its model and the keys of its payoff.
func contract(t testing.TB, model, payoff string, sets ...string) *Job {
	t.Helper()
	return parse(t, fmt.Sprintf("{model: %s, payoff: {maturity: 1, %s}, method: {eps: 0.02}}", model, payoff), sets...)
}

// The values with a slack are from quadrature of the exact law, or for Heston's barrier from
// finite differences. The others are closed forms, as QuantLib 1.29 evaluates them.
var knownContracts = []struct {
	model, payoff string
	value, slack  float64
}{
	{oneAsset, digital, 53.2324815, 0},
	{fiveAssets, digital, 53.3983569, 0.0042},
	{oneAsset, "type: asian, " + call, 5.76308566, 0.0002},
	{oneAsset, "type: asian, fixings: 12, " + call, 6.15603134, 0.00002},
	{oneAsset, "type: lookback, option: call", 17.2168022, 0},
	{oneAsset, downAndOut, 9.94927031, 0},
	{oneAsset, "type: barrier, kind: up-and-in, barrier: 110, option: put, strike: 100", 1.37533221, 0},
	{oneAsset, "type: barrier, kind: down-and-out, barrier: 95, fixings: 12, " + call, 7.83241064, 0.0049},
	{mildHeston, downAndOut, 9.81740014, 0.0022},
	{mildHeston, "type: asian, average: geometric, " + call, 5.5885345, 0.0005},
	{oneAsset, formula("max(s - at(s, '3M'), 0)"), 8.77226826, 0},
	{oneAsset, formula("S - Minimum(S)"), 17.2168022, 0},
	{oneAsset, formula("s - sqrt(minimum(s1^2))"), 17.2168022, 0},
	{oneAsset, formula("max(average(s) - 100, 0)"), 5.76308566, 0.0002},
	{oneAsset, formula("s > 100 ? 100 : 0"), 53.2324815, 0},
	{"{type: gbm, spot: 100, rate: {times: [0.3, 1], values: [0.02, 0.06]}, volatility: {times: [0.3, 1], values: [0.35, 0.15]}}",
		"type: european, " + call, 11.4443791, 0},
}

func TestKnownContracts(t *testing.T) {
	for _, c := range knownContracts {
		for _, set := range []string{"run.precision=double", "run.precision=single", "method.scheme=milstein", "method.antithetic_variates=true"} {
			t.Run(c.payoff+"/"+set, func(t *testing.T) { expect(t, contract(t, c.model, c.payoff, set), c.slack+1e-5, c.value) })
		}
	}
}

func TestEverySmoothingGivesThePrice(t *testing.T) {
	// A digital is the slope of the call by its strike.
	low, high := atTheMoney, atTheMoney
	low.Strike, high.Strike = 99.99, 100.01
	for model, want := range map[string]float64{oneAsset: 53.2324815, fiveAssets: 53.3983569, mildHeston: 5000 * (low.Heston(mild) - high.Heston(mild))} {
		for _, method := range []string{"smoothing: none", "smoothing: conditional", "smoothing: splitting", "smoothing: change-of-measure"} {
			for _, scheme := range []string{"auto", "milstein"} {
				expect(t, contract(t, model, digital, "method={eps: 0.1, scheme: "+scheme+", "+method+"}"), 0.005, want)
			}
		}
	}
	expect(t, contract(t, fiveAssets, "type: european, "+call, "method={scheme: milstein, smoothing: conditional}"), 0.0002, 10.1558533)
}

// everyPayoff has each way of reading a path, with the method that it needs.
var everyPayoff = map[string]string{
	"type: european, " + call: "", digital: "", digital + ", basket: {type: max}": "smoothing: conditional",
	digital + ", basket: {type: min}": "smoothing: splitting", "type: digital, option: put, strike: 95": "smoothing: change-of-measure",
	"type: asian, " + call: "", "type: asian, option: put, average: geometric": "antithetic_variates: true",
	"type: asian, fixings: [0, 0.2, 0.9], past_fixings: [90, 95], " + call: "",
	"type: lookback, option: call":                                         "", "type: lookback, basket: {type: max}, " + call: "", "type: lookback, option: put, fixings: 3": "",
	downAndOut: "", "type: barrier, kind: up-and-in, barrier: 115, rebate: 2, basket: {type: min}, " + call: "smoothing: splitting",
	downAndOut + ", fixings: 2": "smoothing: change-of-measure",
	formula("(maximum(s) - minimum(s1 * exp(-t)))^2 / 10 + (average(s) - at(s, 0.5))^2"):                    "",
	formula("n") + ", observations: 2, state: {n: 0}, update: {n: n + (s > 100)}, cashflow: 'n * s1 / 100'": "",
}

// Each correction must have the mean of its fine level less that of its coarse level. Steps
// as long as these would show any slip.
func TestEveryPayoffTelescopesUnderEveryScheme(t *testing.T) {
	for model, schemes := range map[string][]string{
		oneAsset: {"exact", "milstein", "euler"}, fiveAssets: {"exact", "milstein", "euler"},
		roughHeston: {"milstein", "qe", "qe-matched", "euler", "exact-variance", "gamma-expansion"},
		hestonTrio:  {"milstein", "qe", "qe-matched", "euler"},
	} {
		for _, scheme := range schemes {
			for payoff, method := range everyPayoff {
				j := contract(t, model, payoff, "method={scheme: "+scheme+", "+method+"}")
				s, err := j.check(Options{})
				if err != nil && strings.Contains(err.Error(), "the "+scheme+" scheme has no") {
					continue
				} else if err != nil {
					t.Fatal(err)
				}
				expectTelescoping(t, j, s.problem.Pieces()*s.problem.Refinement, s.problem.Pieces())
			}
		}
	}
}

func TestEveryPayoffOnEveryBackEnd(t *testing.T) {
	compiler := loadNVRTC(t)
	needBackend(t, "opencl")
	for i, payoff := range slices.Sorted(maps.Keys(everyPayoff)) {
		model, method := []string{oneAsset, hestonTrio}[i%2], "method={scheme: milstein, "+everyPayoff[payoff]+"}"
		s, err := contract(t, model, payoff, method, "run.precision=single").check(Options{})
		if err != nil {
			t.Fatal(err)
		}
		compile(t, compiler, cudaSource(t, s, mlmc.Level{Index: 1}), 80, program.Single)

		g := grid(s.problem, mlmc.Level{Index: 2})
		want := moments(t, contract(t, model, payoff, method), 0, 3001, g)[0]
		t.Setenv("MLMC_OPENCL_WIDTH", "1")
		agree(t, moments(t, contract(t, model, payoff, method, "run.backend=opencl"), 0, 3001, g)[0], want, 1e-8)
	}
}

// The rates under GBM are those of the table in Giles (2015). Those under Heston follow from a
// strong order of ½. With -v this logs the table in docs/benchmarks.md.
func TestVarianceDecayByPayoff(t *testing.T) {
	payoffs := []string{"type: european, " + call, "type: asian, " + call, "type: lookback, option: call", downAndOut, digital}
	for _, c := range []struct {
		model, method string
		rates         []float64
	}{
		{oneAsset, "scheme: euler", []float64{1, 1, 1, 0.5, 0.5}},
		{oneAsset, "scheme: milstein", []float64{2, 2, 2, 1.5, 1.5}},
		{fiveAssets, "scheme: milstein", []float64{2, 2, 1.5, 1, 1.5}},
		{oneAsset, "scheme: milstein, smoothing: splitting", []float64{4: 1.5}},
		{oneAsset, "scheme: milstein, smoothing: change-of-measure", []float64{4: 1.5}},
		{mildHeston, "scheme: milstein", []float64{2, 2, 1, 0.5, 0.5}},
		{roughHeston, "scheme: qe", []float64{0.5, 0.5, 0.5, 0.5, 0.5}},
		{roughHeston, "scheme: exact-variance", []float64{2, 1, 1, 0.5, 1.5}},
	} {
		var row []string
		for i, rate := range c.rates {
			if rate == 0 {
				continue
			}
			j := contract(t, c.model, payoffs[i], "method={refinement: 2, "+c.method+"}")
			beta := float64(study(t, j, StudyPlan{Levels: 7, Samples: 100_000, Tolerances: []float64{1}}).Rates.Beta)
			if row = append(row, fmt.Sprintf("%.2f", beta)); !(beta >= rate-0.25) {
				t.Errorf("%s, %s, %s: β is %.2f, want %v", c.model, c.method, payoffs[i], beta, rate)
			}
		}
		t.Logf("%.40s, %s: %v", c.model, c.method, row)
	}
}

// Parities hold path by path, and so to rounding on the same samples.
func TestParities(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for range 20 {
		model := []string{oneAsset, fiveAssets, mildHeston, hestonTrio}[random.IntN(4)]
		fixings := []string{"", ", fixings: 4"}[random.IntN(2)]
		strike, level, rebate := 80+40*random.Float64(), 70+60*random.Float64(), 5*random.Float64()
		mean := func(format string, args ...any) float64 {
			j := contract(t, model, fmt.Sprintf(format, args...), "method={scheme: milstein, smoothing: none}")
			return moments(t, j, 0, 2000, kernels.Grid{Steps: 8})[0].Fine[0].Mean
		}
		check := func(name string, gap float64) {
			if !(math.Abs(gap) < 1e-9) {
				t.Errorf("%s%s, strike %v, barrier %v: %s parity is off by %v", model, fixings, strike, level, name, gap)
			}
		}
		discount := math.Exp(-0.05)

		barrier := fmt.Sprintf("type: barrier, option: put, strike: %v, barrier: %v, rebate: %v%s, kind: %s",
			strike, level, rebate, fixings, []string{"up", "down"}[random.IntN(2)])
		check("in-out", mean("%s-and-in", barrier)+mean("%s-and-out", barrier)-rebate*discount-mean("type: european, option: put, strike: %v", strike))

		for kind, forward := range map[string]string{"type: european": "s", "type: asian" + fixings: "average(s)"} {
			both := mean("%s, option: call, strike: %v", kind, strike) - mean("%s, option: put, strike: %v", kind, strike)
			check("put-call", both+strike*discount-mean("%s%s", formula(forward), fixings))
		}
		check("digital", mean("type: digital, option: call, strike: %v", strike)+mean("type: digital, option: put, strike: %v", strike)-discount)
	}
}

func TestExtremeContractsArePriced(t *testing.T) {
	discount, black := math.Exp(-0.05), atTheMoney.BlackScholes(0.2)
	touch := func(level float64) float64 { // by the reflection principle
		x := math.Log(level / 100)
		return (math.Erfc((0.03-x)/0.2/math.Sqrt2) + math.Exp(1.5*x)*math.Erfc((-0.03-x)/0.2/math.Sqrt2)) / 2
	}
	early := reference.Call{Spot: 100, Strike: 100, Maturity: 0.25, Rate: 0.05}.BlackScholes(0.2) * math.Exp(-0.05*0.75)
	for _, c := range []struct {
		payoff, set string
		want        float64
	}{
		{downAndOut + ", rebate: 3", "payoff.barrier=100", 3 * discount},
		{downAndOut, "payoff={kind: Up_And_In, barrier: 90}", black},
		{downAndOut, "payoff.barrier=-1", black},
		{downAndOut, "model.volatility=0", atTheMoney.Parity()},
		{downAndOut, "model.spot=0", 0},
		{downAndOut, "payoff={maturity: 0, strike: 90}", 10},
		{digital, "model={volatility: 0, rate: 0}", 0},
		{digital, "payoff.strike=-1", 100 * discount},
		{digital, "payoff={maturity: 0, strike: 99}", 100},
		{"type: asian, " + call, "payoff={fixings: [], past_fixings: [101, 105]}", 3 * discount},
		{"type: asian, " + call, "payoff={fixings: [-0.2, -0.1], past_fixings: [100, 121], average: geometric}", 10 * discount},
		{"type: asian, " + call, "payoff.fixings=[3M]", early},
		{"type: asian, " + call, "payoff={maturity: 0, strike: 90}", 10},
		{"type: asian, " + call, "payoff={maturity: 0, strike: 90, fixings: 12}", 10},
		{"type: asian, " + call, "model.volatility=0", discount * (100*math.Expm1(0.05)/0.05 - 100)},
		{"type: asian, option: call", "payoff.fixings=[0]", black},
		{"type: lookback, " + call, "payoff.fixings=1", black},
		{"type: lookback, " + call, "payoff.past_fixings=[1000]", 900 * discount},
		{"type: lookback, option: call", "payoff={fixings: [], past_fixings: [100]}", black},
		{"type: lookback, option: put", "payoff.maturity=0", 0},
		{formula("s > 250 ? 1e6 : 0"), "method.eps=1", 1e6 * discount * math.Erfc((math.Log(2.5)-0.03)/0.2/math.Sqrt2) / 2},
		{formula("n * n * (s > 250)") + ", parameters: {n: 1000}", "method.eps=3", 1e6 * discount * math.Erfc((math.Log(2.5)-0.03)/0.2/math.Sqrt2) / 2},
		{formula("average((t > 0.9 and t < 0.98) * s) / 0.08"), "method.eps=0.2", discount * 100 * (math.Exp(0.049) - math.Exp(0.045)) / 0.004},
		{formula("minimum(max(s - 90, 0)) == 0"), "method.eps=0.005", discount * touch(90)},
		{formula("maximum(min(s, 110)) <= 110"), "method.eps=0.005", discount},
		{formula("0 * sqrt(average(sqrt(max(s - 100, 0))))"), "method.eps=0.005", 0},
		{formula("0") + ", observations: 7, cashflow: t >= 0.4", "payoff.maturity=0.7", math.Exp(-0.02) + math.Exp(-0.025) + math.Exp(-0.03) + math.Exp(-0.035)},
		{formula("minimum(s) == at(s, 0)") + ", fixings: [0]", "model.spot=47.11", discount},
		{downAndOut, "payoff={strike: 1e4, barrier: 46, rebate: 1000}", 1000 * discount * touch(46)},
		{formula("0") + ", observations: [0, 6M], cashflow: s", "method.eps=0.02", 200},
	} {
		for _, scheme := range []string{"auto", "milstein"} {
			t.Run(c.payoff+"/"+c.set+"/"+scheme, func(t *testing.T) {
				expect(t, contract(t, oneAsset, c.payoff, c.set, "method.scheme="+scheme), 1e-6, c.want)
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
	want := reference.Call{Spot: 100, Strike: 100, Maturity: all, Rate: (0.01*first + 0.05*(all-first)) / all, Dividend: 0.02}.
		BlackScholes(math.Sqrt((0.01*first + 0.09*(all-first)) / all))
	for _, set := range []string{"payoff.maturity=6m", "payoff.maturity=2027-02-28"} {
		for _, scheme := range []string{"exact", "milstein"} {
			r := expect(t, contract(t, model, "type: european, basket: {weights: [0, 1]}, "+call, set, "method={eps: 0.005, scheme: "+scheme+"}"), 0, want)
			if payoff, _ := r.Job["payoff"].(map[string]any); payoff["maturity"] != all {
				t.Errorf("%s is %v years", set, payoff["maturity"])
			}
		}
	}
}

func TestBadContractsAreRefused(t *testing.T) {
	asian := "type: asian, " + call
	for want, j := range map[string]*Job{
		"is after the maturity":           contract(t, oneAsset, asian+", fixings: [0.5, 2]"),
		"list the times in order":         contract(t, oneAsset, asian+", fixings: [1Y, 6M]"),
		"give a count":                    contract(t, oneAsset, asian+", fixings: 0.5"),
		"needs payoff.fixings too":        contract(t, oneAsset, asian+", past_fixings: [99]"),
		"1 of payoff.fixings lie in the":  contract(t, oneAsset, asian+", fixings: [-1, 1]"),
		"never negative":                  contract(t, fiveAssets, asian+", average: geometric, basket: {weights: -1}"),
		"needs model.valuation_date":      contract(t, oneAsset, asian, "payoff.maturity=2027-01-01"),
		"number for a date":               contract(t, oneAsset, asian, "payoff.maturity=46559"),
		"is not a time":                   contract(t, oneAsset, asian, "payoff.maturity=01/02/2027"),
		"lies in the past":                contract(t, oneAsset, asian, "payoff.maturity=2020-01-01", "model.valuation_date=2021-01-01"),
		"has 2 times and 1 values":        contract(t, "{type: gbm, spot: 1, volatility: {times: [1, 2], values: [1]}}", asian),
		"has no paths":                    contract(t, roughHeston, asian, "method.scheme=gamma-expansion"),
		"no closed form":                  contract(t, oneAsset, asian, "method.smoothing=conditional"),
		"not singular":                    contract(t, fiveAssets, digital, "model.correlation=1", "method.smoothing=change-of-measure"),
		`at character 9 ("k, 0)"): k is`:  contract(t, oneAsset, formula("max(s - k, 0)")),
		"s2 is unknown":                   contract(t, oneAsset, formula("s2")),
		"from 0 to the maturity":          contract(t, oneAsset, formula("at(s, t)")),
		"outside any other function":      contract(t, oneAsset, formula("maximum(s - minimum(s))")),
		"payoff.update.n: missing":        contract(t, oneAsset, formula("n")+", observations: 2, state: {n: 0}"),
		"payoff.observations: missing":    contract(t, oneAsset, formula("0")+", cashflow: 1"),
		"already has a meaning for it":    contract(t, oneAsset, formula("0")+", parameters: {pi: 3}"),
		"function of the path cannot use": contract(t, oneAsset, formula("average(n)")+", observations: 2, state: {n: 0}, update: {n: s}"),
	} {
		expectRefusal(t, j, want)
	}
	for _, value := range []string{"max(0, sqrt(s - 100))", "log(s - 100) > 0", "maximum(log(s - 90))", "1 / (s > 100)"} {
		if r, err := Run(t.Context(), contract(t, oneAsset, formula(value)), Options{}); r != nil || !strings.Contains(err.Error(), "NaN") {
			t.Errorf("%s: got %v, %v", value, r, err)
		}
	}
}
