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

// isOver reports whether a schedule of times to come has none left.
func (s schedule) isOver() bool { return !s.continuous() && len(s) == 0 }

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

// dated reads some times, and parts those that are past from the rest. Today's is among the rest.
func (t Terms) dated(key string) (past, toCome schedule) {
	if t.Has(key) && !t.IsList(key) {
		t.needsStart()
	}
	times := t.Dates.Schedule(key, t.Maturity)
	gone := sort.SearchFloat64s(times, 0)
	return times[:gone], times[gone:]
}

// PaymentOfLastObservation returns its time if that observation is the maturity, and otherwise the maturity.
func (t Terms) PaymentOfLastObservation() float64 {
	observations := t.Dates.Schedule("observations", t.Maturity)
	last := len(observations) - 1
	if last < 0 || t.Maturity-observations[last] > market.SameDate {
		return t.Maturity
	}
	return max(t.Dates.Payments(observations)[last], t.Maturity)
}

// someDates is dated for a key that must have some, if it is given.
func (t Terms) someDates(key string) (past, toCome schedule) {
	past, toCome = t.dated(key)
	if toCome != nil && len(past)+len(toCome) == 0 {
		t.Fault(key, "has no dates; give some, or leave the key out")
		return nil, schedule{t.Maturity}
	}
	return past, toCome
}

// monitored reads the fixings of a barrier or an extreme. If it is monitored all the time, the daily closes stand for
// its past.
func (t Terms) monitored() (past, toCome schedule) {
	past, toCome = t.someDates("fixings")
	if toCome.continuous() {
		return t.pastDays(), t.allTheTime()
	}
	return past, toCome
}

// allTheTime returns what is to come of a path that is followed all the time.
func (t Terms) allTheTime() schedule {
	if t.HasMatured() {
		return schedule{}
	}
	return nil
}

// needsStart is for dates and levels that go by the start, which is today unless the job gives one.
func (t Terms) needsStart() {
	if t.HasMatured() && !t.Has("start") {
		t.Fault("start", "missing; the maturity is past, so add the day from which its dates and percentages count")
	}
}

// keyOfPast returns the key that gives some fixings their past.
func keyOfPast(fixings schedule) string {
	if fixings.continuous() {
		return "start"
	}
	return "fixings"
}

// pastDays returns the start and each business day from there to yesterday, or to a maturity before that.
func (t Terms) pastDays() schedule {
	t.needsStart()
	if t.Dates.Start > 0 {
		t.Fault("start", "lies ahead, but a path that is followed all the time is followed from today; give payoff.fixings")
	}
	if t.Dates.Start >= 0 {
		return nil
	}
	days := t.Dates.Daily("start", min(t.Maturity, 0))
	return append(schedule{t.Dates.Start}, days[:sort.SearchFloat64s(days, 0)]...)
}

// pastValues returns the underlying at some past times. A fault is held against the key that has those.
func (t Terms) pastValues(key string, times schedule) (values []float64) {
	for _, time := range times {
		if t.Failed() {
			return nil
		}
		closes, err := t.Market.History.At(time, t.Basket.Used())
		if err != nil {
			t.Fault(key, "%v", err)
			return nil
		}
		values = append(values, t.Basket.Value(closes))
	}
	return values
}

// seasoned reads the fixings to come, and the values of those that are past. The job may give those values itself, and then
// need not list their dates.
func (t Terms) seasoned() (toCome schedule, past []float64) {
	gone, toCome := t.dated("fixings")
	switch {
	case t.Has("past_fixings") && !t.IsEmpty("past_fixings"):
		past = t.levels("past_fixings", job.MaxDates)
	case toCome.continuous():
		past = t.pastValues("start", t.pastDays())
	case t.Market.HasHistory():
		past = t.pastValues("fixings", gone)
	}
	switch {
	case len(gone) > 0 && len(gone) != len(past):
		t.Fault("past_fixings", "has %d values, but %d of payoff.fixings lie in the past; "+
			"give the value of each, or model.history", len(past), len(gone))
	case toCome != nil && len(toCome)+len(past) == 0:
		t.Fault("fixings", "has no dates; give some, or leave the key out")
	}
	return toCome, past
}
