// Package calendar knows the days on which markets are open, and counts and rolls dates by them.
package calendar

import "time"

// Day is a date, as the days since 1970-01-01.
type Day int

const secondsInDay = 24 * 3600

// DayOf returns that of a time in its own zone.
func DayOf(t time.Time) Day { return date(t.Date()) }

func date(year int, month time.Month, day int) Day {
	return Day(time.Date(year, month, day, 0, 0, 0, 0, time.UTC).Unix() / secondsInDay)
}

// Time returns its start in UTC.
func (d Day) Time() time.Time { return time.Unix(int64(d)*secondsInDay, 0).UTC() }

func (d Day) String() string { return d.Time().Format(time.DateOnly) }

// PlusMonths returns the same day of a later month, or that month's last day if it is too short.
func (d Day) PlusMonths(months int) Day {
	year, month, day := d.Time().Date()
	month += time.Month(months)
	return min(date(year, month, day), date(year, month+1, 0))
}

func (d Day) isWeekend() bool {
	weekday := d.Time().Weekday()
	return weekday == time.Saturday || weekday == time.Sunday
}
