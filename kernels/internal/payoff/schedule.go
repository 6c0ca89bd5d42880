package payoff

import (
	"math"
	"slices"
	"sort"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/market"
)

// schedule is the times at which a payoff looks at the path. If it is nil, the payoff looks all the time.
type schedule []float64

func (s schedule) continuous() bool { return s == nil }

func (s schedule) has(time float64) bool {
	same := func(t float64) bool { return math.Abs(t-time) <= market.SameDate*time }
	return s.continuous() || slices.ContainsFunc(s, same)
}

// first returns the first time after today, or 0 if it has none or is continuous.
func (s schedule) first() float64 {
	if i := slices.IndexFunc(s, func(time float64) bool { return time > 0 }); i >= 0 {
		return s[i]
	}
	return 0
}

// last returns the last time, or the maturity if it has none or is continuous.
func (s schedule) last(maturity float64) float64 {
	if len(s) == 0 {
		return maturity
	}
	return s[len(s)-1]
}

// following returns the traits of a payoff that also follows one quantity on a schedule.
func (t Traits) following(s schedule) Traits {
	t.Dates = append(t.Dates, s...)
	if s.continuous() {
		t.Bridges++
		t.Allows &^= feature.ChangeOfMeasure | feature.InnerPaths // which have no path within a step
	}
	return t
}

// thinning is following for an average, or for an extreme that is compared with levels.
func (t Traits) thinning(s schedule) Traits {
	if s.continuous() {
		return t.following(s)
	}
	t.Fixings = s
	t.Allows |= feature.Thinning
	return t
}

// schedule reads times that are all to come.
func (t Terms) schedule(key string) schedule {
	times := t.Schedule(key, t.Maturity)
	switch {
	case times != nil && len(times) == 0:
		t.Fault(key, "has no dates; give some, or leave the key out")
	case times != nil && times[0] < 0:
		t.Fault(key, "item 1 lies in the past; list only the dates to come")
	default:
		return times
	}
	return schedule{t.Maturity}
}

// upcoming reads times of which some or all may be past, and returns the rest.
func (t Terms) upcoming(key string) schedule {
	times := t.Schedule(key, t.Maturity)
	if times != nil && len(times) == 0 {
		t.Fault(key, "has no dates; give some, or leave the key out")
	}
	return times[sort.SearchFloat64s(times, 0):]
}

// seasoned reads the fixings to come, and the values of those that are past. The job need not list the
// dates of those.
func (t Terms) seasoned() (toCome schedule, past []float64) {
	times := t.Schedule("fixings", t.Maturity)
	if t.Has("past_fixings") && !t.IsEmpty("past_fixings") {
		past = t.levels("past_fixings", job.MaxDates)
	}
	gone := sort.SearchFloat64s(times, 0)
	switch {
	case gone > 0 && gone != len(past):
		t.Fault("past_fixings", "has %d values, but %d of payoff.fixings lie in the past; give the value of each",
			len(past), gone)
	case times != nil && len(times)+len(past) == 0:
		t.Fault("fixings", "has no dates; give some, or leave the key out")
	}
	return times[gone:], past
}
