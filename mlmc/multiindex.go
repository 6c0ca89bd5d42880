package mlmc

import (
	"cmp"
	"maps"
	"math"
	"slices"
)

// indexSet is the assessment of multi-index Monte Carlo (Haji-Ali, Nobile and Tempone, 2016):
// the sum of mixed differences over a set that is closed toward the origin.
type indexSet struct {
	*run
	levels []Level
}

func (l Level) axes() [3]int { return [3]int{l.Index, l.Others[0], l.Others[1]} }
func (l Level) degree() int  { return l.Index + l.Others[0] + l.Others[1] }

// moved returns the level some steps along an axis.
func (l Level) moved(axis, by int) Level {
	i := l.axes()
	i[axis] += by
	return Level{Index: i[0], Others: [2]int{i[1], i[2]}, Base: i == [3]int{}}
}

func (r *run) indexSet() indexSet {
	levels := slices.DeleteFunc(slices.SortedFunc(maps.Keys(r.drawn), compareLevels), func(l Level) bool {
		return l.Replicate > 0 || r.drawn[l].Samples() < 2
	})
	return indexSet{r, levels}
}

func compareLevels(a, b Level) int {
	i, j := a.axes(), b.axes()
	baseFirst := map[bool]int{true: 0, false: 1}
	return cmp.Or(
		a.degree()-b.degree(),
		slices.Compare(j[:], i[:]),
		baseFirst[a.Base]-baseFirst[b.Base],
		a.Replicate-b.Replicate,
	)
}

// open returns the axes along which a level is the last of the set.
func (s indexSet) open(l Level) (axes []int) {
	for axis := range s.Axes {
		if !slices.Contains(s.levels, l.moved(axis, 1)) {
			axes = append(axes, axis)
		}
	}
	return axes
}

func (s indexSet) variance(l Level, k int) float64 {
	return cautiousVariance(s.drawn[l].Term[k], s.rare(k)*s.shrinkage(l.degree()))
}

func (s indexSet) noise(l Level, k int) float64 {
	return math.Sqrt(s.variance(l, k) / float64(s.drawn[l].Samples()))
}

// left returns the bias that is put down to what lies beyond a level, if the differences fall
// geometrically along each axis. The level before counts too, in case this one changes sign.
func (s indexSet) left(l Level, k int, read reading) (bias float64) {
	ratio := math.Pow(float64(s.Refinement), cmp.Or(s.WeakOrder, 1))
	for _, axis := range s.open(l) {
		size := read(s.drawn[l].Term[k].Mean, s.noise(l, k))
		if before := l.moved(axis, -1); l.axes()[axis] > 1 {
			size = max(size, atLeast(s.drawn[before].Term[k].Mean, s.noise(before, k))/ratio)
		}
		bias += size / (ratio - 1)
	}
	return bias
}

func (s indexSet) output(k int, read reading) (o Output) {
	for _, l := range s.levels {
		o.Value += s.drawn[l].Term[k].Mean
		o.StdError = math.Hypot(o.StdError, s.noise(l, k))
		o.Bias += s.left(l, k, read)
	}
	o.RMSE = math.Hypot(o.StdError, o.Bias)
	return o
}

func (s indexSet) tolerance(k int) float64 {
	return s.allowed(k, s.output(k, likely).Value)
}

// grown returns the quotas that add the neighbours of some levels, with whatever those rest on.
func (s indexSet) grown(from []Level) (quotas []quota) {
	var add func(l Level)
	add = func(l Level) {
		if slices.Contains(s.levels, l) || slices.ContainsFunc(quotas, func(q quota) bool { return q.level == l }) {
			return
		}
		quotas = append(quotas, quota{l, float64(s.InitialSamples)})
		for axis, i := range l.axes() {
			if i > 0 {
				add(l.moved(axis, -1))
			}
		}
	}
	for _, l := range from {
		for _, axis := range s.open(l) {
			if l.axes()[axis]+1 < s.MaxLevels && l.degree()+1 < s.MaxLevels*(s.Axes+1)/2 {
				add(l.moved(axis, 1))
			}
		}
	}
	return quotas
}

// wider grows the set for output k: all round, or where the bias is largest for its cost.
func (s indexSet) wider(k int) []quota {
	profit := func(l Level) float64 { return s.left(l, k, likely) / math.Sqrt(s.sampler.Cost(l)) }
	ranked := slices.SortedStableFunc(slices.Values(s.levels),
		func(a, b Level) int { return cmp.Compare(profit(b), profit(a)) })
	for i := 0; s.Adaptive && i < len(ranked); i++ {
		if quotas := s.grown(ranked[i : i+1]); quotas != nil {
			return quotas
		}
	}
	return s.grown(s.levels)
}

