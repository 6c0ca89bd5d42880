package acceptance

import (
	"fmt"
	"reflect"
	"testing"

	"gpumlmc/kernels"

	. "gpumlmc/host/internal/hosttest"
)

func TestBackEndsAgreeOnTheSameSamples(t *testing.T) {
	const first, count = 1<<32 - 1000, 3001
	grid := kernels.Grid{Steps: 8}
	for name, sets := range map[string][]string{
		"heston":        {"method.scheme=milstein"},
		"heston-basket": {"method.scheme=qe", "model.xi=0.8"},
		"heston-market": {"method.scheme=exact-variance"},
		"heston-long":   {"method.scheme=gamma-expansion"},
		"basket": append(ManyAssets(19), "model.volatility=0.3", "payoff.basket.type=max",
			"payoff.strike="+List(18, func(i int) int { return i })),
	} {
		want := Moments(t, Example(t, name, sets...), first, count, grid)[0]
		for _, other := range [][3]string{{"cpu", "MLMC_ISA", "go"}, {"opencl", "MLMC_OPENCL_WIDTH", "1"},
			{"opencl", "MLMC_OPENCL_WIDTH", "4"}, {"cuda", "STANDIN_ARCH", "80"}} {
			if other[2] == "4" && name != "basket" && name != "heston-market" { // which have the arrays and the masked loops
				continue
			}
			t.Run(fmt.Sprint(name, other), func(t *testing.T) {
				NeedBackend(t, other[0])
				t.Setenv(other[1], other[2])
				Agree(t, Moments(t, Example(t, name, append(sets, "run.backend="+other[0])...), first, count, grid)[0], want, 1e-9)
			})
		}
	}
}

func TestThreadsDoNotChangeABit(t *testing.T) {
	for _, backend := range []string{"cpu", "opencl"} {
		t.Run(backend, func(t *testing.T) {
			NeedBackend(t, backend)
			run := func(sets ...string) []any {
				r := Price(t, Example(t, "heston", append(sets, "run.backend="+backend)...))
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
