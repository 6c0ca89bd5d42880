package kernels

import (
	"gpumlmc/kernels/internal/output"
)

// Curve is the payoff's distribution function or density, whose Name is cdf or density. It is asked for at some
// Points from From to To, and estimated at its knots, smoothed over its Width. Unless that is Fixed, a pilot is
// to narrow it until its bias is small.
type Curve output.Curve

// Knots returns how many evenly spaced knots the curve has.
func (c Curve) Knots() int { return output.Curve(c).Knots() }

// At returns position i of n evenly spaced ones.
func (c Curve) At(i, n int) float64 { return output.Curve(c).At(i, n) }

// Slot returns the first of a knot's two outputs, among the curve's. That is the estimate, and the next is by
// how much it changes at twice the width.
func (c Curve) Slot(knot int) int { return output.Curve(c).Slot(knot) }

// Curves returns the curves that take the place of the price, in the order of their outputs.
func (p *Problem) Curves() (curves []Curve) {
	for _, c := range p.built.Curves {
		curves = append(curves, Curve(c))
	}
	return curves
}

// WithCurves returns the problem with its curves at other widths, or without any.
func (p Problem) WithCurves(curves []Curve) *Problem {
	var d output.Distribution
	for _, c := range curves {
		d = append(d, output.Curve(c))
	}
	if p.built.Price == nil {
		p.built.Curves, p.Outputs, p.Scale, p.Notional, p.GuessedScale = d, outputsOf(d.Outputs()), d.Scale(), 0, false
		return &p
	}
	return build(p.job, p.built.Price.WithCurves(d), p.fit)
}
