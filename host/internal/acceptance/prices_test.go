package acceptance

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

	. "gpumlmc/host/internal/hosttest"
)

// Compiling for a device takes seconds, so each back end runs a share of the examples that
// between them have every kind of kernel.
func TestEveryExample(t *testing.T) {
	files, _ := fs.Glob(configs.Files, "*.yaml")
	answers := Answers()
	for on, names := range map[[2]string]string{
		{"cpu", "double"}:    "",
		{"cpu", "single"}:    "",
		{"opencl", "double"}: "heston basket barrier autocallable",
		{"cuda", "double"}:   "heston heston-market basket heston-basket asian reactions",
		{"cuda", "single"}:   "heston spread cliquet clark-cameron bates",
	} {
		for _, file := range files {
			name := strings.TrimSuffix(file, ".yaml")
			if name == "early-exercise" { // which has no independent answer, and a test of its own
				continue
			}
			if (names != "" && !slices.Contains(strings.Fields(names), name)) ||
				(on[1] == "single" && (name == "darcy" || name == "boundary-data")) {
				continue
			}
			t.Run(fmt.Sprint(name, on), func(t *testing.T) {
				NeedBackend(t, on[0])
				j := Example(t, name, "run.backend="+on[0], "run.precision="+on[1])
				if on[0] == "cuda" {
					Loosen(t, j, 4) // the stand-in is slow
				}
				r := Expect(t, j, answers[name].Slack, answers[name].Values...)
				if r.Backend != on[0] || len(r.Warnings) > 0 {
					t.Errorf("ran on %s with warnings %q", r.Backend, r.Warnings)
				}
			})
		}
	}
}

func TestEverySchemeAndEstimator(t *testing.T) {
	for _, method := range []string{"method.refinement=2", "method.refinement=4", "method.estimator=mc",
		"method.base_steps=3"} {
		for _, scheme := range []string{"exact", "milstein", "euler"} {
			t.Run("gbm/"+scheme+"/"+method, func(t *testing.T) {
				Expect(t, GBM(t, "method.scheme="+scheme, method), 0, AtTheMoney.BlackScholes(0.2))
			})
		}
		for _, scheme := range []string{"milstein", "qe", "qe-matched", "euler", "exact-variance", "gamma-expansion"} {
			t.Run("heston/"+scheme+"/"+method, func(t *testing.T) {
				Expect(t, Example(t, "heston", "method.eps=0.02", "method.scheme="+scheme, method), 0, AtTheMoney.Heston(Mild))
			})
		}
	}
}

func TestBestAndWorstOf(t *testing.T) {
	// From quadrature of the exact law, good to 0.0005.
	Expect(t, Example(t, "basket", "method.eps=0.02", "payoff.option=put", "payoff.basket={type: min, weights: 1}"),
		0.0005, 24.5190833)

	// max(S₁, S₂) is S₂ plus the option to exchange it, which Margrabe's formula prices.
	exchange := reference.Call{Spot: 100, Strike: 90, Maturity: 1}.BlackScholes(math.Sqrt(0.04 + 0.09 + 2*0.4*0.06))
	pair := "model={spot: [100, 90], volatility: [0.2, 0.3], correlation: -0.4}"
	Expect(t, GBM(t, pair, "payoff.strike=0", "payoff.basket.type=max"), 0, 90+exchange)
	Expect(t, GBM(t, pair, "payoff.strike=0", "payoff.basket.type=min"), 0, 100-exchange)
}

