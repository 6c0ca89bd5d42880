package mlmc

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

// gaussian is a hierarchy with normal samples, whose moments are drawn without the
// samples. Output k is k + 1 times the first, whose limit is 1.
type gaussian struct {
	bias, variance func(l float64) float64 // of P_l, and of the correction
	outputs        int
	random         *rand.Rand
}

func powerLaw(c, rate float64) func(float64) float64 {
	return func(l float64) float64 { return c * math.Exp2(-rate*l) }
}

func hierarchy(seed uint64, bias, variance func(float64) float64) gaussian {
	return gaussian{bias, variance, 1, rand.New(rand.NewPCG(seed, 7))}
}

func (gaussian) Cost(l Level) float64 {
	if l.Base {
		return math.Exp2(float64(l.Index))
	}
	return 1.5 * math.Exp2(float64(l.Index))
}

func (g gaussian) moments(count uint64, mean, variance float64) (all []Moments) {
	n := float64(count)
	mean += g.random.NormFloat64() * math.Sqrt(variance/n)
	m2 := 0.0
	if count > 1 {
		m2 = variance * distuv.ChiSquared{K: n - 1, Src: g.random}.Rand()
	}
	for k := range g.outputs {
		c := float64(k + 1)
		all = append(all, Moments{N: count, Mean: c * mean, M2: c * c * m2, M4: 3 * math.Pow(c*c*m2, 2) / n})
	}
	return all
}

func (g gaussian) Sample(_ context.Context, batches []Batch) (summaries []Summary, _ error) {
	for _, b := range batches {
		l := float64(b.Level.Index)
		s := Summary{Fine: g.moments(b.Count, 1+g.bias(l), 1)}
		if s.Term = s.Fine; !b.Level.Base {
			s.Term = g.moments(b.Count, g.bias(l)-g.bias(l-1), g.variance(l))
		}
		summaries = append(summaries, s)
	}
	return summaries, nil
}

