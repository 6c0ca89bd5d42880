package mlmc

import (
	"math"
	"slices"
)

// assessment is what the samples so far say about the answer and its error.
type assessment struct {
	*run
	top     int // the finest correction that has samples
	base    int // the base that is nearest to the tolerance now, which is above top if extrapolated; −1 before any has samples
	outputs []evidence

	forecasting bool // its plans are only for their cost, and none is followed
}

// evidence is the part of an assessment that concerns one output. Its lists go by level.
type evidence struct {
	output int

	mean, stdError []float64 // of the corrections
	variance       []float64 // of the corrections
	unseen         []float64 // the part of that which allows for rare samples, times the count
	samples        []float64 // of the corrections
	fine           []baseVariance

	biasWeight    float64 // which each of its biases is multiplied by
	biasRatio     float64 // by which the corrections' mean is taken to fall from level to level
	varianceRatio float64 // and their variance

	// Under Unbiased, tail is what the levels drawn at random add, and beyond is the bias past the last.
	tail   float64
	beyond *float64
}

func (r *run) assess() *assessment { return r.assessUpTo(r.highest()) }

func (r *run) assessUpTo(finest int) *assessment {
	a := &assessment{run: r, base: -1}
	sampled := func(l Level) bool { return r.drawn[l].Samples() >= 2 }
	for a.top < finest && sampled(Level{Index: a.top + 1}) {
		a.top++
	}
	for r.Estimator == SingleLevel && a.top > 0 && !sampled(Level{Index: a.top, Base: true}) {
		a.top--
	}
	for k := range r.outputs {
		e := r.evidence(k, a.top)
		if r.extrapolates() {
			e = r.extrapolated(e)
		} else if r.Estimator == Unbiased && a.top == certain {
			e = r.randomised(e)
		}
		a.outputs = append(a.outputs, e)
	}

	a.base = a.nearestBase()
	return a
}

// nearestBase returns the base that needs the least to meet the tolerance. One that meets it comes
// before any that does not, which may have more samples and yet too much bias.
func (a *assessment) nearestBase() int {
	undrawn := func(b int) bool { return a.drawn[Level{Index: b, Base: true}].Samples() < 2 }
	bases := slices.DeleteFunc(a.bases(a.top), undrawn)

	// All are held against one tolerance. Under a relative one, a base that has seen only zeros would
	// otherwise never be the nearest, however many samples the plans had given it.
	tolerances := make([]float64, len(a.outputs))
	for k := range tolerances {
		for _, b := range bases {
			tolerances[k] = max(tolerances[k], a.tolerance(k, b))
		}
	}

	nearest, least, met := -1, math.Inf(1), false
	for _, b := range bases {
		worst := 0.0
		for k, e := range a.outputs {
			tolerance := tolerances[k]
			used := min(math.Pow(a.biasAt(e, b)/tolerance, 2), biasShare)
			worst = max(worst, a.stdError(k, b)/(tolerance*math.Sqrt(1-used)))
		}
		meets := a.meets(b)
		if nearest < 0 || (meets && !met) || (meets == met && worst < least) {
			nearest, least, met = b, worst, meets
		}
	}
	return nearest
}

// highest returns the finest level that a plan may have.
func (r *run) highest() int {
	if r.Estimator == Unbiased {
		return certain
	}
	return r.MaxLevels - 1
}

// bases returns the levels that may be the base with a finest correction top.
func (r *run) bases(top int) []int {
	if r.Estimator == SingleLevel {
		return []int{top}
	}
	bases := []int{0}
	for b := 1; b <= top-max(r.MinLevels-1, 0) && !r.FixedBase; b++ {
		bases = append(bases, b)
	}
	for b := top + 1; b <= min(top+r.Leap, r.highest()); b++ {
		bases = append(bases, b)
	}
	return bases
}

// terms returns the levels of the telescoping sum from base to top.
func terms(base, top int) []Level {
	levels := []Level{{Index: base, Base: true}}
	for l := base + 1; l <= top; l++ {
		levels = append(levels, Level{Index: l})
	}
	return levels
}

