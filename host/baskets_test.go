package host

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"

	"gpumlmc/internal/checkpoint"
	"gpumlmc/internal/reference"
	"gpumlmc/kernels"
)

// calibrated is five assets with 2κθ/ξ² from 0.17 to 0.44.
const calibrated = `{type: heston, spot: [100, 100, 100, 100, 100], rate: 0.03, correlation: 0.6,
	v0: [0.04, 0.03, 0.06, 0.05, 0.09], kappa: [1.5, 2, 1, 2.5, 1.2], theta: [0.05, 0.04, 0.07, 0.06, 0.09],
	xi: [0.7, 0.6, 0.9, 1, 0.8], rho: [-0.7, -0.65, -0.6, -0.75, -0.5]}`

// These are from separate simulations of 2·10⁷ paths, and their slack is four standard errors.
var (
	fiveCall    = answer{0.019, []float64{15.1291}}
	fiveWorstOf = answer{0.049, []float64{27.408}}
)

const worstOfPut = "payoff={option: put, basket: {type: min}}"

func calibratedCall(t *testing.T, sets ...string) *Job {
	t.Helper()
	return contract(t, calibrated, vanilla, append([]string{"payoff.maturity=3"}, sets...)...)
}

func methodOf(r *Result) map[string]any {
	method, _ := r.Job["method"].(map[string]any)
	return method
}

func TestCalibratedBaskets(t *testing.T) {
	for _, precision := range []string{"double", "single", "mixed"} {
		t.Run(precision, func(t *testing.T) {
			r := expect(t, calibratedCall(t, "run.precision="+precision), fiveCall.slack, fiveCall.values...)
			if scheme := methodOf(r)["scheme"]; scheme != "qe-matched" {
				t.Errorf("ran under %v", scheme)
			}
			expect(t, calibratedCall(t, "run.precision="+precision, worstOfPut, "method.eps=0.05"), fiveWorstOf.slack, fiveWorstOf.values...)
		})
	}
}

func TestQEMatchedHasLessBiasThanQE(t *testing.T) {
	correction := func(scheme string) (size, stdError float64) {
		j := calibratedCall(t, worstOfPut, "method.scheme="+scheme)
		term := moments(t, j, 0, 200_000, kernels.Grid{Steps: 48})[0].Term[0]
		return math.Abs(term.Mean), math.Sqrt(term.Variance() / float64(term.N))
	}
	plain, _ := correction("qe")
	if matched, stdError := correction("qe-matched"); matched+4*stdError > plain/2 {
		t.Errorf("the correction is %v ± %v, and under qe %v", matched, stdError, plain)
	}
}

// On one grid, a hedge must change the variance of a base and of a correction, and neither's mean.
func TestAHedgeKeepsTheMeanAndCutsTheVariance(t *testing.T) {
	const jumps = "model={type: bates, jumps: {intensity: 0.3, mean: -0.05, stddev: 0.05}}"
	for name, sets := range map[string][]string{
		"call":            nil,
		"worst-of put":    {worstOfPut},
		"best-of call":    {"payoff.basket={type: max, weights: [1, 0.9, 1.1, 1, 0.8]}"},
		"bates":           {jumps, "method.antithetic_variates=true"},
		"curves, strikes": {"model={rate: {times: [1, 3], values: [0.01, 0.05]}, dividend: [0, 0.06, 0, 0.02, 0]}", "payoff.strike=[90, 110]"},
	} {
		t.Run(name, func(t *testing.T) {
			sets = append(sets, "method.scheme=qe-matched")
			spans := []span{{kernels.Grid{Steps: 16, Base: true}, 0, 100_000}, {kernels.Grid{Steps: 16}, 0, 30_000}}
			hedged, bare := setupOf(t, calibratedCall(t, sets...)), setupOf(t, calibratedCall(t, sets...))
			if err := hedged.tune(t.Context(), forStudy); err != nil {
				t.Fatal(err)
			}
			without := sampleSpans(t, bare, spans...)
			for i, with := range sampleSpans(t, hedged, spans...) {
				for k, got := range with.Term {
					want := without[i].Term[k]
					stdError := math.Sqrt((got.Variance() + want.Variance()) / float64(want.N))
					if math.Abs(got.Mean-want.Mean) > 4*stdError || got.Variance() > want.Variance()/2 {
						t.Errorf("%+v: the mean and variance are %.4g and %.3g with it, and %.4g and %.3g without",
							spans[i].grid, got.Mean, got.Variance(), want.Mean, want.Variance())
					}
				}
			}
		})
	}
}

