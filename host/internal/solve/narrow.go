package solve

import (
	"math"

	"gpumlmc/mlmc"
)

const (
	// samplingShare is the part of the tolerance that a curve's knots are estimated to. The rest, 0.6 in
	// squares, is for the smoothing and the interpolation.
	samplingShare = 0.8

	// maxNarrowings bounds the search for a width, which at a point mass would never end.
	maxNarrowings = 8
)

// curveSearch is a distribution as it is being solved.
type curveSearch struct {
	*Run
	settings mlmc.Settings
	estimate estimator

	// The latest estimate, and its curves if it has any outputs.
	result *mlmc.Result
	curves []smoothed
	err    error
}

// solveCurves estimates a distribution. Runs at looser tolerances find the widths first, at a fifteenth of the
// cost, and the run itself is repeated if they prove too wide after all.
func (r *Run) solveCurves(settings mlmc.Settings, estimate estimator) (*mlmc.Result, error) {
	s, eps := &curveSearch{Run: r, settings: settings, estimate: estimate}, settings.Eps
	if !r.progress.Begun() {
		s.findWidths(eps)
	}
	for tries := 0; s.err == nil; tries++ {
		s.attempt(eps, true)
		if s.err != nil || !s.result.Converged || tries == maxNarrowings/2 {
			break
		}
		narrowed := s.narrow(func(c smoothed) float64 { return factorIf(c.misses(s.share(c, eps)), 0.5) })
		if !narrowed {
			break
		}
	}
	if s.curves != nil {
		s.interpolate(eps)
	}
	return s.result, s.err
}

// findWidths goes from 16 times a tolerance to 4 times it.
func (s *curveSearch) findWidths(eps float64) {
	for tolerance, tries := 16*eps, 0; tolerance > eps; {
		s.attempt(tolerance, false)
		if s.err != nil {
			return
		}
		tooWide := func(c smoothed) float64 {
			size, _ := c.change()
			return factorIf(size > s.share(c, tolerance), 0.4)
		}
		narrowed := tries < maxNarrowings && s.narrow(tooWide)
		if narrowed {
			tries++
			continue
		}

		// The change falls as the sixth power of the width at best. The fourth is assumed.
		tolerance /= 4
		s.narrow(func(c smoothed) float64 {
			size, noise := c.change()
			return min(math.Pow(s.share(c, tolerance)/2/(size+noise), 0.25), 1)
		})
	}
}

func (s *curveSearch) attempt(tolerance float64, saved bool) {
	s.settings.Eps = samplingShare * tolerance
	s.result, s.err = s.estimate(s.ByOutput(s.settings, s.Tuned), saved)
	s.curves = nil
	if s.result != nil && len(s.result.Outputs) > 0 {
		s.curves = smoothedCurves(s.Tuned, s.result.Outputs)
	}
}

// share returns the tolerance of a curve where that of the job is eps.
func (s *curveSearch) share(c smoothed, eps float64) float64 {
	return s.Tolerance(mlmc.Settings{Eps: eps}, c.Name, 0)
}

func factorIf(needed bool, factor float64) float64 {
	if needed {
		return factor
	}
	return 1
}

// narrow multiplies each width that is not fixed, and starts the job afresh if that changes any.
func (s *curveSearch) narrow(factor func(smoothed) float64) (changed bool) {
	curves := s.Tuned.Curves()
	for i, c := range s.curves {
		// Quarters of an octave hide the last bits of the estimate, which differ between processors.
		if f := math.Exp2(math.Round(4*math.Log2(factor(c))) / 4); f < 1 && !c.Fixed {
			curves[i].Width, changed = f*c.Width, true
		}
	}
	if changed {
		s.progress.Erase()
		s.use(s.Tuned.WithCurves(curves))
	}
	return changed
}

// interpolate replaces the result's outputs by those that the job asks for.
func (s *curveSearch) interpolate(eps float64) {
	e := s.result
	e.Outputs = nil
	for _, c := range s.curves {
		e.Outputs = append(e.Outputs, c.points()...)
		if e.Converged && c.misses(s.share(c, eps)) {
			e.Converged = false
			s.Warn("at a width of %.3g, smoothing leaves too much bias in the %s; "+
				"the payoff may have a point mass, or outputs.%[2]s.width is too large", c.Width, c.Name)
		}
	}
	for _, probability := range s.Tuned.Quantiles {
		o, _ := s.curves[0].quantile(probability)
		e.Outputs = append(e.Outputs, o)
		if math.IsNaN(o.Value) {
			e.Converged = false
			s.Warn("the quantile at %v is outside the range of outputs.cdf; widen that", probability)
		}
	}
}
