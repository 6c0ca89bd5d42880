package mlmc

import "context"

// Level names one term of the telescoping sum.
type Level struct {
	// Index is l, counted from 0 for the coarsest approximation.
	Index int

	// Base asks for P_l alone, instead of the correction P_l − P_{l−1}. It is always
	// set on the coarsest level, and may be on any other.
	Base bool

	// Replicate is 0, unless Settings.Replicates asks for quasi-random points. It then counts their
	// independent randomisations from 1, and a batch's samples are points of that one.
	Replicate int

	// Others are the indices along the second and third axes under MultiIndex, where Index is that
	// along the first. The term is then the mixed difference over every axis whose index is not 0.
	Others [2]int
}

// Batch asks for the samples First, …, First + Count − 1 of a level.
type Batch struct {
	Level        Level
	First, Count uint64
}

// Summary describes samples of one level. Each list has one entry for each output.
type Summary struct {
	// Term is the level's term of the sum: P_l − P_{l−1}, or P_l on a base level.
	Term []Moments

	// Fine is P_l. Only its mean and variance are used.
	Fine []Moments
}

// Samples returns the number of samples.
func (s Summary) Samples() uint64 {
	if len(s.Term) == 0 {
		return 0
	}
	return s.Term[0].N
}

// Merge includes the samples of another summary of the same level. It changes no list in
// place, so a copy of s is not affected.
func (s *Summary) Merge(o Summary) {
	merged := Summary{make([]Moments, len(o.Term)), make([]Moments, len(o.Fine))}
	copy(merged.Term, s.Term)
	copy(merged.Fine, s.Fine)
	for k := range o.Term {
		merged.Term[k].Merge(o.Term[k])
		merged.Fine[k].Merge(o.Fine[k])
	}
	if len(o.Term) > 0 {
		*s = merged
	}
}

// Sampler simulates a hierarchy of approximations.
//
// Samples must be independent across levels and indices. The coarse part of the
// correction on level l must have exactly the mean of P_{l−1}.
type Sampler interface {
	// Cost returns the work in one sample, in any unit. It should be a count and not a
	// time, so that runs can be repeated. It is also asked of levels never sampled.
	Cost(Level) float64

	// Sample returns one summary for each batch, and may work on the batches at once.
	// If ctx ends first, it returns what it has finished together with ctx's error.
	Sample(ctx context.Context, batches []Batch) ([]Summary, error)
}
