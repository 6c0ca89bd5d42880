package job

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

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

// ParseTime reads a time as years from the valuation date: a number, a tenor such as 6M or
// 1Y6M, or a date. Days count as 1/365. A month is a calendar month if there is a valuation
// date, and otherwise 1/12.
func (s Section) ParseTime(value any) (float64, error) {
	text, _ := value.(string)
	today := s.r.today
	years := func(day time.Time) float64 { return float64(day.Unix()-today.Unix()) / (365 * 24 * 3600) }
	if parts := spelling.Tenor.FindStringSubmatch(text); parts != nil && strings.TrimSpace(text) != "" {
		part := func(i int) int { n, _ := strconv.Atoi(parts[i]); return n }
		months, days := 12*part(1)+part(2), 7*part(3)+part(4)
		if today == nil {
			return float64(months)/12 + float64(days)/365, nil
		}
		day := today.AddDate(0, months, 0)
		if day.Day() != today.Day() { // the month is too short, so take its last day
			day = day.AddDate(0, 0, -day.Day())
		}
		return years(day.AddDate(0, 0, days)), nil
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
	case today == nil:
		return 0, fmt.Errorf("the date %s needs model.%s", text, valuationKey)
	}
	return years(day), nil
}

// IsTime reports whether the job gives a key as a date or a tenor.
func (s Section) IsTime(key string) bool {
	text, _ := s.value(key).(string)
	_, err := spelling.ParseDate(text)
	isDate := !errors.Is(err, spelling.ErrNoDate) && !spelling.IsNumber(text) // since 20270621 may be an amount
	return isDate || (spelling.Tenor.MatchString(text) && strings.TrimSpace(text) != "")
}

// AnyTime reads a time, which may lie in the past.
func (s Section) AnyTime(key string) float64 {
	return s.Bumpable(key, Any, get(s, key, nil, s.ParseTime))[0]
}

// Time reads a time that is not in the past.
func (s Section) Time(key string) float64 {
	return get(s, key, nil, func(value any) (float64, error) {
		t, err := s.ParseTime(value)
		if t < 0 {
			return 0, fmt.Errorf("%v is out of range; it lies in the past", value)
		}
		return t, err
	})
}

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

// Schedule reads a list of times up to an end, or a count n for n times evenly spaced up to
// it. The list may be empty, and may reach into the past. It is nil if the key is left out.
func (s Section) Schedule(key string, end float64) []float64 {
	if !s.Has(key) {
		return nil
	}
	if s.IsList(key) {
		return get(s, key, [][]float64{{}}, func(value any) ([]float64, error) {
			times, err := s.parseTimes(value)
			if n := len(times); n > 0 && times[n-1] > end*(1+slack) && !s.r.faulty[s.path("maturity")] {
				return nil, fmt.Errorf("item %d, at %.10g years, is after the maturity, %.10g", n, times[n-1], end)
			}
			return times, err
		})
	}
	times := make([]float64, get(s, key, nil, func(value any) (int, error) {
		n, err := Between(0, MaxDates).Parse(value)
		if err != nil || n != math.Trunc(n) {
			return 0, errors.New("give a count up to " + strconv.Itoa(MaxDates) + ", or a list of times in brackets")
		}
		return int(n), nil
	}))
	for i := range times {
		times[i] = spelling.Typed(end * float64(i+1) / float64(len(times)))
	}
	return times
}
