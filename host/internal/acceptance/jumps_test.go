package acceptance

import (
	"fmt"
	"math"
	"math/cmplx"
	"testing"

	"gpumlmc/internal/reference"
	"gpumlmc/kernels"

	"gpumlmc/host"
	. "gpumlmc/host/internal/hosttest"
)

const (
	merton   = "{type: merton, spot: 100, rate: 0.05, volatility: 0.2, jumps: {intensity: 1, mean: -0.1, stddev: 0.2}}"
	thinned  = "{type: merton, spot: 100, rate: 0.05, volatility: 0.2, jumps: {intensity: '2/(1 + (s/100)^2)', mean: -0.1, stddev: 0.2}}"
	bates    = "{type: bates, spot: 100, rate: 0.05, v0: 0.04, kappa: 2, theta: 0.04, xi: 0.2, rho: -0.7, jumps: {intensity: 1, mean: -0.1, stddev: 0.2}}"
	vg       = "{type: vg, spot: 100, rate: 0.05, sigma: 0.12, nu: 0.2, theta: -0.14}"
	nig      = "{type: nig, spot: 100, rate: 0.05, alpha: 15, beta: -5, delta: 0.5}"
	cgmy     = "{type: cgmy, spot: 100, rate: 0.05, c: 1, g: 5, m: 5, y: 0.5}"
	european = "type: european, " + Call
)

// The values are Fourier integrals.
func TestJumpModelsGiveTheirPrices(t *testing.T) {
	for model, value := range map[string]float64{merton: 13.6886813, bates: 13.7416346, vg: 8.04405016, nig: 10.2779143} {
		Expect(t, Contract(t, model, european), 0, value)

		// A barrier that is never reached takes the jump-adapted grid, or the Lévy model's levels.
		Expect(t, Contract(t, model, "type: barrier, kind: down-and-out, barrier: 1, "+Call, "method.eps=0.05"), 0, value)
	}
	for _, y := range []float64{-0.5, 0.3, 1.2, 1.8} {
		Expect(t, Contract(t, fmt.Sprintf("{type: cgmy, spot: 100, rate: 0.05, c: 0.1, g: 3, m: 8, y: %v}", y), european,
			"method.eps=0.05"), 0, AtTheMoney.Levy(cgmyCumulant(0.1, 3, 8, complex(y, 0))))
	}
}

// An intensity that depends on the time alone gives Merton's price at its mean. Any intensity
// leaves the asset a martingale, even one that passes the candidates' rate.
func TestThinning(t *testing.T) {
	Expect(t, Contract(t, merton, european, "model.jumps.intensity=t > 0.1 and t < 0.35 ? 2.5 : 0.5", "method.eps=0.1"), 0,
		13.6886813)
	for _, intensity := range []string{"2/(1 + (s/100)^2)", "s/100"} {
		Expect(t, Contract(t, merton, Formula("s"), "model.jumps.intensity="+intensity,
			"method={eps: 0.1, control_variate: false}"), 0, 100)
	}
}

// Few samples of one day see a jump.
func TestRareJumpsAreAllowedFor(t *testing.T) {
	day := reference.Call{Spot: 100, Strike: 100, Maturity: 0.003, Rate: 0.05}.Levy(cgmyCumulant(1, 5, 5, 0.5))
	for seed := range 6 {
		Expect(t, Contract(t, cgmy, european, "payoff.maturity=0.003", fmt.Sprint("run.seed=", seed)), 0, day)
	}
}

func cgmyCumulant(c, g, m, y complex128) func(p complex128) complex128 {
	return func(p complex128) complex128 {
		return c * complex(math.Gamma(-real(y)), 0) * (cmplx.Pow(m-p, y) - cmplx.Pow(m, y) +
			cmplx.Pow(g+p, y) - cmplx.Pow(g, y))
	}
}

func TestEachAssetOfABasketHasItsOwnJumps(t *testing.T) {
	model := "{type: merton, spot: [50, 100], rate: 0.05, volatility: 0.2, correlation: 0.5, jumps: {intensity: [3, 1], mean: [0.1, -0.1], stddev: 0.2}}"
	for _, payoff := range []string{european, "type: barrier, kind: down-and-out, barrier: 1, " + Call} {
		Expect(t, Contract(t, model, payoff+", basket: {weights: [0, 1]}", "method.eps=0.1"), 0, 13.6886813)
	}
}

