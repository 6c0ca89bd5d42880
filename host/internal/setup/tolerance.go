package setup

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"gpumlmc/internal/job"
	"gpumlmc/internal/program"
	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

// The names of the outputs that are read off an exposure's tail.
const (
	ValueAtRisk       = "value_at_risk"
	ExpectedShortfall = "expected_shortfall"
)

// Reported returns the outputs that a result shows, which are not always those that its problem estimates.
func Reported(p *kernels.Problem) (names []kernels.Output) {
	if p.Confidence() > 0 && p.Nested() {
		at := map[string]float64{"confidence": p.Confidence()}
		names = slices.Clone(p.Outputs[:len(p.Outputs)-kernels.TailOutputs])
		return append(names, kernels.Output{Name: ValueAtRisk, At: at}, kernels.Output{Name: ExpectedShortfall, At: at})
	}
	if p.Curves() == nil {
		return p.Outputs
	}
	for _, c := range p.Curves() {
		for i := range c.Points {
			names = append(names, kernels.Output{Name: c.Name, At: map[string]float64{"x": c.At(i, c.Points)}})
		}
	}
	for _, probability := range p.Quantiles {
		names = append(names, kernels.Output{Name: "quantile", At: map[string]float64{"probability": probability}})
	}
	return names
}

func (s *Setup) readTolerances(keys job.Section) {
	switch keys.Either("eps", "rel_eps") {
	case "eps":
		s.Method.Eps = keys.Number("eps", job.Positive)
	case "rel_eps":
		s.Method.RelEps = keys.Number("rel_eps", job.Positive)
		if s.Problem.Curves() != nil {
			keys.Fault("rel_eps", "a distribution is next to 0 in its tails, so give method.eps")
		}
	}

	var names []string
	for _, o := range Reported(s.Problem) {
		if o.Name != "quantile" && !slices.Contains(names, o.Name) {
			names = append(names, o.Name)
		}
	}
	if s.HasPortfolio() && !slices.Contains(names, TradePrice) {
		names = append(names, TradePrice)
	}
	if s.Solve != nil {
		names = append(names, Solution)
	}
	if s.ByTrade {
		for _, name := range slices.Concat(names[1:len(names)-1], s.reader.Section("outputs").Words("events")) {
			names = append(names, ofTrade+name)
		}
	}
	s.readTolerancesByName(keys)
	for _, name := range keys.Names("eps_for") {
		switch {
		case keys.Failed() || slices.Contains(names, name):
		case s.HasPortfolio() && !s.ByTrade && strings.HasPrefix(name, ofTrade):
			keys.Fault("eps_for."+name, "a trade has outputs of its own only under outputs.by_trade: true")
		default:
			keys.Fault("eps_for."+name, "the job has no such output; it has %s", strings.Join(names, ", "))
		}
	}

	// A total and its Greeks have only the tolerances that eps_for gives them.
	for _, name := range names {
		if s.HasPortfolio() && name != TradePrice && s.epsFor[name] == 0 {
			s.epsFor[name] = unlimited
		}
	}
}

func (s *Setup) readTolerancesByName(keys job.Section) {
	s.epsFor, s.widening = map[string]float64{}, map[string][]float64{}
	for _, name := range keys.Names("eps_for") {
		s.readEpsFor(keys, name)
	}
}

// readEpsFor reads one number, or a list by asset for outputs that go by asset.
func (s *Setup) readEpsFor(keys job.Section, name string) {
	key := "eps_for." + name
	if !keys.IsList(key) {
		s.epsFor[name] = keys.Number(key, job.Positive)
		return
	}
	byAsset := keys.PerAsset(key, s.Problem.Assets, job.Positive)
	s.epsFor[name] = slices.Min(byAsset)
	for _, eps := range byAsset {
		s.widening[name] = append(s.widening[name], eps/s.epsFor[name])
	}
	isOfOneAsset := func(o kernels.Output) bool {
		return o.Name == strings.TrimPrefix(name, ofTrade) && o.At["asset"] > 0 && o.At["other_asset"] == 0
	}
	if len(byAsset) > 1 && !slices.ContainsFunc(s.Problem.Outputs, isOfOneAsset) {
		keys.Fault(key, "is a list, but the job has no such output for each asset; give one number")
	}
}

