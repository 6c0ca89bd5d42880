package kernels

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"gpumlmc/internal/tracetest"
	"gpumlmc/kernels/internal/feature"
)

// conformance has two sets of keys for each model in the table. Under the first its volatility is as lively as it
// may be. Under the second that is 0.2 all the time, or the model has none and there are no such keys.
var conformance = map[string]struct{ lively, steady string }{
	"gbm": {"volatility: {times: [0.5, 1], values: [0.2, 0.4]}", "volatility: 0.2"},
	"heston": {
		"v0: 0.09, kappa: 2, theta: 0.06, xi: 0.4, rho: -0.7",
		"v0: 0.04, kappa: 2, theta: 0.04, xi: 0.004, rho: 0",
	},
	"merton": {"volatility: 0.3, " + someJumps, "volatility: 0.2, " + someJumps},
	"bates": {
		"v0: 0.09, kappa: 2, theta: 0.06, xi: 0.4, rho: -0.7, " + someJumps,
		"v0: 0.04, kappa: 2, theta: 0.04, xi: 0.004, rho: 0, " + someJumps,
	},
	"local-vol": {skewedSurface, flatSurface},
	"heston-slv": {
		"v0: 0.09, kappa: 2, theta: 0.06, xi: 0.4, rho: -0.7, " + skewedSurface,
		"v0: 0.09, kappa: 2, theta: 0.06, xi: 0.004, rho: 0, " + flatSurface,
	},
	"vg":   {lively: "sigma: 0.25, nu: 0.2, theta: -0.14"},
	"nig":  {lively: "alpha: 15, beta: -5, delta: 1"},
	"cgmy": {lively: "c: 0.5, g: 5, m: 8, y: 0.5"},
}

const (
	someJumps     = "jumps: {intensity: 1, mean: -0.1, stddev: 0.2}"
	flatSurface   = "surface: {maturities: [1], strikes: [80, 100, 120], volatilities: [[0.2, 0.2, 0.2]]}"
	skewedSurface = "surface: {maturities: [0.5, 1], strikes: [60, 80, 100, 125, 160], " +
		"volatilities: [[0.43, 0.36, 0.3, 0.26, 0.24], [0.41, 0.36, 0.32, 0.29, 0.27]]}"
)

// systems are the models that have states in place of assets, and so no forward of the market's.
var systems = map[string]string{
	"sde":       "states: x, initial: 100, drift: 0, diffusion: 0.2*x",
	"reactions": "states: x, initial: 100, reactions: [{rate: x, change: 1}]",
}

// Each scheme of each model must give what the market says of it, whatever the model's own law.
func TestEveryModelConforms(t *testing.T) {
	for name := range models {
		if keys, isSystem := systems[name]; isSystem {
			expectNoAssets(t, fmt.Sprintf("{type: %s, %s}", name, keys))
			continue
		}
		keys, listed := conformance[name]
		if !listed {
			t.Errorf("the %s model has no keys in this test; add them", name)
			continue
		}
		lively := fmt.Sprintf("{type: %s, spot: 100, %s}", name, keys.lively)
		for _, scheme := range schemesWithPaths(t, lively) {
			t.Run(name+"/"+scheme, func(t *testing.T) {
				t.Parallel()
				c := conformer{t, lively, scheme}
				c.expectForwards()
				c.expectDeltas()
				c.expectDeclaredScaling()
				if keys.steady != "" {
					c.model = fmt.Sprintf("{type: %s, spot: 100, %s}", name, keys.steady)
				}
				c.expectQuanto(keys.steady != "")
			})
		}
	}
}

func expectNoAssets(t *testing.T, model string) {
	for _, set := range []string{"model.dividends=[{time: 0.5, cash: 1}]", "model.quanto.rate=0.01"} {
		if _, err := try(t, model, european, set); err == nil {
			t.Errorf("%s takes %s", model, set)
		}
	}
}

// schemesWithPaths leaves out those that give only the law at the maturity.
func schemesWithPaths(t *testing.T, model string) (names []string) {
	for _, s := range read(t, model, european).built.Price.Model.Schemes(1) {
		if s.About().Gives.Has(feature.Paths) {
			names = append(names, s.About().Name)
		}
	}
	return names
}

