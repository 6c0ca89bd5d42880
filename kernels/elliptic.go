package kernels

import (
	"math/bits"

	"gpumlmc/internal/elliptic"
	"gpumlmc/internal/formula"
	"gpumlmc/internal/job"
	"gpumlmc/mlmc"
)

// readElliptic reads a whole job. Its samples are drawn in Go, and its steps are the cells along a side.
func readElliptic(r *job.Reader) *Problem {
	keys, names := r.Section("model"), &market{system: true, names: []string{"flux", "pressure"}, constants: map[string]float64{}}
	e := &elliptic.Problem{
		Dimension: max(keys.Int("dimension", 1, 3), 1), Variance: keys.Number("variance", job.Between(0, 25)),
		KL: keys.Choice("field", []string{"circulant", "kl"}, "circulant") == "kl", BoundaryNoise: keys.Number("boundary_noise", job.NotNegative, 0),
	}
	if e.Variance > 0 || keys.Has("correlation_length") {
		e.CorrelationLength = keys.Number("correlation_length", job.Positive)
	}
	p := &Problem{
		Elliptic: e, Outputs: []Output{{Name: "price"}}, Assets: 1, Refinement: 2, WeakOrder: 1, timeline: timeline{0, 1}, payoff: forward{},
		Scale: 1, GuessedScale: true,
		MaxSteps: []int{2048, 1024, 128}[e.Dimension-1], scheme: scheme{name: "finite-volume"},
	}
	if e.Variance == 0 {
		p.WeakOrder = 2
	}

	if keys = r.Section("payoff"); keys.Type([]string{"expression"}) != "" {
		names.readParameters(keys)
		value := job.Text(keys, "value", func(text string) (*formula.Node, error) {
			return formula.Parse(text, formula.Scope{Variables: names.names, Constants: names.constants})
		})
		e.Value = func(flux, pressure float64) float64 {
			return value.Evaluate(map[string]float64{"flux": flux, "pressure": pressure})
		}
		if value != nil && value.Jumps() {
			p.Unseen = 1
		}
	}

	if keys = r.Section("outputs"); keys.Has("cdf.from") || keys.Has("density.from") {
		keys.Fault("cdf.from", "distributions are not for this model; a formula such as flux < 1 gives one point")
		keys.Excuse()
	}

	// The first grid must resolve the medium, or its corrections say nothing of the finer ones'.
	keys = r.Section("method")
	keys.Choice("scheme", []string{"auto", p.scheme.name}, "auto")
	p.sampling.points = keys.Choice("sampling", samplings, "auto")
	if p.Quasi() {
		keys.Fault("sampling", "quasi-random points drive only paths, and not this model; use random")
	}
	cells := 4
	for e.Variance > 0 && float64(cells)*e.CorrelationLength < 1 && cells < p.MaxSteps/8 {
		cells *= 2
	}
	if p.BaseSteps = keys.Int("base_steps", 2, p.MaxSteps, cells); bits.OnesCount(uint(p.BaseSteps)) != 1 {
		keys.Fault("base_steps", "is the cells along a side, and must be a power of two")
	}
	if keys.Choice("estimator", Estimators, "mlmc") == "mimc" {
		e.MixedFrom, p.Axes = p.BaseSteps, e.Dimension
	}
	return p
}

// Estimators are the names that method.estimator takes, in the order of mlmc's constants.
var Estimators = []string{"mlmc", "mc", "richardson", "ml2r", "unbiased", "mimc"}

// EllipticLevel returns a grid as the problem's Elliptic sampler knows it.
func (p *Problem) EllipticLevel(g Grid) mlmc.Level {
	index := func(cells int) int { return bits.Len(uint(max(cells/max(p.Elliptic.MixedFrom, 1), 1))) - 1 }
	return mlmc.Level{Index: index(g.Steps), Base: g.Base, Others: [2]int{index(g.Others[0]), index(g.Others[1])}}
}
