package host

import (
	"fmt"
	"io/fs"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"gpumlmc/configs"
	"gpumlmc/internal/reference"
)

var (
	atTheMoney = reference.Call{Spot: 100, Strike: 100, Maturity: 1, Rate: 0.05}
	mild       = reference.Heston{V0: 0.04, Kappa: 2, Theta: 0.04, Xi: 0.2, Rho: -0.7}
	market     = reference.Heston{V0: 0.0175, Kappa: 1.5768, Theta: 0.0398, Xi: 0.5751, Rho: -0.5711}
)

// answer is what an example should give, and the doubt in that.
type answer struct {
	slack  float64
	values []float64
}

// answers has the sources that the examples' comments name. The slack of a simulated one is
// four standard errors.
func answers() map[string]answer {
	var ladder []float64
	for strike := 80.0; strike <= 120; strike += 10 {
		ladder = append(ladder, reference.Call{Spot: 100, Strike: strike, Maturity: 1}.Heston(market))
	}
	delta, gamma, vega, xi := hestonGreeks(atTheMoney, mild)
	return map[string]answer{
		"greeks":           {0, []float64{atTheMoney.Heston(mild), delta, gamma, vega, xi}},
		"bates":            {0, []float64{13.7416346}},
		"cgmy":             {0, []float64{17.5219205}},
		"bermudan":         {0.04, []float64{13.902, 13.902}},
		"exposure":         {0, exposures()},
		"heston":           {0, []float64{atTheMoney.Heston(mild)}},
		"heston-market":    {0, ladder},
		"heston-long":      {0, []float64{13.0846701}},
		"clark-cameron":    {0, []float64{1 / math.Sqrt(math.Cosh(1))}},
		"fifth-power":      {0, []float64{35.248}},
		"local-volatility": {0, []float64{reference.Call{Spot: 200, Strike: 200, Maturity: 1}.BlackScholes(0.1)}},
		"coulomb":          {0, []float64{math.Exp(-1)}},
		"ball":             {0, []float64{0.096096}},
		"af4":              {0.002, []float64{0.0000, 0.0003, 0.0061, 0.0626, 0.3009, 0.7063, 0.9526, 0.9979, 1.0000, 1.0000, 2.0988}},
		"distribution":     {0, curveOf(lognormal.CDF, 0, 2, 21)},
		"reactions":        {0, []float64{1000 * (1 - 2/math.E)}},
		"sweep":            {0, curveOf(atTheMoney.BlackScholes, 0.1, 0.4, 31)},
		"darcy":            {0, []float64{0}},
		"boundary-data":    {0, []float64{0.74202668}},
		"asian":            {0.00001, []float64{2.83464996}},
		"barrier":          {0.0022, []float64{9.81740014}},
		"autocallable":     {0.1, []float64{88.639}},
		"index-note":       {0.056, []float64{92.8377}},
		"cliquet":          {0.03, []float64{8.107}},
		"basket":           {0.00014, []float64{10.1558533}},
		"heston-basket":    {0.0014, []float64{10.2324}},
		"spread":           {0, []float64{7.5423239}},
	}
}

// Compiling for a device takes seconds, so each back end runs a share of the examples that
// between them have every kind of kernel.
func TestEveryExample(t *testing.T) {
	files, _ := fs.Glob(configs.Files, "*.yaml")
	answers := answers()
	for on, names := range map[[2]string]string{
		{"cpu", "double"}:    "",
		{"cpu", "single"}:    "",
		{"opencl", "double"}: "heston basket barrier autocallable",
		{"cuda", "double"}:   "heston heston-market basket heston-basket asian reactions",
		{"cuda", "single"}:   "heston spread cliquet clark-cameron bates",
	} {
		for _, file := range files {
			name := strings.TrimSuffix(file, ".yaml")
			if (names != "" && !slices.Contains(strings.Fields(names), name)) || (on[1] == "single" && (name == "darcy" || name == "boundary-data")) {
				continue
			}
			t.Run(fmt.Sprint(name, on), func(t *testing.T) {
				needBackend(t, on[0])
				j := example(t, name, "run.backend="+on[0], "run.precision="+on[1])
				if on[0] == "cuda" {
					loosen(t, j, 4) // the stand-in is slow
				}
				r := expect(t, j, answers[name].slack, answers[name].values...)
				if r.Backend != on[0] || len(r.Warnings) > 0 {
					t.Errorf("ran on %s with warnings %q", r.Backend, r.Warnings)
				}
			})
		}
	}
}

