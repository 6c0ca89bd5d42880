package acceptance

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gpumlmc/host"
	. "gpumlmc/host/internal/hosttest"
)

// A Greek must be what a user finds by editing the job and running it twice.

// editable is a job whose numbers are written as $names. Each name is that of the Greek by it.
type editable struct {
	text   string
	values map[string]float64
}

// editableRanges has the range that each number is drawn from, and how far it is edited either way.
var editableRanges = map[string]struct{ low, high, edit float64 }{
	"delta": {90, 110, 3}, "rho": {0, 0.06, 0.02}, "d_dividend": {0, 0.04, 0.02}, "theta": {0, 0, 0.04}, "vega": {0.2, 0.35, 0.04},
	"d_kappa": {1.5, 3, 0.7}, "d_theta": {0.04, 0.08, 0.015}, "d_xi": {0.3, 0.5, 0.15}, "d_rho": {-0.7, -0.3, 0.2},
	"d_intensity": {0.5, 1.5, 0.4}, "d_mean": {-0.2, -0.1, 0.04}, "d_stddev": {0.1, 0.2, 0.04}, "d_correlation": {0, 0.6, 0.2},
	"d_quanto_rate": {0, 0.05, 0.02}, "d_quanto_volatility": {0.12, 0.2, 0.1}, "d_quanto_correlation": {-0.6, -0.3, 0.3},
	"d_nu": {0.2, 0.3, 0.1}, "d_alpha": {12, 16, 2}, "d_beta": {-6, -3, 2}, "d_delta": {0.4, 0.6, 0.1},
	"d_c": {0.8, 1.2, 0.2}, "d_g": {5, 7, 1}, "d_m": {8, 12, 2}, "d_y": {0, 0.3, 0.1}, "d_a": {0.5, 2, 0.4},
}

// with returns the job with one number edited.
func (e editable) with(t *testing.T, name string, by float64, sets ...string) *host.Job {
	t.Helper()
	values := maps.Clone(e.values)
	values[name] += by
	pairs := []string{"$v0", fmt.Sprint(values["vega"] * values["vega"])}
	for _, date := range []float64{0.4, 0.7, 1} { // which come nearer as time passes
		pairs = append(pairs, fmt.Sprintf("$t(%v)", date), fmt.Sprint(date-values["theta"]))
	}
	for _, name := range slices.Backward(slices.Sorted(maps.Keys(values))) { // so that d_mean comes before d_m
		pairs = append(pairs, "$"+name, fmt.Sprint(values[name]))
	}
	return Parse(t, strings.NewReplacer(pairs...).Replace(e.text), sets...)
}

func TestAGreekIsTheDifferenceOfTwoEditedRuns(t *testing.T) {
	const (
		market = "spot: $delta, rate: $rho, dividend: $d_dividend"
		heston = "v0: $v0, kappa: $d_kappa, theta: $d_theta, xi: $d_xi, rho: $d_rho"
		jumps  = "jumps: {intensity: $d_intensity, mean: $d_mean, stddev: $d_stddev}"
		quanto = "quanto: {rate: $d_quanto_rate, volatility: $d_quanto_volatility, correlation: $d_quanto_correlation}"
		pair   = "spot: [$delta, 100], rate: $rho, correlation: $d_correlation"
	)
	payoffs := []string{
		"type: european, option: put, strike: 105",
		"type: asian, option: call, strike: 95, fixings: [$t(0.4), $t(0.7), $t(1)]",
		`type: expression, observations: [$t(0.4), $t(0.7), $t(1)], state: {alive: 1}, update: {alive: alive and s < 110},
			cashflow: alive * (4 * (s >= 90) + 100 * (s >= 110)), value: "alive * (s > 80 ? 100 : s)"`,
	}
	for seed, model := range []string{
		"type: gbm, volatility: $vega, " + market + ", " + quanto,
		"type: gbm, volatility: [$vega, 0.2], dividends: [{asset: 1, time: $t(0.7), cash: 4}], " + pair,
		"type: gbm, volatility: 0.3, quanto: {rate: [$rho, 0.01], volatility: [0, 0.1], correlation: -0.3}, " + pair,
		"type: heston, " + heston + ", " + market + ", " + quanto,
		"type: merton, volatility: $vega, " + market + ", " + jumps,
		"type: bates, " + heston + ", " + market + ", " + jumps,
		"type: vg, sigma: $vega, nu: $d_nu, theta: -0.15, " + market,
		"type: nig, alpha: $d_alpha, beta: $d_beta, delta: $d_delta, " + market,
		"type: cgmy, c: $d_c, g: $d_g, m: $d_m, y: $d_y, spot: $delta",
		"type: sde, states: x, initial: $delta, rate: $rho, parameters: {a: $d_a}, drift: a * (100 - x), diffusion: 0.3 * x",
	} {
		random := rand.New(rand.NewPCG(27, uint64(seed)))
		e := editable{values: map[string]float64{}}
		e.text = fmt.Sprintf("{model: {%s}, payoff: {maturity: $t(1), %s}}", model, payoffs[random.IntN(len(payoffs))])
		var greeks []string
		for _, name := range slices.Sorted(maps.Keys(editableRanges)) {
			r := editableRanges[name]
			e.values[name] = r.low + (r.high-r.low)*random.Float64()
			isKey := strings.Contains(model+",", "$"+name+",") || strings.Contains(model, "$"+name+"}")
			if isKey || name == "theta" || (name == "vega" && strings.Contains(model, "$v0")) {
				greeks = append(greeks, name)
			}
		}
		for _, name := range greeks {
			t.Run(fmt.Sprint(seed, " ", name), func(t *testing.T) { e.expectGreek(t, name) })
		}
	}
}

// expectGreek compares the first output of a Greek with the slope between two runs.
func (e editable) expectGreek(t *testing.T, name string) {
	t.Helper()
	const (
		eps       = 0.015
		curvature = 0.03 // of the slope, which an edit this large leaves in it
	)
	edit := editableRanges[name].edit
	up := Price(t, e.with(t, name, edit, fmt.Sprint("method.eps=", eps)))
	down := Price(t, e.with(t, name, -edit, fmt.Sprint("method.eps=", eps)))
	slope := float64(up.Outputs[0].Value-down.Outputs[0].Value) / (2 * edit)
	method := fmt.Sprintf("method={eps: 1, eps_for: {%s: %v}}", name, eps/edit)
	r := Price(t, e.with(t, name, 0, "outputs.greeks=["+name+"]", method))

	greek := r.Outputs[1]
	rmse := math.Hypot(float64(greek.RMSE), math.Hypot(float64(up.Outputs[0].RMSE), float64(down.Outputs[0].RMSE))/(2*edit))
	if !r.Converged || !(math.Abs(float64(greek.Value)-slope) <= 4*rmse+curvature*math.Abs(slope)) {
		t.Errorf("converged %v on %v ± %v, but two runs give %v: %v", r.Converged, greek.Value, rmse, slope, r.Job)
	}
}
