package matched

import (
	"math"
	"sync"

	lru "github.com/hashicorp/golang-lru/v2"
	"gonum.org/v1/gonum/mat"
)

// shape is all that λ depends on, once the variance is measured in units of L² and time in units of h.
type shape struct {
	noise float64 // ξ²/(ξ² + 2κθ)
	rho   float64
}

func shapeOf(kappa, theta, xi, rho float64) shape {
	// λ has a limit as ξ falls to 0, but its formula divides by ξ.
	const least = 1e-8
	if xi*xi == 0 {
		return shape{least, rho}
	}
	return shape{max(xi*xi/(xi*xi+2*kappa*theta), least), rho}
}

// at returns the step at a point, and the variance that it starts from.
func (s shape) at(y, r float64) (step unitStep, v float64) {
	step = unitStep{kappa: -math.Log1p(-r), kappaTheta: (1 - s.noise) / 2, xi: math.Sqrt(s.noise), rho: s.rho}
	return step, math.Pow(1/y-1, 2)
}

// tangent returns the t of λ = (1 − t²)/(1 + t²) at a point.
func (s shape) tangent(y, r float64) float64 {
	step, v := s.at(y, r)
	lambda := step.lambda(v)
	return math.Sqrt((1 - lambda) / (1 + lambda))
}

// The polynomial is fitted by least squares at yPoints Chebyshev points of y, the last of which is 1,
// and interpolates between the rPoints. Those are the limit of short steps, and κh of about ⅓ and 1.4.
const yPoints = 12

var rPoints = [rDegree + 1]float64{0, 0.3, 0.75}

func yPoint(n int) float64 { return (1 - math.Cos(math.Pi*float64(n+1)/yPoints)) / 2 }

// zeroWeight is how much more an error counts at y = 1. That is v = 0, where a path that breaks
// the Feller condition spends a large share of its steps.
const zeroWeight = 4

// solvers returns the matrices that turn values T, by y and then by r, into the coefficients byY·T·byRᵀ.
var solvers = sync.OnceValues(func() (byY, byR *mat.Dense) {
	weights := mat.NewDiagDense(yPoints, nil)
	powers := mat.NewDense(yPoints, yDegree, nil)
	for n := range yPoints {
		weights.SetDiag(n, 1)
		for j := range yDegree {
			powers.Set(n, j, math.Pow(yPoint(n), float64(j+1)))
		}
	}
	weights.SetDiag(yPoints-1, zeroWeight)
	powers.Mul(weights, mat.DenseCopyOf(powers))

	vandermonde := mat.NewDense(rDegree+1, rDegree+1, nil)
	vandermonde.Apply(func(n, k int, _ float64) float64 { return math.Pow(rPoints[n], float64(k)) }, vandermonde)

	// Both matrices are fixed, and have full rank.
	byY, byR = &mat.Dense{}, &mat.Dense{}
	_ = byY.Solve(powers, weights)
	_ = byR.Inverse(vandermonde)
	return byY, byR
})

// fits finds the polynomials of one function of y and r. It keeps the recent ones, since the same assets come again: in each
// row of a book, and in the model that each Greek reads with one key moved.
type fits struct {
	function func(s shape, y, r float64) float64
	recent   *lru.Cache[shape, polynomial]
}

func newFits(function func(s shape, y, r float64) float64) fits {
	recent, _ := lru.New[shape, polynomial](4096) // which is room for several of the largest baskets
	return fits{function, recent}
}

var tangents = newFits(shape.tangent)

func (f fits) fitted(s shape) polynomial {
	p, known := f.recent.Get(s)
	if !known {
		p = f.fit(s)
		f.recent.Add(s, p)
	}
	return p
}

func (f fits) fit(s shape) (p polynomial) {
	values := mat.NewDense(yPoints, len(rPoints), nil)
	values.Apply(func(n, k int, _ float64) float64 { return f.function(s, yPoint(n), rPoints[k]) }, values)

	byY, byR := solvers()
	var coefficients mat.Dense
	coefficients.Product(byY, values, byR.T())
	for j := range p {
		copy(p[j][:], coefficients.RawRowView(j))
	}
	return p
}
