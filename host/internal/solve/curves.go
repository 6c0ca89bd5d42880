package solve

import (
	"math"
	"slices"

	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

// smoothed is a curve with the estimates at its knots.
type smoothed struct {
	kernels.Curve
	outputs       []mlmc.Output
	probabilities []float64 // of the quantiles that are read off it
}

func smoothedCurves(p *kernels.Problem, outputs []mlmc.Output) (all []smoothed) {
	for _, c := range p.Curves() {
		all = append(all, smoothed{c, outputs[:2*c.Knots()], nil})
		outputs = outputs[2*c.Knots():]
	}
	all[0].probabilities = p.Quantiles
	return all
}

// change returns the most that doubling the width is seen to move a knot, and the noise in that.
func (s smoothed) change() (size, noise float64) {
	for knot := range s.Knots() {
		o := s.outputs[s.Slot(knot)+1]
		size, noise = max(size, math.Abs(o.Value)-2*o.StdError), max(noise, o.StdError)
	}
	return size, noise
}

// knot adds the smoothing's bias to an estimate. That is a 63rd of the change from doubling
// the width where the density is smooth, and all of it at a jump. Half is taken.
func (s smoothed) knot(i int) mlmc.Output {
	o, change := s.outputs[s.Slot(i)], s.outputs[s.Slot(i)+1]
	o.Bias = math.Hypot(o.Bias, max(math.Abs(change.Value)-change.StdError, change.StdError/3)/2)
	return o
}

// at interpolates through the six nearest knots. The gap to four stands for the error of that.
func (s smoothed) at(x float64) mlmc.Output {
	last := s.Knots() - 1
	position := min(max((x-s.From)/(s.To-s.From), 0), 1) * float64(last)
	through := func(count int) (value float64) {
		first := min(max(int(position)-count/2+1, 0), max(last-count+1, 0))
		for i := first; i < min(first+count, last+1); i++ {
			weight := 1.0
			for j := first; j < min(first+count, last+1); j++ {
				if j != i {
					weight *= (position - float64(j)) / float64(i-j)
				}
			}
			value += weight * s.knot(i).Value
		}
		return value
	}
	below, above := s.knot(int(position+1e-9)), s.knot(int(math.Ceil(position-1e-9)))
	o := mlmc.Output{Value: max(through(6), 0), StdError: max(below.StdError, above.StdError)}
	o.Bias = math.Hypot(max(below.Bias, above.Bias), through(6)-through(min(4, last)))
	o.RMSE = math.Hypot(o.StdError, o.Bias)
	if s.Name == "cdf" {
		o.Value = min(o.Value, 1)
	}
	return o
}

func (s smoothed) points() (outputs []mlmc.Output) {
	for i := range s.Points {
		outputs = append(outputs, s.at(s.At(i, s.Points)))
	}
	return outputs
}

// quantile inverts a distribution function. Its errors are those of the function over its slope,
// and it is NaN if the curve does not reach the probability. It also returns the error in the probability.
func (s smoothed) quantile(probability float64) (_ mlmc.Output, doubt float64) {
	knots := s.Knots()
	i := 0
	for i < knots && s.knot(i).Value < probability {
		i++
	}
	if i == 0 || i == knots {
		return Unknown(), 0
	}
	low, high := s.At(i-1, knots), s.At(i, knots)
	rise := func(i int) float64 {
		return s.knot(min(max(i, 0), knots-1)).Value - s.knot(min(max(i-1, 0), knots-1)).Value
	}
	if rise(i) > 5*max(rise(i-1), rise(i+1)) { // a point mass, somewhere up to this knot
		bias := max(high-low, min(s.Width, 4*(high-low)))
		return mlmc.Output{Value: high, Bias: bias, RMSE: bias}, s.knot(i).StdError
	}
	slope := rise(i) / (high - low)
	for range 50 {
		if middle := (low + high) / 2; s.at(middle).Value < probability {
			low = middle
		} else {
			high = middle
		}
	}
	o := s.at(high)
	return mlmc.Output{Value: high, StdError: o.StdError / slope, Bias: o.Bias / slope, RMSE: o.RMSE / slope}, o.RMSE
}

// misses reports whether any point or quantile of a curve is outside a tolerance.
func (s smoothed) misses(eps float64) bool {
	return slices.ContainsFunc(s.points(), func(o mlmc.Output) bool { return !(o.RMSE <= eps) }) ||
		slices.ContainsFunc(s.probabilities, func(probability float64) bool {
			_, doubt := s.quantile(probability)
			return doubt > eps
		})
}
