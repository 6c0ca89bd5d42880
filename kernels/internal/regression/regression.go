// Package regression solves the least-squares problems whose normal equations a pilot has added up.
package regression

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"gpumlmc/internal/program"
)

// Pilot adds up some samples of a program.
type Pilot = func(sample *program.Program, count uint64) (sums []float64, err error)

// Solve returns the coefficients of n columns. The equations have n rows: the upper half of the columns'
// products with each other, and last their products with what is fitted. It leaves out the directions
// that the samples do not span, and gives zeros if a sum is not finite.
func Solve(equations *mat.Dense) []float64 {
	const spanned = 1e-12 // the least singular value that counts, beside the largest
	n, _ := equations.Dims()
	scale := func(i int) float64 { return 1 / math.Sqrt(max(equations.At(i, i), 1e-300)) }
	matrix, right := mat.NewDense(n, n, nil), mat.NewVecDense(n, nil)
	for i := range n {
		right.SetVec(i, equations.At(i, n)*scale(i))
		for j := range n {
			matrix.Set(i, j, equations.At(min(i, j), max(i, j))*scale(i)*scale(j))
		}
	}

	coefficients := make([]float64, n)
	if total := mat.Sum(matrix) + mat.Sum(right); math.IsNaN(total) || math.IsInf(total, 0) {
		return coefficients
	}
	var svd mat.SVD
	factorised := svd.Factorize(matrix, mat.SVDThin)
	if !factorised || svd.Rank(spanned) == 0 {
		return coefficients
	}
	svd.SolveVecTo(mat.NewVecDense(n, coefficients), right, svd.Rank(spanned))
	for i := range coefficients {
		coefficients[i] *= scale(i)
	}
	return coefficients
}

// FitLast fits the last of some columns by the first n, given the upper half of their products. It returns
// the coefficients, and the sum of the squared residuals.
func FitLast(products *mat.Dense, n int) (coefficients []float64, residual float64) {
	size, _ := products.Dims()
	right := mat.Col(nil, size-1, products)
	var equations mat.Dense
	equations.Augment(products.Slice(0, n, 0, n), mat.NewVecDense(n, right[:n]))
	coefficients = Solve(&equations)
	return coefficients, right[size-1] - floats.Dot(coefficients, right[:n])
}
