package coupling_test

import (
	"math"
	"strings"
	"testing"

	"gpumlmc/internal/program"
	"gpumlmc/internal/tracetest"
	"gpumlmc/kernels/internal/coupling/couplingtest"
	"gpumlmc/kernels/internal/plan/plantest"
)

const (
	wild = "heston, rate: 0.03, v0: 0.1, kappa: 2, theta: 0.08, xi: 1.2, "
	trio = wild + "spot: [100, 90, 110], rho: [-0.8, 0.5, -0.4], correlation: [[1], [0.8, 1], [0.5, 0.7, 1]]"
	note = "expression, basket: {type: min}, observations: [0.2, 0.7, 1], state: {alive: 1}, update: {alive: alive and s < 90}, " +
		"cashflow: 'alive * (s >= 90) * 110', value: 'alive * (s < 70 ? s : 100)'"
	conditional = "method.scheme=qe-conditional"
)

func agree(got, want tracetest.Estimate) bool {
	return math.Abs(got.Mean-want.Mean) <= 4*math.Hypot(got.StdError, want.StdError)+1e-9
}

// The steps are so long that any other law shows. A squared ratio sees little but the covariance of two assets.
func TestInnerPathsHaveTheLawOfSteppedOnes(t *testing.T) {
	ratio := plantest.Formula("log(s1/s2)^2 + log(at(s2, 0.5)/at(s3, 0.5))^2")
	many := wild + "rho: -0.7, correlation: 0.7, spot: [100" + strings.Repeat(", 100", program.Unrolled) + "]"
	for name, c := range map[string][3]string{
		"one asset":    {wild + "spot: 95, rho: -0.7", note},
		"three":        {trio, note},
		"covariances":  {trio, ratio},
		"many":         {many, ratio},
		"singular":     {wild + "spot: [100, 90, 95], rho: -0.6, correlation: 1", ratio},
		"no own noise": {wild + "spot: [100, 90, 95], rho: [-1, 1, 0], correlation: 0.5", ratio},
		"curves":       {trio, ratio, "model.rho=[{times: [0.5, 1], values: [-0.9, 0.9]}, 0.8, -0.4]"},
		"dividends":    {trio, note, "model.dividends=[{asset: 1, time: 0.1, cash: 20}, {asset: 2, time: 0.7, share: 0.1}]"},
		"quanto":       {trio, note, "model.quanto={rate: 0.1, volatility: 0.5, correlation: 0.5}"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			stepped := plantest.Read(t, c[0], c[1], c[2], "method.scheme=qe-matched")
			inner := plantest.Read(t, c[0], c[1], c[2], conditional)
			base := couplingtest.Base(2 * inner.Intervals)
			got := couplingtest.Draw(t, inner.Simulation, base, 1<<16)[0].Term
			want := couplingtest.Draw(t, stepped.Simulation, base, 1<<18)[0].Term
			if !agree(got, want) {
				t.Errorf("got %v, want %v", got, want)
			}
		})
	}
}

func TestInnerPathsCutTheVarianceOfANotesCorrections(t *testing.T) {
	variance := func(scheme string) float64 {
		j := plantest.Read(t, trio, note, scheme)
		return math.Pow(couplingtest.Draw(t, j.Simulation, couplingtest.Correction(8*j.Intervals), 1<<14)[0].Term.StdError, 2)
	}
	if ratio := variance("method.scheme=qe-matched") / variance(conditional); !(ratio > 4) {
		t.Errorf("they cut it %v times", ratio)
	}
}

// A power of the prices is that power of the spots times a constant, and the condition only makes it count as a jump.
func TestTheLikelihoodRatioHasTheDerivativesOfAPower(t *testing.T) {
	const pair, s1, s2 = wild + "spot: [2, 3], rho: [-0.7, -0.4], correlation: 0.6", 2, 3
	power := plantest.Formula("(s1 > 0) * at(s1, 0.5)^2 * sqrt(s2)")
	j := plantest.Read(t, pair, power, conditional, "outputs.greeks=[delta, gamma, cross_gamma]")
	if j.FitWidths != nil {
		t.Error("some Greek is a difference")
	}
	ratios := []float64{1, 2. / s1, 0.5 / s2, 2. / (s1 * s1), -0.25 / (s2 * s2), 1. / (s1 * s2)}
	means := couplingtest.Draw(t, j.Simulation, couplingtest.Correction(4*j.Intervals), 1<<15)
	for k, got := range means {
		price := means[0].Fine
		want := tracetest.Estimate{Mean: ratios[k] * price.Mean, StdError: ratios[k] * price.StdError}
		if !agree(got.Fine, want) || !(got.Fine.StdError < math.Abs(want.Mean)/10) {
			t.Errorf("output %d is %v, not %v", k, got.Fine, want)
		}
	}
}

func TestTheLikelihoodRatioIsOnlyForADensityThatTheSpotsShift(t *testing.T) {
	for _, c := range [][3]string{
		{trio, plantest.Formula("s > at(s, 0)")},
		{trio, note, "payoff.state.alive=s1 > 50"},
		{trio, note, "payoff.observations=[0, 1]"},
		{trio, "barrier, kind: down-and-out, barrier: 250, option: call, strike: 300, fixings: [0, 1]"},
		{trio, note, "model.correlation=1"},
		{trio, note, "model.rho=-1"},
		{trio, note, "model.v0=0"},
	} {
		if j := plantest.Read(t, c[0], c[1], c[2], conditional, "outputs.greeks=delta"); j.FitWidths == nil {
			t.Errorf("%s with %s takes it", c[1], c[2])
		}
	}
}
