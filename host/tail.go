package host

import (
	"context"
	"math"

	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

// The names of the outputs that are read off an exposure's tail.
const (
	valueAtRisk       = "value_at_risk"
	expectedShortfall = "expected_shortfall"
)

// tail is an estimate of the law of an exposure V near a centre.
type tail struct {
	outputs       []mlmc.Output
	centre, width float64
	mass          float64 // one less the confidence
}

func tailOf(p *kernels.Problem, e *mlmc.Result) tail {
	return tail{e.Outputs[len(e.Outputs)-kernels.TailOutputs:], p.Fitted[kernels.FittedCentre], p.Fitted[kernels.FittedWidth], 1 - p.Confidence()}
}

func (t tail) chance(i int) float64 { return max(t.outputs[i].Value, t.mass/16) }

// fall is that of log P(V > x) over a width, and density is V's at the quantile. A tail is
// nearer to an exponential than to a straight line.
func (t tail) fall() float64 {
	return math.Log(t.chance(kernels.TailBelow)/t.chance(kernels.TailAbove)) / 2
}
func (t tail) density() float64 { return t.mass * t.fall() / t.width }

// miss is how far the quantile lies above the centre.
func (t tail) miss() float64 {
	return math.Log(t.chance(kernels.TailCentre)/t.mass) / t.fall() * t.width
}

// risks returns the value at risk q, by one Newton step, and the expected shortfall
// q + E[max(V − q, 0)]/mass, which is flat in q there (Rockafellar and Uryasev, 2000).
// A fifth of either correction counts as bias.
func (t tail) risks() []mlmc.Output {
	if !(t.fall() > 0) {
		return []mlmc.Output{unknown(), unknown()}
	}
	scaled := func(o mlmc.Output, by, base, correction float64) mlmc.Output {
		o = mlmc.Output{Value: base + correction, StdError: o.StdError / by, Bias: math.Hypot(o.Bias/by, correction/5)}
		o.RMSE = math.Hypot(o.StdError, o.Bias)
		return o
	}
	excess := t.outputs[kernels.TailExcess]
	return []mlmc.Output{
		scaled(t.outputs[kernels.TailCentre], t.density(), t.centre, t.miss()),
		scaled(excess, t.mass, t.centre+excess.Value/t.mass, -t.density()*t.miss()*t.miss()/2/t.mass),
	}
}

// maxSearches bounds the search for a quantile, which at a point mass would never end.
const maxSearches = 40

// solveTail estimates an exposure with its value at risk and expected shortfall. Rough runs
// bracket the quantile, and finer ones close in on it, before the run itself.
func (r *running) solveTail(ctx context.Context, settings mlmc.Settings, watch func(float64)) (e *mlmc.Result, err error) {
	p, mass, first := r.problem, 1-r.problem.Confidence(), len(r.problem.Outputs)-kernels.TailOutputs
	fitted, own := p.Fitted, settings.EpsOf
	allowed := func(name string, value float64) float64 { return r.tolerance(settings, name, value) }

	// attempt estimates P(V > centre) to a tolerance, and the rest only if it is the last.
	attempt := func(tolerance float64, last bool) bool {
		s := settings
		s.EpsOf = make([]float64, len(p.Outputs))
		for k := range s.EpsOf {
			s.EpsOf[k] = math.MaxFloat32
		}
		if side := max(tolerance, mass/50); last {
			copy(s.EpsOf, own[:first])
			copy(s.EpsOf[first:], []float64{side, tolerance, side, samplingShare * mass * allowed(expectedShortfall, fitted[kernels.FittedCentre])})
		} else {
			copy(s.EpsOf[first:], []float64{side, tolerance, side})
		}
		delete(r.traced, p)
		r.arm()
		e, err = r.estimate(ctx, s, watch, last)
		return err == nil
	}
	goal := func() float64 {
		return min(samplingShare*fitted[kernels.FittedDensity]*allowed(valueAtRisk, fitted[kernels.FittedCentre]), mass/50)
	}

	if !r.page.isBegun() {
		fitted[kernels.FittedWidth] = math.Exp2(math.Round(math.Log2(max(p.Scale, 1e-9))))
		for tolerance, tries := mass/8, 0; tries < maxSearches && attempt(tolerance, false); tries++ {
			if tailOf(p, e).refit(fitted) {
				if tolerance /= 3; tolerance < 2*goal() {
					break
				}
			}
		}
	}
	if err == nil && fitted[kernels.FittedDensity] > 0 {
		attempt(goal(), true)
	}
	if e == nil || len(e.Outputs) == 0 {
		return e, err
	}
	risks := tailOf(p, e).risks()
	if fitted[kernels.FittedDensity] == 0 {
		risks = []mlmc.Output{unknown(), unknown()}
	}
	e.Outputs = append(e.Outputs[:first], risks...)
	if e.Converged && !(risks[0].RMSE <= allowed(valueAtRisk, risks[0].Value) && risks[1].RMSE <= allowed(expectedShortfall, risks[1].Value)) {
		e.Converged = false
		r.warn("the value at risk could not be placed within its tolerance; the exposure may have a point mass or a gap at this confidence")
	}
	return e, err
}

// refit moves the centre toward the quantile, and the width toward one over which the tail falls
// by about a third. It reports whether they were near enough already to give the density.
func (t tail) refit(fitted []float64) (near bool) {
	centre, width := t.centre, t.width
	switch below, above := t.chance(kernels.TailBelow), t.chance(kernels.TailAbove); {
	case above > t.mass:
		centre, width = centre+2*width, 1.5*width
	case below < t.mass:
		centre, width = centre-2*width, 1.5*width
	case t.fall() > 0.6:
		centre, width = centre+min(max(t.miss(), -width/2), width/2), width/2
	case t.fall() < 0.15:
		width *= 2
	default:
		centre, near = centre+t.miss(), true
	}

	// Rounding hides the last bits of the estimate, which differ between processors.
	round := func(x float64) float64 { return float64(float32(x)) }
	if fitted[kernels.FittedCentre], fitted[kernels.FittedWidth], fitted[kernels.FittedDensity] = round(centre), round(width), 0; near {
		fitted[kernels.FittedDensity] = round(t.density())
	}
	return near
}
