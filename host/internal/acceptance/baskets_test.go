package acceptance

import (
	"fmt"
	"math"
	"path/filepath"
	"testing"

	"gpumlmc/internal/reference"
	"gpumlmc/kernels"

	"gpumlmc/host"
	. "gpumlmc/host/internal/hosttest"
	"gpumlmc/host/internal/pilot"
	"gpumlmc/host/internal/sampler"
	"gpumlmc/host/internal/setup"
)

// calibrated is five assets with 2κθ/ξ² from 0.17 to 0.44.
const calibrated = `{type: heston, spot: [100, 100, 100, 100, 100], rate: 0.03, correlation: 0.6,
	v0: [0.04, 0.03, 0.06, 0.05, 0.09], kappa: [1.5, 2, 1, 2.5, 1.2], theta: [0.05, 0.04, 0.07, 0.06, 0.09],
	xi: [0.7, 0.6, 0.9, 1, 0.8], rho: [-0.7, -0.65, -0.6, -0.75, -0.5]}`

// These are from separate simulations of 2·10⁷ paths, and their slack is four standard errors.
var (
	fiveCall    = Answer{Slack: 0.019, Values: []float64{15.1291}}
	fiveWorstOf = Answer{Slack: 0.049, Values: []float64{27.408}}
)

const worstOfPut = "payoff={option: put, basket: {type: min}}"

func calibratedCall(t *testing.T, sets ...string) *host.Job {
	t.Helper()
	return Contract(t, calibrated, vanilla, append([]string{"payoff.maturity=3"}, sets...)...)
}

func TestCalibratedBaskets(t *testing.T) {
	for _, precision := range []string{"double", "single", "mixed"} {
		t.Run(precision, func(t *testing.T) {
			r := Expect(t, calibratedCall(t, "run.precision="+precision), fiveCall.Slack, fiveCall.Values...)
			if scheme := MethodOf(r)["scheme"]; scheme != "qe-matched" {
				t.Errorf("ran under %v", scheme)
			}
			Expect(t, calibratedCall(t, "run.precision="+precision, worstOfPut, "method.eps=0.05"), fiveWorstOf.Slack,
				fiveWorstOf.Values...)
		})
	}
}

func TestQEMatchedHasLessBiasThanQE(t *testing.T) {
	correction := func(scheme string) (size, stdError float64) {
		j := calibratedCall(t, worstOfPut, "method.scheme="+scheme)
		term := Moments(t, j, 0, 200_000, kernels.Grid{Steps: 48})[0].Term[0]
		return math.Abs(term.Mean), math.Sqrt(term.Variance() / float64(term.N))
	}
	plain, _ := correction("qe")
	if matched, stdError := correction("qe-matched"); !(matched+4*stdError <= plain/2) {
		t.Errorf("the correction is %v ± %v, and under qe %v", matched, stdError, plain)
	}
}

// On one grid, a hedge must change the variance of a base and of a correction, and neither's mean.
func TestAHedgeKeepsTheMeanAndCutsTheVariance(t *testing.T) {
	const jumps = "model={type: bates, jumps: {intensity: 0.3, mean: -0.05, stddev: 0.05}}"
	for name, sets := range map[string][]string{
		"call":         nil,
		"worst-of put": {worstOfPut},
		"best-of call": {"payoff.basket={type: max, weights: [1, 0.9, 1.1, 1, 0.8]}"},
		"bates":        {jumps, "method.antithetic_variates=true"},
		"curves, strikes": {"model={rate: {times: [1, 3], values: [0.01, 0.05]}, dividend: [0, 0.06, 0, 0.02, 0]}",
			"payoff.strike=[90, 110]"},
	} {
		t.Run(name, func(t *testing.T) {
			sets = append(sets, "method.scheme=qe-matched")
			spans := []sampler.Span{
				{Grid: kernels.Grid{Steps: 16, Base: true}, Count: 100_000},
				{Grid: kernels.Grid{Steps: 16}, Count: 30_000},
			}
			hedged, bare := Tuned(t, calibratedCall(t, sets...), pilot.ForStudy), SetupOf(t, calibratedCall(t, sets...))
			without := SampleSpans(t, bare, spans...)
			for i, with := range SampleSpans(t, hedged, spans...) {
				for k, got := range with.Term {
					want := without[i].Term[k]
					stdError := math.Sqrt((got.Variance() + want.Variance()) / float64(want.N))
					if !(math.Abs(got.Mean-want.Mean) <= 4*stdError) || !(got.Variance() <= want.Variance()/2) {
						t.Errorf("%+v: the mean and variance are %.4g and %.3g with it, and %.4g and %.3g without",
							spans[i].Grid, got.Mean, got.Variance(), want.Mean, want.Variance())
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
		Expect(t, Contract(t, model, vanilla, "payoff.basket.type="+kind), 0, AtTheMoney.Heston(h))
	}
}

func TestQEMatchedOnEveryBackEnd(t *testing.T) {
	sample := func(t *testing.T, sets ...string) *setup.Setup {
		sets = append(sets, worstOfPut, "method={scheme: qe-matched, sampling: sobol}",
			"model={spot: [100, 100], v0: 0.04, kappa: 1.5, theta: 0.05, xi: 0.7, rho: -0.6}")
		return Tuned(t, calibratedCall(t, sets...), pilot.ForStudy)
	}
	samples := sampler.Span{Grid: kernels.Grid{Steps: 8, Replicate: 2}, Count: 1024}
	want := SampleSpans(t, sample(t), samples)[0]
	for _, other := range [][3]string{{"cpu", "MLMC_ISA", "go"}, {"opencl", "MLMC_OPENCL_WIDTH", "1"},
		{"cuda", "STANDIN_ARCH", "80"}} {
		t.Run(fmt.Sprint(other), func(t *testing.T) {
			NeedBackend(t, other[0])
			t.Setenv(other[1], other[2])
			Agree(t, SampleSpans(t, sample(t, "run.backend="+other[0]), samples)[0], want, 1e-8)
		})
	}
}

func TestARunResumesWithTheChoicesOfItsPilots(t *testing.T) {
	j := Example(t, "heston-basket", "method.eps=0.002")
	want := Price(t, j)
	if method := MethodOf(want); method["sampling"] != "sobol" {
		t.Fatalf("nothing to resume but the defaults: %v", method)
	}
	j.Set("run.checkpoint", filepath.Join(t.TempDir(), "saved"))
	StopAt(t, j, float64(want.Cost)/2)
	SameBits(t, Price(t, j), want)

	j.Set("method.sampling", "random")
	ExpectRefusal(t, j, "of another job")
}

// A base that a leap opens may see only zeros at first. The assets are independent, so the value is from
// the convolution of their Fourier densities.
func TestARelativeToleranceOutOfTheMoney(t *testing.T) {
	const model = "{type: heston, spot: [100, 100], rate: 0.03, v0: 0.04, kappa: 1.5, theta: 0.05, xi: 0.9, rho: -0.7, correlation: 0}"
	for seed := range 10 {
		sets := []string{"payoff.strike=130", "method={eps: null, rel_eps: 0.05}", fmt.Sprint("run.seed=", seed)}
		Expect(t, Contract(t, model, vanilla, sets...), 0, 0.048668)
	}
}
