package kernels

import (
	"cmp"
	"strings"
	"testing"
)

// Each refusal must name the key to change, and the part of the job that does not allow it.
func TestRefusalsNameTheirCause(t *testing.T) {
	const (
		merton   = "{type: merton, spot: 100, volatility: 0.2, jumps: {intensity: 1, mean: -0.1, stddev: 0.2}}"
		vg       = "{type: vg, spot: 100, sigma: 0.12, nu: 0.2, theta: -0.14}"
		curved   = "{type: gbm, spot: 100, volatility: {times: [0.5, 1], values: [0.1, 0.2]}}"
		exposure = "outputs.exposure={horizon: 0.5, threshold: 1}"
	)
	for want, c := range map[string][]string{
		"scheme: the gamma-expansion scheme has no paths":           {roughHeston, asian, "method.scheme=gamma-expansion"},
		"scheme: the exact-variance scheme is for one asset":        {hestonTrio, european, "method.scheme=exact-variance"},
		"scheme: the exact scheme has no Brownian path":             {merton, exit},
		"scheme: this exit payoff takes no curves":                  {curved, exit},
		"sampling: the exact scheme takes no quasi-random":          {vg, european, "method.sampling=sobol"},
		"sampling: an exposure takes no quasi-random":               {oneAsset, european, exposure, "method.sampling=sobol"},
		"sampling: a grid that is adapted to jumps takes no":        {merton, asian, "method.sampling=lattice"},
		"antithetic: the exact scheme has no increments":            {vg, european, "method.antithetic=true"},
		"antithetic_variates: this exit payoff takes no antithetic": {oneAsset, exit, "method.antithetic_variates=true"},
		"smoothing: this bermudan payoff has no Brownian last step": {oneAsset, "type: bermudan, exercises: 2, " + call,
			"method.smoothing=splitting"},
		"smoothing: this asian payoff has no closed form": {oneAsset, asian, "method.smoothing=conditional"},
		"smoothing: a distribution has no closed form": {oneAsset, digital, "outputs.cdf={from: 0, to: 1}",
			"method.smoothing=conditional"},
		"smoothing: this barrier payoff takes no change of measure": {oneAsset, downAndOut, "method.smoothing=change-of-measure"},
		"smoothing: this basket takes no change of measure": {fiveAssets, digital, "model.correlation=1",
			"method.smoothing=change-of-measure"},
		"base_steps: the qe scheme breaks down": {mildHeston, european, "model={rho: 0.9, xi: 2}",
			"method={scheme: qe, base_steps: 1}"},
	} {
		if _, err := try(t, c[0], c[1], c[2:]...); err == nil || !strings.Contains(err.Error(), "method."+want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// Each row has every output that its job may ask for. Any other must be refused.
func TestOutputsAreAllowedByDeclaration(t *testing.T) {
	const bermudan = "type: bermudan, exercises: 2, " + call
	outputs := map[string]string{
		"greeks":   "outputs.greeks=[delta]",
		"sweep":    "outputs.sweep={key: model.spot, from: 90, to: 110}",
		"cdf":      "outputs.cdf={from: 0, to: 1}",
		"exposure": "outputs.exposure={horizon: 0.5, threshold: 1}",
	}
	for _, c := range []struct{ payoff, set, allowed string }{
		{european, "", "greeks sweep cdf exposure"},
		{asian, "", "greeks sweep cdf exposure"},
		{formulaOf("s * (minimum(s) > 90)"), "", "greeks sweep cdf exposure"},
		{downAndOut, "", "greeks sweep exposure"},
		{exit, "", "greeks sweep cdf"},
		{"type: european, option: call, strike: [90, 100]", "", "greeks"},
		{european, "portfolio.trades=[{strike: 90}]", "greeks"},
		{bermudan + ", bounds: lower", "", "greeks"},
		{bermudan, "", ""},
		{european, outputs["greeks"], "greeks"},
		{european, outputs["sweep"], "sweep"},
		{european, outputs["cdf"], "cdf"},
		{european, outputs["exposure"], "exposure"},
	} {
		for name, asked := range outputs {
			_, err := try(t, oneAsset, c.payoff, cmp.Or(c.set, asked), asked)
			refused := err != nil && strings.Contains(err.Error(), " has no ")
			if allowed := strings.Contains(c.allowed, name); refused == allowed || (allowed && err != nil) {
				t.Errorf("%s %s: %s is listed as allowed: %v; got %v", c.payoff, c.set, name, allowed, err)
			}
		}
	}
}
