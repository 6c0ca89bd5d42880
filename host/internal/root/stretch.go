package root

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// stretch is what five estimates around a point show. Its line is the tangent at the root of their parabola of least squares.
type stretch struct {
	line
	inner line // the chord of the two beside the middle
	fits  bool // the parabola holds within the noise, and has its root among them
}

const (
	// reach is how many times the rough tolerance the function should change to each side. Over far less it could not
	// show a misfit.
	reach, leastReach = 20, 12

	mostMisfit = 6 // a χ² that two degrees of freedom pass once in twenty times
)

// stretchAround returns that of a line's point.
func (s search) stretchAround(l line) (stretch, error) {
	width := reach * s.rough / math.Abs(l.slope)
	points, err := s.pointsAround(l.point, width)
	if err != nil {
		return stretch{}, err
	}
	first, last := points[0], points[len(points)-1]
	result := stretch{inner: chord(points[1], points[3])}
	p, isFitted := fitParabola(points, l.x, width)
	if !isFitted {
		return result, nil
	}

	// The errors are taken to be as large as the tolerance, and larger where the points stray by more.
	misfit := p.squares / (s.rough * s.rough)
	noise := s.rough * math.Sqrt(max(misfit/2, 1))
	u := p.root(s.Target)
	_, valueError := p.combine(1, u, u*u)
	rise, riseError := p.combine(0, 1, 2*u)

	// A function that bends has a cubic term too, which the points may not show. That of an exponential puts the slope off by
	// 0.6 times the square of the bend.
	bend := p.coefficients.AtVec(2) / rise
	slopeError := math.Hypot(noise*riseError/rise, 0.6*bend*bend)
	result.line = line{point{l.x + u*width, Estimate{s.Target, noise * valueError}}, rise / width, slopeError}

	isTelling := math.Abs(last.Value-first.Value) >= 2*leastReach*s.rough
	holdsRoot := first.x <= result.x && result.x <= last.x
	result.fits = isTelling && misfit <= mostMisfit && slopeError < mostSlopeError && holdsRoot
	return result, nil
}

// pointsAround returns five that are evenly spaced, as far to each side of one as a width and the function's range allow.
func (s search) pointsAround(centre point, width float64) (_ []point, err error) {
	points := []point{centre, centre, centre, centre, centre}
	for side, x := range []float64{centre.x - width, centre.x + width} {
		if points[4*side], err = s.toward(centre.x, x, s.rough); err != nil {
			return nil, err
		}
	}
	for i := 1; i < 4 && err == nil; i++ {
		if x := points[0].x + (points[4].x-points[0].x)*float64(i)/4; math.Abs(x-centre.x) > 1e-9*width {
			points[i], err = s.at(x, s.rough)
		}
	}
	return points, err
}

// parabola is a + b·u + c·u², where u is the distance from a centre in units of some width.
type parabola struct {
	coefficients mat.VecDense
	covariance   mat.Dense // of those, for estimates that each have a variance of 1
	squares      float64   // of the residuals
}

func fitParabola(points []point, centre, width float64) (p parabola, isFitted bool) {
	design, values := mat.NewDense(len(points), 3, nil), mat.NewVecDense(len(points), nil)
	for i, at := range points {
		u := (at.x - centre) / width
		design.SetRow(i, []float64{1, u, u * u})
		values.SetVec(i, at.Value)
	}
	var products mat.Dense
	products.Mul(design.T(), design)
	if p.covariance.Inverse(&products) != nil || p.coefficients.SolveVec(design, values) != nil {
		return p, false
	}
	var residuals mat.VecDense
	residuals.MulVec(design, &p.coefficients)
	residuals.SubVec(&residuals, values)
	p.squares = mat.Dot(&residuals, &residuals)
	return p, true
}

// combine returns a weighted sum of the coefficients, with its standard error.
func (p *parabola) combine(weights ...float64) (sum, stdError float64) {
	w := mat.NewVecDense(3, weights)
	return mat.Dot(w, &p.coefficients), math.Sqrt(mat.Inner(w, &p.covariance, w))
}

// root returns the u nearer the centre at which it has some value, or NaN if there is none.
func (p *parabola) root(value float64) float64 {
	a, b, c := p.coefficients.AtVec(0)-value, p.coefficients.AtVec(1), p.coefficients.AtVec(2)
	return -2 * a / (b + math.Copysign(math.Sqrt(b*b-4*a*c), b))
}
