package acceptance

import (
	"math"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"gpumlmc/host"
	. "gpumlmc/host/internal/hosttest"
)

// Half of the paths are redeemed before the horizon, and are worth nothing there. The rest are worth the asset.
func TestWhatIsPaidIsNoExposure(t *testing.T) {
	j := Contract(t, "{type: gbm, spot: 100, rate: 0.02, volatility: 0.2}",
		"type: expression, observations: [0.25], state: {alive: 1}, update: {alive: s > 100}, cashflow: 10, value: alive * s",
		"outputs.exposure={horizon: 0.5, threshold: 0}", "method={eps: 0.3, eps_for: {probability: 0.005}}")
	Expect(t, j, 0, 0.5, 100*math.Exp(0.01)*distuv.UnitNormal.CDF(0.1))
}

// The put's value is from a binomial lattice, and a call without dividends is never exercised early.
func TestBermudanBounds(t *testing.T) {
	put := "type: bermudan, option: put, strike: 110, exercises: 10"
	for _, c := range []struct {
		job          *host.Job
		value, slack float64
	}{
		{Contract(t, OneAsset, put, "model.rate=0.1", "model.volatility=0.25"), 11.987, 0.01},
		{Contract(t, MildHeston, "type: bermudan, exercises: 3, "+Call, "method.eps=0.1"), AtTheMoney.Heston(Mild), 0.02},
		{Contract(t, merton, "type: bermudan, exercises: [0.5], "+Call, "method.eps=0.05"),
			float64(Price(t, Contract(t, merton, european, "payoff.maturity=0.5", "method.eps=0.005")).Outputs[0].Value), 0.02},
	} {
		if r := Expect(t, c.job, c.slack, c.value, c.value); !(r.Outputs[0].Value <= r.Outputs[1].Value+r.Outputs[1].RMSE) {
			t.Errorf("the bounds cross: %v", r.Outputs)
		}
	}
}

func TestFittedJobsResume(t *testing.T) {
	for name, set := range map[string]string{"bermudan": "method.eps=0.1", "exposure": "method.eps=0.2", "greeks": "method.eps_for.vega=0.3"} {
		want := Price(t, Example(t, name, set))
		j := Example(t, name, set, "run.checkpoint="+filepath.Join(t.TempDir(), "saved"))
		_, got := StopAt(t, j, float64(want.Cost)*0.9)
		for !got.Converged {
			_, got = StopAt(t, j, 4*float64(want.Cost))
		}
		SameBits(t, got, want)
	}
}
