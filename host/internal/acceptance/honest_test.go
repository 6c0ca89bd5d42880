package acceptance

import (
	"fmt"
	"math"
	"strings"
	"testing"

	. "gpumlmc/host/internal/hosttest"
	"gpumlmc/internal/reference"
)

// Each job here has a part that small samples or coarse grids all miss alike, and so would agree on a wrong price.

// oneAsset is the reference of OneAsset.
func oneAsset() reference.GBM {
	return reference.GBM{
		Market:     reference.Market{Spot: 100, Rate: reference.Flat(0.05), Dividend: reference.Flat(0)},
		Volatility: reference.Flat(0.2),
	}
}

func TestARarePaymentTimesANotional(t *testing.T) {
	call := func(strike float64) reference.Call {
		return reference.Call{Spot: 100, Strike: strike, Maturity: 1, Rate: 0.05}
	}
	far, put := 1e6*call(220).BlackScholes(0.2), call(50).BlackScholes(0.2)-call(50).Parity()
	const equation = "{type: sde, states: x, initial: 100, rate: 0.05, drift: 0.05*x, diffusion: 0.2*x}"
	for _, c := range []struct {
		model, payoff string
		eps, want     float64
	}{
		{OneAsset, Formula("1e6*max(s - 220, 0)"), 50, far},
		{OneAsset, Formula("0") + ", observations: 1, cashflow: '1e6*max(s - 220, 0)'", 50, far},
		{equation, Formula("1e6*max(x - 220, 0)"), 80, far},
		{OneAsset, Formula("1e6*min(s/50, 1)"), 1, 1e6 * (math.Exp(-0.05) - put/50)},
		{MildHeston, Formula("1e6*max(s - 170, 0)"), 1000, 1e6 * call(170).Heston(Mild)},
	} {
		Expect(t, Contract(t, c.model, c.payoff, fmt.Sprint("method.eps=", c.eps)), 0, c.want)
	}

	delta := Slope(func(spot float64) float64 { c := call(220); c.Spot = spot; return 1e6 * c.BlackScholes(0.2) }, 100)
	Expect(t, Contract(t, OneAsset, Formula("1e6*max(s - 220, 0)"), "outputs.greeks=[delta]",
		"method={eps: 100, eps_for: {delta: 15}}"), 0, far, delta)
}

func TestARarePaymentThatAStateAddsUp(t *testing.T) {
	calls := reference.Integral(func(t float64) float64 {
		return reference.Call{Spot: 100, Strike: 200, Maturity: max(t, 1e-3)}.BlackScholes(0.2)
	}, 0, 1)
	for _, c := range []struct {
		model     string
		eps, want float64
	}{
		{"type: sde, states: [y, x], initial: [0, 100], drift: ['1e6*max(x - 200, 0)', 0], diffusion: [[0], [0.2*x]]",
			30, 1e6 * calls},
		{"type: reactions, states: y, initial: 0, reactions: [{rate: 10, change: 1}, {rate: 0.001, change: 10000}]", 1, 20},
		{"type: reactions, states: [y, on], initial: [0, 0], " +
			"reactions: [{rate: 0.0002*(1 - on), change: [0, 1]}, {rate: 1 + 10000*on, change: [1, 0]}]", 0.2, 2},
	} {
		Expect(t, Contract(t, "{"+c.model+"}", Formula("y"), fmt.Sprint("method.eps=", c.eps)), 0, c.want)
	}
}

func TestACertainPaymentCostsNothing(t *testing.T) {
	for _, c := range []struct {
		payoff, tolerance string
		want              float64
	}{
		{Formula("0.1"), "eps=1e-9", 0.1 * math.Exp(-0.05)},
		{"type: barrier, kind: up-and-out, barrier: 110, option: call, strike: 120", "rel_eps=0.01", 0},
		{"type: european, option: put, strike: 0", "rel_eps=0.01", 0},
	} {
		r := Expect(t, Contract(t, MildHeston, c.payoff, "method.eps=null", "method."+c.tolerance), 0, c.want)
		if !(r.Cost <= 1e6) {
			t.Errorf("%s cost %v steps", c.payoff, r.Cost)
		}
	}
}

