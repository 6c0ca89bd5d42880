package mlmc

import "math"

// assessment is what the samples so far say about the answer and its error.
type assessment struct {
	*run
	top     int // the finest level that has samples
	base    int // the base that is nearest to the tolerance now; −1 before any has samples
	outputs []evidence
}

// evidence is the part of an assessment that concerns one output. Its lists go by level.
type evidence struct {
	output int

	mean, stdError []float64 // of the corrections
	variance       []float64 // of the corrections
	unseen         []float64 // the part of that which allows for rare samples, times the count
	fineVariance   []float64

	biasRatio     float64 // by which the corrections' mean is taken to fall from level to level
	varianceRatio float64 // and their variance

	// Under Unbiased, tail is what the levels drawn at random add, and beyond is the bias past the last.
	tail   float64
	beyond *float64
}

func (r *run) assess() *assessment {
	a := &assessment{run: r, base: -1}
	sampled := func(l Level) bool { return r.drawn[l].Samples() >= 2 }
	for a.top < r.highest() && sampled(Level{Index: a.top + 1}) {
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

	least := math.Inf(1)
	for _, b := range r.bases(a.top) {
		if !sampled(Level{Index: b, Base: true}) {
			continue
		}
		worst := 0.0
		for k, e := range a.outputs {
			tolerance := a.tolerance(k, b)
			used := min(math.Pow(e.bias(a.top, likely)/tolerance, 2), biasShare)
			worst = max(worst, a.stdError(k, b)/(tolerance*math.Sqrt(1-used)))
		}
		if a.base < 0 || worst < least {
			a.base, least = b, worst
		}
	}
	return a
}

// highest returns the finest level that a plan may have.
func (r *run) highest() int {
	if r.Estimator == Unbiased {
		return certain
	}
	return r.MaxLevels - 1
}

// bases returns the levels that may be the base under a finest level top.
func (r *run) bases(top int) []int {
	if r.Estimator == SingleLevel {
		return []int{top}
	}
	bases := []int{0}
	for b := 1; b <= top-max(r.MinLevels-1, 0) && !r.FixedBase; b++ {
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
		output: k,
		mean:   make([]float64, top+1), stdError: make([]float64, top+1),
		variance: make([]float64, top+1), unseen: make([]float64, top+1), fineVariance: make([]float64, top+1),
	}
	// An event that no sample has shown may well be one that three should have.
	m, unseen := float64(r.Refinement), 3*r.rare(k)
	e.varianceRatio = math.Pow(m, min(max(or(r.beta(k, top), 1), 0), 4))
	for l := range top + 1 {
		if base := (Level{Index: l, Base: true}); r.drawn[base].Samples() >= 2 {
			e.fineVariance[l], _ = r.variance(base, k, unseen)
		} else if l > 0 {
			fine := r.drawn[Level{Index: l}].Fine[k]
			e.fineVariance[l] = or(r.spread(Level{Index: l}, func(s Summary) Moments { return s.Fine[k] }), fine.Variance()+unseen/float64(fine.N))
		}
		if l == 0 {
			continue
		}
		term := r.drawn[Level{Index: l}].Term[k]
		e.variance[l], e.unseen[l] = r.variance(Level{Index: l}, k, r.rare(k)*r.shrinkage(l))
		if l > 1 && r.Replicates == 0 && !(hits(term) >= trustedHits) {
			e.variance[l] = max(e.variance[l], e.variance[l-1]/e.varianceRatio/2)
		}
		e.mean[l], e.stdError[l] = term.Mean, math.Sqrt(e.variance[l]/float64(term.N))
	}
	e.biasRatio = math.Pow(m, r.cautiousAlpha(e))
	return e
}

// variance returns the cautious variance of a level's term, and the square of the unseen sample
// that it allows for. With quasi-random points the error is down to a few samples, which every
// randomisation may lack; once the level has shown their size, that takes the place of the guess.
func (r *run) variance(level Level, k int, unseen float64) (variance, allowed float64) {
	term := r.drawn[level].Term[k]
	spread := r.spread(level, func(s Summary) Moments { return s.Term[k] })
	if math.IsNaN(spread) {
		return cautiousVariance(term, unseen), unseen
	}
	if hits(term) >= trustedHits {
		unseen = 3 * term.M4 / term.M2
	}
	return spread + unseen/float64(term.N), unseen
}

// hits is the number of samples that carry a variance. It is NaN if there is none.
func hits(m Moments) float64 { return float64(m.N) / m.Kurtosis() }

// trustedHits is the number of hits from which a variance is believed over its neighbours'.
const trustedHits = 30

// cautiousVariance raises a sample variance by two of its own standard errors, which
// are large when the kurtosis is, and by an unseen sample whose square is given.
func cautiousVariance(m Moments, unseen float64) float64 {
	doubt := min(math.Sqrt(or(1/hits(m), 1)), 1)
	return m.Variance()*(1+2*doubt) + unseen/float64(m.N)
}

// varianceOf returns the variance of a level's term, extrapolating past the finest sampled.
func (e evidence) varianceOf(level Level) float64 {
	l := min(level.Index, len(e.variance)-1)
	if level.Base {
		return e.fineVariance[l]
	}
	return e.variance[l] / math.Pow(e.varianceRatio, float64(level.Index-l))
}

// or returns x, or else the fallback if x is NaN.
func or(x, fallback float64) float64 {
	if math.IsNaN(x) {
		return fallback
	}
	return x
}
