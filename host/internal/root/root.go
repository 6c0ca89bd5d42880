// Package root finds where a function has some value, from estimates of it that each have an error.
//
// Rough estimates find the place and the slope there. One fine estimate and a step of Newton's method then give the root,
// whose error is that of the estimate over the slope, with what the slope's own error adds to the step.
package root

import (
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
}

const (
	roughness = 4  // of the estimates that search, over the tolerance. Each then costs a 16th of the fine one
	mostSteps = 16 // of any one stage
)

type point struct {
	x float64
	Estimate
}

// line is the function near a point. Doubt is the relative error of its slope.
type line struct {
	point
	slope, doubt float64
}

// root returns the x at which the line has some value.
func (l line) root(target float64) Estimate {
	step := (target - l.Value) / l.slope
	return Estimate{l.x + step, math.Hypot(l.RMSE/l.slope, l.doubt*step) / (1 - l.doubt)}
}

// search is a Problem with the tolerance of its rough estimates.
type search struct {
	Problem
	rough float64
}

// Find returns the root. With an error it returns the best so far, which is NaN if there is none.
func (p Problem) Find() (Estimate, error) {
	s := search{p, roughness * p.Eps}
	l, err := s.nearRoot()
	if err != nil {
		return Estimate{math.NaN(), math.NaN()}, err
	}

	allowed := p.Eps / math.Abs(l.slope)
	if p.EpsOfRoot > 0 {
		allowed = p.EpsOfRoot
	}
	for range mostSteps {
		const share = 0.9 // of the error, which leaves the rest to the step
		eps := min(share*allowed*math.Abs(l.slope)*(1-l.doubt), p.Eps)
		fine, err := s.toward(l.x, l.root(p.Target).Value, eps)
		if err != nil {
			return l.root(p.Target), err
		}
		l.point = fine
		if l.root(p.Target).RMSE <= allowed {
			return l.root(p.Target), nil
		}
	}
	return l.root(p.Target), ErrNoRoot
}

// nearRoot returns the line there. Where the function bends too much for the rough estimates, it tries again with finer ones.
func (s search) nearRoot() (line, error) {
	l, err := s.firstLine()
	for err == nil {
		if l, err = s.approach(l); err != nil {
			break
		}
		local, errLocal := s.localLine(l)
		switch {
		case errLocal != nil || local.isClear():
			return local, errLocal
		case s.rough < s.Eps:
			return l, ErrFlat
		}
		if local.doubt < 1 {
			l.slope = local.slope
		}
		s.rough /= 2
		l.point, err = s.at(l.x, s.rough)
	}
	return l, err
}

func (s search) at(x, eps float64) (point, error) {
	e, err := s.F(x, eps)
	return point{x, e}, err
}

// toward estimates the function at some x, or as near to that on the way from another as it has a value.
func (s search) toward(from, x, eps float64) (point, error) {
	for range mostSteps {
		if p, err := s.at(x, eps); !errors.Is(err, ErrOutside) {
			return p, err
		}
		x = (from + x) / 2
	}
	return point{}, ErrNoRoot
}

// chord returns the line through two points, about the second.
func chord(a, b point) line {
	rise := b.Value - a.Value
	return line{b, rise / (b.x - a.x), math.Hypot(a.RMSE, b.RMSE) / math.Abs(rise)}
}

// isClear reports whether a line's slope stands well out of the noise.
func (l line) isClear() bool { return l.doubt < 0.25 }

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

// localLine measures the slope by a central difference, at the width that leaves the least doubt. That is wide for a
// straight line.
func (s search) localLine(l line) (line, error) {
	const widths = 4   // to try at the most
	const quiet = 0.07 // a share of noise that is not worth another width
	best, width := line{doubt: math.Inf(1)}, 16*s.rough/math.Abs(l.slope)
	for range widths {
		across, bend, err := s.central(l.point, width)
		if err != nil {
			return l, err
		}
		noise := across.doubt
		if doubt := math.Hypot(noise, bend); doubt < best.doubt {
			best = line{l.point, across.slope, doubt}
		}
		switch {
		case noise > 0.25 || (noise > quiet && noise > 4*bend):
			width *= 3
		case bend > 2*noise:
			width /= 2
		default:
			return best, nil
		}
	}
	return best, nil
}

// central returns the chord across a point, and the share by which a bend may put its slope off that at the root. If the slopes
// on the two sides are off by some share, the chord's is off by about twice its square, and the slope changes by twice that
// share over each width.
func (s search) central(p point, width float64) (_ line, bend float64, _ error) {
	var ends [2]point
	for i, x := range []float64{p.x - width, p.x + width} {
		end, err := s.toward(p.x, x, s.rough)
		if errors.Is(err, ErrNoRoot) { // since the point is on the edge of its range
			end = p
		} else if err != nil {
			return line{}, 0, err
		}
		ends[i] = end
	}
	across := chord(ends[0], ends[1])
	if ends[0] == p || ends[1] == p {
		return across, 0, nil
	}
	share := (chord(p, ends[1]).slope - chord(ends[0], p).slope) / (2 * across.slope)
	ofNoise := 3 * across.doubt * across.doubt // the mean square of that share on a straight line
	share = math.Sqrt(max(share*share-ofNoise, 0))
	toRoot := math.Abs((s.Target - p.Value) / across.slope)
	return across, 2 * share * (share + toRoot/width), nil
}
