package acceptance

import (
	"context"
	"errors"
	"fmt"
	"math"
	"testing"

	"gpumlmc/host"
	. "gpumlmc/host/internal/hosttest"
	"gpumlmc/internal/reference"
)

// bermudanPut returns the value of one on OneAsset, a time on, after a change to the model.
func bermudanPut(dates int, passed float64, change func(*reference.GBM)) float64 {
	g := oneAsset()
	change(&g)
	var exercises []float64
	for n := 1; n <= dates; n++ {
		exercises = append(exercises, float64(n)/float64(dates)-passed)
	}
	return g.Bermudan(reference.Option{Strike: 100, Put: true}, exercises)
}

func asItIs(*reference.GBM) {}

func TestAHundredDatesHaveCloseBounds(t *testing.T) {
	want := bermudanPut(100, 0, asItIs)
	r := Expect(t, Contract(t, OneAsset, "type: bermudan, option: put, strike: 100, exercises: 100"), 0.01, want, want)
	if gap := r.Outputs[1].Value - r.Outputs[0].Value; !(gap > 0 && gap < 0.03) {
		t.Errorf("the gap is %v", gap)
	}
}

func TestTheUpperBoundCostsInProportionToItsDates(t *testing.T) {
	cost := func(dates int) int {
		j := Contract(t, OneAsset, fmt.Sprint("type: bermudan, option: put, strike: 100, exercises: ", dates))
		return SetupOf(t, j).Problem.Cost(GridOf(t, j, 2))
	}
	if few, many := cost(25), cost(250); many != 10*few {
		t.Errorf("a sample costs %d steps with 25 dates, and %d with 250", few, many)
	}
}

// With -v this logs the errors in docs/benchmarks.md.
func TestTheGreeksOfALowerBound(t *testing.T) {
	bySpot := func(spot float64) float64 { return bermudanPut(12, 0, func(g *reference.GBM) { g.Spot = spot }) }
	byVolatility := func(sigma float64) float64 {
		return bermudanPut(12, 0, func(g *reference.GBM) { g.Volatility = reference.Flat(sigma) })
	}
	want := []float64{
		bySpot(100), Slope(bySpot, 100), (bySpot(100.5) - 2*bySpot(100) + bySpot(99.5)) * 4, Slope(byVolatility, 0.2),
		(bermudanPut(12, 0.002, asItIs) - bermudanPut(12, -0.002, asItIs)) / 0.004,
	}
	r := Expect(t, Contract(t, OneAsset, "type: bermudan, option: put, strike: 100, exercises: 12, bounds: lower",
		"outputs.greeks=[delta, gamma, vega, theta]",
		"method={eps: 0.01, eps_for: {delta: 0.001, gamma: 0.0005, vega: 0.1, theta: 0.03}}"), 0, want...)
	for k, o := range r.Outputs {
		t.Logf("%s is off by %.2g ± %.2g", o.Name, float64(o.Value)-want[k], o.RMSE)
	}
	ExpectRefusal(t, Example(t, "bermudan", "outputs.greeks=[delta]"), "payoff.bounds: lower")
}

func TestAWildCallIsWorthItsEuropean(t *testing.T) {
	want := reference.Call{Spot: 1, Strike: 1, Maturity: 10, Rate: 0.0022}.BlackScholes(0.8)
	Expect(t, Contract(t, "{type: gbm, spot: 1, rate: 0.0022, volatility: 0.8}",
		"type: bermudan, option: call, strike: 1, exercises: 10", "payoff.maturity=10", "method.eps=0.002"), 0, want, want)
}

// Without dividends the example is never exercised early, so the European option has all its Greeks.
func TestTheEarlyExerciseExampleWithoutDividends(t *testing.T) {
	sets := []string{"model.dividend=0", "method={scheme: milstein, eps: 0.4}", "method.eps_for={" +
		"theta: 1, rho: 2, delta: 0.02, gamma: 0.005, cross_gamma: 0.005, d_correlation: 0.5, " +
		"d_v0: 3, d_kappa: 0.1, d_theta: 4, d_xi: 0.5}"}
	bermudan := Price(t, Example(t, "early-exercise", append(sets, "payoff.exercises=6")...))
	european := Price(t, Example(t, "early-exercise",
		append(sets, "payoff={type: european, exercises: null, bounds: null}")...))
	if !bermudan.Converged || !european.Converged || len(bermudan.Outputs) != 53 {
		t.Fatalf("%d outputs; %q, %q", len(bermudan.Outputs), bermudan.Warnings, european.Warnings)
	}
	for k, got := range bermudan.Outputs {
		if want := european.Outputs[k]; !(math.Abs(float64(got.Value-want.Value)) <= 4*float64(got.RMSE+want.RMSE)) {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
}

func TestAStoppedBermudanHasItsLowerBound(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	j := Contract(t, OneAsset, "type: bermudan, option: put, strike: 100, exercises: 16", "method.eps=0.001")
	j.Set("method.initial_samples", "20000")
	r, err := host.Run(ctx, j, host.Options{Progress: func(spent, _ float64) {
		if spent > 16*20200 { // which is past the base
			cancel()
		}
	}})
	lower, want := r.Outputs[0], bermudanPut(16, 0, asItIs)
	if !errors.Is(err, context.Canceled) || !(math.Abs(float64(lower.Value)-want) < 4*float64(lower.StdError)) {
		t.Errorf("got %+v, %v", r.Outputs, err)
	}
}
