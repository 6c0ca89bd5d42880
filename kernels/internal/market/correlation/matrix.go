package correlation

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"gpumlmc/internal/job"
	"gpumlmc/internal/program"
)

// Matrix is a correlation matrix C.
type Matrix interface {
	// Trace starts a program, and returns a Mixer for C.
	Trace(b *builder) Mixer

	// Principal is Trace by principal components, the largest first.
	Principal(b *builder) Mixer

	// Explained returns the variance that each of Principal's numbers explains, in all the assets together.
	Explained() []float64

	// Areas is Trace for the matrix with 1 on its diagonal and ρᵢ·ρⱼ·Cᵢⱼ² off it. That is the
	// correlation of the integrals ∫B dW of Heston assets, where ρᵢ is that of Bᵢ with Wᵢ. As a
	// Schur product with its diagonal raised, it is positive semidefinite.
	Areas(b *builder, rho []float64) Mixer

	// Over returns the correlation of some of the assets.
	Over(assets []int) Matrix

	// Entries returns a function that gives Cᵢⱼ.
	Entries() func(i, j int) float64

	// Variance returns xᵀCx.
	Variance(x []float64) float64

	// Form starts a program, and is Variance for traced numbers.
	Form(b *builder) QuadraticForm

	// Inverse is Form for C⁻¹. It is nil if C is singular.
	Inverse() func(b *builder) QuadraticForm
}

// Mixer reads one independent normal number for each asset from z, and returns an array that
// starts with the correlated ones.
type Mixer func(z func(i index) num) program.Array

// QuadraticForm returns xᵀAx for some matrix A.
type QuadraticForm func(x func(i index) num) num

// singular is the eigenvalue under which a matrix is not inverted.
const singular = 1e-4

// Read reads the key correlation of a model of n assets, which may have names.
func Read(keys job.Section, n int, names []string) Matrix {
	if n == 1 && !keys.Has("correlation") {
		return Equal{N: 1}
	}
	rows := ReadRows(keys, n, names)
	if rows == nil || n == 1 {
		return Equal{N: n}
	}
	if rho, same := common(rows); same {
		checkEigenvalue(keys, lowestEigenvalue(rows))
		return Equal{n, rho}
	}
	return &general{triangular: triangular{Root(keys, rows)}}
}

// ReadRows is Read for the matrix itself. It is nil after a fault.
func ReadRows(keys job.Section, n int, names []string) [][]float64 {
	repair := keys.Has("repair_correlation") && keys.Bool("repair_correlation")
	return keys.Correlation("correlation", job.Assets{
		N: n, Names: names, MendKey: repair, Singular: isSingular,
		Mend: func(rows [][]float64, stopped func() error) ([][]float64, string) { return mend(rows, repair, stopped) },
	})
}

// Root returns a lower triangular L with L·Lᵀ = C, for the rows of the key correlation.
func Root(keys job.Section, rows [][]float64) mat.Matrix {
	t, least := factorise(mat.NewSymDense(len(rows), slices.Concat(rows...)))
	checkEigenvalue(keys, least)
	return t.lower
}

func checkEigenvalue(keys job.Section, least float64) {
	if !(least >= leastEigenvalue) {
		keys.Fault("correlation", "has the negative eigenvalue %.3g, so nothing can be correlated like this; "+
			"move the entries toward 0, or set model.repair_correlation: true to take the nearest matrix that can be", least)
	}
}

// isSingular allows for the tolerance to which a matrix is mended.
func isSingular(rows [][]float64) bool {
	var cholesky mat.Cholesky
	return !cholesky.Factorize(mat.NewSymDense(len(rows), slices.Concat(rows...))) || cholesky.Cond() > 1e7
}
