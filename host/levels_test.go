package host

import (
	"fmt"
	"math"
	"reflect"
	"testing"

	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

func stdError(m mlmc.Moments) float64 { return math.Sqrt(m.Variance() / float64(m.N)) }

// A correction's mean must be the difference of the two levels' means.
func TestTheSumTelescopes(t *testing.T) {
	for name, schemes := range map[string][]string{
		"basket":        {"exact", "milstein", "euler"},
		"heston-market": {"milstein", "qe", "qe-matched", "euler", "exact-variance", "gamma-expansion"},
		"heston-basket": {"milstein", "qe", "qe-matched", "euler"},
	} {
		for _, scheme := range schemes {
			for _, m := range []int{2, 4} {
				t.Run(fmt.Sprint(name, "/", scheme, "/", m), func(t *testing.T) {
					j := example(t, name, "method.scheme="+scheme, fmt.Sprint("method.refinement=", m), "payoff.strike=100")
					expectTelescoping(t, j, m, 1)
				})
			}
		}
	}
}

func TestVarianceDecay(t *testing.T) {
	for _, c := range []struct {
		example   string
		set       string
		low, high float64
	}{
		{"heston", "method.antithetic=true", 1.7, 2.3},
		{"heston", "method.antithetic=false", 0.85, 1.25},
		{"heston", "method.refinement=4", 1.7, 2.3},
		{"heston-market", "method.scheme=exact-variance", 1.8, 2.2},
		{"heston-long", "method.scheme=exact-variance", 1.8, 2.2},
		{"heston-basket", "method.antithetic=true", 1.7, 2.3},
		{"basket", "method.scheme=milstein", 1.8, 2.2},
		{"basket", "method.scheme=euler", 0.85, 1.15},
	} {
		j := example(t, c.example, "method.scheme=milstein", c.set)
		s := moments(t, j, 0, 50_000, kernels.Grid{Steps: 64}, kernels.Grid{Steps: 256})
		beta := math.Log2(s[0].Term[0].Variance()/s[1].Term[0].Variance()) / 2
		if t.Logf("%s, %s: β = %.2f", c.example, c.set, beta); !(beta > c.low && beta < c.high) {
			t.Errorf("β is outside %v to %v", c.low, c.high)
		}
	}
}

// agree checks two summaries of the same samples.
func agree(t *testing.T, got, want mlmc.Summary, tolerance float64) {
	t.Helper()
	for k, w := range want.Term {
		g := got.Term[k]
		if max(g.M2, w.M2, got.Fine[k].M2) < 1e-24 && math.Abs(g.Mean-w.Mean) < 1e-15 {
			continue // rounding alone, as in the far tail of a distribution
		}
		for i, pair := range [][2]float64{
			{g.Mean, w.Mean}, {g.M2, w.M2}, {g.M4, w.M4},
			{got.Fine[k].Mean, want.Fine[k].Mean}, {got.Fine[k].M2, want.Fine[k].M2},
		} {
			if g.N != w.N || !(math.Abs(pair[0]-pair[1]) <= tolerance*math.Abs(pair[1])) {
				t.Errorf("output %d, moment %d of %d samples: got %v, want %v", k, i, g.N, pair[0], pair[1])
			}
		}
	}
}

func TestBackEndsAgreeOnTheSameSamples(t *testing.T) {
	const first, count = 1<<32 - 1000, 3001
	grid := kernels.Grid{Steps: 8}
	for name, sets := range map[string][]string{
		"heston":        {"method.scheme=milstein"},
		"heston-basket": {"method.scheme=qe", "model.xi=0.8"},
		"heston-market": {"method.scheme=exact-variance"},
		"heston-long":   {"method.scheme=gamma-expansion"},
		"basket":        append(manyAssets(19), "model.volatility=0.3", "payoff.basket.type=max", "payoff.strike="+list(18, func(i int) int { return i })),
	} {
		want := moments(t, example(t, name, sets...), first, count, grid)[0]
		for _, other := range [][3]string{{"cpu", "MLMC_ISA", "go"}, {"opencl", "MLMC_OPENCL_WIDTH", "1"}, {"opencl", "MLMC_OPENCL_WIDTH", "4"}, {"cuda", "STANDIN_ARCH", "80"}} {
			if other[2] == "4" && name != "basket" && name != "heston-market" { // which have the arrays and the masked loops
				continue
			}
			t.Run(fmt.Sprint(name, other), func(t *testing.T) {
				needBackend(t, other[0])
				t.Setenv(other[1], other[2])
				agree(t, moments(t, example(t, name, append(sets, "run.backend="+other[0])...), first, count, grid)[0], want, 1e-9)
			})
		}
	}
}

func TestSampleIndicesHaveSixtyFourBits(t *testing.T) {
	j, grid := example(t, "heston"), kernels.Grid{Steps: 2}
	whole := moments(t, j, 1<<32-500, 1000, grid)[0]
	parts := moments(t, j, 1<<32-500, 500, grid)[0]
	above := moments(t, j, 1<<32, 500, grid)[0]
	if wrapped := moments(t, j, 0, 500, grid)[0]; wrapped.Term[0].Mean == above.Term[0].Mean {
		t.Error("the samples past 2³² repeat the first")
	}
	parts.Term[0].Merge(above.Term[0])
	parts.Fine[0].Merge(above.Fine[0])
	agree(t, parts, whole, 1e-10)
}

func TestThreadsDoNotChangeABit(t *testing.T) {
	for _, backend := range []string{"cpu", "opencl"} {
		t.Run(backend, func(t *testing.T) {
			needBackend(t, backend)
			run := func(sets ...string) []any {
				r := price(t, example(t, "heston", append(sets, "run.backend="+backend)...))
				return []any{r.Outputs, r.Levels, r.Cost}
			}
			want := run("run.threads=1")
			for _, threads := range []string{"2", "7"} {
				if got := run("run.threads=" + threads); !reflect.DeepEqual(got, want) {
					t.Errorf("%s threads give %v, and one gives %v", threads, got, want)
				}
			}
			if reflect.DeepEqual(run("run.seed=2"), want) {
				t.Error("another seed gives the same result")
			}
		})
	}
}

func TestVarianceSurvivesALargeMean(t *testing.T) {
	grid := kernels.Grid{Steps: 1, Base: true}
	want := moments(t, gbm(t, "payoff.strike=0"), 0, 100_000, grid)[0].Term[0]
	got := moments(t, gbm(t, "model.spot=1e12", "payoff.strike=-1e15", "run.precision=single"), 0, 100_000, grid)[0].Term[0]
	if math.Abs(got.Variance()/want.Variance()/1e20-1) > 1e-3 || math.Abs(got.Kurtosis()/want.Kurtosis()-1) > 1e-3 {
		t.Errorf("got %+v, want 1e10 times %+v", got, want)
	}
}
