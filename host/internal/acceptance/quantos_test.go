package acceptance

import (
	"math"
	"testing"

	"gpumlmc/internal/reference"

	. "gpumlmc/host/internal/hosttest"
)

func TestAQuantoDrift(t *testing.T) {
	const quanto = "model.quanto={rate: 0.01, volatility: 0.15, correlation: -0.5}"
	price := func(sigma float64) float64 {
		c := AtTheMoney
		c.Dividend = 0.05 - 0.01 - 0.5*0.15*sigma
		return c.BlackScholes(sigma)
	}
	greeks := []string{quanto, "outputs.greeks=[vega]", "method.eps_for.vega=0.1"}
	Expect(t, GBM(t, greeks...), 0, price(0.2), Slope(price, 0.2))

	// With a variance that stays put, Heston's model is the same.
	for _, set := range []string{"method.scheme=auto", "method.scheme=qe-matched", "method.smoothing=conditional"} {
		Expect(t, Example(t, "heston", quanto, "model.xi=0", "method.eps=0.02", set), 0, price(0.2))
	}

	// This answer is from QuantLib 1.44's finite differences.
	calibrated := "model={type: heston, spot: 100, rate: 0.03, v0: 0.04, kappa: 1.5, theta: 0.05, xi: 0.7, rho: -0.7}"
	for _, scheme := range []string{"qe-matched", "exact-variance"} {
		j := Example(t, "heston", calibrated, quanto, "payoff.maturity=2", "method={eps: 0.03}", "method.scheme="+scheme)
		Expect(t, j, 0.01, 12.07075)
	}
}

// With 2κθ/ξ² = 0.04, the trapezoidal rule would leave E√v some 6% short on these grids.
func TestAQuantoFarFromTheFellerCondition(t *testing.T) {
	const model = `{type: heston, spot: 100, v0: 0.02, kappa: 0.5, theta: 0.04, xi: 1, rho: -0.7,
		quanto: {rate: 0, volatility: 0.2, correlation: -0.6}}`
	const maturity = 5
	root := reference.CIR{Start: 0.02, Kappa: 0.5, Theta: 0.04, Xi: 1}.MeanRootUntil(maturity)
	variance := 0.04*maturity + 0.02*math.Expm1(-0.5*maturity)/0.5
	for _, scheme := range []string{"qe-matched", "exact-variance"} {
		Expect(t, Contract(t, model, Formula("100 * log(s / 100)"), "payoff.maturity=5", "outputs.greeks=[d_quanto_correlation]",
			"method={eps: 0.5, eps_for: {d_quanto_correlation: 0.05}}", "method.scheme="+scheme),
			0, 100*(0.12*root-variance/2), -20*root)
	}
}

func TestAnAssetInThePayoffsOwnCurrencyDriftsWithItsRate(t *testing.T) {
	const model = "{type: gbm, spot: [100, 100], rate: 0.05, volatility: 0.2, correlation: 0.7}"
	price := func(rate float64) float64 {
		return reference.Call{Spot: 100, Strike: 100, Maturity: 1, Rate: rate}.BlackScholes(0.2)
	}
	for _, quanto := range []string{
		"{rate: [0.05, 0.01], volatility: [0, 0.1], correlation: [0, -0.3]}",
		"{rate: [null, 0.01], volatility: [null, 0.1], correlation: [null, -0.3]}",
		"{rate: [null, 0.01], volatility: 0.1, correlation: -0.3}",
		"{rate: [{times: [1, 2], values: [5%, 5%]}, 0.01], volatility: [0, 0.1], correlation: -0.3}",
	} {
		sets := []string{"model.quanto=" + quanto, "payoff.underlying=1", "method.eps=0.05"}
		Expect(t, Contract(t, model, "type: european, "+Call, append(sets, "outputs.greeks=[rho]")...),
			0, price(0.05), Slope(price, 0.05))
		sweep := "outputs.sweep={key: model.rate, from: 0.01, to: 0.09, points: 3}"
		Expect(t, Contract(t, model, "type: european, "+Call, append(sets, sweep)...), 0, CurveOf(price, 0.01, 0.09, 3)...)
	}
	ExpectRefusal(t, Contract(t, model, Formula("s1"), "model.quanto={rate: [null, 0], volatility: [0.1, 0.1], correlation: 0}"),
		"a null puts asset 1 in the payoff's own currency")
}

// The currency is pegged. Its volatility can only rise, and its correlation has no effect.
func TestGreeksByKeysThatAreZero(t *testing.T) {
	price := func(volatility float64) float64 {
		c := AtTheMoney
		c.Dividend = 0.05 - 0.01 - 0.5*volatility*0.2
		return c.BlackScholes(0.2)
	}
	r := Expect(t, GBM(t, "model.quanto={rate: 0.01, volatility: 0, correlation: -0.5}",
		"outputs.greeks=[d_quanto_volatility, d_quanto_correlation]"), 0, price(0), (price(1e-6)-price(0))/1e-6, 0)
	if o := r.Outputs[2]; o.Value != 0 || o.RMSE != 0 {
		t.Errorf("the Greek of a key without effect is %+v", o)
	}
}
