package correlation

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"gpumlmc/internal/program"
	"gpumlmc/internal/tracetest"
)

// rootOf returns the matrix that a mixer applies to n numbers.
func rootOf(t *testing.T, n int, mixer func(b *builder) Mixer) *mat.Dense {
	t.Helper()
	root := mat.NewDense(n, n, nil)
	for k := range n {
		unit := make([]float64, n)
		unit[k] = 1
		column := tracetest.Run(t, program.Double, 1, func(b *builder) (mixed []num) {
			w := mixer(b)(b.Table(unit).At)
			for i := range n {
				mixed = append(mixed, w.At(b.Index(i)))
			}
			return mixed
		})
		for i, entry := range column {
			root.Set(i, k, entry.Mean)
		}
	}
	return root
}

func TestMixersHaveTheirCorrelations(t *testing.T) {
	for _, c := range []struct {
		name  string
		n     int
		entry func(i, j int) float64 // off the diagonal
		equal bool
	}{
		{"equal", 5, func(_, _ int) float64 { return 0.6 }, true},
		{"most negative", 4, func(_, _ int) float64 { return -1. / 3 }, true},
		{"all one", 3, func(_, _ int) float64 { return 1 }, true},
		{"equal, in a loop", 19, func(_, _ int) float64 { return 0.3 }, true},
		{"general", 4, func(i, j int) float64 { return math.Pow(-0.7, math.Abs(float64(i-j))) }, false},
		{"singular", 4, func(i, j int) float64 { return math.Cos(float64(i - j)) }, false},
		{"general, in tiles", 19, func(i, j int) float64 { return math.Pow(0.8, math.Abs(float64(i-j))) }, false},
	} {
		t.Run(c.name, func(t *testing.T) {
			rho := floats.Span(make([]float64, c.n), -1, 0.5)
			prices, areas := mat.NewSymDense(c.n, nil), mat.NewSymDense(c.n, nil)
			for i := range c.n {
				prices.SetSym(i, i, 1)
				areas.SetSym(i, i, 1)
				for j := range i {
					prices.SetSym(i, j, c.entry(i, j))
					areas.SetSym(i, j, rho[i]*rho[j]*math.Pow(c.entry(i, j), 2))
				}
			}
			var matrix Matrix = Equal{c.n, c.entry(1, 0)}
			if !c.equal {
				lower, _ := factorise(prices)
				matrix = &general{triangular: lower}
			}

			principal := rootOf(t, c.n, matrix.Principal)
			for root, want := range map[*mat.Dense]*mat.SymDense{
				rootOf(t, c.n, matrix.Trace): prices,
				principal:                    prices,
				rootOf(t, c.n, func(b *builder) Mixer { return matrix.Areas(b, rho) }): areas,
			} {
				var got mat.SymDense
				if got.SymOuterK(1, root); !mat.EqualApprox(&got, want, 1e-12) {
					t.Errorf("got\n%.3f\nwant\n%.3f", mat.Formatted(&got), mat.Formatted(want))
				}
			}

			var explained []float64
			for k := range c.n {
				explained = append(explained, math.Pow(mat.Norm(principal.ColView(k), 2), 2))
			}
			if got := slices.Clone(matrix.Explained()); !floats.EqualApprox(got, explained, 1e-12) {
				t.Errorf("the components explain %.3f, and not %.3f", explained, got)
			}
		})
	}
}
