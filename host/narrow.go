package host

import (
	"context"
	"math"

	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

const (
	// samplingShare is the part of the tolerance that a curve's knots are estimated to. The
	// rest is for the smoothing and the interpolation.
	samplingShare = 0.8

	// maxNarrowings bounds the search for a width, which at a point mass would never end.
	maxNarrowings = 8
)

// fitWidths starts no curve wider than the payoff's own spread, under which all of it could hide.
func (s *setup) fitWidths(ctx context.Context, p *kernels.Problem, pilots *pool) error {
	curves := p.Curves()
	if curves == nil {
		return nil
	}
	plain := p.WithCurves(nil)
	plain.BaseSteps = min(16*p.BaseSteps, max(p.BaseSteps, 64/p.Pieces()*p.Pieces()))
	moments, err := s.pilot(ctx, plain, pilots)
	if err != nil {
		return err
	}
	for i, c := range curves {
		if spread := math.Exp2(math.Ceil(math.Log2(moments[0].Variance())/2 + 1)); !c.Fixed && spread > 0 {
			curves[i].Width = min(c.Width, spread)
		}
	}
	*p = *p.WithCurves(curves)
	return nil
}

// solveCurves estimates a distribution. Runs at looser tolerances find the widths first, at a
// fifteenth of the cost, and the run itself is repeated if they prove too wide after all.
func (r *running) solveCurves(ctx context.Context, settings mlmc.Settings, watch func(float64)) (e *mlmc.Result, err error) {
	eps := settings.Eps
	attempt := func(tolerance float64, saved bool) (curves []smoothed) {
		settings.Eps = samplingShare * tolerance
		if e, err = r.estimate(ctx, r.byOutput(settings, r.problem), watch, saved); e == nil || len(e.Outputs) == 0 {
			return nil
		}
		return smoothedCurves(r.problem, e.Outputs)
	}

	var curves []smoothed
	tries := 0
	for tolerance := 16 * eps; tolerance > eps && !r.page.isBegun() && err == nil; {
		curves = attempt(tolerance, false)
		tooWide := func(s smoothed) bool { size, _ := s.change(); return size > r.share(s, tolerance) }
		if err == nil && tries < maxNarrowings && r.narrow(curves, func(s smoothed) float64 { return shrink(tooWide(s), 0.4) }) {
			tries++
			continue
		}

		// The change falls as the sixth power of the width at best. The fourth is assumed.
		if tolerance /= 4; err == nil {
			r.narrow(curves, func(s smoothed) float64 {
				size, noise := s.change()
				return min(math.Pow(r.share(s, tolerance)/2/(size+noise), 0.25), 1)
			})
		}
	}
	for tries = 0; err == nil; tries++ {
		curves = attempt(eps, true)
		if err != nil || !e.Converged || tries == maxNarrowings/2 || !r.narrow(curves, func(s smoothed) float64 { return shrink(s.misses(r.share(s, eps)), 0.5) }) {
			break
		}
	}
	if curves != nil {
		r.interpolate(e, curves, eps)
	}
	return e, err
}

// share returns the tolerance of a curve where that of the job is eps.
func (r *running) share(s smoothed, eps float64) float64 {
	return r.tolerance(mlmc.Settings{Eps: eps}, s.Name, 0)
}

func shrink(needed bool, factor float64) float64 {
	if needed {
		return factor
	}
	return 1
}

// narrow multiplies each width that is not fixed, and starts the job afresh if that changes any.
func (r *running) narrow(estimated []smoothed, factor func(smoothed) float64) (changed bool) {
	curves := r.problem.Curves()
	for i, s := range estimated {
		// Rounding hides the last bits of the estimate, which differ between processors.
		if f := math.Exp2(math.Round(4*math.Log2(factor(s))) / 4); f < 1 && !s.Fixed {
			curves[i].Width, changed = f*s.Width, true
		}
	}
	if changed {
		r.page.erase()
		r.use(r.problem.WithCurves(curves))
		r.arm()
	}
	return changed
}

// interpolate replaces an estimate's outputs by those that the job asks for.
func (r *running) interpolate(e *mlmc.Result, curves []smoothed, eps float64) {
	e.Outputs = nil
	for _, s := range curves {
		if e.Outputs = append(e.Outputs, s.points()...); e.Converged && s.misses(r.share(s, eps)) {
			e.Converged = false
			r.warn("at a width of %.3g, smoothing leaves too much bias in the %s; the payoff may have a point mass, or outputs.%[2]s.width is too large",
				s.Width, s.Name)
		}
	}
	for _, probability := range r.problem.Quantiles {
		o, _ := curves[0].quantile(probability)
		if e.Outputs = append(e.Outputs, o); math.IsNaN(o.Value) {
			e.Converged = false
			r.warn("the quantile at %v is outside the range of outputs.cdf; widen that", probability)
		}
	}
}
