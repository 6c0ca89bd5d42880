package matched

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// With W correlated by X and Z independent, z = ρW + ρ̄Z and q = ρ̄W − ρZ. A family must give both their covariances back.
func TestAFamilyHasTheCovariancesOfItsDrivers(t *testing.T) {
	for _, c := range []struct{ x, rho []float64 }{
		{[]float64{1}, []float64{-0.7}},
		{[]float64{1, 0.6, -0.2, 0.6, 1, 0.3, -0.2, 0.3, 1}, []float64{-0.7, 0.4, 0}},
		{[]float64{1, 1, 1, 1}, []float64{-0.5, -0.5}},
		{[]float64{1, 1, 1, 1}, []float64{-1, -1}},
	} {
		n := len(c.rho)
		X := mat.NewDense(n, n, c.x)
		f := NewFamily(X.At, c.rho)
		var zz, qz, qq mat.Dense
		zz.Mul(f.R, f.R.T())
		qz.Mul(f.S, f.R.T())
		qq.Mul(f.S, f.S.T())
		qq.Add(&qq, f.L)

		z := func(i int) [2]float64 { return [2]float64{c.rho[i], math.Sqrt(1 - c.rho[i]*c.rho[i])} }
		q := func(i int) [2]float64 { return [2]float64{z(i)[1], -z(i)[0]} }
		for ij := range n * n {
			i, j := ij/n, ij%n
			covariance := func(left, right [2]float64) float64 {
				if i == j {
					return left[0]*right[0] + left[1]*right[1]
				}
				return left[0] * right[0] * X.At(i, j)
			}
			got := []float64{zz.At(i, j), qz.At(i, j), qq.At(i, j)}
			for k, want := range []float64{covariance(z(i), z(j)), covariance(q(i), z(j)), covariance(q(i), q(j))} {
				if !(math.Abs(got[k]-want) < 1e-12) {
					t.Errorf("%v: covariance %d of assets %d and %d is %v, not %v", c, k, i, j, got[k], want)
				}
			}
		}
	}
}
