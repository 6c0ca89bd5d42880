package host_test

import (
	"fmt"
	"testing"

	"gpumlmc/host"
	. "gpumlmc/host/internal/hosttest"
)

// These are jobs of bench/, for the profiler.
func BenchmarkTimeToTolerance(b *testing.B) {
	hundred := []string{
		"model.spot=" + List(100, func(int) int { return 100 }), "model.correlation=0.3", "payoff.basket.weights=0.01",
		"model.volatility=" + List(100, func(i int) float64 { return 0.15 + 0.002*float64(i) }),
	}
	for _, c := range []struct {
		name, example string
		sets          []string
	}{
		{"mild", "heston", nil}, {"market", "heston-market", nil}, {"andersen", "heston-long", nil},
		{"asian", "heston", []string{"payoff.type=asian", "payoff.fixings=12"}},
		{"five", "basket", nil}, {"hundred", "basket", hundred}, {"trio", "heston-basket", nil},
	} {
		for _, method := range []string{"random, eps: 0.01", "sobol, eps: 0.01", "sobol, eps: 0.002"} {
			b.Run(c.name+" "+method, func(b *testing.B) {
				j := Example(b, c.example, append(c.sets, "run.threads=1", "method={scheme: auto, sampling: "+method+"}")...)
				var r *host.Result
				for b.Loop() {
					r = Price(b, j)
				}
				b.ReportMetric(float64(r.Cost), "steps")
			})
		}
	}
}

// A portfolio is set against the same rows as a book.
func BenchmarkPortfolio(b *testing.B) {
	for _, example := range []string{"heston-market", "heston"} {
		j := Example(b, example, "payoff={type: european}", "method={eps: 0.02}")
		for _, trades := range []int{300, 3000} {
			book, _ := Options(b, trades)
			b.Run(fmt.Sprint(example, " ", trades, " as a portfolio"), func(b *testing.B) {
				for b.Loop() {
					PriceAll(b, j, book)
				}
			})
			b.Run(fmt.Sprint(example, " ", trades, " as a book"), func(b *testing.B) {
				for b.Loop() {
					if _, err := host.RunBook(b.Context(), j, book, host.Options{}); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
