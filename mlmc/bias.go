package mlmc

import "math"

const (
	// tested is the number of finest corrections that the bias test looks at. One alone
	// can be small by chance, or because the corrections change sign there.
	tested = 3

	// biasShare is the most of the squared tolerance that the bias may take.
	biasShare = 0.5

	// resolution is the standard error, as a share of the tolerance, to which the bias
	// must be measured before the test is trusted.
	resolution = 0.25

	// proof is the standard errors from which the samples are taken to prove a size.
	proof = 2

	// extrapolationOrder is the fastest that the bias is taken to fall up to an extrapolated base, where no
	// correction is measured. With 0.75, a bias of order 0.6 that the noise hides left a true error of 1.3 eps.
	extrapolationOrder = 0.5
)

// reading turns a correction's mean and standard error into the size assumed for it.
type reading func(mean, stdError float64) float64

var (
	// likely is the root mean square of the sizes that fit the samples.
	likely reading = math.Hypot

	// atLeast is a size that the samples prove.
	atLeast reading = func(mean, stdError float64) float64 { return max(math.Abs(mean)-proof*stdError, 0) }
)

// leverage returns the bias left after level top for each unit of correction on level l,
// if corrections fall geometrically: Σ_{j>top} ratio^(l−j), times the weight.
func (e evidence) leverage(l, top int) float64 {
	return e.biasWeight * math.Pow(e.biasRatio, float64(l-top)) / (e.biasRatio - 1)
}

// bias returns the bias left after level top, which may be finer than any sampled: the
// largest that one of the tested corrections implies.
func (e evidence) bias(top int, read reading) (bias float64) {
	if e.beyond != nil {
		return e.biasWeight * *e.beyond
	}
	for l := max(1, len(e.mean)-tested); l < len(e.mean); l++ {
		bias = max(bias, read(e.mean[l], e.stdError[l])*e.leverage(l, top))
	}
	return bias
}

// passesThroughZero reports whether the tested corrections differ in sign, or are heading for that. They are
// then the sum of two parts that cancel, and say little of the one that lasts.
//
// A part that dies out makes them fall faster than the ratio of their theory, but less so on each level. Only
// on the way through zero does the fall speed up past that ratio.
func (e evidence) passesThroughZero(ratio float64) bool {
	const (
		steeper = 1.5 // than both the theory and the level before
		signed  = 3.5 // standard errors for a sign. With 2, noise alone raised the mean cost of runs with no bias by half
	)
	top := len(e.mean) - 1
	if top < tested {
		return false
	}
	positive, negative := false, false
	for l := top - tested + 1; l <= top; l++ {
		positive = positive || e.mean[l] > signed*e.stdError[l]
		negative = negative || e.mean[l] < -signed*e.stdError[l]
	}

	before := math.Abs(e.mean[top-1]) - proof*e.stdError[top-1]
	fall := max(ratio, math.Abs(e.mean[top-2]/e.mean[top-1]))
	last := math.Abs(e.mean[top]) + proof*e.stdError[top]
	return (positive && negative) || steeper*fall*last < before
}

// relief returns the share of the bias after level top that is left on a base, which is 1 unless the
// base is extrapolated above top.
func (a *assessment) relief(e evidence, base, top int) float64 {
	if base <= top {
		return 1
	}
	ratio := min(e.biasRatio, math.Pow(float64(a.Refinement), extrapolationOrder))
	return math.Pow(ratio, -float64(base-top))
}

// biasAt returns the likely bias of the sum from a base, as the samples stand.
func (a *assessment) biasAt(e evidence, base int) float64 {
	return e.bias(a.top, likely) * a.relief(e, base, a.top)
}

// testSamples returns the samples that correction l needs for a bias test after level top.
func (a *assessment) testSamples(e evidence, l, top int, tolerance float64) float64 {
	if l <= top-tested || e.beyond != nil {
		return 0
	}

	// The squared error is seen/N + unseen/N².
	sampled := min(l, a.top)
	sharpening := own(a.SharpeningOf, e.output, 1)
	growth := math.Pow(sharpening, 2*float64(l-sampled))
	unseen := e.unseen[sampled] * a.shrinkage(l-sampled) * growth
	seen := e.variance[sampled] - e.unseen[sampled]/max(e.samples[sampled], 1)
	seen /= math.Pow(e.varianceRatio, float64(l-sampled))
	target := math.Pow(resolution*tolerance/e.leverage(l, top)/a.magnification(l, top, e), 2)
	return (seen + math.Sqrt(seen*seen+4*target*unseen)) / (2 * target)
}

// magnification returns by how much a correction's noise grows in the test of an extrapolation.
// It has a part in the next level's change too.
func (a *assessment) magnification(l, top int, e evidence) float64 {
	if !a.extrapolates() {
		return 1
	}
	if l == top {
		return a.weight(l, l)
	}
	return math.Hypot(a.weight(l, l), (a.weight(l, l+1)-a.weight(l, l))*e.biasRatio)
}

// testable reports whether there are enough levels to say anything about the bias.
func (a *assessment) testable() bool {
	return a.Exact || a.top >= 3 || (a.top == 2 && !a.extrapolates())
}

// resolved reports whether the bias is measured well enough for the sum from a base.
func (a *assessment) resolved(base int, tolerances []float64) bool {
	for k, e := range a.outputs {
		tolerance := tolerances[k] / a.relief(e, base, a.top)
		for l := 1; l <= a.top; l++ {
			if e.samples[l] < a.testSamples(e, l, a.top, tolerance) {
				return false
			}
		}
	}
	return true
}
