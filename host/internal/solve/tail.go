package solve

import (
	"math"
	"slices"

	"gpumlmc/host/internal/setup"
	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

// tail is an estimate of the law of an exposure V near a centre.
type tail struct {
	outputs       []mlmc.Output
	centre, width float64
	mass          float64 // one less the confidence
}

func tailOf(p *kernels.Problem, e *mlmc.Result) tail {
	return tail{
		outputs: e.Outputs[len(e.Outputs)-kernels.TailOutputs:],
		centre:  p.Tail().Centre, width: p.Tail().Width, mass: 1 - p.Confidence(),
	}
}

// chance has a floor, so that its logarithm is finite.
func (t tail) chance(i int) float64 { return max(t.outputs[i].Value, t.mass/16) }

// fall is that of log P(V > x) over a width, and density is V's at the quantile. A tail is
// nearer to an exponential than to a straight line.
func (t tail) fall() float64 {
	return math.Log(t.chance(kernels.TailBelow)/t.chance(kernels.TailAbove)) / 2
}
func (t tail) density() float64 { return t.mass * t.fall() / t.width }

// leastDensity is the density less its standard error, by up to half. The three chances share most of their bias.
func (t tail) leastDensity() float64 {
	relative := func(i int) float64 { return t.outputs[i].StdError / t.chance(i) }
	noise := math.Hypot(relative(kernels.TailBelow), relative(kernels.TailAbove)) / 2
	return t.density() * max(1-noise/t.fall(), 0.5)
}

// miss is how far the quantile lies above the centre.
func (t tail) miss() float64 {
	return math.Log(t.chance(kernels.TailCentre)/t.mass) / t.fall() * t.width
}

// risks returns the value at risk q, by one Newton step, and the expected shortfall
// q + E[max(V − q, 0)]/mass, which is flat in q there (Rockafellar and Uryasev, 2000).
// A fifth of either correction counts as bias.
func (t tail) risks() []mlmc.Output {
	if !(t.fall() > 0) {
		return []mlmc.Output{Unknown(), Unknown()}
	}
	scaled := func(o mlmc.Output, by, base, correction float64) mlmc.Output {
		o = mlmc.Output{Value: base + correction, StdError: o.StdError / by, Bias: math.Hypot(o.Bias/by, correction/5)}
		o.RMSE = math.Hypot(o.StdError, o.Bias)
		return o
	}
	excess := t.outputs[kernels.TailExcess]
	return []mlmc.Output{
		scaled(t.outputs[kernels.TailCentre], t.leastDensity(), t.centre, t.miss()),
		scaled(excess, t.mass, t.centre+excess.Value/t.mass, -t.density()*t.miss()*t.miss()/2/t.mass),
	}
}

// These bound the search for a quantile and the repeats of the run itself, which at a point mass would never end.
const (
	maxSearches = 40
	maxRepeats  = 2
)

// tailSearch is an exposure with a confidence, as it is being solved.
type tailSearch struct {
	*Run
	settings mlmc.Settings
	estimate estimator
	mass     float64 // one less the confidence
	others   int     // the outputs before those of the tail

	result *mlmc.Result
	err    error
}

// solveTail estimates an exposure with its value at risk and expected shortfall. Rough runs bracket the
// quantile, and finer ones close in on it, before the run itself.
func (r *Run) solveTail(settings mlmc.Settings, estimate estimator) (*mlmc.Result, error) {
	s := &tailSearch{
		Run: r, settings: settings, estimate: estimate,
		mass: 1 - r.Tuned.Confidence(), others: len(r.Tuned.Outputs) - kernels.TailOutputs,
	}
	if !r.progress.Begun() {
		s.findQuantile()
	}
	if s.err == nil && s.placed() {
		s.finish()
	}
	e := s.result
	if e == nil || len(e.Outputs) == 0 {
		return e, s.err
	}
	if e.Converged && !s.met() {
		e.Converged = false
		r.Warn("the value at risk could not be placed within its tolerance; " +
			"the exposure may have a point mass or a gap at this confidence")
	}
	e.Outputs = append(e.Outputs[:s.others:s.others], s.risks()...)
	return e, s.err
}

// finish is the run itself. It starts afresh from its own estimate if the search had left the centre too far off.
func (s *tailSearch) finish() {
	for repeats := 0; ; repeats++ {
		s.attempt(s.tolerances(s.goal()), true)
		if s.err != nil || !s.result.Converged || s.met() || repeats == maxRepeats {
			return
		}
		centre, width, density, near := tailOf(s.Tuned, s.result).next()
		if !near {
			return
		}
		s.progress.Erase()
		s.moveTo(centre, width, min(density, s.Tuned.Tail().Density))
	}
}

func (s *tailSearch) placed() bool { return s.Tuned.Tail().Density > 0 }

// risks returns the value at risk and the expected shortfall of the latest estimate.
func (s *tailSearch) risks() []mlmc.Output {
	if !s.placed() {
		return []mlmc.Output{Unknown(), Unknown()}
	}
	return tailOf(s.Tuned, s.result).risks()
}

// met reports whether both are within their tolerances.
func (s *tailSearch) met() bool {
	risks := s.risks()
	meets := func(o mlmc.Output, name string) bool { return o.RMSE <= s.Tolerance(s.settings, name, o.Value) }
	return meets(risks[0], setup.ValueAtRisk) && meets(risks[1], setup.ExpectedShortfall)
}

func (s *tailSearch) moveTo(centre, width, density float64) {
	s.use(s.Tuned.WithTail(kernels.Tail{Centre: centre, Width: width, Density: density}))
}

// findQuantile starts at a quarter of the mass, and is three times as fine each time that it comes near.
func (s *tailSearch) findQuantile() {
	width := math.Exp2(math.Round(math.Log2(max(s.Tuned.Scale, 1e-9))))
	s.moveTo(width/4, width, 0) // off 0, where the chance of an option that is nearly worthless hardly converges
	tolerance := s.mass / 4
	for range maxSearches {
		s.explore(tolerance)
		if s.err != nil {
			return
		}
		centre, width, density, near := tailOf(s.Tuned, s.result).next()
		s.moveTo(centre, width, density)
		if !near {
			continue
		}
		tolerance /= 3
		if tolerance < 2*s.goal() {
			return
		}
	}
}

// explore estimates the three chances to a tolerance, or one that is far above the mass to the same share of
// itself. That only has to show the way.
func (s *tailSearch) explore(tolerance float64) {
	const glance = 1. / 16
	tolerances := s.tolerances(tolerance)
	if !s.placed() && tolerance < glance {
		s.attempt(s.tolerances(glance), false)
		if s.err != nil {
			return
		}
		for i, chance := range tailOf(s.Tuned, s.result).outputs[:kernels.TailExcess] {
			atLeast := chance.Value - 3*chance.RMSE
			tolerances[i] *= max(math.Exp2(math.Floor(math.Log2(max(atLeast, 0)/s.mass))), 1)
		}
	}
	s.attempt(tolerances, false)
}

// allowed returns the tolerance of an output that lies near the centre.
func (s *tailSearch) allowed(name string) float64 {
	return s.Tolerance(s.settings, name, s.Tuned.Tail().Centre)
}

// densityShare is the share of the mass to which the chances beside the centre are estimated. That gives the
// density to about a fifth, which its error allows for. A finer one would cost far more than the value at risk itself.
const densityShare = 6

// goal returns the tolerance of P(V > centre) that gives the value at risk its own.
func (s *tailSearch) goal() float64 {
	return min(samplingShare*s.Tuned.Tail().Density*s.allowed(setup.ValueAtRisk), s.mass/densityShare)
}

// tolerances returns those of the three chances, given that of the one at the centre.
func (s *tailSearch) tolerances(atCentre float64) []float64 {
	beside := max(atCentre, s.mass/densityShare)
	return []float64{kernels.TailBelow: beside, kernels.TailCentre: atCentre, kernels.TailAbove: beside}
}

// attempt estimates the three chances to their tolerances, and the outputs that do not place the quantile only
// if it is the last.
func (s *tailSearch) attempt(tolerances []float64, last bool) {
	settings := s.settings
	settings.EpsOf = slices.Repeat([]float64{math.MaxFloat32}, len(s.Tuned.Outputs))
	ofTail := settings.EpsOf[s.others:]
	copy(ofTail, tolerances)
	if last {
		copy(settings.EpsOf, s.settings.EpsOf[:s.others])
		ofTail[kernels.TailExcess] = samplingShare * s.mass * s.allowed(setup.ExpectedShortfall)
	}
	s.result, s.err = s.estimate(settings, last)
	if !last && s.result != nil { // whose warnings are about tolerances that the job never set
		s.result.Warnings = nil
	}
}

// next moves the centre toward the quantile, and the width toward one over which the tail falls by about
// half. The density is 0 unless they were near enough already to give it.
func (t tail) next() (centre, width, density float64, near bool) {
	centre, width = t.centre, t.width
	switch {
	case t.chance(kernels.TailAbove) > t.mass:
		centre, width = centre+2*width, 1.5*width
	case t.chance(kernels.TailBelow) < t.mass:
		centre, width = centre-2*width, 1.5*width
	case t.fall() > 1.1:
		centre, width = centre+min(max(t.miss(), -width/2), width/2), width/2
	case t.fall() < 0.4:
		width *= 2
	default:
		centre, density, near = centre+t.miss(), t.leastDensity(), true
	}

	// Rounding hides the last bits of the estimate, which differ between processors.
	round := func(x float64) float64 { return float64(float32(x)) }
	return round(centre), round(width), round(density), near
}
