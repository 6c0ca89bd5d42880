package kernels

import (
	"math"
	"slices"

	"gpumlmc/internal/job"
	"gpumlmc/internal/qmc"
	"gpumlmc/kernels/internal/variate"
)

// sampling is how the Brownian increments are drawn. Under auto they are pseudo-random, and the
// caller may read the job again with Sobol points.
type sampling struct {
	points, construction string

	// components holds, under ranked, what each principal component of the assets explains, with
	// 1 for the largest. A reading with a key moved keeps it, and so reads a point as this one does.
	components []float64
}

var samplings = []string{"auto", "random", "sobol", "lattice"}

// ranked is the construction that gives the coordinates to whatever explains the most.
const ranked = "ranked"

var constructions = map[string]variate.Construction{
	ranked: variate.Bridge, "bridge": variate.Bridge, "pca": variate.Components, "incremental": variate.Incremental,
}

func (s sampling) quasi() bool { return s.points == "sobol" || s.points == "lattice" }

// principal reports whether the assets are correlated by their principal components.
func (s sampling) principal() bool { return s.construction == "pca" || s.construction == ranked }

// Quasi reports whether the samples are randomised quasi-random points.
func (p *Problem) Quasi() bool { return p.sampling.quasi() }

func (p *Problem) readSampling(keys job.Section) sampling {
	points := keys.Choice("sampling", samplings, "auto")
	if points == "random" {
		if keys.Has("construction") {
			keys.Fault("construction", "is for quasi-random points; set method.sampling to auto, sobol or lattice")
		}
		return sampling{points: points}
	}

	usual := "bridge"
	if p.Assets > 1 {
		usual = ranked
	}
	construction := keys.Choice("construction", []string{"bridge", "pca", "incremental", ranked}, usual)
	if points == "auto" {
		return sampling{}
	}
	s := sampling{points: points, construction: construction}
	if construction == ranked && !keys.Failed() {
		s.components = p.components()
	}
	return s
}

// record writes the sampling into the echoed job.
func (s sampling) record(keys job.Section) {
	if !s.quasi() {
		keys.Record("sampling", "random")
		keys.Forget("construction")
		return
	}
	keys.Record("sampling", s.points)
	keys.Record("construction", s.construction)
}

// components rounds to quarters of an octave. That hides the last bits of the eigenvalues, which
// differ between processors.
func (p *Problem) components() []float64 {
	if p.market.system {
		return []float64{1}
	}
	variances := p.market.correlation.Explained()
	largest := slices.Max(variances)
	for k, variance := range variances {
		variances[k] = math.Exp2(math.Round(4*math.Log2(max(variance/largest, 1e-6))) / 4)
	}
	return variances
}

// What an asset's further factors explain, beside 1 for its price's. They were chosen on calibrated
// calls, worst-of puts and notes, whose variance changes by about a tenth if they are halved or doubled.
const (
	meanVarianceWeight = 0.6 // the mean of the variances' own noises
	varianceWeight     = 0.2 // their other components
	areaWeight         = 0.02
)

// weights returns what each Brownian motion explains, by factor and then by component.
func (p *Problem) weights() (weights []float64) {
	for factor := range p.factors() {
		for k, component := range p.sampling.components {
			weight := component
			switch {
			case factor == 0 || p.market.system:
			case factor == 1 && k == 0:
				weight = meanVarianceWeight / float64(p.Assets)
			case factor == 1:
				weight = varianceWeight / float64(p.Assets)
			default:
				weight = areaWeight / float64(p.Assets)
			}
			weights = append(weights, weight)
		}
	}
	return weights
}

// layout shares a point's coordinates among the Brownian motions of a grid.
func (p *Problem) layout(steps int) variate.Layout {
	if p.sampling.construction == ranked {
		return variate.Ranked(p.weights(), steps, qmc.Dimensions)
	}
	return variate.Even(p.factors()*p.Assets, steps)
}
