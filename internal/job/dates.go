package job

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gpumlmc/internal/calendar"
	"gpumlmc/internal/spelling"
)

// Dates reads those of a contract, which may have a start and a calendar. All are in years from today.
type Dates struct {
	// Start is the time from which its tenors and schedules count.
	Start float64

	keys     Section
	calendar calendar.Calendar // on which every day is open, unless the contract goes by business days
	business bool              // it does
	named    bool              // the job gives a calendar
	roll     calendar.Roll
}

// scheduleKeys are those that may be generated.
var scheduleKeys = []string{"observations", "fixings", "exercises"}

// Dates reads the keys that a contract's dates depend on. It goes by business days if the job has a valuation date, and
// either always does or has some key that needs them.
func (s Section) Dates(always bool) Dates {
	d := Dates{keys: s, roll: calendar.Following}
	if s.Has("roll") {
		d.roll = calendar.Roll(s.Choice("roll", []string{
			string(calendar.Following), string(calendar.ModifiedFollowing),
			string(calendar.Preceding), string(calendar.Unadjusted),
		}))
	}
	hasCalendar, hasHolidays, hasSettlement := s.Has("calendar"), s.Has("holidays"), s.Has("settlement")
	d.named = hasCalendar || hasHolidays
	switch {
	case s.r.today == nil && d.named:
		d.needsToday("calendar")
	case s.r.today == nil:
	case always || d.named || hasSettlement || s.Has("start") || slices.ContainsFunc(scheduleKeys, s.isGenerated):
		d.calendar, d.business = s.readCalendar(), true
	}
	if s.Has("start") {
		d.Start = d.Time("start")
		d.keys.origin = d.Start
	}
	return d
}

// isGenerated does not count as asking for the key, which may be none of this contract's.
func (s Section) isGenerated(key string) bool {
	plain, every := s.r.lookUp(s.path(key)), s.r.lookUp(s.path(key+".every"))
	return (every != nil && every.value != nil) || (plain != nil && isDaily(plain.value))
}

func isDaily(value any) bool { return spelling.Normalise(fmt.Sprint(value)) == "daily" }

func (s Section) readCalendar() calendar.Calendar {
	names, holidays := []string{calendar.Weekends}, []calendar.Day(nil)
	if s.Has("calendar") {
		names = get(s, "calendar", [][]string{names}, func(value any) ([]string, error) {
			return parseEach(Items(value), func(item any) (string, error) { return parseChoice(item, calendar.Names()) })
		})
	}
	if s.Has("holidays") {
		holidays = get(s, "holidays", nil, s.parseHolidays)
		s.Record("holidays", texts(holidays))
	}
	return calendar.New(names, holidays)
}

func (s Section) parseHolidays(value any) ([]calendar.Day, error) {
	items := Items(value)
	if isFile(value) {
		file, err := s.loadSeries(fmt.Sprint(value))
		if err != nil {
			return nil, err
		}
		items = nil
		for _, row := range file.Rows {
			items = append(items, row.Time)
		}
	}
	return parseDays(items)
}

// parseDays reads some dates. One that could be day first or month first goes by the others.
func parseDays(items []any) ([]calendar.Day, error) {
	var order spelling.DateOrder
	for _, item := range items {
		order.Learn(fmt.Sprint(item))
	}
	return parseEach(items, func(item any) (calendar.Day, error) {
		day, err := parseDate(order.Settle(fmt.Sprint(item)))
		return calendar.DayOf(day), err
	})
}

func texts(days []calendar.Day) []string {
	written := make([]string, len(days))
	for i, day := range days {
		written[i] = day.String()
	}
	return written
}

func (d Dates) needsToday(key string) {
	d.keys.Fault(key, "goes by business days, so it needs model.%s", valuationKey)
}

// HasToday reports whether the job has a valuation date.
func (d Dates) HasToday() bool { return d.keys.r.today != nil }

// Format returns a time as its date, or else in years.
func (d Dates) Format(time float64) string { return d.keys.formatTime(time) }