// Copies of an asset with a correlation of 1 are one asset if ρ = −1, since that leaves the variances no
// noise of their own. The areas must then be the same for all.
func TestABasketOfCopiesIsOneAsset(t *testing.T) {
	h := reference.Heston{V0: 0.04, Kappa: 1.5, Theta: 0.05, Xi: 0.7, Rho: -1}
	model := "{type: heston, spot: [100, 100, 100], rate: 0.05, v0: 0.04, kappa: 1.5, theta: 0.05, xi: 0.7, rho: -1, correlation: 1}"
	for _, kind := range []string{"sum", "min", "max"} {
		expect(t, contract(t, model, vanilla, "payoff.basket.type="+kind), 0, atTheMoney.Heston(h))
	}
}

func TestQEMatchedOnEveryBackEnd(t *testing.T) {
	sample := func(t *testing.T, sets ...string) *setup {
		sets = append(sets, worstOfPut, "method={scheme: qe-matched, sampling: sobol}", "model={spot: [100, 100], v0: 0.04, kappa: 1.5, theta: 0.05, xi: 0.7, rho: -0.6}")
		s := setupOf(t, calibratedCall(t, sets...))
		if err := s.tune(t.Context(), forStudy); err != nil {
			t.Fatal(err)
		}
		return s
	}
	samples := span{kernels.Grid{Steps: 8, Replicate: 2}, 0, 1024}
	want := sampleSpans(t, sample(t), samples)[0]
	for _, other := range [][3]string{{"cpu", "MLMC_ISA", "go"}, {"opencl", "MLMC_OPENCL_WIDTH", "1"}, {"cuda", "STANDIN_ARCH", "80"}} {
		t.Run(fmt.Sprint(other), func(t *testing.T) {
			needBackend(t, other[0])
			t.Setenv(other[1], other[2])
			agree(t, sampleSpans(t, sample(t, "run.backend="+other[0]), samples)[0], want, 1e-8)
		})
	}
}

func TestAutoSampling(t *testing.T) {
	for _, c := range []struct {
		name                   string
		job                    *Job
		sampling, construction any
	}{
		{"small", gbm(t), "random", nil},
		{"small, with a construction", gbm(t, "method.construction=pca"), "random", nil},
		{"large", gbm(t, "method.eps=3e-4"), "sobol", "bridge"},
		{"large, with a construction", gbm(t, "method={eps: 3e-4, sampling: auto, construction: pca}"), "sobol", "pca"},
		{"large basket", example(t, "heston-basket", "method.eps=0.003"), "sobol", "ranked"},
		{"large, told not to", gbm(t, "method={eps: 1e-3, sampling: random}"), "random", nil},
		{"drawn by rejection", example(t, "heston-long", "method.scheme=exact-variance", "method.eps=0.02"), "random", nil},
		{"unbiased", example(t, "heston", "method={estimator: unbiased, eps: 0.003}"), "random", nil},
	} {
		r := price(t, c.job)
		if method := methodOf(r); !r.Converged || method["sampling"] != c.sampling || method["construction"] != c.construction {
			t.Errorf("%s: converged %v under %v", c.name, r.Converged, method)
		}
	}
}