func TestWindowsOfTime(t *testing.T) {
	g, call := oneAsset(), reference.Option{Strike: 100}
	for _, from := range []float64{0.5, 0.995} {
		value := fmt.Sprintf("max(exp(average(t >= %v ? log(s) : 0)/(1 - %[1]v)) - 100, 0)", from)
		Expect(t, Contract(t, OneAsset, Formula(value)), 0, g.Discount(1)*call.Mean(g.GeometricWindow(from, 1)))
	}

	barrier := reference.Barrier{Option: reference.Option{Strike: 80}, Level: 95, Maturity: 1}
	Expect(t, Contract(t, OneAsset, Formula("minimum(365*t >= 100 and 365*t <= 102 ? s : 1000) > 95 ? max(s - 80, 0) : 0"),
		"method.eps=0.1"), 0, barrier.Window(g, 100./365, 102./365))

	for volatility, variance := range map[string]float64{
		"(abs(t - 0.3) < 0.002 ? 2 : 0.2)":   0.004*4 + 0.996*0.04,
		"0.2*(1 + 0.5*cos(2*pi*64*t))":       0.04 * 1.125,
		"sqrt(0.04 + 4*exp(-(500*t-150)^2))": 0.04 + 4*math.Sqrt(math.Pi)/500,
	} {
		model := fmt.Sprintf("{type: sde, states: x, initial: 100, drift: 0, diffusion: 'x*%s'}", volatility)
		want := reference.Call{Spot: 100, Strike: 100, Maturity: 1}.BlackScholes(math.Sqrt(variance))
		Expect(t, Contract(t, model, "type: european, "+Call, "method.eps=0.08"), 0, want)
	}
}

func TestAnExitHoldsItsWindows(t *testing.T) {
	// The time spent in a window, while inside (−1, 1).
	const exit = "type: exit, domain: 1 - abs(x), value: 0, running: '%s'"
	survival := reference.Exit{Sigma: 1, Low: -1, High: 1}.Survival
	Expect(t, Contract(t, Brownian, fmt.Sprintf(exit, "100*(t > 0.3 and t < 0.31)"), "method.eps=0.01"),
		0, 100*reference.Integral(survival, 0.3, 0.31))
}

func TestTimesThatNoGridHoldsNeverConverge(t *testing.T) {
	for payoff, reason := range map[string]string{
		Formula("average(sin(1e6*t) > 0 ? x : 0)"):                           "too often for a grid",
		"type: exit, domain: 1 - abs(x), value: 0, running: 't > sqrt(0.5)'": "round those times to days",
	} {
		r := Price(t, Contract(t, Brownian, payoff, "method.eps=0.05"))
		if r.Converged || !strings.Contains(strings.Join(r.Warnings, "\n"), reason) {
			t.Errorf("%s: converged %v, with warnings %q", payoff, r.Converged, r.Warnings)
		}
	}
}

func TestPastDatesAreSkipped(t *testing.T) {
	const model, dates = "{type: gbm, spot: 100, volatility: 0.2, valuation_date: 2027-05-04}",
		"[2027-04-04, 2027-07-04, 2028-01-04]"
	Expect(t, Contract(t, model, Formula("0")+", cashflow: 1, observations: "+dates, "payoff.maturity=2028-01-04"), 0, 2)

	bermudan := func(exercises string) string {
		return "type: bermudan, option: put, strike: 100, exercises: " + exercises
	}
	sets := []string{"payoff.maturity=2028-01-04", "model.rate=0.05", "method.eps=0.1"}
	SameBits(t, Price(t, Contract(t, model, bermudan(dates), sets...)),
		Price(t, Contract(t, model, bermudan("[2027-07-04, 2028-01-04]"), sets...)))
}

