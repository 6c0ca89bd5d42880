package acceptance

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gpumlmc/internal/reference"

	"gpumlmc/host"
	. "gpumlmc/host/internal/hosttest"
)

// randomHeston returns a European option from the range that calibrations cover, and its price.
func randomHeston(t *testing.T, random *rand.Rand) (*host.Job, float64) {
	t.Helper()
	between := func(low, high float64) float64 { return low + (high-low)*random.Float64() }
	spread := func(low, high float64) float64 { return math.Exp(between(math.Log(low), math.Log(high))) }
	h := reference.Heston{V0: spread(0.01, 0.25), Kappa: spread(0.2, 8), Theta: spread(0.01, 0.25),
		Rho: between(-0.95, 0.5)}
	h.Xi = math.Sqrt(2 * h.Kappa * h.Theta / spread(0.02, 10))
	Call := reference.Call{Spot: 100, Strike: between(60, 160), Maturity: spread(7./365, 15), Rate: between(0, 0.05),
		Dividend: between(0, 0.03)}
	option, want := "call", Call.Heston(h)
	if random.IntN(3) == 0 {
		option, want = "put", want-Call.Parity()
	}
	return Parse(t, fmt.Sprintf(`{model: {type: heston, spot: 100, rate: %v, dividend: %v, v0: %v, kappa: %v, theta: %v, xi: %v, rho: %v},
		payoff: {type: european, option: %s, strike: %v, maturity: %v}}`,
		Call.Rate, Call.Dividend, h.V0, h.Kappa, h.Theta, h.Xi, h.Rho, option, Call.Strike, Call.Maturity)), want
}

func TestRandomHestonParameters(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	for set := range 12 {
		j, want := randomHeston(t, random)
		for _, scheme := range []string{"auto", "exact-variance", "gamma-expansion"} {
			for _, precision := range []string{"double", "single"} {
				t.Run(fmt.Sprint(set, "/", scheme, "/", precision), func(t *testing.T) {
					j.Set("method", "{eps: 0.03, scheme: "+scheme+"}")
					j.Set("run.precision", precision)
					Expect(t, j, 0, want)
				})
			}
		}
	}
}

func TestAutoAvoidsTheSlowSchemes(t *testing.T) {
	const conditional = "exact-variance gamma-expansion"
	for _, c := range []struct {
		job  *host.Job
		good string
	}{
		{Example(t, "heston-long", "method.eps=0.02"), conditional},
		{Example(t, "heston-basket", "method.eps=0.02"), "milstein qe qe-matched"},
		{Example(t, "heston", "model.rho=0", "payoff.strike=200", "method={scheme: auto, eps: 2e-4}"), conditional},
	} {
		method, _ := Price(t, c.job).Job["method"].(map[string]any)
		if scheme := fmt.Sprint(method["scheme"]); !strings.Contains(c.good, scheme) {
			t.Errorf("ran under %s, and not %s", scheme, c.good)
		}
	}
}

func TestTheControlVariateSaves(t *testing.T) {
	black := AtTheMoney.BlackScholes(0.2)
	with := Expect(t, GBM(t, "method.sampling=random"), 0, black)
	without := Expect(t, GBM(t, "method={sampling: random, control_variate: false}"), 0, black)
	if !(with.Cost <= without.Cost/4) {
		t.Errorf("the cost is %v with it and %v without", with.Cost, without.Cost)
	}
}

func TestCallsWithHeavyTails(t *testing.T) {
	for _, volatility := range []float64{3, 20} {
		Expect(t, GBM(t, fmt.Sprint("model.volatility=", volatility), "method.eps=0.05"), 0,
			AtTheMoney.BlackScholes(volatility))
	}

	// The second moment of the price is infinite from about a year and a half.
	wild := "model={v0: 0.09, kappa: 0.5, theta: 0.09, xi: 1, rho: 0.5, rate: 0}"
	want := reference.Call{Spot: 100, Strike: 100,
		Maturity: 10}.Heston(reference.Heston{V0: 0.09, Kappa: 0.5, Theta: 0.09, Xi: 1, Rho: 0.5})
	Expect(t, Example(t, "heston-long", wild, "method.eps=0.05"), 0, want)

	// A call on the better of two assets has no bounded twin.
	r := Price(t, GBM(t, "model={spot: [100, 100], correlation: 0, volatility: 2.5}",
		"payoff={maturity: 9, basket: {type: max}}", "method.rel_eps=0.5"))
	if r.Converged || !strings.Contains(strings.Join(r.Warnings, ""), "cannot be estimated") {
		t.Errorf("converged %v with warnings %q", r.Converged, r.Warnings)
	}
}
