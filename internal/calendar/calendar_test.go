package calendar

import (
	"testing"
	"time"
)

func on(t *testing.T, text string) Day {
	t.Helper()
	day, err := time.Parse(time.DateOnly, text)
	if err != nil {
		t.Fatal(err)
	}
	return DayOf(day)
}

// The counts are those of QuantLib 1.44's calendars, whose days were also compared one by one. Tokyo's differs by two days, on
// which it follows exchange-calendars 4.13: the exchange was open on 2003-05-06, and closed on 2020-10-01.
func TestHolidaysFrom2000To2060(t *testing.T) {
	first, last := on(t, "1999-12-31"), on(t, "2060-12-31")
	weekdays := len(New([]string{Weekends}, nil).Between(first, last))
	for name, want := range map[string]int{"TARGET": 299, "NYSE": 589, "LSE": 494, "EUREX": 386, "JPX": 992} {
		if got := weekdays - len(New([]string{name}, nil).Between(first, last)); got != want {
			t.Errorf("%s has %d holidays on weekdays; want %d", name, got, want)
		}
	}
}

func TestRollingAndCounting(t *testing.T) {
	both := New([]string{"NYSE", "TARGET"}, []Day{on(t, "2027-03-30")})
	for _, c := range []struct {
		got  Day
		want string
	}{
		{both.Rolled(on(t, "2027-03-26"), Following), "2027-03-31"}, // Good Friday, Easter Monday and one of its own
		{both.Rolled(on(t, "2027-03-29"), Preceding), "2027-03-25"},
		{both.Rolled(on(t, "2027-05-29"), Following), "2027-06-01"},
		{both.Rolled(on(t, "2027-05-29"), ModifiedFollowing), "2027-05-28"},
		{both.Rolled(on(t, "2027-05-29"), Unadjusted), "2027-05-29"},
		{both.Plus(on(t, "2027-12-23"), 2), "2027-12-28"}, // New York keeps Christmas on the Friday
		{Calendar{}.Plus(on(t, "2027-12-24"), 1), "2027-12-25"},
		{on(t, "2027-01-31").PlusMonths(13), "2028-02-29"},
		{on(t, "2027-03-31").PlusMonths(-1), "2027-02-28"},
	} {
		if c.got.String() != c.want {
			t.Errorf("got %v, want %s", c.got, c.want)
		}
	}
	if both.Check(on(t, "2100-01-04")) == nil || New([]string{Weekends}, nil).Check(on(t, "2100-01-04")) != nil {
		t.Error("only a market's holidays end with the years that are known")
	}
}
