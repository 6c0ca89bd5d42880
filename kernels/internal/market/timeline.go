package market

import (
	"math"
	"slices"
	"sort"
)

// Timeline is the dates that every level's grid holds, from 0 to the maturity. A level cuts each
// interval between two dates into the same number of steps.
type Timeline []float64

// SameDate is the share of the maturity within which two times count as one. It is far above the
// rounding of a year fraction, and far under a second.
const SameDate = 1e-9

// NewTimeline returns the timeline that has some dates, in any order.
func NewTimeline(maturity float64, dates []float64) Timeline {
	t, gap := Timeline{0}, SameDate*maturity
	for _, date := range slices.Sorted(slices.Values(dates)) {
		if date-t[len(t)-1] > gap && maturity-date > gap {
			t = append(t, date)
		}
	}
	return append(t, maturity)
}

// Evened adds dates so that no interval is more than half as long again as the mean, since the longest
// step decides the bias.
func (t Timeline) Evened() Timeline {
	if t.Maturity() == 0 {
		return t
	}
	evened := Timeline{0}
	longest := 1.5 * t.Maturity() / float64(t.Intervals())
	for interval, to := range t[1:] {
		from := t[interval]
		parts := math.Ceil((to - from) / longest)
		for n := parts - 1; n >= 0; n-- {
			evened = append(evened, to-(to-from)*n/parts)
		}
	}
	return evened
}

// Warped returns the timeline with some of its dates moved, and the dates between those stretched along.
func (t Timeline) Warped(from, to Timeline) (warped Timeline) {
	for _, date := range t {
		next := min(max(sort.SearchFloat64s(from, date), 1), from.Intervals())
		share := (from[next] - date) / (from[next] - from[next-1])
		warped = append(warped, to[next]-share*(to[next]-to[next-1]))
	}
	return warped
}

// From returns the timeline on which today is another time than 0, and every later date is as it was.
func (t Timeline) From(start float64) Timeline { return append(Timeline{start}, t[1:]...) }

// Span returns the time from today to the maturity.
func (t Timeline) Span() float64 { return t.Maturity() - t[0] }

// Intervals returns their number.
func (t Timeline) Intervals() int { return len(t) - 1 }

// Maturity returns the last date.
func (t Timeline) Maturity() float64 { return t[t.Intervals()] }

// Each returns f of each interval.
func (t Timeline) Each(f func(from, to float64) float64) []float64 {
	values := make([]float64, t.Intervals())
	for interval := range values {
		values[interval] = f(t[interval], t[interval+1])
	}
	return values
}

// Lengths returns that of each interval.
func (t Timeline) Lengths() []float64 {
	return t.Each(func(from, to float64) float64 { return to - from })
}

// Count returns how many of some times fall on each date.
func (t Timeline) Count(times []float64) []float64 {
	counts := make([]float64, len(t))
	for _, time := range times {
		date := 0
		if time > SameDate*t.Maturity() {
			date = sort.SearchFloat64s(t, time-SameDate*t.Maturity())
		}
		counts[min(date, t.Intervals())]++
	}
	return counts
}

// Held returns those of some times that fall on a date, as Count has them.
func (t Timeline) Held(times []float64) []float64 {
	between := func(time float64) bool {
		gap := SameDate * t.Maturity()
		return time > gap && math.Abs(time-t[t.Nearest(time)]) > gap
	}
	return slices.DeleteFunc(slices.Clone(times), between)
}

// Nearest returns the date that is closest to a time, or the earlier of two.
func (t Timeline) Nearest(time float64) int {
	date := min(sort.SearchFloat64s(t, time), t.Intervals())
	if date > 0 && time-t[date-1] <= t[date]-time {
		date--
	}
	return date
}

// ByAsset starts a program, and returns a number for each of n assets on each interval.
func (t Timeline) ByAsset(b *builder, n int, f func(i int, from, to float64) float64) func(interval, i index) num {
	var rows [][]float64
	var first []float64
	constant := true
	for i := range n {
		row := t.Each(func(from, to float64) float64 { return f(i, from, to) })
		rows = append(rows, row)
		first = append(first, row[0])
		constant = constant && Alike(row)
	}
	if constant {
		table := b.Table(first)
		return func(_, i index) num { return table.At(i) }
	}
	matrix := b.Matrix(rows)
	return func(interval, i index) num { return matrix.At(i, interval) }
}

// Alike reports whether some values differ by no more than rounding.
func Alike(values []float64) bool {
	differs := func(x float64) bool { return math.Abs(x-values[0]) > 1e-11*math.Abs(values[0]) }
	return !slices.ContainsFunc(values, differs)
}

// Lookup starts a program, and returns values by index. If they are Alike they become one parameter,
// whose arithmetic is done on the host.
func Lookup(b *builder, values []float64) func(index) num {
	if Alike(values) {
		value := b.Param(values[0])
		return func(index) num { return value }
	}
	return b.Table(values).At
}
