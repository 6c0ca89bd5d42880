package matched

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// Given every asset's variance path, a step's log returns are jointly normal. Each of the step's two families of
// drivers, the Brownian one and the areas', has some correlation X. Write z for the normal numbers that it gives the
// variances, and q for the prices' own. With ρ̄ = √(1 − ρ²) and i ≠ j,
//
//	cov(zᵢ, zⱼ) = ρᵢρⱼXᵢⱼ,   cov(qᵢ, zⱼ) = ρ̄ᵢρⱼXᵢⱼ,   cov(qᵢ, qⱼ) = ρ̄ᵢρ̄ⱼXᵢⱼ,   cov(qᵢ, zᵢ) = 0

// Family is one of them, in terms of independent standard normal numbers g. It has z = R·g, and given those q has the
// mean S·g and the covariance L.
type Family struct{ R, S, L *mat.Dense }

// NewFamily returns the one with a correlation X, for assets that have the correlations ρ with their own variances.
func NewFamily(correlation func(i, j int) float64, rho []float64) Family {
	n := len(rho)
	rhoBar := make([]float64, n)
	for i := range n {
		rhoBar[i] = math.Sqrt(1 - rho[i]*rho[i])
	}
	covariance := func(left, right []float64, diagonal float64) *mat.Dense {
		c := mat.NewDense(n, n, nil)
		c.Apply(func(i, j int, _ float64) float64 {
			if i == j {
				return diagonal
			}
			return left[i] * right[j] * correlation(i, j)
		}, c)
		return c
	}
	zz, qz, qq := covariance(rho, rho, 1), covariance(rhoBar, rho, 0), covariance(rhoBar, rhoBar, 1)

	// S·R = cov(q, z), and L = cov(q, q) − S·Sᵀ.
	var S, L mat.Dense
	R, inverse := symmetricRoot(zz)
	S.Mul(qz, inverse)
	L.Mul(&S, S.T())
	L.Sub(qq, &L)
	return Family{R, &S, &L}
}

// symmetricRoot returns that of a covariance matrix, and the root's pseudo-inverse. Unlike other roots, it moves
// continuously with the matrix, so that a bumped job's paths stay close.
func symmetricRoot(c *mat.Dense) (root, inverse *mat.Dense) {
	const singular = 1e-10
	n, _ := c.Dims()
	var eigen mat.EigenSym
	var vectors mat.Dense
	eigen.Factorize(mat.NewSymDense(n, c.RawMatrix().Data), true) // which cannot fail on a matrix that has been checked
	eigen.VectorsTo(&vectors)

	root, inverse = mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
	for k, value := range eigen.Values(nil) {
		if v := vectors.ColView(k); value > singular {
			root.RankOne(root, math.Sqrt(value), v, v)
			inverse.RankOne(inverse, 1/math.Sqrt(value), v, v)
		}
	}
	return root, inverse
}
