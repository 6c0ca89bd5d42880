package calendar

import (
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/rickar/cal/v2"
	"github.com/rickar/cal/v2/aa"
	"github.com/rickar/cal/v2/ecb"
	"github.com/rickar/cal/v2/gb"
	"github.com/rickar/cal/v2/jp"
	"github.com/rickar/cal/v2/us"
)

// Weekends names the calendar that has no holidays.
const Weekends = "weekends"

// markets returns the holidays of each. An exchange has most of its country's, and some of its own.
var markets = map[string]func() map[Day]bool{
	Weekends: func() map[Day]bool { return nil },

	"TARGET": sync.OnceValue(market{rules: ecb.Holidays, closed: "2001-12-31"}.holidays),

	"EUREX": sync.OnceValue(market{rules: slices.Concat(ecb.Holidays, yearly(time.December, 24, 31))}.holidays),

	"NYSE": sync.OnceValue(market{
		rules: []*cal.Holiday{
			aa.NewYear.Clone(&cal.Holiday{Observed: []cal.AltDay{{Day: time.Sunday, Offset: 1}}}),
			us.MlkDay, us.PresidentsDay, aa.GoodFriday, us.MemorialDay, us.Juneteenth.Clone(&cal.Holiday{StartYear: 2022}),
			us.IndependenceDay, us.LaborDay, us.ThanksgivingDay, us.ChristmasDay,
		},
		closed: "2001-09-11 2001-09-12 2001-09-13 2001-09-14 2004-06-11 2007-01-02 2012-10-29 2012-10-30 2018-12-05 2025-01-09",
	}.holidays),

	"LSE": sync.OnceValue(market{
		rules:  gb.Holidays,
		closed: "2002-06-03 2002-06-04 2011-04-29 2012-06-04 2012-06-05 2022-09-19",
		open:   "2002-05-27 2012-05-28",
	}.holidays),

	"JPX": sync.OnceValue(tokyo),
}

// market is some yearly rules, with the days on which it has departed from them.
type market struct {
	rules        []*cal.Holiday
	closed, open string
}

func (m market) holidays() map[Day]bool {
	holidays := map[Day]bool{}
	for year := firstYear; year <= lastYear; year++ {
		for _, rule := range m.rules {
			if _, observed := rule.Calc(year); !observed.IsZero() {
				holidays[DayOf(observed)] = true
			}
		}
	}
	for text, isHoliday := range map[string]bool{m.closed: true, m.open: false} {
		for field := range strings.FieldsSeq(text) {
			day, _ := time.Parse(time.DateOnly, field)
			holidays[DayOf(day)] = isHoliday
		}
	}
	return holidays
}

// yearly returns a rule for each of some days of a month.
func yearly(month time.Month, days ...int) (rules []*cal.Holiday) {
	for _, day := range days {
		rules = append(rules, &cal.Holiday{Month: month, Day: day, Func: cal.CalcDayOfMonth})
	}
	return rules
}

// tokyo adds the days around the new year, and by Japan's law any day between two national holidays.
func tokyo() map[Day]bool {
	holidays := market{
		rules:  slices.Concat(jp.Holidays, yearly(time.January, 2, 3), yearly(time.December, 31)),
		closed: "2000-07-20 2000-09-15 2001-07-20 2020-10-01",
		open:   "2000-07-17 2000-09-18 2001-07-16 2001-09-17 2002-07-15 2003-05-06",
	}.holidays()
	for year := firstYear; year <= lastYear; year++ {
		aged, _ := jp.RespectForTheAgedDay.Calc(year)
		equinox, _ := jp.AutumnalEquinoxDay.Calc(year)
		if year >= 2003 && DayOf(equinox)-DayOf(aged) == 2 {
			holidays[DayOf(aged)+1] = true
		}
	}
	return holidays
}