// loosen multiplies a job's tolerance.
func loosen(t *testing.T, j *Job, factor float64) *Job {
	t.Helper()
	s, err := j.check(Options{})
	if err != nil {
		t.Fatal(err)
	}
	if s.method.Eps > 0 {
		j.Set("method.eps", fmt.Sprint(factor*s.method.Eps))
	} else {
		j.Set("method.rel_eps", fmt.Sprint(factor*s.method.RelEps))
	}
	return j
}

func TestEverySchemeAndEstimator(t *testing.T) {
	for _, method := range []string{"method.refinement=2", "method.refinement=4", "method.estimator=mc", "method.base_steps=3"} {
		for _, scheme := range []string{"exact", "milstein", "euler"} {
			t.Run("gbm/"+scheme+"/"+method, func(t *testing.T) {
				expect(t, gbm(t, "method.scheme="+scheme, method), 0, atTheMoney.BlackScholes(0.2))
			})
		}
		for _, scheme := range []string{"milstein", "qe", "qe-matched", "euler", "exact-variance", "gamma-expansion"} {
			t.Run("heston/"+scheme+"/"+method, func(t *testing.T) {
				expect(t, example(t, "heston", "method.eps=0.02", "method.scheme="+scheme, method), 0, atTheMoney.Heston(mild))
			})
		}
	}
}

func TestBestAndWorstOf(t *testing.T) {
	// From quadrature of the exact law, good to 0.0005.
	expect(t, example(t, "basket", "method.eps=0.02", "payoff.option=put", "payoff.basket={type: min, weights: 1}"), 0.0005, 24.5190833)

	// max(S₁, S₂) is S₂ plus the option to exchange it, which Margrabe's formula prices.
	exchange := reference.Call{Spot: 100, Strike: 90, Maturity: 1}.BlackScholes(math.Sqrt(0.04 + 0.09 + 2*0.4*0.06))
	pair := "model={spot: [100, 90], volatility: [0.2, 0.3], correlation: -0.4}"
	expect(t, gbm(t, pair, "payoff.strike=0", "payoff.basket.type=max"), 0, 90+exchange)
	expect(t, gbm(t, pair, "payoff.strike=0", "payoff.basket.type=min"), 0, 100-exchange)
}

// An exchange option between two assets of a basket depends on just their correlation.
func TestAnyPairOfABasketHasItsCorrelation(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{3, 16, 17, 40, 500} {
		i := n - 1 - random.IntN(2)
		j := i - 1 - random.IntN(min(i, 7))
		weights := "payoff.basket.weights=" + list(n, func(k int) int { return map[int]int{i: 1, j: -1}[k] })
		for rho, override := range map[float64]string{
			math.Pow(0.8, float64(i-j)): "method.scheme=exact",
			-1 / float64(n-1):           fmt.Sprint("model.correlation=", -1/float64(n-1)),
		} {
			want := reference.Call{Spot: 100, Strike: 100, Maturity: 1}.BlackScholes(0.2 * math.Sqrt(2-2*rho))
			for _, sampling := range []string{"random", "sobol"} { // which goes by principal components
				expect(t, gbm(t, append(manyAssets(n), weights, override, "payoff.strike=0", "method={eps: 0.05, sampling: "+sampling+"}")...), 0, want)
			}
		}
	}
}