// conformer holds one scheme of a model against the market.
type conformer struct {
	t             *testing.T
	model, scheme string
}

// On so many steps the bias of a mean is under a tenth of its standard error, which is about 0.1.
var conformanceGrid = Grid{Steps: 48, Base: true}

func (c conformer) read(payoff string, sets ...string) *Problem {
	c.t.Helper()
	return read(c.t, c.model, payoff, append(sets, "method={smoothing: none, scheme: "+c.scheme+"}")...)
}

func (c conformer) mean(payoff string, sets ...string) tracetest.Estimate {
	c.t.Helper()
	return draw(c.t, c.read(payoff, sets...), conformanceGrid, 1<<16)[0].fine
}

func (c conformer) expectMean(what string, want float64, sets ...string) {
	c.t.Helper()
	if got := c.mean(formulaOf("s"), sets...); !got.Holds(want) {
		c.t.Errorf("with %s the asset is worth %.3f ± %.3f, want %.3f", what, got.Mean, got.StdError, want)
	}
}

func (c conformer) expectForwards() {
	c.expectMean("curves", 100*math.Exp(-0.04),
		"model={rate: {times: [0.5, 1], values: [0.01, 0.05]}, dividend: {times: [0.5, 1], values: [0.06, 0.02]}}")
	c.expectMean("dividends", (100-5*math.Exp(-0.01))*0.9,
		"model={rate: 0.03, dividends: [{time: 4M, cash: 5}, {time: 8M, share: 10%}]}")
}

// expectQuanto is told whether the volatility is 0.2. Any other model takes only the correlation 0.
func (c conformer) expectQuanto(steady bool) {
	correlation := 0.0
	if steady {
		correlation = -0.8
	}
	c.expectMean("a quanto", 100*math.Exp(0.04-correlation*0.5*0.2-0.01),
		fmt.Sprintf("model={rate: 0.01, quanto: {rate: 0.04, volatility: 0.5, correlation: %v}}", correlation))
}

// expectDeltas holds that of a call, and that of a digital, against the difference of two jobs on the same samples.
// The bump is half a percent, and the two differ by the paths that it takes across the strike.
func (c conformer) expectDeltas() {
	const dividend = "model.dividends=[{time: 0.5, cash: 5}]"
	for _, payoff := range []string{european, digital} {
		p := c.read(payoff, dividend, "outputs.greeks=[delta]")
		deltas := batchMeans(c.t, p, conformanceGrid)[1]
		up := batchMeans(c.t, c.read(payoff, dividend, "model.spot=100.5"), p.Timed(conformanceGrid))[0]
		down := batchMeans(c.t, c.read(payoff, dividend, "model.spot=99.5"), p.Timed(conformanceGrid))[0]
		var gaps []float64
		for i, delta := range deltas {
			gaps = append(gaps, delta-(up[i]-down[i]))
		}
		gap, spread := stat.MeanStdDev(gaps, nil)
		if noise := spread / math.Sqrt(batches); !(math.Abs(gap) <= 5*noise) {
			c.t.Errorf("the delta of %s is off by %.3g, with a noise of %.2g", payoff, gap, noise)
		}
	}
}

// expectDeclaredScaling checks a model that says it is scale-free. Half of the price may then be paid out early or
// late, and each path ends at the same price.
func (c conformer) expectDeclaredScaling() {
	if !c.read(european).built.Price.ModelTraits.ScaleFree {
		return
	}
	put := "type: european, option: put, strike: 50"
	early := c.mean(put, "model.dividends=[{time: 4M, share: 50%}, {time: 8M, share: 1%}]")
	late := c.mean(put, "model.dividends=[{time: 4M, share: 1%}, {time: 8M, share: 50%}]")
	if !(math.Abs(early.Mean-late.Mean) < 1e-9) {
		c.t.Errorf("it says that it is scale-free, but a put is worth %v or %v by when it halves", early.Mean, late.Mean)
	}
}
