package host

import (
	"math"
	"slices"
	"strings"

	"gpumlmc/internal/job"
	"gpumlmc/internal/program"
	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

func (s *setup) readTolerances(keys job.Section) {
	switch keys.Either("eps", "rel_eps") {
	case "eps":
		s.method.Eps = keys.Number("eps", job.Positive)
	case "rel_eps":
		if s.method.RelEps = keys.Number("rel_eps", job.Positive); s.problem.Curves() != nil {
			keys.Fault("rel_eps", "a distribution is next to 0 in its tails, so give method.eps")
		}
	}
	var names []string
	for _, o := range reported(s.problem) {
		if o.Name != "quantile" && !slices.Contains(names, o.Name) {
			names = append(names, o.Name)
		}
	}
	s.epsFor = map[string]float64{}
	for _, name := range keys.Names("eps_for") {
		if s.epsFor[name] = keys.Number("eps_for."+name, job.Positive); !keys.Failed() && !slices.Contains(names, name) {
			keys.Fault("eps_for."+name, "the job has no such output; it has %s", strings.Join(names, ", "))
		}
	}
}

func (s *setup) requireTolerance() {
	keys := s.reader.Section("method")
	if keys.Either("eps", "rel_eps") == "" {
		keys.Fault("eps", "missing; add the root-mean-square error that you accept, or method.rel_eps")
	}
	for k := 0; k < len(s.problem.Outputs) && !keys.Failed(); k++ {
		key, eps := "eps", s.method.Eps
		if name := s.problem.Outputs[k].Name; s.epsFor[name] > 0 {
			key, eps = "eps_for."+name, s.epsFor[name]
		}
		if finest := s.finestTolerance(s.problem.NotionalOf(k)); eps > 0 && eps < finest {
			keys.Fault(key, "%v is finer than %v precision can resolve here; use at least %.1g, or more precision", eps, s.precision, 1.5*finest)
		}
	}
}

// finestTolerance returns the least tolerance beside which the rounding of numbers of some size is negligible.
func (s *setup) finestTolerance(size float64) float64 {
	if s.precision == program.Single {
		return 1e-6 * size
	}
	return 1e-14 * size
}

// tolerance returns what some settings allow an output. Where they loosen the job's eps, its
// eps_for is loosened in proportion.
func (s *setup) tolerance(settings mlmc.Settings, name string, value float64) float64 {
	switch own := s.epsFor[name]; {
	case own == 0:
		return max(settings.Eps, settings.RelEps*math.Abs(value))
	case s.method.Eps > 0:
		return own * settings.Eps / s.method.Eps
	default:
		return own
	}
}

// byOutput fills in the tolerance and the scale of each output of a problem.
func (s *setup) byOutput(settings mlmc.Settings, p *kernels.Problem) mlmc.Settings {
	settings.Scale, settings.EpsOf, settings.ScaleOf = p.Scale, nil, nil
	for k, o := range p.Outputs {
		settings.EpsOf, settings.ScaleOf = append(settings.EpsOf, s.tolerance(settings, o.Name, 0)), append(settings.ScaleOf, p.ScaleOf(k))
	}
	return settings
}
