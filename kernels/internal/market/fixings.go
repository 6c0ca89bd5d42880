package market

import (
	"math"
	"slices"
	"sort"
)

// Fixings are times at which a payoff looks at the path, in order, and which a timeline need not hold. The points of
// a grid stand for those that lie between its dates. As the steps shrink, each fixing gets a point of its own, ever
// closer to it. So the levels converge to the fixings as they are written, and their corrections show what is left.
type Fixings []float64

// Ends returns the first and the last of each run of fixings. A timeline must hold those, since a grid could miss one
// by the same time on several levels. A weekend and its holidays do not end a run.
func (f Fixings) Ends() (ends []float64) {
	const longGap = 6 // times the usual one
	if len(f) == 0 {
		return nil
	}
	times := NewTimeline(f[len(f)-1], f)
	gaps := times.Lengths()
	usual := slices.Sorted(slices.Values(gaps))[len(gaps)/2]
	for i, gap := range gaps {
		if gap > longGap*usual {
			ends = append(ends, times[i], times[i+1])
		}
	}
	return append(ends, times.Maturity())
}

// Graded returns the first fixing from some time on, and then one at each fourfold time, while that is under half of
// another. Steps between them grow with the time.
func (f Fixings) Graded(from, until float64) (dates []float64) {
	for {
		i := sort.Search(len(f), func(i int) bool { return f[i] >= from && f[i] > 0 })
		if i == len(f) || f[i] >= until/2 {
			return dates
		}
		dates, from = append(dates, f[i]), 4*f[i]
	}
}

// Within returns those that lie inside an interval of a timeline, and on neither of its dates.
func (f Fixings) Within(t Timeline, interval int) Fixings {
	gap := SameDate * t.Maturity()
	first, end := sort.SearchFloat64s(f, t[interval]+gap), sort.SearchFloat64s(f, t[interval+1]-gap)
	return f[first:max(first, end)]
}

// ThinnedStep says how one step of a grid stands for the fixings around it.
type ThinnedStep struct {
	// In an average, each fixing within the step is interpolated. These are how many count for its start and for its end.
	AtStart, AtEnd float64

	// Seen says that its end is the nearest to some fixing. There an extreme goes Shift·σ beyond the path.
	Seen  bool
	Shift float64
}

// overshoot is −ζ(½)/√(2π). The extreme of a Brownian path that is seen every Δ falls short by that times σ√Δ
// (Broadie, Glasserman and Kou, "A continuity correction for discrete barrier options", 1997).
const overshoot = 0.5825971579390106

// Thinned returns every step of the grid that cuts each interval of a timeline into some.
func (f Fixings) Thinned(t Timeline, perInterval int) (steps []ThinnedStep) {
	for interval := range t.Intervals() {
		steps = append(steps, f.Within(t, interval).thinned(t[interval], t[interval+1], perInterval)...)
	}
	return steps
}

// thinned is given the fixings of one interval.
func (f Fixings) thinned(from, to float64, n int) []ThinnedStep {
	steps, h := make([]ThinnedStep, n), (to-from)/float64(n)
	for _, time := range f {
		place := (time - from) / h
		within := min(int(place), n-1)
		steps[within].AtStart += float64(within+1) - place
		steps[within].AtEnd += place - float64(within)
		steps[max(int(math.Round(place)), 1)-1].Seen = true
	}

	// The grid's extreme falls short of the path's by more than that of the fixings does, and the shift makes that up.
	var points []float64
	for k, step := range steps[:n-1] {
		if step.Seen {
			points = append(points, from+float64(k+1)*h)
		}
	}
	ofGrid, ofFixings := newSpacing(from, points, to), newSpacing(from, f, to)
	reach := max(h, weekOfFixings*(to-from)/float64(len(f)+1))
	for k := range steps {
		point := from + float64(k+1)*h
		low, high := max(point-reach, from), min(point+reach, to)
		if steps[k].Seen {
			steps[k].Shift = overshoot * (math.Sqrt(ofGrid.over(low, high)) - math.Sqrt(ofFixings.over(low, high)))
		}
	}
	return steps
}

// weekOfFixings is the fewest on either side of a point over which their spacing is taken.
const weekOfFixings = 5

// spacing is that of some uneven times.
type spacing struct {
	times     []float64
	integrals []float64 // of the logarithm of the gap, up to each
}

func newSpacing(from float64, between []float64, to float64) spacing {
	s := spacing{times: slices.Compact(slices.Concat([]float64{from}, between, []float64{to})), integrals: []float64{0}}
	for i, gap := range Timeline(s.times).Lengths() {
		s.integrals = append(s.integrals, s.integrals[i]+gap*math.Log(gap))
	}
	return s
}

// over returns the even spacing at which an extreme falls as far short. That is about the geometric mean of the gaps over
// the time: for business days, it is right to about 1% of the shortfall.
func (s spacing) over(from, to float64) float64 {
	integral := func(time float64) float64 {
		i := max(sort.SearchFloat64s(s.times, time), 1) - 1
		return s.integrals[i] + (time-s.times[i])*math.Log(s.times[i+1]-s.times[i])
	}
	return math.Exp((integral(to) - integral(from)) / (to - from))
}
