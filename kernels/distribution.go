package kernels

import (
	"math"
	"slices"

	"gpumlmc/internal/job"
)

// Curve is the payoff's distribution function or density, asked for at evenly spaced points.
//
// After Giles, Nagapetyan and Ritter (2015), the step or the spike at a point is replaced by a
// polynomial of some width, whose mean is estimated at knots and interpolated between them.
type Curve struct {
	Name     string // cdf or density
	From, To float64
	Points   int

	// Width is half the polynomial's span. If it is not Fixed, the caller is to narrow it until
	// its bias is small.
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

// Knots returns how many evenly spaced knots the curve has. Nothing smoothed over a width
// needs more than four knots to it.
func (c Curve) Knots() int {
	enough := int(min(maxKnots, max(math.Ceil(4*(c.To-c.From)/c.Width)+1, 8)))
	if gaps := c.Points - 1; c.inverted && c.Points < enough {
		return min((enough+gaps-2)/gaps, (maxKnots-1)/gaps)*gaps + 1
	}
	return min(c.Points, enough)
}

// At returns position i of n evenly spaced ones.
func (c Curve) At(i, n int) float64 {
	return job.Typed(c.From + (c.To-c.From)*float64(i)/float64(n-1))
}

// Slot returns the first of a knot's two outputs, among the curve's. That is the estimate, and
// the next is by how much it changes at twice the width. The middle knot comes first, since
// the levels of the first output are the ones that get shown.
func (c Curve) Slot(knot int) int { return 2 * ((knot + (c.Knots()+1)/2) % c.Knots()) }

// Curves returns the curves that take the place of the price, in the order of their outputs.
func (p *Problem) Curves() []Curve { return slices.Clone(p.curves) }

// WithCurves returns the problem with its curves at other widths, or without any.
func (p Problem) WithCurves(curves []Curve) *Problem {
	p.curves, p.Outputs, p.Scale = curves, nil, 0
	if curves == nil && p.payoff != nil {
		p.Outputs = p.payoff.about().outputs
	}
	for _, c := range curves {
		p.Outputs = append(p.Outputs, slices.Repeat([]Output{{Name: c.Name}}, 2*c.Knots())...)
		if p.Scale = max(p.Scale, 1); c.Name == "density" {
			p.Scale = max(p.Scale, 1/c.Width)
		}
	}
	if len(curves) == 1 && curves[0].Name == "density" {
		p.Scale = 1 / curves[0].Width
	}
	p.Notional, p.GuessedScale = 0, false
	return &p
}

func (p *Problem) readCurves(keys job.Section, jumps bool) {
	for _, name := range []string{"cdf", "density"} {
		if !slices.ContainsFunc([]string{".from", ".to", ".points", ".width"}, func(key string) bool { return keys.Has(name + key) }) {
			continue
		}
		c := Curve{
			Name: name, From: keys.Number(name+".from", job.Any), To: keys.Number(name+".to", job.Any),
			Points: keys.Int(name+".points", 2, maxPoints, 21), Fixed: keys.Has(name + ".width"),
		}
		if !(c.To > c.From) || math.IsInf(c.To-c.From, 0) {
			keys.Fault(name+".to", "must be above outputs.%s.from", name)
			c.From, c.To = 0, 1
		}

		// Counts have no density, and their distribution is flat between its steps.
		width := (c.To - c.From) / 4
		if jumps {
			width *= 1e-6
		}
		if c.Width = keys.Number(name+".width", job.Positive, width); jumps && name == "density" {
			keys.Fault("density.from", "counts have no density; ask for outputs.cdf")
		}
		if jumps && c.Points > maxKnots {
			keys.Fault(name+".points", "steps cannot be interpolated, so counts take at most %d", maxKnots)
		}
		c.inverted = name == "cdf" && keys.Has("quantiles")
		p.curves = append(p.curves, c)
	}
	if keys.Has("quantiles") {
		if p.Quantiles = keys.List("quantiles", job.Between(1e-9, 1-1e-9), maxOutputs); len(p.curves) == 0 || p.curves[0].Name != "cdf" {
			keys.Fault("quantiles", "needs outputs.cdf too, over a range that holds them")
		}
	}
	if p.curves == nil {
		return
	}
	switch option, isBarrier := p.payoff.(barrier); {
	case len(p.Outputs) > 1 || p.nest != nil:
		keys.Fault(p.curves[0].Name+".from", "is for one payoff, and not a list of strikes or a bermudan")
	case isBarrier && option.fixings.continuous():
		keys.Fault(p.curves[0].Name+".from", "is not for a continuous barrier, whose samples are chances; write the payoff as a formula with minimum or maximum")
	}
}

// knotted starts a program. The function that it returns hands emit each output of a payoff x.
func (p *Problem) knotted(b *builder) func(x num, emit func(k index, value num)) {
	var knots []func(index) num
	rounding := math.Ldexp(4, -digits(b.Precision()))
	for _, c := range p.curves {
		positions := make([]float64, c.Knots())
		for knot := range positions {
			positions[c.Slot(knot)/2] = c.At(knot, len(positions))
		}
		knots = append(knots, b.Table(positions).At)
	}
	return func(x num, emit func(index, num)) {
		first := 0
		for i, c := range p.curves {
			inverse := b.Param(1 / c.Width)
			b.Each(c.Knots(), func(k index) {
				u := knots[i](k).Sub(x).Mul(inverse).Add(x.Times(0)) // which keeps an infinity as NaN
				narrow, wide := smoothStep(u), smoothStep(u.Times(0.5))
				if c.Name == "density" {
					narrow, wide = smoothSpike(u).Mul(inverse), smoothSpike(u.Times(0.5)).Mul(inverse.Times(0.5))
				} else { // a payoff that is just the knot, as a call is 0, counts in full
					tied := u.Max(u.Neg()).Less(knots[i](k).Max(knots[i](k).Neg()).Mul(inverse).Times(rounding).Plus(1e-5))
					narrow, wide = tied.Select(b.Const(1), narrow), tied.Select(b.Const(1), wide)
				}
				emit(k.Times(2).Plus(first), narrow)
				emit(k.Times(2).Plus(first+1), wide.Sub(narrow))
			})
			first += 2 * c.Knots()
		}
	}
}

// smoothSpike is (105/256)·(1 − u²)·(5 − 30u² + 33u⁴) on [−1, 1]. Its moments up to the fifth
// are those of a point, so its bias falls as the sixth power of the width.
func smoothSpike(u num) num {
	square := u.Square().Min(u.Constant(1))
	return square.From(1).Mul(square.Polynomial(5*105./256, -30*105./256, 33*105./256))
}

// smoothStep is the integral of smoothSpike.
func smoothStep(u num) num {
	u = u.AtLeast(-1).Min(u.Constant(1))
	return u.Square().Polynomial(525./256, -1225./256, 1323./256, -495./256).Mul(u).Plus(0.5)
}