func TestAConditionThatJustMissesAnObservationIsWarnedOf(t *testing.T) {
	const model = "{type: gbm, spot: 100, volatility: 0.2, valuation_date: 2027-01-04}"
	for from, c := range map[string]struct{ paid, warnings int }{`0.5`: {2, 1}, `"6M"`: {3, 0}} {
		payoff := Formula("0") + ", observations: [3M, 6M, 9M, 1Y], cashflow: 't >= " + from + "'"
		r := Expect(t, Contract(t, model, payoff), 0, float64(c.paid))
		if len(r.Warnings) != c.warnings {
			t.Errorf("from %s: %q", from, r.Warnings)
		}
	}
}

func TestEquationsWithRootsAndPowers(t *testing.T) {
	equation := func(start float64, drift, diffusion string) string {
		return fmt.Sprintf("{type: sde, states: x, initial: %v, drift: '%s', diffusion: '%s'}", start, drift, diffusion)
	}

	// Feller's diffusion is absorbed by T with the chance exp(−2x₀/a²T).
	Expect(t, Contract(t, equation(100, "0", "6*sqrt(max(x, 0))"), Formula("x <= 0"), "payoff.maturity=5",
		"method.eps=0.005"), 0, math.Exp(-200./180))

	law := reference.ThreeHalves{Start: 0.06, Kappa: 5, Theta: 0.05, Xi: 8}.At(1)
	r := Expect(t, Contract(t, equation(0.06, "5*x*(0.05 - x)", "8*max(x, 0)^1.5"), Formula("max(0.05 - x, 0)"),
		"method.eps=0.0001"), 0, reference.Option{Strike: 0.05, Put: true}.Mean(law))
	if scheme := MethodOf(r)["scheme"]; scheme != "tamed" {
		t.Errorf("the 3/2 model ran under %v", scheme)
	}
}

// A call that is far in the money is worth more than 1 just if its barrier has not been reached, but for paths
// within 0.4% of that.
func TestAnExposureKnowsWhetherItsBarrierIsReached(t *testing.T) {
	g := oneAsset()
	g.Rate = reference.Flat(0)
	alive := reference.Barrier{Option: reference.Option{Strike: 1e9}, Level: 95, Rebate: 1, Maturity: 0.5, In: true}
	r := Price(t, Contract(t, OneAsset, "type: barrier, kind: down-and-out, barrier: 95, option: call, strike: 50",
		"model.rate=0", "outputs.exposure={horizon: 0.5, threshold: 1}", "method={eps: 0.005, eps_for: {expected_excess: 1}}"))
	got, want := r.Outputs[0], alive.Continuous(g)
	if !r.Converged || !(math.Abs(float64(got.Value)-want) <= 4*float64(got.RMSE)) {
		t.Errorf("got %+v, want %v", got, want)
	}
}

// The value is from a separate simulation of 2·10⁶ paths of 400 steps.
func TestARateCurveReachesAnIntensity(t *testing.T) {
	const model = `{type: merton, spot: 100, rate: {times: [0.5, 1], values: [-0.3, 0.4]}, volatility: 0.2,
		jumps: {intensity: "2/(1 + (s/100)^4)", mean: -0.2, stddev: 0.1}}`
	Expect(t, Contract(t, model, "type: european, "+Call, "method.eps=0.05"), 0.05, 14.046)
}

// By Sparre Andersen's theorem, a symmetric walk of n steps ends at its highest with the chance C(2n, n)/4ⁿ.
// Four fixings have three steps between them.
func TestTheLastFixingTiesWithAnExtreme(t *testing.T) {
	const symmetric = "{type: gbm, spot: 100, dividend: -0.02, volatility: 0.2}"
	for _, value := range []string{"s >= maximum(s)", "s == minimum(s)"} {
		Expect(t, Contract(t, symmetric, Formula(value)+", fixings: 4", "method.eps=0.003"), 0, 20./64)
	}
}
