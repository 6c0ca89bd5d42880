package spelling

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// The ways to write a date. Each has one meaning, but for a numeric one whose day and month could change places.
var (
	timeOfDay = regexp.MustCompile(`(?i)[ T]\d\d?:\d\d(:\d\d(\.\d+)?)? ?([ap]m)? ?(Z|[+-]\d\d:?\d\d)?( UTC)?$`)

	weekday = regexp.MustCompile(`^(?i)(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +`)

	yearFirst   = regexp.MustCompile(`^(\d{4})[-/.](\d\d?)[-/.](\d\d?)$`)
	CompactDate = regexp.MustCompile(`^((?:19|20|21)\d\d)(\d\d)(\d\d)(?:\.0+)?$`)
	numericDate = regexp.MustCompile(`\b(\d\d?)([-/.])(\d\d?)[-/.](\d{4})\b`)
	shortDate   = regexp.MustCompile(`^((?:\D+ )?\d\d?[/.]\d\d?[/.])(\d\d)( .*)?$`) // with dashes, the year may be first

	monthInside = regexp.MustCompile(`^(?i)(\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?([a-z]{3,9})[.,]?[-/ ]?(\d{4}|\d\d)$`)
	monthFirst  = regexp.MustCompile(`^(?i)([a-z]{3,9})\.?[-/ ](\d\d?)(?:st|nd|rd|th)?,?[-/ ](\d{4})$`)
	monthSecond = regexp.MustCompile(`^(?i)(\d{4})[-/ ]([a-z]{3,9})[-/ ](\d\d?)$`)
)

// Tenor is a span of time.
type Tenor struct{ Months, Days int }

// tenor has groups for the years, months, weeks and days.
var tenor = regexp.MustCompile(`^(?i)(?:(\d{1,4}(?:[.,]\d+)?) ?y)? ?(?:(\d{1,5}) ?m)? ?(?:(\d{1,5}) ?w)? ?(?:(\d{1,6}) ?d)?$`)

// ParseTenor reads one such as 1Y6M or 1.5Y. Its years must come to whole months.
func ParseTenor(text string) (_ Tenor, isTenor bool) {
	parts := tenor.FindStringSubmatch(text)
	if parts == nil || strings.TrimSpace(text) == "" {
		return Tenor{}, false
	}
	part := func(i int) int { n, _ := strconv.Atoi(parts[i]); return n }
	years, _ := strconv.ParseFloat(strings.Replace(parts[1], ",", ".", 1), 64)
	months := int(12 * years)
	return Tenor{months + part(2), 7*part(3) + part(4)}, float64(months) == 12*years
}

// IsTenor reports whether ParseTenor takes a text.
func IsTenor(text string) bool {
	_, isTenor := ParseTenor(text)
	return isTenor
}

// withCentury gives a date whose year has two digits all four.
func withCentury(text string) string { return shortDate.ReplaceAllString(text, "${1}20$2$3") }

// ErrNoDate is for a text that is no date, as opposed to one that may be two.
var ErrNoDate = errors.New("not a date")

// ParseDate reads a day, and drops any time of it and any day of the week.
func ParseDate(text string) (time.Time, error) {
	text = withCentury(timeOfDay.ReplaceAllString(weekday.ReplaceAllString(text, ""), ""))
	for _, form := range []struct {
		*regexp.Regexp
		year, month, day int
	}{{yearFirst, 1, 2, 3}, {CompactDate, 1, 2, 3}, {monthInside, 3, 2, 1}, {monthFirst, 3, 1, 2}, {monthSecond, 1, 2, 3}} {
		if parts := form.FindStringSubmatch(text); parts != nil {
			return calendarDay(parts[form.year], parts[form.month], parts[form.day])
		}
	}

	parts := numericDate.FindStringSubmatch(text)
	if parts == nil || parts[0] != text {
		return time.Time{}, ErrNoDate
	}
	asDayFirst, errDayFirst := calendarDay(parts[4], parts[3], parts[1])
	asMonthFirst, errMonthFirst := calendarDay(parts[4], parts[1], parts[3])
	dotted := parts[2] == "." // which nobody writes with the month first
	switch {
	case errDayFirst != nil:
		return asMonthFirst, errMonthFirst
	case errors.Is(errMonthFirst, ErrNoDate) || asDayFirst.Equal(asMonthFirst) || dotted:
		return asDayFirst, nil
	}
	return time.Time{}, fmt.Errorf("%s may be %s or %s, and no date beside it tells which; write it as one of those, "+
		"or add :dates=day_first or :dates=month_first to the name of its table's file",
		text, asDayFirst.Format(time.DateOnly), asMonthFirst.Format(time.DateOnly))
}

// calendarDay takes a month as a number or by its English name, and a year of two digits as one of this century.
func calendarDay(year, month, day string) (time.Time, error) {
	y, _ := strconv.Atoi(year)
	m, _ := strconv.Atoi(month)
	d, _ := strconv.Atoi(day)
	for named := time.January; named <= time.December; named++ {
		if strings.HasPrefix(strings.ToLower(named.String()), strings.ToLower(month)) {
			m = int(named)
		}
	}
	if len(year) == 2 {
		y += 2000
	}
	date := time.Date(y, time.Month(m), d, 0, 0, 0, 0, time.UTC)
	if int(date.Month()) != m || date.Day() != d {
		return time.Time{}, ErrNoDate
	}
	return date, nil
}

// DateOrder is what the dates of a column or of a list show of their order.
type DateOrder struct{ dayFirst, monthFirst, isStated bool }

// StatedOrder returns one that has nothing to learn, unless neither is first.
func StatedOrder(dayFirst, monthFirst bool) DateOrder {
	return DateOrder{dayFirst, monthFirst, dayFirst || monthFirst}
}

// Learn takes note of any dates in a text.
func (o *DateOrder) Learn(text string) {
	if o.isStated {
		return
	}
	for _, parts := range numericDate.FindAllStringSubmatch(withCentury(text), -1) {
		first, _ := strconv.Atoi(parts[1])
		second, _ := strconv.Atoi(parts[3])
		o.dayFirst, o.monthFirst = o.dayFirst || first > 12, o.monthFirst || second > 12
	}
}

// Settle writes the dates in a text with the year first, if all that has been learnt agrees on their order.
func (o DateOrder) Settle(text string) string {
	switch {
	case o.dayFirst == o.monthFirst:
		return text
	case o.dayFirst:
		return numericDate.ReplaceAllString(withCentury(text), "$4-$3-$1")
	}
	return numericDate.ReplaceAllString(withCentury(text), "$4-$1-$3")
}
