package kernels

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"gpumlmc/internal/program"
	"gpumlmc/internal/tracetest"
	"gpumlmc/kernels/internal/coupling"
)

// A model is written with one %v for each key that is tried, in the order of the keys.
var movingModels = []struct {
	model, scheme string
	keys          []string
	values        []float64
}{
	{"{type: gbm, spot: %v, rate: %v, volatility: %v}", "auto", []string{"spot", "rate", "volatility"},
		[]float64{100, 0.05, 0.2}},
	{"{type: gbm, spot: %v, dividend: {times: [0.5, 1], values: [0.01, 0.03]}, volatility: %v}", "milstein",
		[]string{"spot", "volatility"}, []float64{100, 0.3}},
	{"{type: gbm, spot: [%v, 90, 110], volatility: [%v, 0.3, 0.4], correlation: %v}", "auto",
		[]string{"spot", "volatility", "correlation"}, []float64{100, 0.2, 0.3}},
	{"{type: heston, spot: %v, v0: %v, kappa: 2, theta: 0.04, xi: %v, rho: -0.7}", "milstein",
		[]string{"spot", "v0", "xi"}, []float64{100, 0.04, 0.2}},
	{"{type: heston, spot: %v, v0: 0.02, kappa: %v, theta: 0.04, xi: 0.6, rho: %v}", "auto",
		[]string{"spot", "kappa", "rho"}, []float64{100, 1.5, -0.5}},
	{"{type: heston, spot: %v, v0: 0.02, kappa: 1.5, theta: %v, xi: 0.6, rho: -0.5}", "qe", []string{"spot", "theta"},
		[]float64{100, 0.04}},
	{
		"{type: heston, spot: [%v, 90], v0: 0.04, kappa: 1.5, theta: 0.05, xi: [%v, 0.8], rho: -0.6, correlation: %v}",
		"qe-matched",
		[]string{"spot", "xi", "correlation"}, []float64{100, 0.6, 0.5},
	},
	{"{type: merton, spot: %v, volatility: 0.2, jumps: {intensity: %v, mean: %v, stddev: 0.2}}", "auto",
		[]string{"spot", "intensity", "mean"}, []float64{100, 1, -0.1}},
	{"{type: merton, spot: %v, volatility: 0.2, jumps: {intensity: '200/(100 + s)', mean: -0.1, stddev: 0.2}}", "auto",
		[]string{"spot"}, []float64{100}},
	{"{type: bates, spot: %v, v0: 0.04, kappa: 2, theta: 0.04, xi: 0.2, rho: -0.7, jumps: {intensity: 1, mean: -0.1, stddev: %v}}", "qe", []string{"spot", "stddev"}, []float64{100, 0.2}},
	{"{type: vg, spot: %v, sigma: %v, nu: %v, theta: -0.14}", "auto", []string{"spot", "sigma", "nu"},
		[]float64{100, 0.15, 0.2}},
	{"{type: nig, spot: %v, alpha: 15, beta: -5, delta: %v}", "auto", []string{"spot", "delta"}, []float64{100, 0.5}},
	{"{type: cgmy, spot: %v, c: %v, g: 5, m: 8, y: 0.5}", "auto", []string{"spot", "c"}, []float64{100, 0.5}},
	{"{type: sde, states: [x], initial: [%v], drift: [0], diffusion: ['a*x*tanh(x/50)'], parameters: {a: %v}}", "milstein",
		[]string{"initial", "a"}, []float64{100, 0.2}},
}

var movingPayoffs = []string{
	european, digital, asian, "type: asian, fixings: 2, option: put", "type: lookback, option: call",
	downAndOut, downAndOut + ", fixings: 2", formulaOf("max(s - at(s, 0.5), 0)"), formulaOf("at(s, 0.5) > 100 ? s : 0"),
	exit,
}

// refusesExits are the types of model that have no exit, and the key that one model gives as a curve.
var refusesExits = []string{"merton", "bates", "vg", "nig", "cgmy", "dividend"}

