package output_test

import (
	"fmt"
	"math"
	"testing"

	"gpumlmc/internal/reference"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/coupling/couplingtest"
	"gpumlmc/kernels/internal/output"
	"gpumlmc/kernels/internal/plan/plantest"
)

const brownian = "sde, states: x, initial: 0, drift: 0, diffusion: 1"

var (
	formula, read          = plantest.Formula, plantest.Read
	draw, base, correction = couplingtest.Draw, couplingtest.Base, couplingtest.Correction
)

// The mean of n inner paths from W(½) is normal, with the variance ½ + ½/n. Level 0 has 4 of them.
func TestNestedLevelsHaveTheirMeans(t *testing.T) {
	outputs := func(n float64) []float64 {
		law := reference.Normal{Variance: 0.5 + 0.5/n}
		above := func(x float64) float64 { return reference.Option{Strike: x}.Chance(law) }
		excess := func(x float64) float64 { return reference.Option{Strike: x}.Mean(law) }
		return []float64{above(0.3), excess(0.3), above(0.8), above(1), above(1.2), excess(1)}
	}
	for _, c := range []struct {
		method       string
		grid         coupling.Grid
		fine, coarse float64 // inner paths
	}{
		{"refinement: 4", coupling.Grid{Steps: 8}, 16, 4},
		{"refinement: 2, antithetic: true", coupling.Grid{Steps: 8}, 16, 8},
		{"estimator: mimc", coupling.Grid{Steps: 2, Others: [2]int{4}}, 8, 4},
		{"estimator: mimc", coupling.Grid{Steps: 4, Others: [2]int{4}}, 8, 8}, // whose mixed difference is 0
	} {
		j := read(t, brownian, formula("x"), "outputs.exposure={horizon: 0.5, threshold: 0.3, confidence: 0.9}",
			"method={"+c.method+"}")
		j.Fit.Tail = &output.Tail{Centre: 1, Width: 0.2}
		fine, coarse := outputs(c.fine), outputs(c.coarse)
		for k, got := range draw(t, j.Under(j.Fit).Simulation, coupling.LevelOf(c.grid), 1<<14) {
			if !got.Term.Holds(fine[k]-coarse[k]) || !got.Fine.Holds(fine[k]) {
				t.Errorf("%+v: output %d is %v, want %v and %v", c, k, got, fine[k]-coarse[k], fine[k])
			}
		}
	}
}

func TestTheValueAtAHorizon(t *testing.T) {
	const gbm = "gbm, spot: 100, rate: 0.1, volatility: 0.3"
	market := reference.Market{Spot: 100, Rate: reference.Flat(0.1), Dividend: reference.Flat(0)}
	g := reference.GBM{Market: market, Volatility: reference.Flat(0.3)}

	// The control variate takes all the noise out of the inner paths, and V is S less the value of the dividend.
	// The cash flow has been paid by then.
	j := read(t, gbm+", dividends: [{time: 0.75, cash: 8}]", formula("s")+", observations: [0.25], cashflow: 7",
		"outputs.exposure={horizon: 0.5, threshold: 95}")
	got := draw(t, j.Controlled(1).Simulation, correction(2*j.Fit.BaseSteps), 1<<14)
	option := reference.Option{Strike: 95 + 8*math.Exp(-0.025)}
	if !got[0].Fine.Holds(option.Chance(g.At(0.5))) || !got[1].Fine.Holds(option.Mean(g.At(0.5))) ||
		!couplingtest.Near(got[1].Term.Mean, 0, 1e-12) {
		t.Errorf("the asset has the exposure %v", got)
	}

	// V is positive if the barrier has not been reached, and not whenever there is a chance of that.
	j = read(t, gbm, "barrier, kind: down-and-out, barrier: 90, option: call, strike: 0",
		"outputs.exposure={horizon: 1, threshold: 0}")
	rebate := reference.Barrier{Option: reference.Option{Put: true}, Level: 90, Rebate: 1, Maturity: 1}
	alive := 1 - math.Exp(0.1)*rebate.Continuous(g)
	if got := draw(t, j.Simulation, base(1), 1<<14)[0].Term; !got.Holds(alive) {
		t.Errorf("the option is alive with the chance %v, want %v", got, alive)
	}
}

