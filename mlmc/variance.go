package mlmc

import (
	"cmp"
	"math"
)

// variance returns the cautious variance of a level's term, and the square of the unseen sample
// that it allows for. With quasi-random points the error is down to a few samples, which every
// randomisation may lack, so the allowance is at least as large as the level has shown those to be.
func (r *run) variance(level Level, k int, unseen float64) (variance, allowed float64) {
	term := r.drawn[level].Term[k]
	spread := math.NaN()
	if r.Replicates > 0 {
		spread = r.spread(level, func(s Summary) Moments { return s.Term[k] })
	}
	isTrusted := hits(term) >= trustedHits
	isInformed := isTrusted && !level.Base && r.hasSeenThePayoff(level, k)
	if math.IsNaN(spread) {
		if isInformed { // and the base's own allowance covers any larger event
			unseen = min(unseen, 3*r.typicalOfBases(k))
		}
		return cautiousVariance(term, unseen), unseen
	}
	if isInformed {
		unseen = 0
	}
	if isTrusted {
		unseen = max(unseen, 3*typicalSquare(term))
	}
	return spread + unseen/float64(term.N), unseen
}

// rareOn is rare for a level. That grows by the output's sharpening, until the level has shown enough of the
// samples that sharpen. A base that has none of its own goes by its correction.
func (r *run) rareOn(k int, level Level) float64 {
	sharpening := own(r.SharpeningOf, k, 1)
	if sharpening == 1 {
		return r.rare(k)
	}
	if r.drawn[level].Samples() < 2 {
		level = Level{Index: level.Index}
	}
	if s := r.drawn[level]; s.Samples() >= 2 && hits(s.Term[k]) >= trustedHits && r.isSizeable(k, typicalSquare(s.Term[k])) {
		return r.rare(k)
	}
	return r.rare(k) * math.Pow(sharpening, 2*float64(level.Index))
}

// rareCorrection returns the square of a sample that correction l may have missed. Where the payoff jumps, a fine and a
// coarse path may be paid as far apart as any two, whatever the scale says.
func (r *run) rareCorrection(k, l int) float64 {
	level := Level{Index: l}
	rare := r.rareOn(k, level) * r.shrinkage(l)
	if r.Discontinuous {
		rare = max(rare, 2*r.drawn[level].Fine[k].Variance())
	}
	return rare
}

// typicalSquare is the square of the size of the samples that carry a variance.
func typicalSquare(m Moments) float64 { return m.M4 / m.M2 }

// hasSeenThePayoff reports whether a correction's variance is that of the events which make the payoff.
// Its own hits do not show that, since they may all be the smooth noise of a control variate. Some base
// must have seen events of about the output's scale, and the correction must have had the samples to see
// the rarest events that any level has.
func (r *run) hasSeenThePayoff(correction Level, k int) bool {
	kurtosis := 0.0
	for _, p := range r.pools {
		kurtosis = max(kurtosis, or(p.Term[k].Kurtosis(), 0))
	}
	samples := float64(r.drawn[correction].Samples())
	return r.isSizeable(k, r.typicalOfBases(k)) && samples >= trustedHits*kurtosis
}

// isSizeable reports whether a sample with some square is one of output k's events, and not just smooth noise.
func (r *run) isSizeable(k int, square float64) bool {
	const leastShare = 0.01 // of the scale; control variates leave about a tenth at the money
	return square >= leastShare*leastShare*r.rare(k)
}

// typicalOfBases returns the largest typicalSquare that any has shown.
func (r *run) typicalOfBases(k int) (largest float64) {
	for _, p := range r.pools {
		if p.Base {
			largest = max(largest, or(typicalSquare(p.Term[k]), 0))
		}
	}
	return largest
}

// baseVariance is that of P_l, as seen + unseen/samples. The second part allows for rare samples.
type baseVariance struct {
	seen, unseen, samples float64
	most                  float64 // a proven bound, or 0
}

func (v baseVariance) now() float64 {
	return min(v.seen+v.unseen/v.samples, cmp.Or(v.most, math.Inf(1)))
}

// within returns the variance at the fewest samples that a budget could be met with. Without this,
// a base would look the dearer for having few samples so far.
func (v baseVariance) within(budget float64) float64 {
	v.samples = max(v.samples, v.seen/budget, math.Sqrt(v.unseen/budget))
	return v.now()
}

// baseVariances returns that of output k on each level that may be the base. A level that has not
// been one goes by the fine paths of its correction, or if extrapolated by the level before.
func (r *run) baseVariances(k, top int) []baseVariance {
	variances := make([]baseVariance, top+r.Leap+1)
	for l := range variances {
		base, correction := Level{Index: l, Base: true}, Level{Index: l}
		unseen := 3 * r.rareOn(k, base) // an event that no sample has shown may well be one that three should have
		switch samples := float64(r.drawn[base].Samples()); {
		case samples >= 2:
			variance, allowed := r.variance(base, k, unseen)
			variances[l] = baseVariance{seen: max(variance-allowed/samples, 0), unseen: allowed, samples: samples}
		case l == 0:
			variances[l] = baseVariance{samples: 1}
		case l > top:
			variances[l] = variances[l-1]
		case r.Replicates > 0:
			spread := r.spread(correction, func(s Summary) Moments { return s.Fine[k] })
			variances[l] = baseVariance{seen: spread, samples: 1}
		default:
			fine := r.drawn[correction].Fine[k]
			variances[l] = baseVariance{seen: fine.Variance(), unseen: unseen, samples: float64(fine.N)}
		}
	}
	if r.Exact && r.Replicates == 0 {
		variances[0].most = own(r.MostVarianceOf, k, 0)
	}
	return variances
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
