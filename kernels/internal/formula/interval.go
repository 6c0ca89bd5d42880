package formula

import "math"

// Interval holds every value that something can take. Its ends may be infinite.
type Interval struct{ Low, High float64 }

// Everything is the interval of what nothing is known about.
func Everything() Interval { return Interval{math.Inf(-1), math.Inf(1)} }

// Point is the interval of one number.
func Point(x float64) Interval { return hull(x) }

// The intervals of a condition.
var never, always, perhaps = Point(0), Point(1), Interval{0, 1}

func hull(values ...float64) Interval {
	i := Interval{values[0], values[0]}
	for _, x := range values {
		i = Interval{min(i.Low, x), max(i.High, x)}
	}
	if math.IsNaN(i.Low) {
		return Everything()
	}
	return i
}

// IsPoint reports whether the interval holds just one number.
func (x Interval) IsPoint() bool { return x.Low == x.High }

func (x Interval) width() float64            { return x.High - x.Low }
func (x Interval) middle() float64           { return (x.Low + x.High) / 2 }
func (x Interval) union(y Interval) Interval { return hull(x.Low, x.High, y.Low, y.High) }
func (x Interval) plus(y Interval) Interval  { return hull(x.Low+y.Low, x.High+y.High) }
func (x Interval) minus(y Interval) Interval { return hull(x.Low-y.High, x.High-y.Low) }
func (x Interval) abs() Interval             { return Interval{max(x.Low, -x.High, 0), max(-x.Low, x.High)} }
func (x Interval) notNegative() Interval     { return Interval{max(x.Low, 0), max(x.High, 0)} }

// through is for a function that is monotone.
func (x Interval) through(f func(float64) float64) Interval { return hull(f(x.Low), f(x.High)) }

func (x Interval) times(y Interval) Interval {
	product := func(a, b float64) float64 {
		if a == 0 || b == 0 {
			return 0
		}
		return a * b
	}
	return hull(product(x.Low, y.Low), product(x.Low, y.High), product(x.High, y.Low), product(x.High, y.High))
}

func (x Interval) over(y Interval) Interval {
	if y.Low < 0 && y.High >= 0 {
		return Everything()
	}
	return x.times(hull(1/(y.Low+0), 1/y.High))
}

func (x Interval) power(y Interval) Interval {
	even := y.IsPoint() && math.Mod(y.Low, 2) == 0
	odd := y.IsPoint() && math.Mod(y.Low, 2) == 1
	if even {
		x = x.abs()
	}
	if x.Low < 0 && !odd {
		return Everything()
	}
	return hull(math.Pow(x.Low, y.Low), math.Pow(x.Low, y.High), math.Pow(x.High, y.Low), math.Pow(x.High, y.High))
}

// wave is for a sine or a cosine, which has a crest at the given place.
func (x Interval) wave(f func(float64) float64, crest float64) Interval {
	if !(x.width() < 2*math.Pi) {
		return Interval{-1, 1}
	}
	passes := func(place float64) bool { return place+2*math.Pi*math.Ceil((x.Low-place)/(2*math.Pi)) <= x.High }
	y := x.through(f)
	if passes(crest) {
		y.High = 1
	}
	if passes(crest + math.Pi) {
		y.Low = -1
	}
	return y
}

// truth returns that of a number as a condition.
func (x Interval) truth() Interval {
	switch {
	case x == never:
		return never
	case x.Low > 0 || x.High < 0:
		return always
	}
	return perhaps
}

// compared returns the values that a comparison takes where its left side exceeds its right by x.
func (x Interval) compared(c outcomes) Interval {
	var values []float64
	if x.Low < 0 {
		values = append(values, c.less)
	}
	if x.Low <= 0 && x.High >= 0 {
		values = append(values, c.equal)
	}
	if x.High > 0 {
		values = append(values, c.greater)
	}
	return hull(values...)
}
