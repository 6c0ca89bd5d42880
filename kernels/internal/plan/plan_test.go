package plan_test

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"gpumlmc/kernels/internal/coupling/couplingtest"
	"gpumlmc/kernels/internal/greeks"
	"gpumlmc/kernels/internal/output"
	"gpumlmc/kernels/internal/plan"
	"gpumlmc/kernels/internal/plan/plantest"
)

const (
	gbm      = "gbm, spot: 100, rate: 0.05, volatility: 0.2"
	pair     = "gbm, spot: [100, 90], rate: 0.05, volatility: [0.2, 0.3], correlation: 0.5"
	heston   = "heston, spot: 100, v0: 0.04, kappa: 2, theta: 0.04, xi: 0.2, rho: -0.7"
	root     = "sde, states: x, initial: 100, drift: 0, diffusion: 'sqrt(max(x, 0))'"
	call     = ", option: call, strike: 100"
	european = "european" + call
	digital  = "digital" + call
	barrier  = "barrier, kind: down-and-out, barrier: 99" + call
)

var (
	formula, read = plantest.Formula, plantest.Read
	draw, base    = couplingtest.Draw, couplingtest.Base
)

// Checkpoints hold the numbers in this order.
func TestAFitsNumbersRoundTrip(t *testing.T) {
	fitOf := func(x []float64) plan.Fit {
		return plan.Fit{
			Control: []float64{-1}, Hedge: x[:2], Policy: output.PolicyFit{Coefficients: x[2:4], FirstDate: &x[4]},
			Widths: x[5:7], Smoothing: &x[7], Tail: &output.Tail{Centre: x[8], Width: x[9], Density: x[10]},
		}
	}
	numbers, zeros := []float64{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11}, make([]float64, 11)
	full, filled := fitOf(numbers), fitOf(zeros).WithNumbers(numbers)
	if !slices.Equal(full.Numbers(), numbers) || !reflect.DeepEqual(filled, full) || slices.Max(zeros) != 0 {
		t.Errorf("the numbers are %v and come back as %+v, and those of the fit before are %v", full.Numbers(), filled, zeros)
	}
	got := plan.Fit{Widths: []float64{0}}.WithNumbers([]float64{3})
	if !reflect.DeepEqual(got, plan.Fit{Widths: []float64{3}}) {
		t.Errorf("one width comes back as %+v", got)
	}
}

func TestTheLevelsOfAJob(t *testing.T) {
	const matched = "method.scheme=qe-matched"
	type levels struct {
		baseSteps, refinement int
		weakOrder             float64 // or 0 if level 0 is exact
		extrapolated, jumps   bool
	}
	for _, c := range []struct {
		model, payoff, set string
		want               levels
	}{
		{gbm, barrier, "", levels{1, 2, 0, false, false}},
		{gbm, barrier + ", fixings: [0.1, 1]", "", levels{2, 2, 0, false, true}},
		{gbm, barrier + ", fixings: [0.1, 1]", "method.scheme=euler", levels{3, 4, 1, false, true}},
		{gbm, "asian" + call, "", levels{1, 2, 1, false, false}},
		{gbm, "asian, fixings: 3" + call, "method={scheme: euler, base_steps: 50, search_below: 1}",
			levels{15, 4, 1, false, false}},
		{gbm, digital, "method={scheme: milstein, smoothing: none}", levels{1, 2, 1, false, true}},
		{gbm, digital, "method.scheme=milstein", levels{1, 2, 1, false, false}},
		{gbm, "exit, domain: s - 90, value: 1", "", levels{4, 4, 1, false, false}},
		{gbm, european, "outputs.greeks=[gamma]", levels{1, 2, 1, false, false}},
		{gbm, european, "outputs.sweep={key: model.spot, from: 90, to: 110}", levels{1, 2, 2, false, false}},
		{gbm, european, "outputs.exposure={horizon: 0.5, threshold: 1}", levels{2, 2, 1, false, true}},
		{pair, barrier, "", levels{1, 2, 1, false, false}},
		{root, european, "", levels{1, 2, 1, false, false}},
		{root, barrier, "", levels{1, 2, 0.5, false, false}},
		{heston, european, matched, levels{1, 2, 1, true, false}},
		{heston, barrier, matched, levels{1, 2, 1, true, false}},
		{heston, "lookback" + call, matched, levels{1, 2, 1, false, false}},
		{heston, "bermudan, exercises: 2, bounds: lower" + call, matched, levels{2, 2, 1, false, false}},
		{heston, european, "method.scheme=euler", levels{2, 4, 1, false, false}},
		{heston, european, "method.scheme=exact-variance", levels{1, 2, 2, false, false}},
	} {
		j := read(t, c.model, c.payoff, c.set)
		got := levels{j.Fit.BaseSteps, j.Refinement, j.WeakOrder, j.MostExtrapolation > 0, j.Discontinuous}
		if j.Exact {
			got.weakOrder = 0
		}
		if got != c.want {
			t.Errorf("%+v: got %+v", c, got)
		}
	}
}

