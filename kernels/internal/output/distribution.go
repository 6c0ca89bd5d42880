package output

import (
	"math"
	"slices"

	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/payoff"
	"gpumlmc/kernels/internal/variate"
)

// Distribution is the Readout whose outputs are the knots of some curves, in place of the price.
type Distribution []Curve

// Part returns what a distribution allows. It needs each path's own payment, which of the smoothings only
// splitting leaves.
func (Distribution) Part() feature.Part {
	return feature.Part{
		Name: "a distribution",
		Allows: feature.Exits | feature.Curves | feature.Dividends | feature.QuasiRandom |
			feature.Swap | feature.Negation | feature.Splitting,
	}
}

// Outputs implements coupling.Readout.
func (d Distribution) Outputs() (outputs []payoff.Output) {
	for _, c := range d {
		outputs = append(outputs, slices.Repeat([]payoff.Output{{Name: c.Name}}, 2*c.Knots())...)
	}
	return outputs
}

// Scale returns the size of the largest output of one path.
func (d Distribution) Scale() (scale float64) {
	for _, c := range d {
		if c.isDensity() {
			scale = max(scale, 1/c.Width)
		} else {
			scale = max(scale, 1)
		}
	}
	return scale
}

// Discounted implements coupling.Readout. A distribution is that of the payoff as it is paid.
func (Distribution) Discounted() bool { return false }

// Trace implements coupling.Readout.
func (d Distribution) Trace(b *builder) coupling.Read {
	var knots []func(index) num
	for _, c := range d {
		positions := make([]float64, c.Knots())
		for knot := range positions {
			positions[c.Slot(knot)/2] = c.At(knot, len(positions))
		}
		knots = append(knots, b.Table(positions).At)
	}
	return func(pay payoff.Payment, end payoff.Observation, emit func(index, num)) {
		x, first := pay(b.Index(0), end), 0
		for i, c := range d {
			invWidth := b.Param(1 / c.Width)
			b.Each(c.Knots(), func(k index) {
				narrow, wide := c.smoothed(knots[i](k), x, invWidth)
				emit(k.Times(2).Plus(first), narrow)
				emit(k.Times(2).Plus(first+1), wide.Sub(narrow))
			})
			first += 2 * c.Knots()
		}
	}
}

// smoothed returns what a payment x adds at a knot, at the curve's width and at twice that.
func (c Curve) smoothed(knot, x, invWidth num) (narrow, wide num) {
	u := knot.Sub(x).Mul(invWidth).OrNaN(x)
	narrow, wide = smoothStep(u), smoothStep(u.Times(0.5))
	if c.isDensity() {
		return smoothSpike(u).Mul(invWidth), smoothSpike(u.Times(0.5)).Mul(invWidth.Times(0.5))
	}

	// A payment that is the knot but for rounding, as a call is 0, counts in full.
	rounding := math.Ldexp(4, -variate.Digits(x.Precision()))
	tied := u.Abs().Less(knot.Abs().Mul(invWidth).Times(rounding).Plus(1e-5))
	return tied.Select(x.Constant(1), narrow), tied.Select(x.Constant(1), wide)
}

// smoothSpike is (105/256)·(1 − u²)·(5 − 30u² + 33u⁴) on [−1, 1]. Its moments up to the fifth are those
// of a point, so its bias falls as the sixth power of the width.
func smoothSpike(u num) num {
	square := u.Square().Min(u.Constant(1))
	return square.OneMinus().Mul(square.Polynomial(5*105./256, -30*105./256, 33*105./256))
}

// smoothStep is the integral of smoothSpike.
func smoothStep(u num) num {
	u = u.AtLeast(-1).Min(u.Constant(1))
	return u.Square().Polynomial(525./256, -1225./256, 1323./256, -495./256).Mul(u).Plus(0.5)
}
