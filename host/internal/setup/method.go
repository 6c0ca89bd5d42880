package setup

import (
	"slices"

	"gpumlmc/host/internal/sampler"
	"gpumlmc/internal/job"
	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

// MaxLevel is the finest that a job may ask for.
const MaxLevel = 20

// FewestQuasiSamples gives each randomisation enough points to fill a processor's vectors.
const FewestQuasiSamples = sampler.Replicates * 16

func (s *Setup) readMethod(keys job.Section) {
	p, initial := s.Problem, 256
	if sampler.HierarchyOf(p).CPUOnly() {
		initial = 16 // a sample on a fine grid takes seconds
	}
	s.Method = mlmc.Settings{
		FixedBase:      keys.Has("base_steps") && !keys.Has("search_below"),
		Leap:           keys.Int("extrapolated_base", 0, MaxLevel, MaxLevel),
		InitialSamples: uint64(keys.Int("initial_samples", 2, 1e9, initial)),
	}
	s.readTolerances(keys)
	s.readEstimator(keys)
	s.readLevels(keys)
}

func (s *Setup) readEstimator(keys job.Section) {
	p, m := s.Problem, &s.Method
	name := keys.Choice("estimator", kernels.Estimators, "mlmc")
	m.Estimator = mlmc.Estimator(max(slices.Index(kernels.Estimators, name), 0))
	switch {
	case m.Estimator == mlmc.MultiIndex && p.Axes == 0 && !keys.Failed():
		keys.Fault("estimator",
			"mimc needs several axes to refine, which only an elliptic model, an exposure and a bermudan have")
	case m.Estimator == mlmc.MultiIndex && keys.Int("min_level", 0, MaxLevel, 0) > 0:
		keys.Fault("min_level", "mimc has no finest level; raise method.base_steps instead")
	case m.Estimator == mlmc.MultiIndex:
		m.Axes = p.Axes
		m.Adaptive = keys.Choice("index_set", []string{"adaptive", "total-degree"}, "adaptive") == "adaptive"
	case m.Estimator == mlmc.Unbiased && (p.Quasi() || !HasPlainPaths(p)):
		keys.Fault("estimator", "unbiased is for pseudo-random paths, whose levels go on almost without end")
	case m.Estimator == mlmc.Unbiased && keys.Has("max_level") && keys.Int("max_level", 0, MaxLevel) < 8:
		keys.Fault("max_level", "unbiased needs the fine levels; allow at least 8")
	}
}

// HasPlainPaths reports whether a problem's samples are traced paths that do not branch.
func HasPlainPaths(p *kernels.Problem) bool { return !p.Nested() && !sampler.HierarchyOf(p).CPUOnly() }

func (s *Setup) readLevels(keys job.Section) {
	p := s.Problem
	lowest := max(keys.Int("min_level", 0, MaxLevel, 0), p.SweptLevel())
	highest := keys.Int("max_level", 0, MaxLevel, MaxLevel)
	switch {
	case p.SweptLevel() > highest:
		keys.Fault("max_level", "the sweep reaches its points only on level %d", p.SweptLevel())
	case lowest > highest:
		keys.Fault("min_level", "%d is above method.max_level, %d", lowest, highest)
	}
	if keys.Failed() {
		return
	}
	s.Method.MinLevels, s.Method.MaxLevels = lowest+1, highest+1
	if finest := s.Settings(p).MaxLevels - 1; lowest > finest {
		keys.Fault("min_level", "level %d has more than the limit of %d steps; use at most %d", lowest, p.MaxSteps, finest)
	}
}

// Settings returns the job's method as it applies to one problem.
func (s *Setup) Settings(p *kernels.Problem) mlmc.Settings {
	settings := s.ByOutput(s.Method, p)
	settings.Refinement, settings.WeakOrder, settings.Leap = p.Refinement, p.WeakOrder, min(settings.Leap, p.Leap)
	if settings.FixedBase || settings.Estimator != mlmc.Multilevel || settings.MinLevels > 1 {
		settings.Leap = 0
	}
	settings.Exact, settings.Discontinuous = p.Exact, p.Discontinuous()
	settings.Seed = s.Sampling.Seed
	settings.MaxPoints = kernels.MaxPoints(s.Sampling.Precision)
	if p.Quasi() {
		settings.Replicates, settings.Quarters = sampler.Replicates, true
		settings.InitialSamples = max(settings.InitialSamples, FewestQuasiSamples)
	}
	h := sampler.HierarchyOf(p)
	for settings.MaxLevels > 1 && h.Grid(mlmc.Level{Index: settings.MaxLevels - 1}).Steps > p.MaxSteps {
		settings.MaxLevels--
	}
	return settings
}
