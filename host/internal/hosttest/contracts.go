package hosttest

import (
	"fmt"
	"testing"

	"gpumlmc/host"
)

// Some models, and some keys of payoffs.
const (
	OneAsset   = "{type: gbm, spot: 100, rate: 0.05, volatility: 0.2}"
	FiveAssets = `{type: gbm, spot: [100, 100, 100, 100, 100], rate: 0.05,
		volatility: [0.2, 0.25, 0.3, 0.35, 0.4], correlation: 0.25}`
	MildHeston  = "{type: heston, spot: 100, rate: 0.05, v0: 0.04, kappa: 2, theta: 0.04, xi: 0.2, rho: -0.7}"
	RoughHeston = "{type: heston, spot: 100, v0: 0.0175, kappa: 1.5768, theta: 0.0398, xi: 0.5751, rho: -0.5711}"
	HestonTrio  = `{type: heston, spot: [100, 95, 105], rate: 0.05, v0: [0.04, 0.06, 0.09],
		kappa: 2, theta: 0.05, xi: 0.3, rho: -0.5, correlation: [[1], [0.5, 1], [0.2, -0.3, 1]]}`
	Brownian   = "{type: sde, states: x, initial: 0, drift: 0, diffusion: 1}"
	BirthDeath = "{type: reactions, states: x, initial: 0, reactions: [{rate: 50, change: 1}, {rate: x, change: -1}]}"

	Call       = "option: call, strike: 100"
	Digital    = "type: digital, cash: 100, " + Call
	DownAndOut = "type: barrier, kind: down-and-out, barrier: 85, " + Call
)

// Formula returns the keys of a payoff that is a formula.
func Formula(value string) string { return fmt.Sprintf("type: expression, value: %q", value) }

// Contract returns a job of one year, given its model and the keys of its payoff.
func Contract(t testing.TB, model, payoff string, sets ...string) *host.Job {
	t.Helper()
	return Parse(t, fmt.Sprintf("{model: %s, payoff: {maturity: 1, %s}, method: {eps: 0.02}}", model, payoff), sets...)
}