func (a *assessment) value(k, base int) (sum float64) {
	for _, level := range terms(base, a.top) {
		sum += a.weight(level.Index, a.top) * a.drawn[level].Term[k].Mean
	}
	return sum + a.outputs[k].tail
}

func (a *assessment) stdError(k, base int) float64 {
	sum := 0.0
	for _, level := range terms(base, a.top) {
		sum += math.Pow(a.weight(level.Index, a.top), 2) * a.outputs[k].varianceOf(level) / float64(a.drawn[level].Samples())
	}
	return math.Sqrt(sum)
}

func (a *assessment) tolerance(k, base int) float64 { return a.allowed(k, a.value(k, base)) }

func (r *run) evidence(k, top int) evidence {
	e := evidence{
		output: k, biasWeight: own(r.BiasWeightOf, k, 1),
		mean: make([]float64, top+1), stdError: make([]float64, top+1),
		variance: make([]float64, top+1), unseen: make([]float64, top+1), samples: make([]float64, top+1),
	}
	m := float64(r.Refinement)
	e.varianceRatio = r.varianceRatio(k, top)
	for l := 1; l <= top; l++ {
		term := r.drawn[Level{Index: l}].Term[k]
		e.variance[l], e.unseen[l] = r.variance(Level{Index: l}, k, r.rareCorrection(k, l))
		if l > 1 && r.Replicates == 0 && !(hits(term) >= trustedHits) {
			e.variance[l] = max(e.variance[l], e.variance[l-1]/e.varianceRatio/2)
		}
		e.samples[l] = float64(term.N)
		e.mean[l], e.stdError[l] = term.Mean, math.Sqrt(e.variance[l]/e.samples[l])
	}
	e.fine = r.baseVariances(k, top)
	e.biasRatio = math.Pow(m, r.cautiousAlpha(e))
	return e
}

// varianceRatio returns that by which output k's corrections are taken to fall from level to level. Those of an output that
// sharpens may grow instead. A run that took them to fall would climb away from each level that had shown a large sample.
func (r *run) varianceRatio(k, top int) float64 {
	m, beta := float64(r.Refinement), r.beta(k, top)
	if sharpening := own(r.SharpeningOf, k, 1); sharpening > 1 {
		fitted := or(math.Pow(m, beta), 0)
		least, most := 1/sharpening, math.Pow(m, 4)
		return min(max(fitted, least), most)
	}
	return math.Pow(m, min(max(or(beta, 1), 0), 4))
}

// varianceOf returns the variance of a level's term, extrapolating past the finest sampled.
func (e evidence) varianceOf(level Level) float64 {
	if level.Base {
		return e.fineAt(level.Index).now()
	}
	l := min(level.Index, len(e.variance)-1)
	return e.variance[l] / math.Pow(e.varianceRatio, float64(level.Index-l))
}

// plannedVariance is varianceOf for a term whose squared standard error is to be within a budget.
// Where none is extrapolated, bases and corrections all start with few samples, and so are compared as they stand.
// But a forecast must count on the allowance for unseen samples to shrink as they come.
func (a *assessment) plannedVariance(e evidence, level Level, budget float64) float64 {
	switch {
	case level.Base && (a.Leap > 0 || a.forecasting):
		return e.fineAt(level.Index).within(budget)
	case level.Base || !a.forecasting:
		return e.varianceOf(level)
	}
	l := min(level.Index, len(e.variance)-1)
	share := e.varianceOf(level) / max(e.variance[l], 1e-300)
	seen := max(e.variance[l]-e.unseen[l]/max(e.samples[l], 1), 0)
	return baseVariance{seen: share * seen, unseen: share * e.unseen[l], samples: max(e.samples[l], 1)}.within(budget)
}

func (e evidence) fineAt(l int) baseVariance { return e.fine[min(l, len(e.fine)-1)] }

// or returns x, or else the fallback if x is NaN.
func or(x, fallback float64) float64 {
	if math.IsNaN(x) {
		return fallback
	}
	return x
}
