package regression

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestFitLast(t *testing.T) {
	// The columns are 1, x, a copy of x, and y = 2 + 3x + e, with e at right angles to the others.
	data := mat.NewDense(4, 4, []float64{1, -1, -1, 0, 1, -1, -1, -2, 1, 1, 1, 6, 1, 1, 1, 4})
	var products mat.Dense
	products.Mul(data.T(), data)
	for n, want := range map[int][]float64{1: {2}, 2: {2, 3}, 3: {2, 1.5, 1.5}} {
		got, residual := FitLast(&products, n)
		if !floats.EqualApprox(got, want, 1e-12) || (n > 1 && !(math.Abs(residual-4) <= 1e-12)) {
			t.Errorf("%d columns: got %v with a residual of %v", n, got, residual)
		}
	}
	products.Set(0, 3, math.NaN())
	if got, _ := FitLast(&products, 2); !floats.Equal(got, []float64{0, 0}) {
		t.Errorf("a NaN gives %v", got)
	}
}
