package job

import (
	"errors"
	"fmt"
	"math"
	"time"

	"gpumlmc/internal/calendar"
	"gpumlmc/internal/spelling"
)

// valuationKey is the day from which dates are counted.
const valuationKey = "valuation_date"

// ReadValuationDate reads the key that later times are counted from, if it is given.
func (s Section) ReadValuationDate() {
	if s.Has(valuationKey) {
		day := get(s, valuationKey, nil, parseDate)
		s.r.today = &day
		s.Record(valuationKey, day.Format(time.DateOnly))
	}
}

func parseDate(value any) (time.Time, error) {
	day, err := spelling.ParseDate(fmt.Sprint(value))
	if errors.Is(err, spelling.ErrNoDate) {
		return day, fmt.Errorf("%.40q is not a date; write one like 2027-06-21", value)
	}
	return day, err
}

// daysInYear is the one day count: actual days over 365.
const daysInYear = 365

// dayOf and timeOf turn times into dates and back, for a job that has a valuation date.
func (s Section) dayOf(time float64) calendar.Day {
	return calendar.DayOf(*s.r.today) + calendar.Day(math.Round(time*daysInYear))
}

func (s Section) timeOf(day calendar.Day) float64 { return float64(day-s.dayOf(0)) / daysInYear }

// formatTime returns a time as its date, or else in years.
func (s Section) formatTime(time float64) string {
	if s.r.today == nil {
		return fmt.Sprintf("%.6gY", time)
	}
	return s.dayOf(time).String()
}

// after returns the time that lies a tenor after the section's origin. A month is a calendar month if there is a valuation
// date, and otherwise 1/12.
func (s Section) after(t spelling.Tenor) float64 {
	if s.r.today == nil {
		return s.origin + (float64(t.Months)/12 + float64(t.Days)/daysInYear)
	}
	return s.timeOf(s.dayOf(s.origin).PlusMonths(t.Months) + calendar.Day(t.Days))
}

// ParseTime reads a time as years from the valuation date: a number, a tenor such as 6M or 1Y6M, or a date.
func (s Section) ParseTime(value any) (float64, error) {
	text, _ := value.(string)
	if t, isTenor := spelling.ParseTenor(text); isTenor {
		return s.after(t), nil
	}
	x, err := spelling.ParseNumber(value)
	if x > 20_000 && x < 80_000 && x == math.Trunc(x) {
		return 0, fmt.Errorf("%v looks like a spreadsheet's number for a date; write the date like 2027-06-21", value)
	}
	if (err == nil && !spelling.CompactDate.MatchString(text)) || text == "" || spelling.CommaNumber.MatchString(text) {
		return x, err
	}
	day, err := spelling.ParseDate(text)
	switch {
	case errors.Is(err, spelling.ErrNoDate):
		return 0, fmt.Errorf("%.40q is not a time; write years (0.5), a tenor (6M) or a date (2027-06-21)", text)
	case err != nil:
		return 0, err
	case s.r.today == nil:
		return 0, fmt.Errorf("the date %s needs model.%s", text, valuationKey)
	}
	return s.timeOf(calendar.DayOf(day)), nil
}

// IsTime reports whether the job gives a key as a date or a tenor.
func (s Section) IsTime(key string) bool {
	text, _ := s.value(key).(string)
	_, err := spelling.ParseDate(text)
	isDate := !errors.Is(err, spelling.ErrNoDate) && !spelling.IsNumber(text) // since 20270621 may be an amount
	return isDate || spelling.IsTenor(text)
}

// FromToday returns the Dates that have no start and no calendar.
func (s Section) FromToday() Dates { return Dates{keys: s} }

// Time reads a time that is not in the past.
func (s Section) Time(key string) float64 { return s.FromToday().Future(key) }

// MaxDates is the limit on a list of times.
const MaxDates = 20_000

// ParseTimes reads some times in any order. A date that could be day first or month first goes by the others.
func (s Section) ParseTimes(items []any) ([]float64, error) {
	if len(items) > MaxDates {
		return nil, fmt.Errorf("has %d times; the limit is %d", len(items), MaxDates)
	}
	var order spelling.DateOrder
	for _, item := range items {
		text, _ := item.(string)
		order.Learn(text)
	}
	return parseEach(items, func(item any) (float64, error) {
		if text, isText := item.(string); isText {
			item = order.Settle(text)
		}
		return s.ParseTime(item)
	})
}

// parseTimes reads a list of times, each later than the one before.
func (s Section) parseTimes(value any) ([]float64, error) {
	items := Items(value)
	times, err := s.ParseTimes(items)
	for i := 1; i < len(times); i++ {
		if times[i] <= times[i-1] {
			return nil, fmt.Errorf("item %d: %v is not later than %v; list the times in order, each once",
				i+1, items[i], items[i-1])
		}
	}
	return times, err
}
