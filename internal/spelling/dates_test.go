package spelling

import (
	"math/rand/v2"
	"testing"
	"time"
)

func TestEachClearFormOfADateReadsBack(t *testing.T) {
	layouts := []string{
		time.DateOnly, time.DateTime, time.RFC3339, "2006/01/02", "2006.1.2", "20060102", "02-Jan-2006", "2 January 2006",
		"02-Jan-06", "02Jan2006", "Jan 2, 2006", "2006-Jan-02", "02.01.2006", "2006-01-02 3:04 PM",
		"Mon Jan 02 2006", "Monday, 2 January 2006", "02.01.06",
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		moment := time.Date(2000, 1, 1+random.IntN(30_000), random.IntN(24), 30, 0, 0, time.UTC)
		want := moment.Truncate(24 * time.Hour)
		for _, layout := range layouts {
			if got, err := ParseDate(moment.Format(layout)); err != nil || !got.Equal(want) {
				t.Fatalf("%s: got %v, %v", moment.Format(layout), got, err)
			}
		}
		oneMeaning := moment.Day() > 12 || moment.Day() == int(moment.Month())
		for _, layout := range []string{"02/01/2006", "1/2/2006"} {
			if got, err := ParseDate(moment.Format(layout)); (err == nil) != oneMeaning || (oneMeaning && !got.Equal(want)) {
				t.Fatalf("%s: got %v, %v", moment.Format(layout), got, err)
			}
		}
	}
	for _, text := range []string{"2027-02-30", "31/02/2027", "21-06-27", "21-Jux-2027", "20271301"} {
		if got, err := ParseDate(text); err == nil {
			t.Errorf("%s is %v", text, got)
		}
	}
}

func TestAListSettlesItsDaysAndMonths(t *testing.T) {
	for list, want := range map[string]string{
		"05/06/2027 21/06/2027":           "2027-06-05 2027-06-21",
		"05/06/2027 6/21/2027":            "2027-05-06 2027-6-21",
		"05/06/2027 6M":                   "05/06/2027 6M",
		"05/06/2027 21/06/2027 6/22/2027": "05/06/2027 21/06/2027 6/22/2027",
	} {
		var order DateOrder
		order.Learn(list)
		if got := order.Settle(list); got != want {
			t.Errorf("%s: got %s", list, got)
		}
	}
}
