package mlmc

import (
	"maps"
	"math"
	"math/bits"
	"slices"
)

// Quasi-Monte Carlo is the same estimators with other points (Giles and Waterhouse, 2009). The
// randomisations of a level are pooled, and their spread stands in for the variance.

// replicas returns the levels that a level's samples are drawn under.
func (r *run) replicas(level Level) []Level {
	if r.Replicates == 0 {
		return []Level{level}
	}
	levels := make([]Level, r.Replicates)
	for i := range levels {
		levels[i], levels[i].Replicate = level, i+1
	}
	return levels
}

// levels returns those that have been drawn, in order and without their randomisations.
func (r *run) levels() []Level {
	levels := map[Level]bool{}
	for level := range r.drawn {
		level.Replicate = 0
		levels[level] = true
	}
	return slices.SortedFunc(maps.Keys(levels), compareLevels)
}

// pool merges the randomisations of each level, always in the same order.
func (r *run) pool() {
	r.pools = r.pools[:0]
	for _, level := range r.levels() {
		p := pooled{Level: level}
		for _, replica := range r.replicas(level) {
			if s := r.drawn[replica]; s.Samples() > 0 {
				p.Merge(s)
				p.replicas = append(p.replicas, s)
			}
		}
		r.drawn[level] = p.Summary
		if p.replicas != nil {
			r.pools = append(r.pools, p)
		}
	}
}

// pooled is a level that has samples, with those of each randomisation. Every output goes through these in every round, so they
// are not looked up in a map.
type pooled struct {
	Level
	Summary
	replicas []Summary
}

// spread returns the variance that independent samples would need, to have the error that the
// randomisations show. It is raised by two of its own standard errors, and is NaN without them.
// Scrambled points are seldom worse than independent ones, so it is not raised past their variance.
func (r *run) spread(level Level, of func(Summary) Moments) float64 {
	var means Moments
	if i := slices.IndexFunc(r.pools, func(p pooled) bool { return p.Level == level }); i >= 0 {
		for _, s := range r.pools[i].replicas {
			means.Add(of(s).Mean)
		}
	}
	points := float64(r.drawn[level].Samples()) / float64(means.N)
	independent := cautiousVariance(of(r.drawn[level]), 0)
	return min(cautiousVariance(means, 0)*points, max(means.Variance()*points, independent))
}

// doubling keeps of some quotas those that fall shortest, and has each about double its points. A
// quota goes as √(V/C), so those are the levels where the variance falls most for its cost.
func (r *run) doubling(quotas []quota) (next []quota) {
	shortfalls := make([]float64, len(quotas))
	for i, q := range quotas {
		if have := float64(r.drawn[q.level].Samples()); have == 0 {
			next = append(next, quota{q.level, float64(r.InitialSamples)})
		} else if q.samples > have && r.hasPoints(r.grown(q)) {
			shortfalls[i] = q.samples / have
		}
	}
	if len(next) > 0 {
		return next
	}
	for i, q := range quotas {
		if shortfalls[i] > slices.Max(shortfalls)/math.Sqrt2 {
			next = append(next, quota{q.level, r.grown(q)})
		}
	}
	return next
}

// grown returns the samples of a level after one more round: the next power of two for each
// randomisation, or under Quarters the first quarter on the way there that meets the quota.
func (r *run) grown(q quota) float64 {
	replicates := float64(r.Replicates)
	have := r.drawn[q.level].Samples() / uint64(r.Replicates)
	power := math.Ldexp(1, bits.Len64(have))
	if !r.Quarters {
		return power * replicates
	}
	quarter := max(power/8, 1)
	return min(math.Ceil(q.samples/replicates/quarter)*quarter, power) * replicates
}

// hasPoints reports whether a level can have some samples before its quasi-random points run out.
func (r *run) hasPoints(samples float64) bool {
	return r.Replicates == 0 || samples <= float64(r.MaxPoints)*float64(r.Replicates)
}