func TestTheTwinIsKeptOnlyWhereItPays(t *testing.T) {
	// The Lévy area moves y alone, and this payoff does not look at y.
	blind := []string{
		"model={initial: [1, 0], diffusion: [[x / 2, 0], [0, x]]}", "payoff.value=max(x - 1, 0)",
		"method={eps: 0.0001, sampling: random}",
	}
	for _, c := range []struct {
		name string
		job  *Job
		want bool
	}{
		{"milstein", example(t, "heston", "method={eps: 0.002, sampling: random}"), true},
		{"no area", example(t, "clark-cameron", blind...), false},
		{"asked for", example(t, "clark-cameron", append(blind, "method.antithetic=true")...), true},
	} {
		if got := methodOf(price(t, c.job))["antithetic"]; got != c.want {
			t.Errorf("%s: antithetic is %v", c.name, got)
		}
	}
}

func TestARunResumesWithTheChoicesOfItsPilots(t *testing.T) {
	j := example(t, "heston-basket", "method.eps=0.002")
	want := price(t, j)
	if method := methodOf(want); method["sampling"] != "sobol" {
		t.Fatalf("nothing to resume but the defaults: %v", method)
	}
	j.Set("run.checkpoint", filepath.Join(t.TempDir(), "saved"))
	stopAt(t, j, float64(want.Cost)/2)
	sameBits(t, price(t, j), want)

	j.Set("method.sampling", "random")
	expectRefusal(t, j, "of another job")
}

// These files are from a release whose defaults were qe, random numbers and, for Sobol points, pca.
func TestStoredBasketsResumeWithTheirOwnSamples(t *testing.T) {
	for file, c := range map[string]struct{ sampling, construction any }{
		"basket.checkpoint":       {"random", nil},
		"basket-sobol.checkpoint": {"sobol", "pca"},
	} {
		t.Run(file, func(t *testing.T) {
			stored := filepath.Join("testdata/v1", file)
			entries, err := checkpoint.Read(stored)
			if err != nil {
				t.Fatal(err)
			}
			s, err := readIdentity(file, entries[0].Job)
			if err != nil || !s.problem.Tune(entries[0].Control) {
				t.Fatal(err)
			}
			s.selection.backend = "cpu"
			for _, l := range entries[0].Levels {
				got := sampleSpans(t, s, span{kernels.Grid(l.Grid), 0, l.Samples})[0].Term[0]
				if math.Abs(got.Mean-l.Term[0]) > 1e-9 {
					t.Errorf("%+v has the mean %v, and had %v", l.Grid, got.Mean, l.Term[0])
				}
			}

			path := filepath.Join(t.TempDir(), file)
			if err := os.CopyFS(filepath.Dir(path), os.DirFS("testdata/v1")); err != nil {
				t.Fatal(err)
			}
			j, err := LoadJob("testdata/v1/basket.yaml")
			if err != nil {
				t.Fatal(err)
			}
			j.Set("run", "{backend: cpu, checkpoint: "+path+"}")
			j.Set("method.eps", "0.05")
			if c.sampling == "sobol" {
				j.Set("method.sampling", "sobol")
			}
			r := price(t, j)
			if m := methodOf(r); !r.Converged || m["scheme"] != "qe" || m["sampling"] != c.sampling || m["construction"] != c.construction {
				t.Errorf("converged %v under %v", r.Converged, m)
			}
		})
	}
}

// A base that a leap opens may see only zeros at first. The assets are independent, so the value is from
// the convolution of their Fourier densities.
func TestARelativeToleranceOutOfTheMoney(t *testing.T) {
	const model = "{type: heston, spot: [100, 100], rate: 0.03, v0: 0.04, kappa: 1.5, theta: 0.05, xi: 0.9, rho: -0.7, correlation: 0}"
	for seed := range 10 {
		sets := []string{"payoff.strike=130", "method={eps: null, rel_eps: 0.05}", fmt.Sprint("run.seed=", seed)}
		expect(t, contract(t, model, vanilla, sets...), 0, 0.048668)
	}
}
