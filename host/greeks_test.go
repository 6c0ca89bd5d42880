package host

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"gpumlmc/internal/reference"
	"gpumlmc/kernels"
)

// A model is written with one %v for each key that is tried, in the order of the keys.
var movingModels = []struct {
	model, scheme string
	keys          []string
	values        []float64
}{
	{"{type: gbm, spot: %v, rate: %v, volatility: %v}", "auto", []string{"spot", "rate", "volatility"}, []float64{100, 0.05, 0.2}},
	{"{type: gbm, spot: %v, dividend: {times: [0.5, 1], values: [0.01, 0.03]}, volatility: %v}", "milstein", []string{"spot", "volatility"}, []float64{100, 0.3}},
	{"{type: gbm, spot: [%v, 90, 110], volatility: [%v, 0.3, 0.4], correlation: %v}", "auto", []string{"spot", "volatility", "correlation"}, []float64{100, 0.2, 0.3}},
	{"{type: heston, spot: %v, v0: %v, kappa: 2, theta: 0.04, xi: %v, rho: -0.7}", "milstein", []string{"spot", "v0", "xi"}, []float64{100, 0.04, 0.2}},
	{"{type: heston, spot: %v, v0: 0.02, kappa: %v, theta: 0.04, xi: 0.6, rho: %v}", "auto", []string{"spot", "kappa", "rho"}, []float64{100, 1.5, -0.5}},
	{"{type: heston, spot: %v, v0: 0.02, kappa: 1.5, theta: %v, xi: 0.6, rho: -0.5}", "qe", []string{"spot", "theta"}, []float64{100, 0.04}},
	{
		"{type: heston, spot: [%v, 90], v0: 0.04, kappa: 1.5, theta: 0.05, xi: [%v, 0.8], rho: -0.6, correlation: %v}", "qe-matched",
		[]string{"spot", "xi", "correlation"}, []float64{100, 0.6, 0.5},
	},
	{"{type: merton, spot: %v, volatility: 0.2, jumps: {intensity: %v, mean: %v, stddev: 0.2}}", "auto", []string{"spot", "intensity", "mean"}, []float64{100, 1, -0.1}},
	{"{type: merton, spot: %v, volatility: 0.2, jumps: {intensity: '200/(100 + s)', mean: -0.1, stddev: 0.2}}", "auto", []string{"spot"}, []float64{100}},
	{"{type: bates, spot: %v, v0: 0.04, kappa: 2, theta: 0.04, xi: 0.2, rho: -0.7, jumps: {intensity: 1, mean: -0.1, stddev: %v}}", "qe", []string{"spot", "stddev"}, []float64{100, 0.2}},
	{"{type: vg, spot: %v, sigma: %v, nu: %v, theta: -0.14}", "auto", []string{"spot", "sigma", "nu"}, []float64{100, 0.15, 0.2}},
	{"{type: nig, spot: %v, alpha: 15, beta: -5, delta: %v}", "auto", []string{"spot", "delta"}, []float64{100, 0.5}},
	{"{type: cgmy, spot: %v, c: %v, g: 5, m: 8, y: 0.5}", "auto", []string{"spot", "c"}, []float64{100, 0.5}},
	{"{type: sde, states: [x], initial: [%v], drift: [0], diffusion: ['a*x*tanh(x/50)'], parameters: {a: %v}}", "milstein", []string{"initial", "a"}, []float64{100, 0.2}},
}

var movingPayoffs = []string{
	"type: european, " + call, digital, "type: asian, " + call, "type: asian, fixings: 2, option: put", "type: lookback, option: call",
	downAndOut, downAndOut + ", fixings: 2", formula("max(s - at(s, 0.5), 0)"), formula("at(s, 0.5) > 100 ? s : 0"),
	"type: exit, domain: 's - 85', value: 'max(s - 100, 0)'",
}