// Given one of two lognormal assets, an option on their sum has Black's price.
func TestTheGeometricControlKeepsThePrice(t *testing.T) {
	first, second, shared := math.Sqrt(0.01+0.09), math.Sqrt(0.08), 0.6*0.2*(0.1+0.3) // over the two years
	slope := shared / first
	var calls, puts []float64
	for _, strike := range []float64{60, 130, 200} {
		call := quad.Fixed(func(z float64) float64 {
			given := reference.Call{Spot: 0.7 * 80 * math.Exp(slope*z-slope*slope/2), Maturity: 2, Rate: 0.05}
			if given.Strike = strike - 0.6*100*math.Exp(0.06+first*z-first*first/2); given.Strike <= 0 {
				return distuv.UnitNormal.Prob(z) * (given.Spot - given.Strike*math.Exp(-0.1))
			}
			return distuv.UnitNormal.Prob(z) * given.BlackScholes(math.Sqrt((second*second-slope*slope)/2))
		}, -9, 9, 2000, nil, 0)
		calls, puts = append(calls, call), append(puts, call+strike*math.Exp(-0.1)-60*math.Exp(-0.04)-56)
	}
	for _, correlation := range []string{"0.6", "[[1], [0.2, 1], [0.6, -0.1, 1]]"} {
		j := gbm(t, "model={spot: [100, 90, 80], dividend: [0.02, 0, 0], volatility: [{times: [1, 2], values: [0.1, 0.3]}, 0.4, 0.2]}",
			"model.correlation="+correlation, "payoff={strike: [60, 130, 200], maturity: 2, basket: {weights: [0.6, 0, 0.7]}}", "method.eps=0.001")
		expect(t, j, 0, calls...)
		j.Set("method.sampling", "sobol")
		j.Set("payoff.option", "put")
		expect(t, j, 0, puts...)
	}

	// The forward alone leaves a variance of about 30.
	if variance := expect(t, example(t, "basket", "method.scheme=exact"), 0.00014, 10.1558533).Levels[0].Variance; variance > 2 {
		t.Errorf("five assets have a variance of %v", variance)
	}
}

func TestOneAssetOfAHestonBasketIsHeston(t *testing.T) {
	const n = 20
	only := func(x, others float64) string {
		return list(n, func(i int) float64 { return map[bool]float64{true: x, false: others}[i == 13] })
	}
	for _, scheme := range []string{"milstein", "qe", "qe-matched"} {
		expect(t, example(t, "heston", append(manyAssets(n), "method.eps=0.05", "method.scheme="+scheme,
			"model.v0="+only(0.04, 0.09), "model.rho="+only(-0.7, 0.1), "payoff.basket.weights="+only(1, 0))...), 0, atTheMoney.Heston(mild))
	}
}

func TestExtremesArePriced(t *testing.T) {
	heston := func(change func(*reference.Heston)) float64 {
		h := mild
		change(&h)
		return atTheMoney.Heston(h)
	}
	for set, want := range map[string]float64{
		"model.rho=-1":                     heston(func(h *reference.Heston) { h.Rho = -1 }),
		"model.rho=1":                      heston(func(h *reference.Heston) { h.Rho = 1 }),
		"model.v0=0":                       heston(func(h *reference.Heston) { h.V0 = 0 }),
		"model.kappa=0":                    heston(func(h *reference.Heston) { h.Kappa = 0 }),
		"model.xi=0":                       atTheMoney.BlackScholes(0.2),
		"model={v0: 0, theta: 0}":          atTheMoney.Parity(),
		"model.rate=-0.02":                 reference.Call{Spot: 100, Strike: 100, Maturity: 1, Rate: -0.02}.Heston(mild),
		"model.spot=0":                     0,
		"payoff.strike=0":                  100,
		"payoff.strike=-10":                100 + 10*math.Exp(-0.05),
		"payoff.strike=1e4":                0,
		"payoff={maturity: 0, strike: 90}": 10,
	} {
		for _, method := range []string{
			"method.scheme=auto", "method.scheme=qe", "method.scheme=qe-matched", "method.scheme=exact-variance",
			"method.scheme=gamma-expansion", "run.precision=single",
		} {
			t.Run(set+"/"+method, func(t *testing.T) { expect(t, example(t, "heston", "method.eps=0.03", set, method), 1e-5, want) })
		}
	}
	for _, scheme := range []string{"exact", "euler"} {
		expect(t, gbm(t, "model.volatility=0", "method.scheme="+scheme), 0, atTheMoney.Parity())
	}

	// With a singular matrix, the first and last assets are one.
	singular := "model={spot: [100, 100, 100], correlation: [[1, 0.5, 1], [0.5, 1, 0.5], [1, 0.5, 1]]}"
	expect(t, gbm(t, singular, "payoff.basket.weights=[2, 0, -1]"), 0, atTheMoney.BlackScholes(0.2))
}
