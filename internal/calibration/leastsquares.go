package calibration

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"gpumlmc/internal/fourier"
)

// problem is the least squares of one asset. A point x has a coordinate for each unknown.
type problem struct {
	smiles
	parameters
	unknowns []unknown
	scales   []float64 // of the residuals, so that their squares add up to a weighted mean
}

func newProblem(s smiles, ps parameters) problem {
	p := problem{smiles: s, parameters: ps, unknowns: ps.unknowns()}
	total := 0.0
	for _, q := range s.quotes {
		total += q.Weight
	}
	for _, q := range s.quotes {
		p.scales = append(p.scales, math.Sqrt(q.Weight/total))
	}
	return p
}

func (p problem) valuesAt(x []float64) []float64 {
	values := make([]float64, len(x))
	for j, u := range p.unknowns {
		values[j] = u.value(x[j])
	}
	return values
}

// residuals returns the model's volatilities less the market's, scaled.
func (p problem) residuals(price func(fourier.Model) []float64, values []float64) []float64 {
	r := price(p.with(values).model())
	for i, q := range p.quotes {
		r[i] = (r[i] - q.Market) * p.scales[i]
	}
	return r
}

// jacobian returns the derivatives of some residuals by forward differences, given their values r at x.
func jacobian(residuals func(x []float64) []float64, x, r []float64) *mat.Dense {
	J := mat.NewDense(len(r), len(x), nil)
	into := func(y, x []float64) { copy(y, residuals(x)) }
	fd.Jacobian(J, into, x, &fd.JacobianSettings{OriginValue: r, Step: 1e-6})
	return J
}

// point is a place that the search has reached, with its mean squared error.
type point struct {
	x       []float64
	squares float64
}

// exact is the mean squared error at which a fit has nothing left to gain.
const exact = 1e-18

// descend runs Newton's method on the Gauss-Newton Hessian JᵀJ, until the error falls by less than some share.
// The damping is in proportion to the gradient, which bounds each step (Fan and Yuan, 2005).
func (p problem) descend(ctx context.Context, start []float64, iterations int, share float64) point {
	price := p.pricer(ctx)
	residualsAt := func(x []float64) []float64 { return p.residuals(price, p.valuesAt(x)) }

	var at, r []float64 // the last point that was priced, and its residuals
	var J *mat.Dense
	var gradient mat.VecDense
	visit := func(x []float64) {
		if !slices.Equal(x, at) {
			at, r, J = slices.Clone(x), residualsAt(x), nil
		}
	}
	differentiate := func(x []float64) {
		visit(x)
		if J == nil {
			J = jacobian(residualsAt, x, r)
			gradient.MulVec(J.T(), mat.NewVecDense(len(r), r))
		}
	}

	best := point{start, math.Inf(1)}
	_, _ = optimize.Minimize(optimize.Problem{ // whose failures only say that it can get no further
		Func: func(x []float64) float64 {
			visit(x)
			squares := meanSquare(r)
			if squares < best.squares {
				best = point{at, squares}
			}
			return squares / 2
		},
		Grad: func(g, x []float64) {
			differentiate(x)
			copy(g, gradient.RawVector().Data)
		},
		Hess: func(H *mat.SymDense, x []float64) {
			differentiate(x)
			H.SymOuterK(1, J.T())
			for j := range x {
				H.SetSym(j, j, H.At(j, j)+damping*gradient.Norm(2))
			}
		},
		Status: func() (optimize.Status, error) {
			if best.squares < exact {
				return optimize.FunctionThreshold, nil
			}
			return optimize.NotTerminated, ctx.Err()
		},
	}, start, &optimize.Settings{
		MajorIterations: iterations, FuncEvaluations: 5 * iterations, GradientThreshold: 1e-300,
		Converger: &optimize.FunctionConverge{Relative: share, Iterations: 1},
	}, &optimize.Newton{Linesearcher: &optimize.Backtracking{}, GradStopThreshold: 1e-300})
	return best
}

// damping keeps a step under 1/damping, on the scale of the keys.
const damping = 0.5

// meanSquare is that of some residuals. A NaN counts as the worst.
func meanSquare(r []float64) float64 {
	if squares := floats.Dot(r, r); !math.IsNaN(squares) {
		return squares
	}
	return math.MaxFloat64
}
