package acceptance

import (
	"fmt"
	"math"
	"testing"

	. "gpumlmc/host/internal/hosttest"
	"gpumlmc/internal/reference"
	"gpumlmc/kernels"
)

// staying returns the chance that OneAsset stays between two levels for a year.
func staying(low, high float64) float64 {
	return reference.Exit{Mu: 0.03, Sigma: 0.2, Low: math.Log(low / 100), High: math.Log(high / 100)}.Survival(1)
}

// With a strike that is never reached, the rebate of a knock-in is paid on the paths that stay.
func TestDoubleBarriers(t *testing.T) {
	for _, levels := range [][2]float64{{80, 125}, {92, 110}, {99, 300}} {
		low, high := levels[0], levels[1]
		want := 100 * math.Exp(-0.05) * staying(low, high)
		for _, payoff := range []string{
			fmt.Sprintf("type: barrier, kind: double-in, barrier: [%v, %v], option: put, strike: 0, rebate: 100", low, high),
			Formula(fmt.Sprintf("minimum(s) > %v and maximum(s) <= %v ? 100 : 0", low, high)),
		} {
			r := Expect(t, Contract(t, OneAsset, payoff, fmt.Sprint("method.eps=", want/300)), 0, want)
			if len(r.Levels) != 1 {
				t.Errorf("%s took %d levels", payoff, len(r.Levels))
			}
		}
	}
}

// The value is that of the Kaiserslautern benchmark set, item 4.
func TestADoubleBarrierUnderHeston(t *testing.T) {
	const model = "{type: heston, spot: 100, v0: 0.04, kappa: 0.5, theta: 0.04, xi: 1, rho: 0}"
	Expect(t, Contract(t, model, "type: barrier, kind: double-out, barrier: [90, 110], "+Call, "method.eps=0.015"),
		0, 0.7487)
}

func TestTheLevelsOfABarrierAreChecked(t *testing.T) {
	for keys, want := range map[string]string{
		"kind: double-out, barrier: 90":        "takes two levels",
		"kind: double-out, barrier: [110, 90]": "the lower first",
		"kind: up-and-out, barrier: [90, 110]": "takes one level",
	} {
		ExpectRefusal(t, Contract(t, OneAsset, "type: barrier, "+Call+", "+keys), want)
	}
}

func TestAFormulaWithSeveralLevelsOnItsExtremes(t *testing.T) {
	const value = "(minimum(s) > 80) + 2*(minimum(s) > 0.9*at(s, 0)) + 4*(maximum(s) >= 120 and 90 < minimum(s))"
	want := staying(80, 1e4) + 2*staying(90, 1e4) + 4*(staying(90, 1e4)-staying(90, 120))
	Expect(t, Contract(t, OneAsset, Formula(value), "method.eps=0.003"), 0, math.Exp(-0.05)*want)
}

// Without the skew in its bridge, this grid has a bias of 0.13. The value is the engine's own, from 1,024 steps
// without it, and is good to 0.005.
func TestTheSkewOfABridgeRemovesMostOfItsBias(t *testing.T) {
	const model = "{type: heston, spot: 100, rate: 0.03, v0: 0.04, kappa: 1.5, theta: 0.05, xi: 0.6, rho: -0.7}"
	j := Contract(t, model, "type: barrier, kind: up-and-out, barrier: 115, option: call, strike: 95",
		"method.scheme=qe-matched")
	m := Moments(t, j, 0, 1<<18, kernels.Grid{Steps: 32, Base: true})[0].Term[0]
	if stdError := math.Sqrt(m.Variance() / float64(m.N)); !(math.Abs(m.Mean-3.14) <= 4*stdError) {
		t.Errorf("the mean is %v ± %v", m.Mean, stdError)
	}
}