// An exchange option between two assets of a basket depends on just their correlation.
func TestAnyPairOfABasketHasItsCorrelation(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{3, 16, 17, 40, 500} {
		i := n - 1 - random.IntN(2)
		j := i - 1 - random.IntN(min(i, 7))
		weights := "payoff.basket.weights=" + List(n, func(k int) int { return map[int]int{i: 1, j: -1}[k] })
		for rho, override := range map[float64]string{
			math.Pow(0.8, float64(i-j)): "method.scheme=exact",
			-1 / float64(n-1):           fmt.Sprint("model.correlation=", -1/float64(n-1)),
		} {
			want := reference.Call{Spot: 100, Strike: 100, Maturity: 1}.BlackScholes(0.2 * math.Sqrt(2-2*rho))
			for _, sampling := range []string{"random", "sobol"} { // which goes by principal components
				Expect(t, GBM(t, append(ManyAssets(n), weights, override, "payoff.strike=0",
					"method={eps: 0.05, sampling: "+sampling+"}")...), 0, want)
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
		Call := quad.Fixed(func(z float64) float64 {
			given := reference.Call{Spot: 0.7 * 80 * math.Exp(slope*z-slope*slope/2), Maturity: 2, Rate: 0.05}
			if given.Strike = strike - 0.6*100*math.Exp(0.06+first*z-first*first/2); given.Strike <= 0 {
				return distuv.UnitNormal.Prob(z) * (given.Spot - given.Strike*math.Exp(-0.1))
			}
			return distuv.UnitNormal.Prob(z) * given.BlackScholes(math.Sqrt((second*second-slope*slope)/2))
		}, -9, 9, 2000, nil, 0)
		calls, puts = append(calls, Call), append(puts, Call+strike*math.Exp(-0.1)-60*math.Exp(-0.04)-56)
	}
	for _, correlation := range []string{"0.6", "[[1], [0.2, 1], [0.6, -0.1, 1]]"} {
		j := GBM(t, "model={spot: [100, 90, 80], dividend: [0.02, 0, 0], volatility: [{times: [1, 2], values: [0.1, 0.3]}, 0.4, 0.2]}",
			"model.correlation="+correlation, "payoff={strike: [60, 130, 200], maturity: 2, basket: {weights: [0.6, 0, 0.7]}}",
			"method.eps=0.001")
		Expect(t, j, 0, calls...)
		j.Set("method.sampling", "sobol")
		j.Set("payoff.option", "put")
		Expect(t, j, 0, puts...)
	}

	// The forward alone leaves a variance of about 30.
	if variance := Expect(t, Example(t, "basket", "method.scheme=exact"), 0.00014,
		10.1558533).Levels[0].Variance; !(variance <= 2) {
		t.Errorf("five assets have a variance of %v", variance)
	}
}

func TestOneAssetOfAHestonBasketIsHeston(t *testing.T) {
	const n = 20
	only := func(x, others float64) string {
		return List(n, func(i int) float64 { return map[bool]float64{true: x, false: others}[i == 13] })
	}
	for _, scheme := range []string{"milstein", "qe", "qe-matched"} {
		Expect(t, Example(t, "heston", append(ManyAssets(n), "method.eps=0.05", "method.scheme="+scheme,
			"model.v0="+only(0.04, 0.09), "model.rho="+only(-0.7, 0.1), "payoff.basket.weights="+only(1, 0))...), 0,
			AtTheMoney.Heston(Mild))
	}
}

func TestExtremesArePriced(t *testing.T) {
	heston := func(change func(*reference.Heston)) float64 {
		h := Mild
		change(&h)
		return AtTheMoney.Heston(h)
	}
	for set, want := range map[string]float64{
		"model.rho=-1":                     heston(func(h *reference.Heston) { h.Rho = -1 }),
		"model.rho=1":                      heston(func(h *reference.Heston) { h.Rho = 1 }),
		"model.v0=0":                       heston(func(h *reference.Heston) { h.V0 = 0 }),
		"model.kappa=0":                    heston(func(h *reference.Heston) { h.Kappa = 0 }),
		"model.xi=0":                       AtTheMoney.BlackScholes(0.2),
		"model={v0: 0, theta: 0}":          AtTheMoney.Parity(),
		"model.rate=-0.02":                 reference.Call{Spot: 100, Strike: 100, Maturity: 1, Rate: -0.02}.Heston(Mild),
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
			t.Run(set+"/"+method, func(t *testing.T) {
				Expect(t, Example(t, "heston", "method.eps=0.03", set, method), 1e-5,
					want)
			})
		}
	}
	for _, scheme := range []string{"exact", "euler"} {
		Expect(t, GBM(t, "model.volatility=0", "method.scheme="+scheme), 0, AtTheMoney.Parity())
	}

	// With a singular matrix, the first and last assets are one.
	singular := "model={spot: [100, 100, 100], correlation: [[1, 0.5, 1], [0.5, 1, 0.5], [1, 0.5, 1]]}"
	Expect(t, GBM(t, singular, "payoff.basket.weights=[2, 0, -1]"), 0, AtTheMoney.BlackScholes(0.2))
}