// On the same samples, each Greek must agree with a central difference of prices. That is taken wide enough to
// see any jump that a path's derivative misses, so the two differ by noise, which batches measure, and by its
// own bias of second order.
func TestGreeksAreCentralDifferences(t *testing.T) {
	const share = 0.02
	for _, m := range movingModels {
		for _, payoff := range movingPayoffs {
			t.Run(m.model+payoff, func(t *testing.T) {
				t.Parallel()
				moved := func(key int, by float64) string {
					var values []any
					for i, x := range m.values {
						if i == key {
							x *= 1 + by
						}
						values = append(values, x)
					}
					return fmt.Sprintf(m.model, values...)
				}
				scheme := "method.scheme=" + m.scheme
				p, err := try(t, moved(0, 0), payoff, scheme, "outputs.greeks=[d_"+strings.Join(m.keys, ", d_")+"]")
				refused := payoff == exit && slices.ContainsFunc(refusesExits,
					func(word string) bool { return strings.Contains(m.model, word) })
				if refused != (err != nil) {
					t.Fatalf("listed as refused: %v; got %v", refused, err)
				} else if refused {
					return
				}

				// One level is held against the difference, so its smoothed conditions must be narrow by themselves.
				if fit := p.fit; fit.Smoothing != nil {
					fit.Smoothing = new(*fit.Smoothing / 8)
					p = build(p.job, p.plan, fit)
				}
				g, smoothing := Grid{Steps: 8 * p.BaseSteps, Base: true}, "method.smoothing="+string(p.built.Price.Paths().Smoothing)
				greeks := batchMeans(t, p, g)
				for key, name := range m.keys {
					up := batchMeans(t, read(t, moved(key, share), payoff, scheme, smoothing), p.Timed(g))[0]
					down := batchMeans(t, read(t, moved(key, -share), payoff, scheme, smoothing), p.Timed(g))[0]
					k := slices.IndexFunc(p.Outputs, func(o Output) bool { return o.Name == "d_"+name })
					var gaps, wants []float64
					for i, greek := range greeks[k] {
						wants = append(wants, (up[i]-down[i])/(2*share*m.values[key]))
						gaps = append(gaps, greek-wants[i])
					}
					gap, spread := stat.MeanStdDev(gaps, nil)
					want, noise := stat.Mean(wants, nil), spread/math.Sqrt(batches)
					if !(math.Abs(gap) <= 5*noise+0.01*math.Abs(want)) {
						t.Errorf("d_%s is %.5g, and the difference %.5g, with a noise of %.2g", name, want+gap, want, noise)
					}
				}
			})
		}
	}
}

const batches = 16

// batchMeans returns each output's mean over each batch.
func batchMeans(t *testing.T, p *Problem, g Grid) [][]float64 {
	t.Helper()
	const size = 2048
	b := program.NewBuilder(program.Double)
	sums := b.Sums(len(p.Outputs))
	p.Trace(b, g, func(k program.Index, term, _ program.Real) { sums.Add(k, term.Times(1./size)) })
	means := make([][]float64, len(p.Outputs))
	for i, mean := range tracetest.Chunks(t, b, 0, batches*size, size) {
		means[i%len(means)] = append(means[i%len(means)], mean)
	}
	return means
}

// A path of 4,096 steps is swept backward through three tiers of checkpoints.
func TestLongPathsHaveTheirDerivativesInBoundedMemory(t *testing.T) {
	at := func(xi float64, sets ...string) *Problem {
		return read(t, mildHeston, asian, append(sets, "method.scheme=milstein", fmt.Sprint("model.xi=", xi))...)
	}
	p, memory := at(0.2, "outputs.greeks=[d_xi]"), map[int]int{}
	for _, steps := range []int{2, 8, 130, 4096} {
		g := Grid{Steps: steps}
		got, up, down := draw(t, p, g, 32)[1], draw(t, at(0.2+1e-7), g, 32)[0], draw(t, at(0.2-1e-7), g, 32)[0]
		term, fine := (up.term.Mean-down.term.Mean)/2e-7, (up.fine.Mean-down.fine.Mean)/2e-7
		if !(math.Abs(got.term.Mean-term) < 1e-5 && math.Abs(got.fine.Mean-fine) < 1e-5) {
			t.Errorf("%d steps: got %v, want %v and %v", steps, got, term, fine)
		}
		traced, err := coupling.Program(p.built.Simulation, program.Form{Precision: program.Double}, g.level())
		if err != nil {
			t.Fatal(err)
		}
		for _, length := range traced.Arrays {
			memory[steps] += length
		}
	}
	if memory[4096] > 2*memory[8] {
		t.Errorf("a sample holds these many numbers, by steps: %v", memory)
	}
}
