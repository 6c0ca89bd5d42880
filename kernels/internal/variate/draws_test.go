package variate

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"gpumlmc/internal/program"
	"gpumlmc/internal/tracetest"
)

const draws = 1 << 18

// expectMoments checks a variate's mean, variance and third central moment.
func expectMoments(t *testing.T, draw func(b *builder, s Stream) num, mean, variance, third float64) {
	t.Helper()
	tracetest.Expect(t, draws, func(b *builder) []num {
		d := draw(b, NewStream(b, 3)).Sub(b.Param(mean))
		return []num{d, d.Square(), d.Square().Mul(d)}
	}, 0, variance, third)
}

// independent stands in for a quasi-random point.
func independent(b *builder) Coordinates {
	return func(j int) num { return b.Uniforms(b.Index(99), b.Index(j))[0] }
}

// A small shape leaves a higher moment to a handful of draws, so the distribution is checked at its quantiles.
func TestGammaHasItsDistribution(t *testing.T) {
	chances := []float64{0.3, 0.5, 0.9, 0.99, 0.999}
	for _, a := range []float64{0.05, 0.7, 1, 12, 1e4} {
		for _, quasi := range []func(*builder) Coordinates{independent, func(*builder) Coordinates { return nil }} {
			tracetest.Expect(t, draws, func(b *builder) (below []num) {
				x := NewStream(b, 3).Gamma(b.Index(0), b.Param(a), quasi(b))
				for _, p := range chances {
					below = append(below, x.Less(b.Param(distuv.Gamma{Alpha: a, Beta: 1}.Quantile(p))).Indicator())
				}
				return append(below, x)
			}, append(chances, a)...)
		}
	}
	expectMoments(t, func(b *builder, s Stream) num { return s.Gamma(b.Index(0), b.Param(0), nil) }, 0, 0, 0)
}

// The cumulants of c·Γ(a + N) are (n − 1)!·cⁿ·(a + n·m/c).
func TestPoissonGammaHasItsMoments(t *testing.T) {
	for _, p := range []struct{ c, a, m float64 }{{0.1, 0.2, 0.04}, {0.001, 3, 0.04}, {2, 0, 1}, {1, 0.5, 0}} {
		for _, quasi := range []func(*builder) Coordinates{independent, func(*builder) Coordinates { return nil }} {
			expectMoments(t, func(b *builder, s Stream) num {
				return s.PoissonGamma(b.Index(0), b.Param(p.c), b.Param(p.a), b.Param(p.m), quasi(b))
			}, p.c*p.a+p.m, p.c*(p.c*p.a+2*p.m), 2*p.c*p.c*(p.c*p.a+3*p.m))
		}
	}
}

func TestPoissonHasItsDistribution(t *testing.T) {
	for name, draw := range map[string]func(b *builder, mean float64) num{
		"drawn":    func(b *builder, mean float64) num { return NewStream(b, 3).Poisson(b.Index(0), b.Param(mean)) },
		"inverted": func(b *builder, mean float64) num { return PoissonQuantile(b, mean, independent(b)(0)) },
	} {
		for _, mean := range []float64{0.3, 9.9, 10, 37, 1e3} {
			t.Run(fmt.Sprint(name, mean), func(t *testing.T) {
				var counts, want []float64
				for z := -2.0; z <= 2; z++ {
					k := max(math.Floor(mean+z*math.Sqrt(mean)), 0)
					counts, want = append(counts, k), append(want, distuv.Poisson{Lambda: mean}.CDF(k))
				}
				tracetest.Expect(t, draws, func(b *builder) (below []num) {
					n := draw(b, mean)
					for _, k := range counts {
						below = append(below, n.LessEqual(b.Param(k)).Indicator())
					}
					return append(below, n)
				}, append(want, mean)...)
			})
		}
	}
}

// A construction's images of the unit vectors must be orthonormal, or the increments would not be independent.
func TestConstructionsAreOrthogonal(t *testing.T) {
	for name, construction := range map[string]Construction{"bridge": Bridge, "pca": Components, "incremental": Incremental} {
		for _, n := range []int{1, 2, 7, 12} {
			t.Run(fmt.Sprint(name, n), func(t *testing.T) {
				var want []float64
				for entry := range n * n {
					want = append(want, max(1-math.Abs(float64(entry/n-entry%n)), 0))
				}
				tracetest.Expect(t, 1, func(b *builder) (products []num) {
					images := make([]program.Array, n)
					for k := range images {
						unit := make([]float64, n)
						unit[k], images[k] = 1, b.Array(n)
						construction(b, n)(b.Table(unit).At, images[k].Set)
					}
					for _, x := range images {
						for _, y := range images {
							products = append(products, b.Total(n, func(i index) num { return x.At(i).Mul(y.At(i)) }))
						}
					}
					return products
				}, want...)
			})
		}
	}
}