// Time reads one, which may lie in the past.
func (d Dates) Time(key string) float64 { return get(d.keys, key, nil, d.Parse) }

// Future reads one that does not.
func (d Dates) Future(key string) float64 {
	return get(d.keys, key, nil, func(value any) (float64, error) {
		t, err := d.Parse(value)
		if t < 0 {
			return 0, fmt.Errorf("%v is out of range; it lies in the past", value)
		}
		return t, err
	})
}

// Parse reads a time. A tenor is rolled to a business day, a date must be one, and a number of years stays as it is.
func (d Dates) Parse(value any) (float64, error) {
	t, err := d.keys.ParseTime(value)
	if err != nil {
		return 0, err
	}
	return d.onBusinessDay(value, t)
}

func (d Dates) onBusinessDay(written any, time float64) (float64, error) {
	text, _ := written.(string)
	if d.keys.r.today == nil || (spelling.IsNumber(text) && !spelling.CompactDate.MatchString(text)) {
		return time, nil
	}
	day := d.keys.dayOf(time)
	switch _, isTenor := spelling.ParseTenor(text); {
	case isTenor:
		return d.rolled(day)
	case d.named && d.roll != calendar.Unadjusted && !d.calendar.IsOpen(day):
		return 0, fmt.Errorf("%v is no business day of %v; the next is %v", day, d.calendar, d.calendar.Plus(day, 1))
	}
	return time, d.calendar.Check(day)
}

func (d Dates) rolled(day calendar.Day) (float64, error) {
	return d.keys.timeOf(d.calendar.Rolled(day, d.roll)), d.calendar.Check(day)
}

// Schedule reads the times of a key up to an end: a list, a count, daily, or every so long. It is nil if the key is left out.
// It may be empty, and may reach into the past.
func (d Dates) Schedule(key string, end float64) []float64 {
	s := d.keys
	switch given := s.Either(key, key+".every"); {
	case given == "":
		return nil
	case given != key:
		times := get(s, given, [][]float64{{end}}, func(value any) ([]float64, error) { return d.every(value, end) })
		s.Forget(given)
		s.Record(key, times)
		return times
	case s.IsList(key):
		return get(s, key, [][]float64{{}}, func(value any) ([]float64, error) { return d.listed(value, end) })
	case isDaily(s.value(key)):
		s.Record(key, "daily")
		return d.Daily(key, end)
	}
	times := d.evenly(key, get(s, key, nil, parseCountOfDates), end)
	if d.business {
		s.Record(key, times)
	}
	return times
}

func parseCountOfDates(value any) (int, error) {
	n, err := Between(0, MaxDates).Parse(value)
	if err != nil || n != math.Trunc(n) {
		return 0, errors.New("give a count up to " + strconv.Itoa(MaxDates) + ", or a list of times in brackets, " +
			"or daily, or a step as in {every: 3M}")
	}
	return int(n), nil
}

func (d Dates) listed(value any, end float64) ([]float64, error) {
	times, err := d.parseList(value, func(items []any) ([]float64, error) { return d.keys.parseTimes(items) })
	if n := len(times); n > 0 && times[n-1] > end+slack*math.Abs(end) && !d.keys.r.faulty[d.keys.path("maturity")] {
		return nil, fmt.Errorf("item %d, at %.10g years, is after the maturity, %.10g", n, times[n-1], end)
	}
	return times, err
}

// parseList puts on business days the times that parse reads.
func (d Dates) parseList(value any, parse func(items []any) ([]float64, error)) ([]float64, error) {
	times, err := parse(Items(value))
	if err != nil {
		return nil, err
	}
	for i, item := range Items(value) {
		if times[i], err = d.onBusinessDay(item, times[i]); err != nil {
			return nil, fmt.Errorf("item %d: %w", i+1, err)
		}
	}
	return times, nil
}

