package host

import (
	"math"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"gpumlmc/internal/reference"
)

// exposures returns the outputs of configs/exposure.yaml. The call's value rises with the one normal number.
func exposures() []float64 {
	value := func(z float64) float64 {
		return reference.Call{Spot: 100 * math.Exp(0.03*0.25+0.1*z), Strike: 100, Maturity: 0.75, Rate: 0.05}.BlackScholes(0.2)
	}
	excess := func(from float64) float64 {
		return quad.Fixed(func(z float64) float64 { return (value(z) - value(from)) * distuv.UnitNormal.Prob(z) }, from, 9, 60, nil, 0)
	}
	z, quantile := 0.0, distuv.UnitNormal.Quantile(0.95)
	for range 50 {
		z += (15 - value(z)) / 10
	}
	return []float64{distuv.UnitNormal.Survival(z), excess(z), value(quantile), value(quantile) + excess(quantile)/0.05}
}

func TestExposures(t *testing.T) {
	for _, method := range []string{"scheme: milstein", "scheme: milstein, estimator: mimc", "scheme: euler", "control_variate: false, estimator: mimc"} {
		j := example(t, "exposure", "outputs.exposure.confidence=null", "method={eps: 0.02, eps_for: {probability: 0.004, expected_excess: 0.02}, "+method+"}")
		expect(t, j, 0, exposures()[:2]...)
	}

	// With a threshold under every value, the excess is the price with interest.
	j := contract(t, roughHeston, "type: asian, fixings: 4, "+call, "method.eps=0.05")
	want := price(t, j).Outputs[0]
	j.Set("outputs.exposure", "{horizon: 0.4, threshold: -100}")
	expect(t, j, 4*float64(want.RMSE), 1, float64(want.Value)+100)
}

// Half of the paths are redeemed before the horizon, and are worth nothing there. The rest are worth the asset.
func TestWhatIsPaidIsNoExposure(t *testing.T) {
	j := contract(t, "{type: gbm, spot: 100, rate: 0.02, volatility: 0.2}",
		"type: expression, observations: [0.25], state: {alive: 1}, update: {alive: s > 100}, cashflow: 10, value: alive * s",
		"outputs.exposure={horizon: 0.5, threshold: 0}", "method={eps: 0.3, eps_for: {probability: 0.005}}")
	expect(t, j, 0, 0.5, 100*math.Exp(0.01)*distuv.UnitNormal.CDF(0.1))
}

// The put's value is from a binomial lattice, and a call without dividends is never exercised early.
func TestBermudanBounds(t *testing.T) {
	put := "type: bermudan, option: put, strike: 110, exercises: 10"
	for _, c := range []struct {
		job          *Job
		value, slack float64
	}{
		{contract(t, oneAsset, put, "model.rate=0.1", "model.volatility=0.25"), 11.987, 0.01},
		{contract(t, mildHeston, "type: bermudan, exercises: 3, "+call, "method.eps=0.1"), atTheMoney.Heston(mild), 0.02},
		{contract(t, merton, "type: bermudan, exercises: [0.5], "+call, "method.eps=0.05"), float64(price(t, contract(t, merton, european, "payoff.maturity=0.5", "method.eps=0.005")).Outputs[0].Value), 0.02},
	} {
		if r := expect(t, c.job, c.slack, c.value, c.value); r.Outputs[0].Value > r.Outputs[1].Value+r.Outputs[1].RMSE {
			t.Errorf("the bounds cross: %v", r.Outputs)
		}
	}
}

func TestFittedJobsResume(t *testing.T) {
	for name, set := range map[string]string{"bermudan": "method.eps=0.1", "exposure": "method.eps=0.2", "greeks": "method.eps_for.vega=0.3"} {
		want := price(t, example(t, name, set))
		j := example(t, name, set, "run.checkpoint="+filepath.Join(t.TempDir(), "saved"))
		_, got := stopAt(t, j, float64(want.Cost)*0.9)
		for !got.Converged {
			_, got = stopAt(t, j, 4*float64(want.Cost))
		}
		sameBits(t, got, want)
	}
}
