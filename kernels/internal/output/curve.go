package output

import (
	"math"

	"gpumlmc/internal/job"
	"gpumlmc/internal/spelling"
	"gpumlmc/kernels/internal/payoff"
)

// Curve is the payoff's distribution function or density, asked for at evenly spaced points.
//
// After Giles, Nagapetyan and Ritter (2015), the step or the spike at a point is replaced by a polynomial
// of some width, whose mean is estimated at knots and interpolated between them.
type Curve struct {
	Name     string // cdf or density
	From, To float64
	Points   int

	// Width is half the polynomial's span. If it is not Fixed, a pilot is to narrow it until its bias is small.
	Width float64
	Fixed bool

	// inverted says that quantiles are read off it, and so that it is needed between its points too.
	inverted bool
}

// Limits on a curve.
const (
	maxPoints = 10_001
	maxKnots  = 401
)

// Knots returns how many evenly spaced knots the curve has. Nothing smoothed over a width needs more than
// four knots to it, and the interpolation wants eight in all.
func (c Curve) Knots() int {
	enough := int(min(maxKnots, max(math.Ceil(4*(c.To-c.From)/c.Width)+1, 8)))
	if !c.inverted || c.Points >= enough {
		return min(c.Points, enough)
	}

	// Each gap between two points gets the same number of knots, so that every point is one.
	gaps := c.Points - 1
	inGap := min((enough+gaps-2)/gaps, (maxKnots-1)/gaps)
	return inGap*gaps + 1
}

// At returns position i of n evenly spaced ones.
func (c Curve) At(i, n int) float64 { return evenlySpaced(c.From, c.To, i, n) }

func evenlySpaced(from, to float64, i, n int) float64 {
	return spelling.Typed(from + (to-from)*float64(i)/float64(n-1))
}

// Slot returns the first of a knot's two outputs, among the curve's. That is the estimate, and the next is
// by how much it changes at twice the width. The middle knot comes first, since the levels of the first
// output are the ones that get shown.
func (c Curve) Slot(knot int) int { return 2 * ((knot + (c.Knots()+1)/2) % c.Knots()) }

func (c Curve) isDensity() bool { return c.Name == "density" }

func asksForCurve(keys job.Section, name string) bool {
	return keys.HasAny(name, "from", "to", "points", "width")
}

// AsksForDistribution reports whether a job does.
func AsksForDistribution(keys job.Section) bool {
	return asksForCurve(keys, "cdf") || asksForCurve(keys, "density")
}

// ReadDistribution reads the curves that a job asks for, if any, and the probabilities of its quantiles.
// It is told whether the payoff is made of whole numbers.
func ReadDistribution(keys job.Section, counts bool) (d Distribution, quantiles []float64) {
	for _, name := range []string{"cdf", "density"} {
		if asksForCurve(keys, name) {
			d = append(d, readCurve(keys, name, counts))
		}
	}
	if keys.Has("quantiles") {
		quantiles = keys.List("quantiles", job.Between(1e-9, 1-1e-9), payoff.MaxOutputs)
		if len(d) == 0 || d[0].isDensity() {
			keys.Fault("quantiles", "needs outputs.cdf too, over a range that holds them")
		}
	}
	return d, quantiles
}

func readCurve(keys job.Section, name string, counts bool) Curve {
	c := Curve{
		Name:   name,
		From:   keys.Number(name+".from", job.Any),
		To:     keys.Number(name+".to", job.Any),
		Points: keys.Int(name+".points", 2, maxPoints, 21),
		Fixed:  keys.Has(name + ".width"),
	}
	if !(c.To > c.From) || math.IsInf(c.To-c.From, 0) {
		keys.Fault(name+".to", "must be above outputs.%s.from", name)
		c.From, c.To = 0, 1
	}

	// The distribution of counts is flat between its steps, so it needs next to no smoothing.
	width := (c.To - c.From) / 4
	if counts {
		width *= 1e-6
	}
	c.Width = keys.Number(name+".width", job.Positive, width)
	if counts && c.isDensity() {
		keys.Fault("density.from", "counts have no density; ask for outputs.cdf")
	}
	if counts && c.Points > maxKnots {
		keys.Fault(name+".points", "steps cannot be interpolated, so counts take at most %d", maxKnots)
	}
	c.inverted = !c.isDensity() && keys.Has("quantiles")
	return c
}