// On the same samples, a Greek is the central difference of two jobs: over its own width, or if it is pathwise over
// next to none. Each job has a %v for its key.
func TestAGreekIsTheDifferenceOfTwoJobs(t *testing.T) {
	const euler = "method.scheme=euler"
	for _, c := range []struct {
		greek, model, payoff, set string
		value                     float64
		pathwise                  bool
	}{
		{"delta", gbm, digital, "model.spot=%v", 100, true},
		{"delta", gbm + ", dividends: [{time: 0.5, cash: 5}]", formula("sqrt(max(s - 100, 0))"), "model.spot=%v", 100, false},
		{"vega", pair, formula("sqrt(max(s - 100, 0))"), "model.volatility=[%v, 0.3]", 0.2, false},
		{"vega", pair, barrier + ", basket: {type: max}", "model.volatility=[%v, 0.3]", 0.2, false},
		{"rho", gbm, barrier, "model.rate=%v", 0.05, true},
		{"theta", gbm, european, "payoff.maturity=%v", 1, true},
		{"d_a", "sde, states: x, initial: 100, drift: '50*(t < a)', diffusion: 20", european, "model.parameters.a=%v",
			0.5, false},
	} {
		at := func(x float64, sets ...string) plantest.Job {
			return read(t, c.model, c.payoff, append(sets, euler, fmt.Sprintf(c.set, x))...)
		}
		j := at(c.value, "outputs.greeks=["+c.greek+"]")
		s, _ := j.Simulation.(greeks.Simulation)
		width, l := j.Fit.Widths[0], base(j.Fit.BaseSteps)
		if c.pathwise {
			width *= 1e-5
		}
		price := func(x float64) float64 { return draw(t, at(x).Simulation, l, 64)[0].Term.Mean }
		want := (price(c.value+width) - price(c.value-width)) / (2 * width)
		if c.greek == "theta" {
			want = -want
		}
		if got := draw(t, s, l, 64)[1]; !got.Are(want, want, 1e-5) || (len(s.Differences()) == 0) != c.pathwise {
			t.Errorf("%+v: got %v with the differences %v, want %v", c, got, s.Differences(), want)
		}
	}
}

// The forward does not depend on the intensity: the drift gives up just what the extra jump brings.
func TestTheForwardHasNoGreekByTheIntensity(t *testing.T) {
	j := read(t, "merton, spot: 100, volatility: 0.1, jumps: {intensity: 1, mean: -0.3, stddev: 0.2}", formula("s"),
		"outputs.greeks=[d_intensity]")
	if got := draw(t, j.Simulation, base(1), 1<<12)[1].Term; !got.Holds(0) {
		t.Errorf("got %v", got)
	}
}

func TestTheFirstWidthsOfGreeks(t *testing.T) {
	if got := read(t, gbm, barrier, "outputs.greeks=[gamma]").Fit.Widths[0]; got != 5./8 {
		t.Errorf("1 from a barrier, a width of 5 has become %v", got)
	}

	// The condition is smoothed over a share of the move from one date to the next, which is 20/√4.
	j := read(t, gbm, barrier+", fixings: 4", "outputs.greeks=[vega]")
	s, _ := j.Simulation.(greeks.Simulation)
	price, _ := s.Price.(greeks.Smoothed)
	if !slices.Equal(price.Widths, []float64{*j.Fit.Smoothing * 10}) || price.Shown || j.Exact {
		t.Errorf("the price is %+v", price)
	}
}

func TestASweepIsItsJobs(t *testing.T) {
	j := read(t, gbm, european, "method.scheme=euler", "outputs.sweep={key: model.volatility, from: 0.1, to: 0.3, points: 3}")
	for k, got := range draw(t, j.Simulation, base(4), 64) {
		alone := read(t, gbm, european, "method.scheme=euler", fmt.Sprint("model.volatility=", 0.1*float64(k+1)))
		want := draw(t, alone.Simulation, base(4), 64)[0]
		if !got.Are(want.Term.Mean, want.Fine.Mean, 1e-12) || j.LeastFinest != 1 {
			t.Errorf("point %d is %v, want %v", k, got, want)
		}
	}
}

// So far in the money, the slope of the option is its sign on every path, and the bound is reached.
func TestTheBoundOnABasketsVariance(t *testing.T) {
	const samples = 1 << 16
	for _, option := range []string{"call, strike: 1", "put, strike: 1000"} {
		j := read(t, "gbm, spot: [100, 90], rate: 0.3, volatility: [0.2, 0.3], correlation: 0.5", "european, option: "+option)
		variance := samples * math.Pow(draw(t, j.Simulation, base(1), samples)[0].Term.StdError, 2)

		// What is left is about the square of a normal number, whose kurtosis of 15 gives a variance this error.
		if !couplingtest.Near(variance/j.MostVariance[0], 1, 4*math.Sqrt(14./samples)) {
			t.Errorf("%s: the variance is %v, and its bound %v", option, variance, j.MostVariance[0])
		}
	}
}

func TestThePilotsOfAnEquation(t *testing.T) {
	// The stiffness of a step is 5h, so the share of its time that passes is steps/40.
	j := read(t, "sde, states: [x, y], initial: [0, 1], drift: [-x^3, 5*(y + 1)], diffusion: [[0], [0]]", formula("y"))
	if fit, err := j.FitClock(j.Fit, couplingtest.Pilot(t)); err != nil || fit.BaseSteps != 64 {
		t.Errorf("the base has %d steps: %v", fit.BaseSteps, err)
	}

	// The state has the standard deviation 8.
	j = read(t, "sde, states: x, initial: 0, drift: 30, diffusion: 8", european)
	if unseen, err := j.MeasureUnseen(j.Fit, couplingtest.Pilot(t)); err != nil || unseen != 8 {
		t.Errorf("a payment of %v may go unseen: %v", unseen, err)
	}
}
