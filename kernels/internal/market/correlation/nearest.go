package correlation

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// leastEigenvalue is the lowest that counts as 0.
const leastEigenvalue = -1e-8

// mend returns the nearest correlation matrix to one that has a negative eigenvalue, if the job asks for that or the
// rounding of its entries explains it. Any other matrix stays as it is.
func mend(rows [][]float64, repair bool, stopped func() error) (_ [][]float64, warning string) {
	n := len(rows)
	least := lowestEigenvalue(rows)
	if least >= leastEigenvalue || math.IsNaN(least) {
		return rows, ""
	}

	// Rounding moves no eigenvalue by more than the sum of its changes to a row.
	rounding := roundingOf(rows)
	if !repair && -least > float64(n-1)*rounding {
		return rows, ""
	}

	mended := nearest(rows, stopped)
	var largest, squares float64
	var at [2]int
	for i := range n {
		for j := range i {
			change := math.Abs(mended[i][j] - rows[i][j])
			squares += change * change
			if change > largest {
				largest, at = change, [2]int{i, j}
			}
		}
	}

	// The matrix before rounding is no nearer than the nearest. That spreads the changes less evenly, though.
	explained := math.Sqrt(squares/float64(n*(n-1)/2)) <= rounding && largest <= 2*rounding
	if !repair && !explained {
		return rows, ""
	}
	cause := ""
	if explained {
		cause = ", which the rounding of its entries explains"
	}
	return mended, fmt.Sprintf("has the negative eigenvalue %.3g%s; the nearest correlation matrix is taken, "+
		"whose largest change is from %.9g to %.9g in row %d, column %d",
		least, cause, rows[at[0]][at[1]], mended[at[0]][at[1]], at[0]+1, at[1]+1)
}

// common returns the correlation of every pair, if that is the same.
func common(rows [][]float64) (rho float64, same bool) {
	rho = rows[len(rows)-1][0]
	for i, row := range rows {
		if slices.ContainsFunc(row[:i], func(x float64) bool { return x != rho }) {
			return 0, false
		}
	}
	return rho, true
}

// lowestEigenvalue may return 0 for a positive one.
func lowestEigenvalue(rows [][]float64) float64 {
	if rho, same := common(rows); same {
		return min(1-rho, 1+float64(len(rows)-1)*rho)
	}
	_, least := factorise(mat.NewSymDense(len(rows), slices.Concat(rows...)))
	return least
}

// roundingOf returns half a unit in the last decimal that any entry has. That is the second at least, since 0.9 may
// well be exact.
func roundingOf(rows [][]float64) float64 {
	const mostDecimals = 12
	decimals := 2
	for i, row := range rows {
		for _, x := range row[:i] {
			for decimals < mostDecimals && math.Abs(math.Remainder(x*math.Pow10(decimals), 1)) > 1e-15*math.Pow10(decimals) {
				decimals++
			}
		}
	}
	return math.Pow10(-decimals) / 2
}

// nearest returns the correlation matrix that is nearest to A in the Frobenius norm. It alternates the projections
// on the semidefinite matrices and on those with a unit diagonal, with Dykstra's correction ΔS (Higham, "Computing
// the nearest correlation matrix", 2002).
func nearest(a [][]float64, stopped func() error) [][]float64 {
	const mostIterations, tolerance = 200, 1e-9
	const quick = 50 // rows, up to which the iteration is not worth stopping
	n := len(a)
	if _, same := common(a); same {
		return fill(n, func(int, int) float64 { return -1 / float64(n-1) })
	}

	y, deltaS := mat.NewDense(n, n, slices.Concat(a...)), mat.NewDense(n, n, nil)
	var r, x mat.Dense
	for range mostIterations {
		r.Sub(y, deltaS)
		x.CloneFrom(semidefinite(&r))
		deltaS.Sub(&x, &r)
		y.Copy(&x)
		gap := 0.0
		for i := range n {
			gap = max(gap, math.Abs(x.At(i, i)-1))
			y.Set(i, i, 1)
		}
		if gap < tolerance || (n > quick && stopped() != nil) {
			break
		}
	}

	// Scaled to a unit diagonal, X stays semidefinite however far the iteration has come.
	return fill(n, func(i, j int) float64 { return max(-1, min(x.At(i, j)/math.Sqrt(x.At(i, i)*x.At(j, j)), 1)) })
}

// semidefinite returns R with its negative eigenvalues set to 0.
func semidefinite(r *mat.Dense) mat.Matrix {
	n, _ := r.Dims()
	root, _ := spectralRoot(mat.NewSymDense(n, slices.Clone(r.RawMatrix().Data)))
	var x mat.SymDense
	x.SymOuterK(1, root)
	return &x
}

// fill returns the symmetric matrix with a unit diagonal and some entries under that.
func fill(n int, entry func(i, j int) float64) [][]float64 {
	rows := make([][]float64, n)
	for i := range rows {
		rows[i] = make([]float64, n)
		rows[i][i] = 1
		for j := range i {
			rows[i][j] = entry(i, j)
			rows[j][i] = rows[i][j]
		}
	}
	return rows
}
