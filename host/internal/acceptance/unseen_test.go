package acceptance

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"gpumlmc/host/internal/pilot"

	. "gpumlmc/host/internal/hosttest"
)

// Near the money the slope is 0 or ±1, about as often, so the bound is not far off either.
func TestTheGeometricControlsVarianceStaysWithinItsBound(t *testing.T) {
	random := rand.New(rand.NewPCG(20, 1))
	for range 12 {
		n := 2 + random.IntN(5)
		uniform := func(low, high float64) string {
			return List(n, func(int) string { return fmt.Sprintf("%.3f", low+(high-low)*random.Float64()) })
		}
		text := fmt.Sprintf("{model: {type: gbm, spot: %s, volatility: %s, rate: -0.05, correlation: %.2f}, "+
			"payoff: {type: european, option: %s, strike: %.0f%%, maturity: 1}, method: {eps: 0.003, sampling: random}}",
			uniform(50, 150), uniform(0.1, 0.4), random.Float64()-0.15, []string{"call", "put"}[random.IntN(2)],
			90+15*random.Float64())
		bound := Tuned(t, Parse(t, text), pilot.ForPrice).Problem.MostVariance[0]
		if variance := float64(Price(t, Parse(t, text)).Levels[0].Variance); !(variance >= bound/4 && variance <= 1.05*bound) {
			t.Errorf("%s: the variance is %v, and its bound %v", text, variance, bound)
		}
	}
}

// The call is priced as a put, which is nearly its strike on every path but one in a million.
func TestAFarCallByParityAllowsForItsRarePaths(t *testing.T) {
	j := Parse(t, "{model: {type: gbm, spot: 100, volatility: 1.5}, "+
		"payoff: {type: european, option: call, strike: [100, 20100], maturity: 5}, method: {eps: 1}}")
	if p := SetupOf(t, j).Problem; p.ScaleOf(0) != 100 || p.ScaleOf(1) != 20_000 {
		t.Errorf("the sizes are %v and %v", p.ScaleOf(0), p.ScaleOf(1))
	}
	j.Set("portfolio.trades", "[{strike: 20100}]")
	if size := SetupOf(t, j).Problem.ScaleOf(1); size != 20_000 {
		t.Errorf("in a portfolio the size is %v", size)
	}
}