// Before its fit, a policy exercises as soon as that pays. Without noise, the upper bound is the best date all the same.
func TestBoundsWithoutNoise(t *testing.T) {
	const steps = 64
	worth := func(n float64) float64 { return math.Exp(-0.2*n/steps) * (n/steps - n*(n-1)/(steps*steps) - 0.1) }
	first := worth(8)
	for _, dates := range []int{8, 32} { // with inner paths to the end, and of one step
		best := 0.0
		for n := 0; n <= steps; n += steps / dates {
			best = max(best, worth(float64(n)))
		}
		j := read(t, "sde, states: x, initial: 0, rate: 0.2, drift: 1 - 2*t, diffusion: 0",
			fmt.Sprint("bermudan, option: call, strike: 0.1, exercises: ", dates), "method.base_steps=32")
		got := draw(t, j.Simulation, base(steps), 1)
		if !got[0].Are(best, best, 1e-12) || !got[1].Are(first, first, 1e-12) {
			t.Errorf("%d dates: got %v, want %v and %v", dates, got, best, first)
		}
	}
}

// On 64 inner paths the bounds are to be within ½% of each other.
func TestAFittedPolicyBoundsThePriceClosely(t *testing.T) {
	for _, c := range []struct {
		option       string
		dates        int
		rate, payout float64
	}{{"put", 4, 0.1, 0}, {"call", 17, 0.02, 0.12}} {
		market := reference.Market{Spot: 100, Rate: reference.Flat(c.rate), Dividend: reference.Flat(c.payout)}
		var dates []float64
		for n := range c.dates {
			dates = append(dates, float64(n+1)/float64(c.dates))
		}
		option := reference.Option{Strike: 105, Put: c.option == "put"}
		want := reference.GBM{Market: market, Volatility: reference.Flat(0.3)}.Bermudan(option, dates)

		j := read(t, fmt.Sprintf("gbm, spot: 100, volatility: 0.3, rate: %v, dividend: %v", c.rate, c.payout),
			fmt.Sprintf("bermudan, strike: 105, option: %s, exercises: %d", c.option, c.dates))
		fit, err := j.FitPolicy(j.Fit, couplingtest.Pilot(t))
		if err != nil {
			t.Fatal(err)
		}
		s := j.Under(fit).Simulation
		lower, upper := draw(t, s, base(c.dates), 1<<16)[1].Term, draw(t, s, base(8*c.dates), 1<<12)
		gap := upper[0].Term.Mean - upper[1].Term.Mean // on the same paths
		loss, noise := want-lower.Mean, 4*lower.StdError
		if !(loss >= -noise && loss <= gap+noise && gap <= 0.005*want && noise < 0.01*want) {
			t.Errorf("%+v: the lower bound is %v and the gap %v, for %v", c, lower, gap, want)
		}
	}
}

// At this width the smoothing has a bias under 10⁻⁴.
func TestTheCurvesOfANormalLaw(t *testing.T) {
	const curve = "{from: -1, to: 2, points: 4, width: 0.5}"
	j := read(t, brownian+", rate: 0.3", formula("x"), "outputs={cdf: "+curve+", density: "+curve+"}")
	got := draw(t, j.Simulation, base(1), 1<<15)
	for knot, x := range []float64{-1, 0, 1, 2} {
		for n, want := range []float64{math.Erfc(-x/math.Sqrt2) / 2, math.Exp(-x*x/2) / math.Sqrt(2*math.Pi)} {
			if slot := 8*n + j.Curves[n].Slot(knot); !got[slot].Term.Holds(want) || !got[slot+1].Term.Holds(0) {
				t.Errorf("the %s at %v is %v, want %v", j.Curves[n].Name, x, got[slot:slot+2], want)
			}
		}
	}
}
