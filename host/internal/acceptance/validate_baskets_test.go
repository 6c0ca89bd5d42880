//go:build validate

package acceptance

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gpumlmc/internal/reference"
	"gpumlmc/kernels"
	"gpumlmc/mlmc"

	"gpumlmc/host"
	. "gpumlmc/host/internal/hosttest"
	"gpumlmc/host/internal/pilot"
	"gpumlmc/host/internal/sampler"
)

// randomBasket is a Heston basket from the range that calibrations cover, with an option near the money.
type randomBasket struct {
	assets      []reference.Heston
	correlation float64
	call        reference.Call
	payoff      string
}

func newRandomBasket(random *rand.Rand) (b randomBasket) {
	between := func(low, high float64) float64 { return low + (high-low)*random.Float64() }
	spread := func(low, high float64) float64 { return math.Exp(between(math.Log(low), math.Log(high))) }
	n := 2 + random.IntN(19)
	b.correlation = between(-0.3, 0.95)
	if b.correlation < 0 { // which only so many assets can share
		n = min(n, 1+int(-1/b.correlation))
	}
	feller := spread(0.05, 2)
	for range n {
		h := reference.Heston{V0: spread(0.015, 0.1), Kappa: spread(0.5, 5), Theta: spread(0.02, 0.1),
			Rho: between(-0.9, -0.2)}
		h.Xi = math.Sqrt(2 * h.Kappa * h.Theta / min(max(feller*spread(0.7, 1.4), 0.05), 2))
		b.assets = append(b.assets, h)
	}
	b.call = reference.Call{Spot: 100, Strike: between(85, 115), Maturity: between(0.5, 5), Rate: 0.03}
	b.payoff = []string{"option: call", "option: put", "option: put, basket: {type: min}"}[random.IntN(3)]
	return b
}

func (b randomBasket) job(t *testing.T, seed int, sets ...string) *host.Job {
	each := func(f func(h reference.Heston) float64) string {
		return List(len(b.assets), func(i int) float64 { return f(b.assets[i]) })
	}
	return Parse(t, fmt.Sprintf(`{model: {type: heston, rate: %v, correlation: %v, spot: %s, v0: %s, kappa: %s, theta: %s, xi: %s, rho: %s},
		payoff: {type: european, strike: %v, maturity: %v, %s}, run: {seed: %d}}`,
		b.call.Rate, b.correlation,
		each(func(reference.Heston) float64 { return b.call.Spot }),
		each(func(h reference.Heston) float64 { return h.V0 }),
		each(func(h reference.Heston) float64 { return h.Kappa }),
		each(func(h reference.Heston) float64 { return h.Theta }),
		each(func(h reference.Heston) float64 { return h.Xi }),
		each(func(h reference.Heston) float64 { return h.Rho }),
		b.call.Strike, b.call.Maturity, b.payoff, seed), sets...)
}

// onGrid returns a job's price by plain Monte Carlo on one grid, to about a standard error.
func onGrid(t *testing.T, j *host.Job, steps int, stdError float64) (value, reached float64) {
	t.Helper()
	const first = 1024
	s, g := Tuned(t, j, pilot.ForStudy), kernels.Grid{Steps: steps, Base: true}
	variance := SampleSpans(t, s, sampler.Span{Grid: g, Count: first})[0].Term[0].Variance()
	term := SampleSpans(t, s, sampler.Span{Grid: g, First: first,
		Count: first + uint64(variance/stdError/stdError)})[0].Term[0]
	return term.Mean, math.Sqrt(term.Variance() / float64(term.N))
}

// This logs the figures on random baskets in docs/benchmarks.md.
func TestValidateRandomBaskets(t *testing.T) {
	const sets, eps = 100, 0.03
	random, slowest := rand.New(rand.NewPCG(13, 0)), 0.0
	gaps, doubts, worst := map[string]*mlmc.Moments{}, map[string]float64{}, map[string]float64{}
	run := func(j *host.Job) float64 {
		j.Set("method.eps", fmt.Sprint(eps))
		r := Price(t, j)
		if slowest = max(slowest, r.Seconds); !r.Converged {
			t.Errorf("converged %v after %.1f s: %v", r.Converged, r.Seconds, r.Job)
		}
		return float64(r.Outputs[0].Value)
	}
	for set := range sets {
		compare := func(name string, got, want, stdError float64) {
			if gaps[name] == nil {
				gaps[name] = &mlmc.Moments{}
			}
			gaps[name].Add(got - want)
			doubts[name] += stdError * stdError / sets
			miss := math.Abs(got-want) / math.Hypot(eps, stdError)
			if worst[name] = max(worst[name], miss); !(miss <= 4) {
				t.Errorf("set %d: %.4f, and %s gives %.4f ± %.4f", set, got, name, want, stdError)
			}
		}
		b := newRandomBasket(random)
		got := run(b.job(t, set))
		want, stdError := onGrid(t, b.job(t, sets+set, "method.scheme=qe"), int(512*b.call.Maturity), 3*eps)
		compare("qe, 512 steps a year", got, want, stdError)
		want, stdError = onGrid(t, b.job(t, sets+set, "method.scheme=qe-matched"), int(128*b.call.Maturity), eps)
		compare("qe-matched, 128 steps a year", got, want, stdError)

		held := set % len(b.assets)
		weights := List(len(b.assets), func(i int) int { return map[int]int{held: 1}[i] })
		got = run(b.job(t, set, "payoff={option: call, basket: {type: sum, weights: "+weights+"}}"))
		compare("Fourier, for one asset", got, b.call.Heston(b.assets[held]), 0)
	}

	t.Logf("the slowest run takes %.1f s", slowest)
	for name, gap := range gaps {
		rms, expected := math.Sqrt(gap.Mean*gap.Mean+gap.M2/sets), math.Sqrt(eps*eps+doubts[name])
		t.Logf("against %-28s the gap is %.4f on average and %.4f in the root mean square, where %.4f is allowed; at worst %.1f times that",
			name, gap.Mean, rms, expected, worst[name])
		if !(rms <= expected*(1+2.5/math.Sqrt(2*sets))) {
			t.Errorf("the true error against %s is above the tolerance", name)
		}
	}
}