// On the same samples, each Greek must agree with a central difference of prices. That is taken
// wide enough to see any jump that a path's derivative misses, so the two differ by noise, which
// batches measure, and by its own bias of second order.
func TestGreeksAreCentralDifferences(t *testing.T) {
	const batches, size, share = 16, 2048, 0.02
	for _, m := range movingModels {
		for _, payoff := range movingPayoffs {
			t.Run(m.model+payoff, func(t *testing.T) {
				t.Parallel()
				with := func(key int, move float64, sets ...string) *Job {
					values := make([]any, len(m.values))
					for i, x := range m.values {
						if values[i] = x; i == key {
							values[i] = x * (1 + move)
						}
					}
					return contract(t, fmt.Sprintf(m.model, values...), payoff, append(sets, "method.scheme="+m.scheme)...)
				}
				j := with(0, 0, "outputs.greeks=[d_"+strings.Join(m.keys, ", d_")+"]")
				s, err := j.check(Options{})
				if err != nil && strings.Contains(err.Error(), " exit ") {
					return
				} else if err != nil {
					t.Fatal(err)
				}
				g := kernels.Grid{Steps: 8 * s.problem.BaseSteps, Base: true}
				greeks := batchMeans(t, j, s.problem.Timed(g), g, batches, size)
				smoothing := fmt.Sprint("method.smoothing=", s.reader.Echo()["method"].(map[string]any)["smoothing"])
				for key, name := range m.keys {
					k := slices.IndexFunc(s.problem.Outputs, func(o kernels.Output) bool { return o.Name == "d_"+name })
					up, down := batchMeans(t, with(key, share, smoothing), s.problem.Timed(g), g, batches, size), batchMeans(t, with(key, -share, smoothing), s.problem.Timed(g), g, batches, size)
					var gaps, wants []float64
					for i := range batches {
						wants = append(wants, (up[i][0]-down[i][0])/(2*share*m.values[key]))
						gaps = append(gaps, greeks[i][k]-wants[i])
					}
					gap, spread := stat.MeanStdDev(gaps, nil)
					if want := stat.Mean(wants, nil); !(math.Abs(gap) <= 5*spread/math.Sqrt(batches)+0.01*math.Abs(want)) {
						t.Errorf("d_%s is %.5g, and the difference %.5g, with a noise of %.2g", name, want+gap, want, spread/math.Sqrt(batches))
					}
				}
			})
		}
	}
}

// batchMeans returns each output's mean over each batch. A job with Greeks is sampled on its own
// grid, and one without on the grid that the other's paths have.
func batchMeans(t *testing.T, j *Job, timed, own kernels.Grid, batches int, size uint64) (means [][]float64) {
	t.Helper()
	s := setupOf(t, j)
	if s.problem.Plain() == s.problem {
		own = timed
	}
	var spans []span
	for i := range uint64(batches) {
		spans = append(spans, span{own, i * size, size})
	}
	for _, summary := range sampleSpans(t, s, spans...) {
		var row []float64
		for _, m := range summary.Term {
			row = append(row, m.Mean)
		}
		means = append(means, row)
	}
	return means
}

// slope is a central difference of a function without noise.
func slope(f func(x float64) float64, x float64) float64 {
	return (f(x*1.001) - f(x*0.999)) / (0.002 * x)
}

func hestonGreeks(c reference.Call, h reference.Heston) (delta, gamma, vega, xi float64) {
	bySpot := func(spot float64) float64 { d := c; d.Spot = spot; return d.Heston(h) }
	return slope(bySpot, c.Spot), slope(func(x float64) float64 { return slope(bySpot, x) }, c.Spot),
		slope(func(x float64) float64 { g := h; g.V0 = x * x; return c.Heston(g) }, math.Sqrt(h.V0)),
		slope(func(x float64) float64 { g := h; g.Xi = x; return c.Heston(g) }, h.Xi)
}

func TestHestonGreeksWithoutTheFellerCondition(t *testing.T) {
	c := reference.Call{Spot: 100, Strike: 100, Maturity: 1}
	delta, gamma, vega, xi := hestonGreeks(c, market)
	for _, scheme := range []string{"gamma-expansion", "exact-variance", "qe", "qe-matched"} {
		expect(t, contract(t, roughHeston, "type: european, "+call, "outputs.greeks=[delta, gamma, vega, d_xi]", "method.scheme="+scheme,
			"method.eps_for={delta: 0.003, gamma: 0.001, vega: 0.3, d_xi: 0.1}"), 0, c.Heston(market), delta, gamma, vega, xi)
	}
}