// Fine and coarse paths that share their jumps leave an Asian the β of 2 that a diffusion has.
func TestJumpsAreCoupled(t *testing.T) {
	for model, scheme := range map[string]string{merton: "milstein", thinned: "milstein", bates: "milstein", vg: "auto", nig: "auto", cgmy: "auto"} {
		r := Study(t, Contract(t, model, "type: asian, "+Call, "method.scheme="+scheme),
			host.StudyPlan{Levels: 5, Samples: 10_000, Tolerances: []float64{10}}).Rates
		if !(r.Beta > 1.7) {
			t.Errorf("%s: β is %.2f", model, r.Beta)
		}
	}
}

func TestRiskOnEveryBackEnd(t *testing.T) {
	NeedBackend(t, "opencl")
	t.Setenv("MLMC_OPENCL_WIDTH", "1")
	for _, c := range [][]string{
		{thinned, "type: asian, " + Call}, {cgmy, "type: lookback, option: call"}, {nig, "type: asian, " + Call},
		{vg, european, "outputs.exposure={horizon: 0.5, threshold: 10}"},
		{MildHeston, "type: bermudan, exercises: 3, option: put, strike: 100", "method.scheme=milstein"},
		{merton, "type: lookback, option: call", "outputs.greeks=[delta, gamma, d_mean]", "method.scheme=milstein"},
		{OneAsset, "type: barrier, kind: double-out, barrier: [80, 125], fixings: 2, " + Call, "outputs.greeks=[vega, gamma]"},
		{MildHeston, "type: barrier, kind: double-out, barrier: [90, 110], " + Call, "method.scheme=milstein"},
	} {
		j := Contract(t, c[0], c[1], c[2:]...)
		g := GridOf(t, j, 5)
		if SetupOf(t, j).Problem.Nested() {
			g = kernels.Grid{Steps: g.Steps / 8}
		}
		Agree(t, Moments(t, Contract(t, c[0], c[1], append(c[2:], "run.backend=opencl")...), 0, 301, g)[0],
			Moments(t, j, 0, 301, g)[0], 1e-7)
	}
}

func TestBadRisksAreRefused(t *testing.T) {
	bermudan := "type: bermudan, exercises: 4, " + Call
	for want, c := range map[string][]string{
		`has no "vanna"; it has cash_delta, cash_gamma, cross_gamma`: {OneAsset, european, "outputs.greeks=[vanna]"},
		"at the edge of its range":                                   {MildHeston, european, "outputs.greeks=[d_rho]", "model.rho=-1"},
		"no such output; it has price, delta":                        {OneAsset, european, "outputs.greeks=[delta]", "method.eps_for.vega=1"},
		"with payoff.bounds: lower":                                  {OneAsset, bermudan, "outputs.greeks=[delta]"},
		"a formula is for one asset":                                 {thinned, european, "model.spot=[100, 100]", "model.correlation=0"},
		"is -1 at the start":                                         {merton, european, "model.jumps.intensity=99 - s"},
		"has a comma":                                                {merton, european, "model.jumps.intensity=0,5"},
		"model.nu: the asset has no finite":                          {vg, european, "model.theta=6"},
		"model.alpha: must be above":                                 {nig, european, "model.beta=14.5"},
		"model.m: must be above 1":                                   {cgmy, european, "model.m=1"},
		"takes no quasi-random points":                               {vg, european, "method.sampling=sobol"},
		"payoff.exercises: missing":                                  {OneAsset, "type: bermudan, " + Call},
		"is after payoff.maturity":                                   {OneAsset, european, "outputs.exposure={horizon: 2, threshold: 1}"},
	} {
		if _, err := host.Run(t.Context(), Contract(t, c[0], c[1], c[2:]...), host.Options{}); !IsBadInput(err, want) {
			t.Errorf("%v: got %v, want %q", c[2:], err, want)
		}
	}
}

// The forward's noise has thin tails, and must not pass for all that a level can show. The call is worth
// Merton's series of Black's prices.
func TestRareJumpsAreAllowedForUnderSobolPoints(t *testing.T) {
	const model = "{type: merton, spot: 100, rate: 0.03, volatility: 0.2, jumps: {intensity: 0.1, mean: -0.2, stddev: 0.15}}"
	for seed := range 20 {
		sets := []string{"payoff={maturity: 1D, strike: 90}", "method={eps: 1e-4, sampling: sobol}",
			fmt.Sprint("run.seed=", seed)}
		Expect(t, Contract(t, model, european, sets...), 0, 10.010012)
	}
}
