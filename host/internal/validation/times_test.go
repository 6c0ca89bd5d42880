//go:build validate

package validation

import (
	"fmt"
	"math"
	"slices"

	"gpumlmc/internal/reference"
)

// window is a span of time, and a condition on t that holds within it.
type window struct {
	from, to  float64
	condition string
}

// window returns one that opens after today and lasts from a day to most of the life, written in one of many ways.
func (d draw) window(maturity float64) window {
	days := math.Floor(365 * maturity)
	length := math.Floor(d.spread(1, days-2))
	first := 1 + math.Floor(d.Float64()*(days-length-1))
	last := first + length
	from, to := first/365, last/365
	if d.chance(0.3) { // the end of the life
		from = (days - length) / 365
		return window{from, maturity, oneOf(d,
			fmt.Sprintf("t >= %v", from),
			fmt.Sprintf("365*t > %v", days-length),
			fmt.Sprintf("%v - t <= %v", maturity, maturity-from),
		)}
	}
	return window{from, to, oneOf(d,
		fmt.Sprintf("t >= %v and t <= %v", from, to),
		fmt.Sprintf("365*t > %v and 365*t < %v", first, last),
		fmt.Sprintf("t >= %v and t - %v <= %v", from, from, length/365),
		fmt.Sprintf("abs(t - %v) < %v", (first+last)/730, length/730),
		fmt.Sprintf("not (t < %v or t > %v)", from, to),
	)}
}

// shape is a function of time from 0 to 1, both as a formula and in Go.
type shape struct {
	kind, formula string
	at            func(t float64) float64
	marks         []float64 // the times of its jumps and peaks
}

// shape returns a window, a spike or seasons.
func (d draw) shape(maturity float64) shape {
	switch d.IntN(3) {
	case 0:
		w := d.window(maturity)
		return shape{"window", "(" + w.condition + ")", func(t float64) float64 {
			if w.from < t && t < w.to {
				return 1
			}
			return 0
		}, []float64{w.from, w.to}}
	case 1:
		peak, width := round(maturity*d.between(0.1, 0.9)), round(maturity*d.spread(0.003, 0.1))
		return shape{"spike", fmt.Sprintf("exp(-((t - %v)/%v)^2)", peak, width), func(t float64) float64 {
			return math.Exp(-math.Pow((t-peak)/width, 2))
		}, []float64{peak}}
	default:
		perYear := oneOf(d, 1., 2, 4, 12)
		return shape{"season", fmt.Sprintf("sin(%v*pi*t)^2", perYear), func(t float64) float64 {
			return math.Pow(math.Sin(perYear*math.Pi*t), 2)
		}, nil}
	}
}

// integral returns that of (base + height × the shape)^power from today to a maturity.
func (s shape) integral(base, height, power, maturity float64) float64 {
	f := func(t float64) float64 { return math.Pow(base+height*s.at(t), power) }
	return reference.Integral(f, slices.Concat([]float64{0}, s.marks, []float64{maturity})...)
}

// scaled returns the formula of base + height × the shape.
func (s shape) scaled(base, height float64) string {
	return fmt.Sprintf("(%v + %v*%s)", base, height, s.formula)
}