func (s indexSet) next() ([]quota, error) {
	low := slices.DeleteFunc(slices.Clone(s.levels), func(l Level) bool { return l.degree() >= 2 })
	if quotas := s.grown(low); quotas != nil {
		return quotas, nil
	}
	wanted := make([]float64, len(s.levels))
	for k := range s.outputs {
		o, tolerance := s.output(k, likely), s.tolerance(k)
		if o.RMSE <= tolerance || s.isStuckAtZero(k, o) {
			continue
		}
		proven, allowed := s.output(k, atLeast).Bias, math.Sqrt(biasShare)*tolerance
		if wider := s.wider(k); wider != nil && (proven > 0.8*allowed || (o.Bias > allowed && o.Bias < 1.5*proven)) {
			return wider, nil
		}
		if o.Bias > allowed && proven > allowed { // no level is left to add
			continue
		}

		// The edge gets more if its noise is what makes the bias seem large.
		aim := max(o.StdError/stride, math.Sqrt(tolerance*tolerance-math.Pow(min(o.Bias, allowed), 2)))
		optimal := s.allocate(k, math.Pow(margin*aim, 2))
		for i, l := range s.levels {
			wanted[i] = max(wanted[i], optimal[i])
			doubt := s.left(l, k, likely) - s.left(l, k, atLeast)
			if o.Bias > allowed && doubt >= (o.Bias-proven)/float64(len(s.levels)) {
				wanted[i] = max(wanted[i], 2*float64(s.drawn[l].Samples()))
			}
		}
	}
	var quotas []quota
	for i, l := range s.levels {
		if wanted[i] > float64(s.drawn[l].Samples()) {
			quotas = append(quotas, quota{l, wanted[i]})
		}
	}
	return quotas, nil
}

// allocate returns the samples N ∝ √(V/C) of each level that bring output k's variance within a budget.
func (s indexSet) allocate(k int, budget float64) (samples []float64) {
	work := 0.0
	for _, l := range s.levels {
		work += math.Sqrt(s.variance(l, k) * s.sampler.Cost(l))
	}
	for _, l := range s.levels {
		samples = append(samples, work/budget*math.Sqrt(s.variance(l, k)/s.sampler.Cost(l)))
	}
	return samples
}

// forecast counts the next round, and the samples that the set as it stands needs after that. Any levels that it
// gains later come on top.
func (s indexSet) forecast() (cost float64) {
	wanted := map[Level]float64{}
	quotas, _ := s.next()
	for _, q := range quotas {
		wanted[q.level] = q.samples
	}
	for k := range s.outputs {
		allowed, bias := math.Pow(s.tolerance(k), 2), s.output(k, likely).Bias
		for i, samples := range s.allocate(k, allowed-min(bias*bias, biasShare*allowed)) {
			wanted[s.levels[i]] = max(wanted[s.levels[i]], samples)
		}
	}
	for _, l := range slices.SortedFunc(maps.Keys(wanted), compareLevels) {
		cost += max(wanted[l]-float64(s.drawn[l].Samples()), 0) * s.sampler.Cost(l)
	}
	return cost
}

func (s indexSet) result() *Result {
	nan := math.NaN()
	r := &Result{Cost: s.spent(), SingleLevelCost: nan, Rates: Rates{nan, nan, nan}}
	for k := 0; k < s.outputs && len(s.levels) > 0; k++ {
		r.Outputs = append(r.Outputs, s.output(k, likely))
		r.Converged = (k == 0 || r.Converged) && len(s.levels) > s.Axes+1 && r.Outputs[k].RMSE <= s.tolerance(k)
	}
	for _, l := range s.levels {
		r.Levels = append(r.Levels, LevelResult{l, s.drawn[l], s.sampler.Cost(l), nan})
	}
	if quotas, _ := s.next(); !r.Converged && len(s.levels) > 0 && quotas == nil {
		r.Warnings = append(r.Warnings, s.obstacle(r.Outputs))
	}
	return r
}

// obstacle says why a run that has nothing left to draw has not converged.
func (s indexSet) obstacle(outputs []Output) string {
	for k, o := range outputs {
		if s.isStuckAtZero(k, o) {
			return allZero
		}
	}
	return "the finest grids allowed leave too much bias; allow more levels"
}

func (s indexSet) stopped() *Result { return s.result() }
