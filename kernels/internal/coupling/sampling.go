package coupling

import (
	"math"
	"slices"

	"gpumlmc/internal/choice"
	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/variate"
	"gpumlmc/kernels/internal/variate/qmc"
)

// Sampling is how the Brownian increments are drawn. The zero value is pseudo-random.
type Sampling struct {
	Points       variate.Points
	Construction string

	// components holds, under ranked, what each principal component of the assets explains, with 1 for the
	// largest. A job with a key bumped keeps it, and so reads a point as this one does.
	components []float64
}

// Samplings are the values of the key sampling.
var Samplings = []string{"auto", string(choice.Random), string(choice.Sobol), string(choice.Lattice)}

// ranked is the construction that gives the coordinates to whatever explains the most.
const ranked = "ranked"

var constructions = map[string]variate.Construction{
	ranked: variate.Bridge, "bridge": variate.Bridge, "pca": variate.Components, "incremental": variate.Incremental,
}

// Quasi reports whether the samples are randomised quasi-random points.
func (s Sampling) Quasi() bool { return s.Points != variate.Random }

// Principal reports whether the assets are correlated by their principal components.
func (s Sampling) Principal() bool { return s.Construction == "pca" || s.Construction == ranked }

// ReadSampling reads the keys sampling and construction. Under auto it returns random numbers.
func ReadSampling(keys job.Section, m *market.Market) (_ choice.Sampling, construction string) {
	sampling := keys.Choice("sampling", Samplings, "auto")
	if sampling == string(choice.Random) && keys.Has("construction") {
		keys.Fault("construction", "is for quasi-random points; set method.sampling to auto, sobol or lattice")
	}
	usual := "bridge"
	if m.Assets() > 1 {
		usual = ranked
	}
	construction = keys.Choice("construction", []string{"bridge", "pca", "incremental", ranked}, usual)
	if sampling == "auto" {
		return choice.Random, construction
	}
	return choice.Sampling(sampling), construction
}

// NewSampling returns one for a market.
func NewSampling(sampling choice.Sampling, construction string, m *market.Market) Sampling {
	if sampling == choice.Random {
		return Sampling{}
	}
	s := Sampling{Points: variate.Points(sampling), Construction: construction}
	if construction == ranked {
		s.components = components(m)
	}
	return s
}

// components rounds to quarters of an octave. That hides the last bits of the eigenvalues, which differ
// between processors.
func components(m *market.Market) []float64 {
	variances := m.Correlation.Explained()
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

// layout shares a point's coordinates among the Brownian motions of a grid.
func (s Sampling) layout(m *market.Market, factors, steps int) variate.Layout {
	if s.Construction != ranked {
		return variate.Even(factors*m.Assets(), steps)
	}
	var weights []float64 // by factor, then by component
	n := float64(m.Assets())
	for factor := range factors {
		for k, weight := range s.components {
			switch {
			case factor == 0 || m.IsSystem():
			case factor == 1 && k == 0:
				weight = meanVarianceWeight / n
			case factor == 1:
				weight = varianceWeight / n
			default:
				weight = areaWeight / n
			}
			weights = append(weights, weight)
		}
	}
	return variate.Ranked(weights, steps, qmc.Dimensions)
}
