package solve_test

import (
	"errors"
	"math"
	"regexp"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"gpumlmc/host"
	. "gpumlmc/host/internal/hosttest"
	"gpumlmc/mlmc"
)

func TestExposures(t *testing.T) {
	for _, method := range []string{"scheme: milstein", "scheme: milstein, estimator: mimc", "scheme: euler",
		"control_variate: false, estimator: mimc"} {
		j := Example(t, "exposure", "outputs.exposure.confidence=null",
			"method={eps: 0.02, eps_for: {probability: 0.004, expected_excess: 0.02}, "+method+"}")
		Expect(t, j, 0, Exposures()[:2]...)
	}

	// With a threshold under every value, the excess is the price with interest.
	j := Contract(t, RoughHeston, "type: asian, fixings: 4, "+Call, "method.eps=0.05")
	want := Price(t, j).Outputs[0]
	j.Set("outputs.exposure", "{horizon: 0.4, threshold: -100}")
	Expect(t, j, 4*float64(want.RMSE), 1, float64(want.Value)+100)
}

func TestDistributions(t *testing.T) {
	Expect(t, Example(t, "distribution", "outputs.cdf.points=1001", "method.eps=0.002"), 0,
		CurveOf(Lognormal.CDF, 0, 2, 1001)...)

	want := append(append(CurveOf(Lognormal.CDF, 0, 2, 21), CurveOf(Lognormal.Prob, 0.5, 1.5, 11)...),
		Lognormal.Quantile(0.05), Lognormal.Quantile(0.5))
	Expect(t, Example(t, "distribution", "outputs={density: {from: 0.5, to: 1.5, points: 11}, quantiles: [0.05, 0.5]}",
		"method.eps=0.01"), 0, want...)

	// Few points, or a range far wider than the payoff, hide nothing.
	normal := distuv.UnitNormal
	Expect(t, Contract(t, Brownian, Formula("x"), "outputs={cdf: {from: -4, to: 4, points: 3}, quantiles: 0.05}",
		"method.eps=0.002"), 0,
		append(CurveOf(normal.CDF, -4, 4, 3), normal.Quantile(0.05))...)
	Expect(t, Contract(t, Brownian, Formula("x"), "outputs.density={from: -200, to: 200, points: 3}"), 0,
		CurveOf(normal.Prob, -200, 200, 3)...)
	counts := distuv.Poisson{Lambda: -50 * math.Expm1(-1)}
	Expect(t, Contract(t, BirthDeath, Formula("x/10"), "outputs={cdf: {from: 2.9, to: 3.9, points: 2}, quantiles: 0.73}",
		"run.precision=single", "method.eps=0.005"), 0,
		counts.CDF(29), counts.CDF(39), 3.5)

	// A call is 0 with a positive chance, and is not discounted here.
	ofCall := GBM(t, "outputs.cdf={from: 0, to: 40, points: 5}", "method.eps=0.003")
	Expect(t, ofCall, 0, CurveOf(Lognormal.CDF, 1, 1.4, 5)...)

	for _, c := range [][3]string{
		{"outputs.density={from: 0, to: 1}", "method.eps=0.5", "point mass"},
		{"outputs={cdf: {from: 5, to: 9}, quantiles: 0.99}", "method.eps=0.05", "outside the range"},
		{"outputs.cdf={from: 0, to: 40, width: 30}", "method.eps=0.002", "width is too large"},
	} {
		if r := Price(t, GBM(t, c[0], c[1])); r.Converged || !strings.Contains(strings.Join(r.Warnings, ""), c[2]) {
			t.Errorf("%s: converged %v with warnings %q", c[0], r.Converged, r.Warnings)
		}
	}
}

func TestABlowUpNamesItsTime(t *testing.T) {
	_, err := host.Run(t.Context(), Contract(t, "{type: sde, states: x, initial: 2, drift: x^2, diffusion: 0.01}",
		Formula("x")), host.Options{})
	if !errors.Is(err, mlmc.ErrNotFinite) || !regexp.MustCompile(`at t = 0\.5\d*\. Raise`).MatchString(err.Error()) {
		t.Errorf("got %v", err)
	}
}
