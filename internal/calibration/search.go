package calibration

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"gpumlmc/internal/fourier"
)

// problem is the least squares of one asset. A point x has a coordinate for each unknown.
type problem struct {
	surface
	parameters
	unknowns []unknown
	scales   []float64 // of the errors, so that their squares add up to a weighted mean
}

func newProblem(s surface, ps parameters) problem {
	p := problem{surface: s, parameters: ps, unknowns: ps.unknowns()}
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

// errors returns the model's volatilities less the market's, scaled.
func (p problem) errors(price func(fourier.Model) []float64, values []float64) []float64 {
	r := price(p.with(values).model())
	for i, q := range p.quotes {
		r[i] = (r[i] - q.Market) * p.scales[i]
	}
	return r
}

// jacobian returns the derivatives of some errors by forward differences, given their values r at x.
func jacobian(errors func(x []float64) []float64, x, r []float64) *mat.Dense {
	const step = 1e-6
	J := mat.NewDense(len(r), len(x), nil)
	for j := range x {
		moved := slices.Clone(x)
		moved[j] += step
		column := errors(moved)
		floats.Sub(column, r)
		floats.Scale(1/step, column)
		J.SetCol(j, column)
	}
	return J
}

// point is a place that the search has reached, with its mean squared error.
type point struct {
	x       []float64
	squares float64
}

// exact is the mean squared error at which a fit has nothing left to gain.
const exact = 1e-18

// descend runs Newton's method on the Hessian of Gauss and Newton, until the error falls by less than some share.
// The damping is in proportion to the gradient, which bounds each step (Fan and Yuan, 2005).
func (p problem) descend(ctx context.Context, start []float64, iterations int, share float64) point {
	price := p.pricer()
	errorsAt := func(x []float64) []float64 { return p.errors(price, p.valuesAt(x)) }

	var at, r []float64 // the last point that was priced, and its errors
	var J *mat.Dense
	var gradient mat.VecDense
	visit := func(x []float64) {
		if !slices.Equal(x, at) {
			at, r, J = slices.Clone(x), errorsAt(x), nil
		}
	}
	differentiate := func(x []float64) {
		if visit(x); J == nil {
			J = jacobian(errorsAt, x, r)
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

// meanSquare is that of some scaled errors. A NaN counts as the worst.
func meanSquare(r []float64) float64 {
	if squares := floats.Dot(r, r); !math.IsNaN(squares) {
		return squares
	}
	return math.MaxFloat64
}

// starts returns some points that are spread over the usual values, the best first.
func (p problem) starts(count int) []point {
	level := slices.Repeat([]float64{1}, len(p.parameters))
	level[v0] = p.varianceAtTheMoney(p.expiries[0])
	level[theta] = p.varianceAtTheMoney(p.expiries[len(p.expiries)-1])

	// They are a Latin hypercube, and a curve starts flat.
	random, price := rand.New(rand.NewPCG(1, 1)), p.pricer()
	var strata [][]int
	for range p.parameters {
		strata = append(strata, random.Perm(count))
	}
	points := make([]point, count)
	for n := range points {
		for _, u := range p.unknowns {
			share := (float64(strata[u.parameter][n]) + 0.5) / float64(count)
			points[n].x = append(points[n].x, u.coordinate(level[u.parameter]*u.between(u.from, u.to, share)))
		}
		points[n].squares = meanSquare(p.errors(price, p.valuesAt(points[n].x)))
	}
	sortByError(points)
	return points
}

func sortByError(points []point) {
	slices.SortStableFunc(points, func(a, b point) int { return cmp.Compare(a.squares, b.squares) })
}

// ownStart returns a point with the values that the job gives, if it gives any.
func (p problem) ownStart(rest point) (start point, given bool) {
	start = point{slices.Clone(rest.x), math.Inf(1)}
	for j, u := range p.unknowns {
		if own := p.parameters[u.parameter]; own.given {
			start.x[j], given = u.coordinate(own.Values[u.piece]), true
		}
	}
	return start, given
}

// thinned returns the problem of a few of the expiries, which is enough to tell good starts from bad ones. A curve
// needs them all.
func (p problem) thinned() problem {
	const kept = 3
	hasCurve := slices.ContainsFunc(p.unknowns, func(u unknown) bool { return u.piece > 0 })
	if len(p.expiries) <= kept || hasCurve {
		return p
	}
	var few surface
	for n := range kept {
		i := n * (len(p.expiries) - 1) / (kept - 1)
		few.expiries, few.strikes = append(few.expiries, p.expiries[i]), append(few.strikes, p.strikes[i])
		for _, q := range p.quotes {
			if q.Maturity == p.expiries[i].Maturity {
				few.quotes = append(few.quotes, q)
			}
		}
	}
	if few.weighted() < 2*len(p.unknowns) {
		return p
	}
	return newProblem(few, p.parameters)
}

// round takes the best few points some way further.
type round struct {
	points, iterations int
	share              float64
}

// solve returns the value of each unknown. Jumps bring many local minima, and Heston's model alone has few.
func (p problem) solve(ctx context.Context) []float64 {
	tried, rounds := 16, []round{{3, 5, 1e-2}, {2, 2, 1e-2}, {1, 300, 1e-7}}
	if slices.ContainsFunc(p.unknowns, func(u unknown) bool { return u.parameter >= intensity }) {
		tried, rounds = 64, []round{{12, 8, 1e-2}, {4, 25, 1e-3}, {2, 300, 1e-7}}
	}
	stage := p.thinned()
	points := stage.starts(tried)
	if own, given := p.ownStart(points[0]); given {
		points = slices.Insert(points, 0, own)
		rounds[0].points++
	}

	for _, r := range rounds {
		points = points[:r.points]
		var group errgroup.Group
		group.SetLimit(runtime.GOMAXPROCS(0))
		for n := range points {
			group.Go(func() error {
				points[n] = stage.descend(ctx, points[n].x, r.iterations, r.share)
				return nil
			})
		}
		_ = group.Wait() // none fails
		sortByError(points)
		stage = p
	}
	return p.valuesAt(points[0].x)
}