// HasTolerance reports whether the job gives one.
func (s *Setup) HasTolerance() bool { return s.Method.Eps+s.Method.RelEps > 0 }

// RequireTolerance is the condition of a job that is to be priced.
func (s *Setup) RequireTolerance() {
	keys := s.reader.Section("method")
	requireTolerance(keys)
	for k := 0; k < len(s.Problem.Outputs) && !keys.Failed(); k++ {
		key, eps := "eps", s.Method.Eps
		if o := s.Problem.Outputs[k]; s.epsFor[o.Name] > 0 {
			key, eps = "eps_for."+o.Name, s.ToleranceOf(s.Method, o, 0)
		}
		if finest := s.FinestTolerance(s.Problem.NotionalOf(k)); eps > 0 && eps < finest {
			keys.Fault(key, "%v is finer than %v precision can resolve here; use at least %.1g, or more precision",
				eps, s.Sampling.Precision, 1.5*finest)
		}
	}
}

func requireTolerance(keys job.Section) {
	if keys.Either("eps", "rel_eps") == "" {
		keys.Fault("eps", "missing; add the root-mean-square error that you accept, or method.rel_eps")
	}
}

// FinestTolerance is FinestIn the job's own precision.
func (s *Setup) FinestTolerance(size float64) float64 { return FinestIn(s.Sampling.Precision, size) }

// FinestIn returns the least tolerance beside which the rounding of numbers of some size is negligible.
// That is about ten units in the last place of single precision, and fifty of double.
func FinestIn(precision program.Precision, size float64) float64 {
	if precision == program.Single {
		return 1e-6 * size
	}
	return 1e-14 * size
}

// ToleranceOf is Tolerance for one output, whose asset may have its own.
func (s *Setup) ToleranceOf(settings mlmc.Settings, o kernels.Output, value float64) float64 {
	if a, isShared := s.allowanceOf(o); isShared {
		return cmp.Or(a.eps, settings.RelEps*math.Abs(value))
	}
	return s.Tolerance(settings, o.Name, value) * s.wideningOf(o.Name, o)
}

// wideningOf returns the tolerance of an output's asset under a name of eps_for, over the least of that name.
func (s *Setup) wideningOf(name string, o kernels.Output) float64 {
	if widening, asset := s.widening[name], int(o.At["asset"]); widening != nil && asset > 0 {
		return widening[asset-1]
	}
	return 1
}

// allowanceOf returns that of an output, if the job is a portfolio's group. No bias has a weight under mimc, so there the standard
// error must do with as little.
func (s *Setup) allowanceOf(o kernels.Output) (a allowance, isShared bool) {
	if s.Part == nil || s.Part.allowanceOf == nil {
		return allowance{biasWeight: 1}, false
	}
	if a = s.Part.allowanceOf(o); s.Method.Estimator == mlmc.MultiIndex {
		a = allowance{a.eps / a.biasWeight, 1}
	}
	return a, true
}

// Tolerance returns the least that some settings allow the outputs of a name. Where they loosen the job's eps, its eps_for is
// loosened in proportion.
func (s *Setup) Tolerance(settings mlmc.Settings, name string, value float64) float64 {
	switch own := s.epsFor[name]; {
	case own == 0:
		return max(settings.Eps, settings.RelEps*math.Abs(value))
	case s.Method.Eps > 0:
		return own * settings.Eps / s.Method.Eps
	default:
		return own
	}
}

// ByOutput fills in the tolerance and the scale of each output of a problem.
func (s *Setup) ByOutput(settings mlmc.Settings, p *kernels.Problem) mlmc.Settings {
	settings.EpsOf, settings.ScaleOf, settings.SharpeningOf, settings.BiasWeightOf = nil, nil, nil, nil
	settings.MostVarianceOf = p.MostVariance
	for k, o := range p.Outputs {
		settings.EpsOf = append(settings.EpsOf, s.ToleranceOf(settings, o, 0))
		settings.ScaleOf = append(settings.ScaleOf, p.ScaleOf(k))
		settings.SharpeningOf = append(settings.SharpeningOf, p.SharpeningOf(k))
		if a, _ := s.allowanceOf(o); settings.Estimator != mlmc.MultiIndex {
			settings.BiasWeightOf = append(settings.BiasWeightOf, a.biasWeight)
		}
	}
	return settings
}
