package kernels

import (
	"math"
	"slices"
	"sort"

	"gpumlmc/internal/job"
)

// schedule is the dates on which a payoff looks at the path. If it is nil, the payoff looks
// all the time.
type schedule []float64

func (s schedule) continuous() bool { return s == nil }

func (s schedule) has(time float64) bool {
	return s.continuous() || slices.ContainsFunc(s, func(t float64) bool { return math.Abs(t-time) <= sameDate*time })
}

// added returns the traits of a payoff that also follows one quantity on the schedule.
func (s schedule) added(t traits) traits {
	if t.dates = append(t.dates, s...); s.continuous() {
		t.bridges++
	}
	return t
}

// schedule reads dates that are all to come.
func (c contract) schedule(key string) schedule {
	switch dates := c.Schedule(key, c.maturity); {
	case dates != nil && len(dates) == 0:
		c.Fault(key, "has no dates; give some, or leave the key out")
	case dates != nil && dates[0] < 0:
		c.Fault(key, "item 1 lies in the past; list only the dates to come")
	default:
		return dates
	}
	return schedule{c.maturity}
}

// seasoned reads the fixings to come, and the values of those that are past. The job need
// not list the dates of those.
func (c contract) seasoned() (toCome schedule, past []float64) {
	dates := c.Schedule("fixings", c.maturity)
	if c.Has("past_fixings") && !c.IsEmpty("past_fixings") {
		past = c.List("past_fixings", job.Any, job.MaxDates)
	}
	gone := sort.SearchFloat64s(dates, 0)
	switch {
	case gone > 0 && gone != len(past):
		c.Fault("past_fixings", "has %d values, but %d of payoff.fixings lie in the past; give the value of each", len(past), gone)
	case dates != nil && len(dates)+len(past) == 0:
		c.Fault("fixings", "has no dates; give some, or leave the key out")
	}
	return dates[gone:], past
}
