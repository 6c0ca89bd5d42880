package calendar

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// The years for which the markets' holidays are known.
const firstYear, lastYear = 2000, 2099

// Calendar is the days on which some markets are all open. The zero value is open on every day, weekends too.
type Calendar struct {
	names    []string
	holidays []map[Day]bool
}

// Names lists the markets.
func Names() []string { return slices.Sorted(maps.Keys(markets)) }

// New returns the calendar of some markets from Names, with some further holidays.
func New(names []string, holidays []Day) Calendar {
	own := map[Day]bool{}
	for _, day := range holidays {
		own[day] = true
	}
	c := Calendar{names, []map[Day]bool{own}}
	for _, name := range names {
		c.holidays = append(c.holidays, markets[name]())
	}
	return c
}

func (c Calendar) String() string { return strings.Join(c.names, " + ") }

// Check fails if a day lies outside the years whose holidays are known.
func (c Calendar) Check(d Day) error {
	hasRules := slices.ContainsFunc(c.names, func(name string) bool { return name != Weekends })
	if year := d.Time().Year(); hasRules && (year < firstYear || year > lastYear) {
		return fmt.Errorf("the holidays of %v are known from %d to %d, and not for %v", c, firstYear, lastYear, d)
	}
	return nil
}

// IsOpen reports whether a day is a business day.
func (c Calendar) IsOpen(d Day) bool {
	isHoliday := slices.ContainsFunc(c.holidays, func(holidays map[Day]bool) bool { return holidays[d] })
	return !isHoliday && (len(c.names) == 0 || !d.isWeekend())
}

// Roll is how a day that is not a business day becomes one.
type Roll string

// The kinds of Roll. ModifiedFollowing goes back where Following would reach the next month.
const (
	Following         Roll = "following"
	ModifiedFollowing Roll = "modified-following"
	Preceding         Roll = "preceding"
	Unadjusted        Roll = "none"
)

// Rolled returns the business day that stands for a day.
func (c Calendar) Rolled(d Day, roll Roll) Day {
	if roll == Unadjusted || c.IsOpen(d) {
		return d
	}
	next := c.Plus(d, 1)
	if roll == Preceding || (roll == ModifiedFollowing && next.Time().Month() != d.Time().Month()) {
		return c.Plus(d, -1)
	}
	return next
}

// Plus returns the day that is some business days later, or earlier for a negative number.
func (c Calendar) Plus(d Day, businessDays int) Day {
	step := Day(1)
	if businessDays < 0 {
		step, businessDays = -1, -businessDays
	}
	for businessDays > 0 {
		if d += step; c.IsOpen(d) {
			businessDays--
		}
	}
	return d
}

// Between returns the business days after one day, up to and including another.
func (c Calendar) Between(after, until Day) (days []Day) {
	for d := after + 1; d <= until; d++ {
		if c.IsOpen(d) {
			days = append(days, d)
		}
	}
	return days
}
