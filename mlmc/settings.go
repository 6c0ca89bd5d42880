package mlmc

import (
	"cmp"
	"errors"
	"math"
	"math/bits"
	"slices"
)

// Estimator is a way of combining levels.
type Estimator int

const (
	// Multilevel is the telescoping sum.
	Multilevel Estimator = iota

	// SingleLevel is plain Monte Carlo on the finest level. It samples corrections
	// only to measure the bias.
	SingleLevel

	// Richardson extrapolates from the two finest levels. It pays where the bias is a series
	// in step^WeakOrder.
	Richardson

	// ML2R extrapolates so from them all (Lemaire and Pagès, 2017).
	ML2R

	// Unbiased draws the fine levels at random, and so has no bias short of the sampler's last
	// level. It needs β to be well above γ.
	Unbiased

	// MultiIndex refines each of Settings.Axes on its own.
	MultiIndex
)

// Settings say how accurate an estimate must be, and what is known about the sampler.
// Only the tolerance is required.
type Settings struct {
	// Eps is the root-mean-square error allowed in each output, bias included. RelEps is
	// the same as a fraction of the output. Set exactly one.
	Eps, RelEps float64

	Estimator Estimator

	// Replicates, if set, is the number of randomisations of the sampler's quasi-random points.
	// Each is asked for a power of two of them, and for no more than MaxPoints, by default 2³⁰.
	Replicates int
	MaxPoints  uint64

	// Quarters lets a randomisation be asked for 1¼, 1½ or 1¾ times a power of two as well. That
	// wastes fewer points where they gain little on independent samples.
	Quarters bool

	// Axes is the number of indices under MultiIndex, up to 3. The set of them is bounded by
	// their sum, or if Adaptive is set grows where the bias is.
	Axes     int
	Adaptive bool

	// Seed decides which levels Unbiased draws.
	Seed uint64

	// MinLevels is the least number of terms in the sum. MaxLevels is the number of
	// levels that the sampler has; the default is 21. The bias test needs three.
	MinLevels, MaxLevels int

	// FixedBase keeps level 0 as the base. Otherwise coarse levels are dropped when
	// they cost more than they save.
	FixedBase bool

	// Leap is the most levels by which the base may lie above the finest correction. The answer is
	// then plain Monte Carlo on the base, and the corrections only test its bias, which is taken to
	// go on falling. That pays where their variance falls slowly, and the test would be most of the
	// cost. It is for a sampler whose bias is known to fall steadily, and only under Multilevel.
	Leap int

	// InitialSamples is the number of samples that a level starts with. The default is 256.
	InitialSamples uint64

	// Refinement is the factor by which the step shrinks from one level to the next.
	// The default is 2.
	Refinement int

	// WeakOrder is the α with which the bias should fall in theory, as step^α. The bias
	// test never assumes a faster fall. With zero it goes by the samples alone.
	WeakOrder float64

	// Exact says that level 0 has no bias, so that no other level is needed.
	Exact bool

	// Scale is the size of an output in an event so rare that no sample has shown it.
	// The error allows for such samples on each level, so that a run which has seen
	// only zeros does not stop at once.
	Scale float64

	// Discontinuous says that a rare correction may be as large as Scale however fine its level.
	// Otherwise it is taken to shrink as the root of the step.
	Discontinuous bool

	// EpsOf and ScaleOf may hold a number for each output. One that is not 0 takes the place of
	// Eps or RelEps, and of Scale.
	EpsOf, ScaleOf []float64

	// BiasWeightOf may hold, for each output, how many times its bias counts against its tolerance. That is for one of
	// many estimates that are to be added up, since their biases add where their standard errors partly cancel.
	BiasWeightOf []float64

	// SharpeningOf may hold, for each output, a factor by which its Scale grows from one level to the next. That is
	// for a derivative across a jump, whose samples get rarer and larger as some width narrows.
	SharpeningOf []float64

	// MostVarianceOf may hold, for each output of an Exact sampler, a number that its variance is proven not to
	// exceed, or 0. No allowance for unseen samples then goes past that.
	MostVarianceOf []float64

	// Drawn is samples that are in hand already: the first ones of each level. A run that starts
	// from all that an earlier one had at the end of a round goes on as that one would have.
	Drawn map[Level]Summary

	// Progress, if set, is called before each round of sampling with the cost so far and
	// the present forecast of the whole cost.
	Progress func(spent, total float64)
}