// A range of one standard deviation, and a barrier just under the spot, are both far narrower than a first guess at the width.
func TestDifferencesFitTheirPayoff(t *testing.T) {
	unit := distuv.UnitNormal
	expect(t, contract(t, "{type: sde, states: [x], initial: [100], drift: [0], diffusion: [0.5]}", formula("x > 100 and x < 101"), "outputs.greeks=[delta]"),
		0, unit.CDF(2)-0.5, 2*(unit.Prob(0)-unit.Prob(2)))
	expect(t, contract(t, "{type: gbm, spot: 100, volatility: 0.2}", formula("minimum(s) > 99.9 ? s - 99.9 : 0"), "outputs.greeks=[delta]", "method.eps=0.15"), 0, 0.1, 1)
}

func TestGreeksGoByStrikeAndThenByAsset(t *testing.T) {
	j := contract(t, "{type: gbm, spot: [100, 50], rate: 0.05, volatility: [0.2, 0.4], correlation: 0.5}",
		"type: european, option: call, strike: [90, 110], basket: {weights: [1, 0]}", "outputs.greeks=[vega]", "method.eps=0.1")
	low, high := atTheMoney, atTheMoney
	low.Strike, high.Strike = 90, 110
	r := expect(t, j, 0, low.BlackScholes(0.2), high.BlackScholes(0.2), slope(low.BlackScholes, 0.2), 0, slope(high.BlackScholes, 0.2), 0)
	if at := r.Outputs[4].At; at["strike"] != 110 || at["asset"] != 1 {
		t.Errorf("output 4 is at %v", at)
	}
}

// A path of 4,096 steps is swept backward through three tiers of checkpoints.
func TestLongPathsHaveTheirDerivativesInBoundedMemory(t *testing.T) {
	memory := map[int]int{}
	for _, steps := range []int{2, 8, 130, 4096} {
		at := func(xi float64, sets ...string) *Job {
			return contract(t, mildHeston, "type: asian, "+call, append(sets, "method.scheme=milstein", fmt.Sprint("model.xi=", xi))...)
		}
		g, j := kernels.Grid{Steps: steps}, at(0.2, "outputs.greeks=[d_xi]")
		got, up, down := moments(t, j, 0, 32, g)[0], moments(t, at(0.2+1e-7), 0, 32, g)[0], moments(t, at(0.2-1e-7), 0, 32, g)[0]
		for i, pair := range [][2]float64{{got.Term[1].Mean, up.Term[0].Mean - down.Term[0].Mean}, {got.Fine[1].Mean, up.Fine[0].Mean - down.Fine[0].Mean}} {
			if !(math.Abs(pair[0]-pair[1]/2e-7) < 1e-5) {
				t.Errorf("%d steps, part %d: got %v, want %v", steps, i, pair[0], pair[1]/2e-7)
			}
		}
		s := setupOf(t, j)
		p, _ := s.newSampler(s.problem, nil).plain(g)
		for _, length := range p.Arrays {
			memory[steps] += length
		}
	}
	if memory[4096] > 2*memory[8] {
		t.Errorf("a sample holds these many numbers, by steps: %v", memory)
	}
}

func BenchmarkGreeksOfAHundredAssets(b *testing.B) {
	for name, greeks := range map[string]string{"price": "null", "deltas and vegas": "[delta, vega]"} {
		b.Run(name, func(b *testing.B) {
			s := setupOf(b, gbm(b, "model.spot="+list(100, func(int) int { return 100 }), "model.correlation=0.3", "run.threads=1", "outputs.greeks="+greeks,
				"model.volatility="+list(100, func(i int) float64 { return 0.15 + 0.002*float64(i) })))
			for b.Loop() {
				sampleSpans(b, s, span{kernels.Grid{Steps: 1, Base: true}, 0, 1 << 20})
			}
		})
	}
}
