package reference

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"
)

// reach is the number of standard deviations beyond which a normal law is taken to have no mass.
const reach = 8

// legendre is the Gauss-Legendre rule of twelve points on [0, 1].
var legendre = func() (rule struct{ nodes, weights [12]float64 }) {
	quad.Legendre{}.FixedLocations(rule.nodes[:], rule.weights[:], 0, 1)
	return rule
}()

// panel applies that rule to one interval.
func panel(f func(float64) float64, from, to float64) (sum float64) {
	for i, node := range legendre.nodes {
		sum += legendre.weights[i] * f(from+node*(to-from))
	}
	return sum * (to - from)
}

// Integral integrates f from the first of some rising points to the last, to about nine digits. It finds kinks by
// itself. A jump or a narrow peak must be at one of the points.
func Integral(f func(float64) float64, points ...float64) (sum float64) {
	const panels = 8 // between two points, before any is halved
	type piece struct{ from, to, estimate float64 }
	var pieces []piece
	size := 0.0
	for i := 1; i < len(points); i++ {
		width := (points[i] - points[i-1]) / panels
		for k := 0.0; k < panels && width > 0; k++ {
			from := points[i-1] + k*width
			estimate := panel(f, from, from+width)
			pieces = append(pieces, piece{from, from + width, estimate})
			size += math.Abs(estimate)
		}
	}

	var refine func(p piece, halvings int) float64
	refine = func(p piece, halvings int) float64 {
		middle := (p.from + p.to) / 2
		left := piece{p.from, middle, panel(f, p.from, middle)}
		right := piece{middle, p.to, panel(f, middle, p.to)}
		if halvings > 0 && math.Abs(left.estimate+right.estimate-p.estimate) > 1e-10*size {
			return refine(left, halvings-1) + refine(right, halvings-1)
		}
		return left.estimate + right.estimate
	}
	for _, p := range pieces {
		sum += refine(p, 12)
	}
	return sum
}

// Root returns the point at which a rising function passes zero, or else the end that comes nearest.
func Root(f func(float64) float64, low, high float64) float64 {
	for range 40 {
		if middle := (low + high) / 2; f(middle) < 0 {
			low = middle
		} else {
			high = middle
		}
	}
	return (low + high) / 2
}