// complete checks the settings and fills in the defaults.
func (s Settings) complete() (Settings, error) {
	s.MaxLevels = cmp.Or(s.MaxLevels, max(21, s.MinLevels))
	s.InitialSamples = cmp.Or(s.InitialSamples, 256)
	s.Refinement = cmp.Or(s.Refinement, 2)
	if s.Exact {
		s.MinLevels, s.MaxLevels, s.Estimator = 1, 1, min(s.Estimator, Multilevel)
	}
	s.FixedBase = s.FixedBase || s.Estimator > SingleLevel
	if s.FixedBase || s.Estimator != Multilevel || s.MinLevels > 1 {
		s.Leap = min(s.Leap, 0)
	}
	if s.MaxPoints = cmp.Or(s.MaxPoints, 1<<30); s.Replicates > 0 {
		s.InitialSamples = uint64(s.Replicates) << bits.Len64((s.InitialSamples-1)/uint64(s.Replicates))
	}
	if s.Estimator == Unbiased { // β must be known well from the start
		s.InitialSamples = max(s.InitialSamples, min(16*s.InitialSamples, 4096))
	}
	usable := func(x float64) bool { return x >= 0 && !math.IsInf(x, 1) }
	switch {
	case !usable(s.Eps) || !usable(s.RelEps) || (s.Eps > 0) == (s.RelEps > 0):
		return s, errors.New("mlmc: set exactly one of Eps and RelEps, to a positive number")
	case s.Estimator < Multilevel || s.Estimator > MultiIndex:
		return s, errors.New("mlmc: unknown Estimator")
	case s.Replicates < 0 || s.Replicates == 1 || (s.Replicates > 0 && s.Estimator >= Unbiased):
		return s, errors.New("mlmc: Replicates must be 0 or at least 2, and 0 under Unbiased and MultiIndex")
	case s.Estimator == MultiIndex && (s.Axes < 1 || s.Axes > 3):
		return s, errors.New("mlmc: MultiIndex needs from 1 to 3 Axes")
	case s.Estimator == MultiIndex && s.BiasWeightOf != nil:
		return s, errors.New("mlmc: MultiIndex takes no BiasWeightOf")
	case s.Estimator == Unbiased && s.MaxLevels <= certain:
		return s, errors.New("mlmc: Unbiased needs at least five levels")
	case s.MinLevels < 0 || s.MaxLevels < max(s.MinLevels, 1):
		return s, errors.New("mlmc: MinLevels must lie between 0 and MaxLevels")
	case s.Leap < 0:
		return s, errors.New("mlmc: Leap must not be negative")
	case s.InitialSamples < 2:
		return s, errors.New("mlmc: InitialSamples must be at least 2")
	case s.Refinement < 2:
		return s, errors.New("mlmc: Refinement must be at least 2")
	case slices.ContainsFunc(slices.Concat([]float64{s.WeakOrder, s.Scale}, s.EpsOf, s.ScaleOf, s.BiasWeightOf, s.SharpeningOf),
		func(x float64) bool { return !usable(x) }):
		return s, errors.New("mlmc: WeakOrder, Scale, EpsOf, ScaleOf, BiasWeightOf and SharpeningOf must be finite and not negative")
	}
	return s, nil
}

// allowed returns the tolerance of output k at a value. It is never quite zero, so that it can be
// squared and divided by.
func (s Settings) allowed(k int, value float64) float64 {
	return max(own(s.EpsOf, k, max(s.Eps, s.RelEps*math.Abs(value))), 1e-100)
}

// rare returns the square of output k's scale.
func (s Settings) rare(k int) float64 { return math.Pow(own(s.ScaleOf, k, s.Scale), 2) }

// shrinkage returns that of the square of a rare correction over some levels.
func (s Settings) shrinkage(levels int) float64 {
	if s.Discontinuous {
		return 1
	}
	return math.Pow(float64(s.Refinement), -float64(levels))
}

func own(numbers []float64, k int, shared float64) float64 {
	if k < len(numbers) && numbers[k] > 0 {
		return numbers[k]
	}
	return shared
}