// evenly returns n times from the start to an end. By business days they are whole months apart if they can be.
func (d Dates) evenly(key string, n int, end float64) []float64 {
	times := make([]float64, n)
	for i := range times {
		times[i] = spelling.Typed(d.Start + (end-d.Start)*float64(i+1)/float64(n))
	}
	if !d.business || n == 0 || d.keys.Failed() {
		return times
	}
	if months := int(math.Round(12 * (end - d.Start))); months > 0 && months%n == 0 {
		if monthly, err := d.every(fmt.Sprint(months/n, "M"), end); err == nil && len(monthly) == n {
			return monthly
		}
	}
	days := d.Daily(key, end)
	if n > len(days) {
		d.keys.Fault(key, "%d are more than the %d business days up to the maturity", n, len(days))
		return times
	}
	for i := range n - 1 {
		times[i] = days[len(days)*(i+1)/n-1]
	}
	return times
}

// every returns the times that lie whole steps after the start and before an end, and then that end.
func (d Dates) every(value any, end float64) (times []float64, _ error) {
	step, isTenor := spelling.ParseTenor(fmt.Sprint(value))
	if !isTenor || step == (spelling.Tenor{}) {
		return nil, fmt.Errorf("%.40q is no tenor; write one like 3M or 1W", value)
	}
	for n := 1; n <= MaxDates; n++ {
		time := d.keys.after(spelling.Tenor{Months: n * step.Months, Days: n * step.Days})
		if d.keys.r.today != nil {
			var err error
			if time, err = d.rolled(d.keys.dayOf(time)); err != nil && time < end {
				return nil, err
			}
		}
		if time >= end-slack*math.Abs(end) {
			return append(slices.Compact(times), end), nil
		}
		times = append(times, time)
	}
	return nil, fmt.Errorf("gives over %d dates, which is the limit", MaxDates)
}

// Daily returns the business days after the start, up to an end. A fault is held against a key.
func (d Dates) Daily(key string, end float64) []float64 {
	if d.keys.r.today == nil {
		d.needsToday(key)
		return []float64{end}
	}
	first, last := d.keys.dayOf(d.Start), d.keys.dayOf(end)
	if err := errors.Join(d.calendar.Check(first), d.calendar.Check(last)); err != nil {
		d.keys.Fault(key, "%v", err)
	} else if last-first > MaxDates {
		d.keys.Fault(key, "spans over %d days, which is the limit", MaxDates)
	}
	times := []float64{}
	if d.keys.Failed() {
		return append(times, end)
	}
	for _, day := range d.calendar.Between(first, last) {
		times = append(times, min(d.keys.timeOf(day), end))
	}
	return times
}

// Payments reads when what is observed at each of some times is paid: some business days later, or as a list says.
func (d Dates) Payments(observations []float64) []float64 {
	if d.keys.Either("settlement", "payments") != "payments" {
		return d.Settled(observations...)
	}
	return get(d.keys, "payments", [][]float64{observations}, func(value any) ([]float64, error) {
		payments, err := d.parseList(value, d.keys.ParseTimes)
		if err == nil && len(payments) != len(observations) {
			return nil, fmt.Errorf("has %d dates, but there are %d observations; give one for each", len(payments), len(observations))
		}
		for i, payment := range payments {
			switch {
			case payment < observations[i]-slack:
				return nil, fmt.Errorf("item %d is before its observation, %s", i+1, d.Format(observations[i]))
			case i > 0 && payment < payments[i-1]:
				return nil, fmt.Errorf("item %d is before item %d; list the payments in order", i+1, i)
			}
		}
		return payments, err
	})
}

// Settled returns some times after the business days of the key settlement, if the job has that.
func (d Dates) Settled(times ...float64) []float64 {
	const most = 366
	if !d.keys.Has("settlement") {
		return times
	}
	lag := d.keys.Int("settlement", 0, most)
	if lag > 0 && d.keys.r.today == nil {
		d.needsToday("settlement")
	}
	if lag == 0 || d.keys.Failed() {
		return times
	}
	settled := make([]float64, len(times))
	for i, time := range times {
		settled[i] = d.keys.timeOf(d.calendar.Plus(d.keys.dayOf(time), lag))
	}
	return settled
}
