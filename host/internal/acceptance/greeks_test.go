package acceptance

import (
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"gpumlmc/internal/reference"
	"gpumlmc/kernels"

	. "gpumlmc/host/internal/hosttest"
	"gpumlmc/host/internal/sampler"
)

func TestHestonGreeksWithoutTheFellerCondition(t *testing.T) {
	c := reference.Call{Spot: 100, Strike: 100, Maturity: 1}
	delta, gamma, vega, xi := HestonGreeks(c, Market)
	for _, scheme := range []string{"gamma-expansion", "exact-variance", "qe", "qe-matched"} {
		Expect(t, Contract(t, RoughHeston, "type: european, "+Call, "outputs.greeks=[delta, gamma, vega, d_xi]",
			"method.scheme="+scheme,
			"method.eps_for={delta: 0.003, gamma: 0.001, vega: 0.3, d_xi: 0.1}"), 0, c.Heston(Market), delta, gamma, vega, xi)
	}
}

// A range of one standard deviation, and a barrier just under the spot, are both far narrower than a first
// guess at the width.
func TestDifferencesFitTheirPayoff(t *testing.T) {
	unit := distuv.UnitNormal
	Expect(t, Contract(t, "{type: sde, states: [x], initial: [100], drift: [0], diffusion: [0.5]}",
		Formula("x > 100 and x < 101"), "outputs.greeks=[delta]"),
		0, unit.CDF(2)-0.5, 2*(unit.Prob(0)-unit.Prob(2)))
	Expect(t, Contract(t, "{type: gbm, spot: 100, volatility: 0.2}", Formula("minimum(s) > 99.9 ? s - 99.9 : 0"),
		"outputs.greeks=[delta]", "method.eps=0.15"), 0, 0.1, 1)
}

func TestGreeksGoByStrikeAndThenByAsset(t *testing.T) {
	j := Contract(t, "{type: gbm, spot: [100, 50], rate: 0.05, volatility: [0.2, 0.4], correlation: 0.5}",
		"type: european, option: call, strike: [90, 110], basket: {weights: [1, 0]}", "outputs.greeks=[vega]",
		"method.eps=0.1")
	low, high := AtTheMoney, AtTheMoney
	low.Strike, high.Strike = 90, 110
	r := Expect(t, j, 0, low.BlackScholes(0.2), high.BlackScholes(0.2), Slope(low.BlackScholes, 0.2), 0,
		Slope(high.BlackScholes, 0.2), 0)
	if at := r.Outputs[4].At; at["strike"] != 110 || at["asset"] != 1 {
		t.Errorf("output 4 is at %v", at)
	}
}

func BenchmarkGreeksOfAHundredAssets(b *testing.B) {
	for name, greeks := range map[string]string{"price": "null", "deltas and vegas": "[delta, vega]"} {
		b.Run(name, func(b *testing.B) {
			s := SetupOf(b, GBM(b, "model.spot="+List(100, func(int) int { return 100 }), "model.correlation=0.3",
				"run.threads=1", "outputs.greeks="+greeks,
				"model.volatility="+List(100, func(i int) float64 { return 0.15 + 0.002*float64(i) })))
			for b.Loop() {
				SampleSpans(b, s, sampler.Span{Grid: kernels.Grid{Steps: 1, Base: true}, Count: 1 << 20})
			}
		})
	}
}