func estimate(t *testing.T, s Sampler, settings Settings) *Result {
	t.Helper()
	r, err := Estimate(t.Context(), s, settings)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestTrueErrorIsWithinTheTolerance(t *testing.T) {
	const eps, seeds = 1e-3, 200
	for _, c := range []struct {
		name           string
		bias, variance func(float64) float64
		estimator      Estimator
	}{
		{"milstein", powerLaw(0.2, 1), powerLaw(0.05, 2), Multilevel},
		{"euler", powerLaw(0.2, 1), powerLaw(0.05, 1), Multilevel},
		{"slow variance", powerLaw(0.05, 1), powerLaw(0.3, 0.3), Multilevel},
		{"slow bias", powerLaw(0.05, 0.5), powerLaw(0.05, 1), Multilevel},
		{"no bias", powerLaw(0, 1), powerLaw(0.2, 1), Multilevel},
		// The third correction is zero, with a bias of 8 eps left.
		{"sign change", func(l float64) float64 { return 0.096*math.Exp2(-l) - 0.256*math.Exp2(-2*l) }, powerLaw(0.05, 2),
			Multilevel},
		// The first corrections fall ever faster, on their way to a slow part of the other sign.
		{"through zero", func(l float64) float64 { return 0.3*math.Exp2(-l) - 0.1*math.Exp2(-l/2) }, powerLaw(0.05, 1.5),
			Multilevel},
		{"plain", powerLaw(0.2, 1), powerLaw(0.05, 1), SingleLevel},
	} {
		t.Run(c.name, func(t *testing.T) {
			squares := 0.0
			for seed := range uint64(seeds) {
				r := estimate(t, hierarchy(seed, c.bias, c.variance), Settings{Eps: eps, WeakOrder: 1, Estimator: c.estimator})
				if o := r.Outputs[0]; !r.Converged || !(o.RMSE <= eps) || (c.estimator == SingleLevel && len(r.Levels) != 1) {
					t.Fatalf("seed %d: %+v", seed, r)
				}
				squares += math.Pow(r.Outputs[0].Value-1, 2)
			}
			if rmse, limit := math.Sqrt(squares/seeds)/eps, 1+3/math.Sqrt(2*seeds); !(rmse <= limit) {
				t.Errorf("the true error is %.2f eps, above %.2f", rmse, limit)
			}
		})
	}
}

func TestCostIsNearTheOptimumAndRatesAreFound(t *testing.T) {
	const eps = 1e-4
	g := hierarchy(1, powerLaw(0.2, 1), powerLaw(0.05, 2))
	r := estimate(t, g, Settings{Eps: eps})

	// With β > γ the best split gives the variance nearly all of eps².
	root := 1.0
	for l := 1; l < 40; l++ {
		root += math.Sqrt(g.variance(float64(l)) * g.Cost(Level{Index: l}))
	}
	if ratio := r.Cost / (root * root / eps / eps); !(ratio <= 1.15) {
		t.Errorf("the cost is %.2f times the optimum", ratio)
	}
	if !(math.Abs(r.Rates.Alpha-1) <= 0.2 && math.Abs(r.Rates.Beta-2) <= 0.1 && math.Abs(r.Rates.Gamma-1) <= 1e-9) {
		t.Errorf("rates %+v, want 1, 2 and 1", r.Rates)
	}
}

func TestUselessCoarseLevelsAreDropped(t *testing.T) {
	uncoupled := func(l float64) float64 { return 2 * min(1, math.Pow(100, 4-l)) }
	free := estimate(t, hierarchy(1, powerLaw(0.2, 1), uncoupled), Settings{Eps: 1e-3})
	fixed := estimate(t, hierarchy(1, powerLaw(0.2, 1), uncoupled), Settings{Eps: 1e-3, FixedBase: true})
	if free.Levels[0].Level != (Level{Index: 4, Base: true}) || fixed.Levels[0].Level != (Level{Index: 0, Base: true}) ||
		!(free.Cost <= fixed.Cost/5) {
		t.Errorf("bases %v and %v at costs %g and %g", free.Levels[0].Level, fixed.Levels[0].Level, free.Cost, fixed.Cost)
	}
}

func TestEveryOutputMeetsItsTolerance(t *testing.T) {
	g := hierarchy(1, powerLaw(0.2, 1), powerLaw(0.05, 2))
	g.outputs = 3
	for _, s := range []Settings{{Eps: 1e-3}, {RelEps: 1e-3}} {
		outputs := estimate(t, g, s).Outputs
		for k, o := range outputs {
			tolerance := max(s.Eps, s.RelEps*o.Value)
			if !(o.RMSE <= tolerance) || !(math.Abs(o.Value-float64(k+1)) <= 4*tolerance) ||
				(k == 2 && !(o.RMSE >= 0.9*tolerance)) {
				t.Errorf("%+v: output %d is %+v", s, k, o)
			}
		}
	}
}

func TestLevelBounds(t *testing.T) {
	g := hierarchy(1, powerLaw(0.2, 1), powerLaw(0.05, 2))
	if r := estimate(t, g, Settings{Eps: 0.1, MinLevels: 7}); !r.Converged || len(r.Levels) < 7 {
		t.Errorf("MinLevels 7 gave %d levels", len(r.Levels))
	}
	for levels, reason := range map[int]string{1: "fewer than three", 2: "fewer than three", 4: "leaves a bias"} {
		r := estimate(t, g, Settings{Eps: 1e-3, MaxLevels: levels})
		rmse := r.Outputs[0].RMSE
		honest := rmse > 1e-3 || (levels < 3 && math.IsNaN(rmse)) // so few levels leave the bias unknown
		if r.Converged || !honest || len(r.Warnings) != 1 || !strings.Contains(r.Warnings[0], reason) {
			t.Errorf("MaxLevels %d: %+v", levels, r)
		}
	}
}

func TestRareEventIsNotMistakenForZero(t *testing.T) {
	const p = 1e-4
	rare := func(_ Level, random *rand.Rand, fine, _ []float64) { fine[0] = math.Floor(random.Float64() + p) }
	for seed := range uint64(5) {
		r := estimate(t, Func{Draw: rare, Seed: seed}, Settings{Eps: p / 5, Exact: true, Scale: 1})
		if !(math.Abs(r.Outputs[0].Value-p) <= 4*p/5) {
			t.Errorf("seed %d: %+v", seed, r.Outputs[0])
		}
	}
}

// The first samples must allow for a rare event of the whole scale. That allowance is gone long before the run ends.
func TestTheFirstForecastIsNearTheCostWhateverTheScale(t *testing.T) {
	for _, scale := range []float64{1, 300} {
		var first float64
		settings := Settings{Eps: 1e-4, WeakOrder: 1, Scale: scale, InitialSamples: 256}
		settings.Progress = func(spent, total float64) {
			if spent > 0 && first == 0 {
				first = total
			}
		}
		cost := estimate(t, hierarchy(1, powerLaw(0.001, 1), powerLaw(0.3, 2)), settings).Cost
		if !(first > cost/2 && first < 2*cost) {
			t.Errorf("at a scale of %v, a cost of %v was forecast at %v", scale, cost, first)
		}
	}
}

// Corrections that have met the payoff's events allow for more of those. Under a scale that no base has come near, they have not.
func TestCorrectionsAllowForTheEventsThatABaseHasShown(t *testing.T) {
	costAt := func(scale float64) (cost float64) {
		settings := Settings{Eps: 0.01, WeakOrder: 1, Scale: scale, Discontinuous: true}
		for seed := range uint64(20) {
			cost += estimate(t, hierarchy(seed, powerLaw(0.001, 1), powerLaw(0.2, 0.5)), settings).Cost
		}
		return cost
	}
	own, near, far := costAt(1), costAt(100), costAt(1000)
	if !(near < 2*own && far > 10*own) {
		t.Errorf("the costs at the scales 1, 100 and 1,000 are %v, %v and %v", own, near, far)
	}
}

func TestCancelledRunKeepsItsBestResult(t *testing.T) {
	for _, limit := range []int{1, 400, 50_000} {
		ctx, cancel := context.WithCancel(t.Context())
		calls := 0
		r, err := Estimate(ctx, Func{Draw: func(_ Level, random *rand.Rand, fine, coarse []float64) {
			if calls++; calls == limit {
				cancel()
			}
			fine[0] = 5 + random.NormFloat64()
			coarse[0] = fine[0]
		}}, Settings{Eps: 1e-6})
		cancel()
		if !errors.Is(err, context.Canceled) || r.Converged || (len(r.Outputs) == 0) != (limit == 1) {
			t.Fatalf("after %d samples: %+v, %v", limit, r, err)
		}
		if limit > 1 && !(math.Abs(r.Outputs[0].Value-5) < 4*r.Outputs[0].StdError) {
			t.Errorf("after %d samples: %+v", limit, r.Outputs[0])
		}
	}
}

func TestMisuseIsAnError(t *testing.T) {
	constant := func(x float64) Func {
		return Func{Draw: func(_ Level, _ *rand.Rand, fine, _ []float64) { fine[0] = x }}
	}
	free := constant(1)
	free.Work = func(Level) float64 { return 0 }
	for _, c := range []struct {
		sampler  Func
		settings Settings
		want     string
	}{
		{constant(1), Settings{}, "exactly one"},
		{constant(1), Settings{Eps: 1, RelEps: 1}, "exactly one"},
		{constant(1), Settings{Eps: math.NaN()}, "exactly one"},
		{constant(1), Settings{Eps: 1, MinLevels: 5, MaxLevels: 4}, "MinLevels"},
		{constant(math.NaN()), Settings{Eps: 1}, "NaN"},
		{constant(math.Inf(1)), Settings{Eps: 1}, "overflows"},
		{Func{}, Settings{Eps: 1}, "Draw"},
		{free, Settings{Eps: 1}, "cost"},
	} {
		if r, err := Estimate(t.Context(), c.sampler, c.settings); r != nil || err == nil ||
			!strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: got %v, want an error with %q", c.settings, err, c.want)
		}
	}
}

// Each of n estimates has a variance and a bias that leave their sum within the tolerance.
func TestWeightedBiasesMayBeAddedUp(t *testing.T) {
	const n, eps = 25, 0.01
	var sum, variance, bias, cost, evenCost float64
	for seed := range uint64(n) {
		g := hierarchy(seed, powerLaw(0.2, 1), powerLaw(0.05, 2))
		r := estimate(t, g, Settings{Eps: eps / math.Sqrt(n), BiasWeightOf: []float64{math.Sqrt(n)}, WeakOrder: 1})
		o := r.Outputs[0]
		sum, variance, bias = sum+o.Value, variance+o.StdError*o.StdError, bias+o.Bias
		cost += r.Cost
		evenCost += estimate(t, g, Settings{Eps: eps / n, WeakOrder: 1}).Cost
	}
	if rmse := math.Sqrt(variance + bias*bias); !(rmse <= eps) || !(math.Abs(sum-n) <= 4*math.Sqrt(variance)+bias) {
		t.Errorf("the sum is %v, with a variance of %v and a bias of %v", sum, variance, bias)
	}
	if !(cost < evenCost/5) {
		t.Errorf("it costs %.3g, and a tolerance of eps/n for each %.3g", cost, evenCost)
	}
}
