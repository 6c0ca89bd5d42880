// Package root finds where a function has some value, from estimates of it that each have an error.
//
// Rough estimates find the place, and show that the function is a parabola there over many times their error. Where it is not,
// finer ones try again on a shorter stretch. One estimate to the tolerance and a step of Newton's method then give the root,
// whose error is that of the estimate over the slope, with what the slope's own error adds. A function that is known to be
// straight needs only its slope.
package root

import (
	"cmp"
	"errors"
	"math"
)

// Estimate is a value with its root-mean-square error.
type Estimate struct{ Value, RMSE float64 }

// Function estimates itself at x, to a tolerance. It returns ErrOutside where it has no value.
type Function func(x, eps float64) (Estimate, error)

// The errors of a search that are not the function's own.
var (
	ErrOutside = errors.New("the value is out of its range")
	ErrFlat    = errors.New("the price hardly depends on it")
	ErrNoRoot  = errors.New("no value was found that gives that price")
)

// Problem is to find the x at which F is the Target.
type Problem struct {
	F             Function
	Target, Start float64

	// Eps is the tolerance of F, and EpsOfRoot that of x, or 0.
	Eps, EpsOfRoot float64

	// Straight says that F is known to be a straight line.
	Straight bool
}

const (
	// The first estimates have this times the tolerance, and so each cost a 16th of the last one. None is finer than finest.
	roughest, finest = 4, 1. / 32

	// A slope with a larger relative error is taken for noise.
	mostSlopeError = 0.25

	mostSteps = 24 // of any one stage
)

type point struct {
	x float64
	Estimate
}

// line is the function near a point. The error of its slope is relative.
type line struct {
	point
	slope, slopeError float64
}

// root returns the x at which the line has some value.
func (l line) root(target float64) Estimate {
	step := (target - l.Value) / l.slope
	return Estimate{l.x + step, math.Hypot(l.RMSE/l.slope, l.slopeError*step) / (1 - l.slopeError)}
}

// search is a Problem with the tolerance of its rough estimates.
type search struct {
	Problem
	rough float64
}

// Find returns the root. With an error it returns the best so far, which is NaN if there is none.
func (p Problem) Find() (Estimate, error) {
	l, err := search{p, roughest * p.Eps}.nearRoot()
	if err != nil {
		return Estimate{math.NaN(), math.NaN()}, err
	}
	allowed := p.Eps / math.Abs(l.slope)
	if p.EpsOfRoot > 0 {
		allowed = p.EpsOfRoot
	}

	if root := l.root(p.Target); root.RMSE <= allowed {
		_, err := p.at(root.Value, p.Eps) // so that the last estimate is always one at the root
		return root, err
	}

	// The estimate takes most of the error, and leaves enough for a step of three times the rough root's error.
	ofStep := 3 * l.slopeError * l.root(p.Target).RMSE / allowed
	share := math.Sqrt(1 - min(ofStep*ofStep, 0.2))
	eps := min(share*allowed*math.Abs(l.slope)*(1-l.slopeError), p.Eps)
	for range mostSteps {
		fine, err := p.toward(l.x, l.root(p.Target).Value, eps)
		if err != nil {
			return l.root(p.Target), err
		}
		isStuck := fine.x == l.x && l.RMSE <= eps // on the edge of the range
		l.point = fine
		if l.root(p.Target).RMSE <= allowed {
			return l.root(p.Target), nil
		}
		if isStuck {
			break
		}
	}
	return l.root(p.Target), ErrNoRoot
}

func (p Problem) at(x, eps float64) (point, error) {
	e, err := p.F(x, eps)
	return point{x, e}, err
}

// toward estimates the function at some x, or as near to that on the way from another as it has a value.
func (p Problem) toward(from, x, eps float64) (point, error) {
	for range mostSteps {
		if found, err := p.at(x, eps); !errors.Is(err, ErrOutside) {
			return found, err
		}
		x = (from + x) / 2
	}
	return p.at(from, eps)
}

// nearRoot returns the tangent at the root, from rough estimates. It makes them finer while the function seems flat, or
// is no parabola around the root.
func (s search) nearRoot() (line, error) {
	l, err := s.firstLine()
	for errors.Is(err, ErrFlat) && s.rough > s.Eps/4 {
		s.rough /= 4
		l, err = s.firstLine()
	}
	if err == nil && s.Straight {
		return s.lengthened(l)
	}
	for err == nil && s.rough >= finest*s.Eps {
		var around stretch
		if l, err = s.approach(l); err == nil {
			around, err = s.stretchAround(l)
		}
		if err != nil || around.fits {
			return around.line, err
		}
		if around.inner.isClear() {
			l.slope = around.inner.slope
		} else { // which keeps the next stretch as long as this one
			l.slope /= 2
		}
		s.rough /= 2
		l.point, err = s.toward(l.x, l.root(s.Target).Value, s.rough)
	}
	return l, cmp.Or(err, ErrNoRoot)
}

// lengthened returns a straight function's line near the root, from a chord so long that its slope is good to 2%.
func (s search) lengthened(l line) (line, error) {
	const rise = 70 // times the rough tolerance
	far, err := s.toward(l.x, l.x+rise*s.rough/math.Abs(l.slope), s.rough)
	if err != nil {
		return l, err
	}
	if long := chord(far, l.point); long.slopeError < l.slopeError {
		l = long
	}
	near, err := s.approach(l)
	l.point = near.point
	return l, err
}

// chord returns the line through two points, about the second.
func chord(a, b point) line {
	rise := b.Value - a.Value
	return line{b, rise / (b.x - a.x), math.Hypot(a.RMSE, b.RMSE) / math.Abs(rise)}
}

// isClear reports whether a line's slope stands well out of the noise.
func (l line) isClear() bool { return l.slopeError < mostSlopeError && l.slope != 0 }

// firstLine goes ever further to either side of the start, until the function has clearly changed.
func (s search) firstLine() (line, error) {
	start, err := s.at(s.Start, s.rough)
	step := math.Abs(s.Start) / 4
	if step == 0 {
		step = 0.01
	}
	for n := 0; n < mostSteps && err == nil; n, step = n+1, -1.5*step {
		var other point
		switch other, err = s.at(s.Start+step, s.rough); {
		case errors.Is(err, ErrOutside):
			err = nil
		case err == nil && chord(other, start).isClear():
			return chord(other, start), nil
		}
	}
	if err == nil {
		err = ErrFlat
	}
	return line{}, err
}

// approach takes secant steps until the target is lost in the noise. It bisects where one would leave a known bracket.
func (s search) approach(l line) (line, error) {
	under, over := math.NaN(), math.NaN() // where the function has been on each side of the target
	for range mostSteps {
		if math.Abs(l.Value-s.Target) <= 3*s.rough {
			return l, nil
		}
		if l.Value < s.Target {
			under = l.x
		} else {
			over = l.x
		}
		x := l.root(s.Target).Value
		if (x-under)*(x-over) >= 0 {
			x = (under + over) / 2
		}
		next, err := s.toward(l.x, x, s.rough)
		if err != nil {
			return l, err
		}
		if secant := chord(l.point, next); secant.isClear() {
			l = secant
		}
		l.point = next
	}
	return l, ErrNoRoot
}
