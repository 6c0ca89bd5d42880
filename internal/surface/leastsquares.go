package surface

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A slice's coefficients c minimise
//
//	Σ (gap/noise)² + Σ (bending·Δ²c)² + Σ (tilting·Δc)² + Σ (anchoring·(c − guess))²
//
// The last three terms decide what the quotes leave open. Bending keeps the leverage smooth, tilting levels its wings, and
// anchoring keeps it above 0 where the quotes ask for less than no variance. They were chosen on smiles of Heston's model, which
// they leave within a hundredth of a volatility point, and on the SPX's.
const bending, tilting, anchoring = 2, 0.3, 0.05

// leastNoise is that of a quote without a spread: a twentieth of a volatility point.
const leastNoise = 5e-4

func (q Quote) noise() float64 { return math.Hypot(q.Spread/4, leastNoise) }

// leastSquares is that problem, with the weights of one iteration.
type leastSquares struct {
	weights []float64 // by quote
	guess   []float64
}

// reweighed returns it with Cauchy's weights, so that a quote which cannot be met does not bend the rest. A miss counts as
// usual up to three times the noise, or twice the median miss while the fit is still far off.
func (s slice) reweighed(gaps, guess []float64) leastSquares {
	misses := make([]float64, len(gaps))
	for i, q := range s.quotes {
		misses[i] = math.Abs(gaps[i]) / q.noise()
	}
	usual := max(3, 2*slices.Sorted(slices.Values(misses))[len(misses)/2])
	l := leastSquares{guess: guess}
	for i, q := range s.quotes {
		l.weights = append(l.weights, 1/(q.noise()*math.Hypot(1, misses[i]/usual)))
	}
	return l
}

// residuals returns the terms whose squares are summed. They are linear in the gaps and the coefficients, given an anchor of 0.
func (l leastSquares) residuals(gaps, c, anchor []float64) []float64 {
	r := floats.MulTo(make([]float64, len(gaps), len(gaps)+3*len(c)), gaps, l.weights)
	for i := range c {
		r = append(r, anchoring*(c[i]-anchor[i]))
		if i > 0 {
			r = append(r, tilting*(c[i]-c[i-1]))
		}
		if i > 1 {
			r = append(r, bending*(c[i]-2*c[i-1]+c[i-2]))
		}
	}
	return r
}

func (l leastSquares) squares(o outcome) float64 {
	r := l.residuals(o.gaps, o.coefficients, l.guess)
	return floats.Dot(r, r)
}

// gaussNewton returns the function that gives the step which best cancels some residuals, given the Jacobian of the gaps.
// Damping shortens it.
func (l leastSquares) gaussNewton(jacobian *mat.Dense, damping float64) func(residuals []float64) []float64 {
	_, n := jacobian.Dims()
	var columns []float64
	for i := range n {
		unit := make([]float64, n)
		unit[i] = 1
		columns = append(columns, l.residuals(mat.Col(nil, i, jacobian), unit, make([]float64, n))...)
	}
	transposed := mat.NewDense(n, len(columns)/n, columns)
	var hessian mat.SymDense
	hessian.SymOuterK(1, transposed)
	for i := range n {
		hessian.SetSym(i, i, hessian.At(i, i)+damping)
	}
	var cholesky mat.Cholesky
	isSound := cholesky.Factorize(&hessian)
	return func(residuals []float64) []float64 {
		gradient, step := mat.NewVecDense(n, nil), mat.NewVecDense(n, nil)
		gradient.MulVec(transposed, mat.NewVecDense(len(residuals), residuals))
		if isSound {
			_ = cholesky.SolveVecTo(step, gradient) // which only warns of a poor condition
		}
		step.ScaleVec(-1, step)
		return step.RawVector().Data
	}
}

// stepped returns some coefficients after a step, which is cut so that none changes the leverage by over a factor of e.
func stepped(coefficients, step []float64) []float64 {
	share := min(1, 1/floats.Norm(step, math.Inf(1)))
	return floats.AddScaledTo(make([]float64, len(step)), coefficients, share, step)
}

// fit goes downhill from a guess by Levenberg and Marquardt's method, until a step gains little against the noise.
func (s slice) fit(guess []float64) outcome {
	const mostSolutions, smallGain = 40, 0.01
	best, damping := s.outcomeOf(guess), 0.0
	J := s.localJacobian(best)
	for range mostSolutions {
		l := s.reweighed(best.gaps, guess)
		step := l.gaussNewton(J, damping)(l.residuals(best.gaps, best.coefficients, guess))
		next := s.outcomeOf(stepped(best.coefficients, step))
		before, after := l.squares(best), l.squares(next)
		if after < before {
			best, damping = next, damping/10
		}
		switch {
		case math.Abs(before-after) < smallGain*(before+1):
			return best
		case after < before:
			J = s.localJacobian(best)
		default:
			damping = max(10*damping, 1)
		}
	}
	return best
}

// guess returns the coefficients of the variance that each strike gains over the slice, which is about right near the money.
func (s slice) guess(a Asset, n int, meanVariance []float64) (coefficients []float64) {
	smile, from := a.Smiles[n], a.start(n)
	total := func(s Smile, strike float64) float64 { return math.Pow(s.volatilityAt(strike), 2) * s.Maturity }
	for i := range s.size() {
		strike := math.Exp(s.knot(i))
		variance := total(smile, strike) / smile.Maturity
		if n > 0 {
			gained := (total(smile, s.forward) - total(a.Smiles[n-1], s.forward)) / (smile.Maturity - from)
			variance *= min(max(gained/math.Pow(a.AtTheMoney(n), 2), 0.25), 4)
		}

		// A local volatility has about twice the skew of the implied one.
		variance *= math.Pow(smile.volatilityAt(strike)/a.AtTheMoney(n), 1.5)

		// Further out the law may have no mass yet, and so no mean of the variance.
		reach := math.Exp(1.5 * s.deviation)
		node, _ := s.grid.prices.around(min(max(strike, s.forward/reach/reach), s.forward*reach), 1)
		coefficients = append(coefficients, math.Log(variance/meanVariance[node])/2)
	}
	return coefficients
}
