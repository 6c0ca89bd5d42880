//go:build validate

package validation

import (
	"fmt"
	"time"
)

// calendar counts months from a valuation date.
type calendar struct{ today time.Time }

func (d draw) calendar() calendar {
	return calendar{time.Date(2027, time.January, 1+d.IntN(730), 0, 0, 0, 0, time.UTC)}
}

// date returns the day some months on, or that month's last if it has no such day.
func (c calendar) date(months int) time.Time {
	date := c.today.AddDate(0, months, 0)
	if date.Day() != c.today.Day() {
		date = date.AddDate(0, 0, -date.Day())
	}
	return date
}

func (c calendar) years(months int) float64 { return c.date(months).Sub(c.today).Hours() / 24 / 365 }

// written returns a time as a date, or if it is to come, perhaps as a tenor.
func (d draw) written(c calendar, months int) string {
	if months > 0 && d.chance(0.5) {
		return fmt.Sprintf("%dM", months)
	}
	return c.date(months).Format(time.DateOnly)
}

// inFormula returns a time for a formula: in quotes, or as a name that it adds to the parameters.
func (d draw) inFormula(c calendar, months int, name string, parameters keys) string {
	if d.chance(0.5) {
		return fmt.Sprintf("%q", d.written(c, months))
	}
	parameters[name] = d.written(c, months)
	return name
}

// dated puts a trial on a calendar.
func (d draw) dated(t trial, c calendar, months int, parameters keys) trial {
	t.model["valuation_date"] = c.today.Format(time.DateOnly)
	t.payoff["maturity"] = d.written(c, months)
	if len(parameters) > 0 {
		t.payoff["parameters"] = parameters
	}
	return t
}

// datedCoupons pays a claim on each observation from a given one on, so a day's error gains or loses a coupon.
// The list of observations may begin in the past.
func datedCoupons(d draw) trial {
	c, period, count := d.calendar(), oneOf(d, 1, 3, 6), 2+d.IntN(9)
	maturity := c.years(period * count)
	g := d.gbm(maturity)
	coupon := d.nearClaim(gbmAsset(g, maturity))
	var observations []string
	for i := -d.IntN(4); i <= count; i++ {
		if i != 0 {
			observations = append(observations, d.written(c, period*i))
		}
	}

	first, parameters := 2+d.IntN(count-1), keys{}
	comparison, start := "t >= ", first
	if d.chance(0.5) {
		comparison, start = "t > ", first-1
	}
	condition := comparison + d.inFormula(c, period*start, "start", parameters)
	value, move := 0.0, 0.0
	for i := first; i <= count; i++ {
		t := c.years(period * i)
		value += g.Discount(t) * coupon.mean(g.At(t))
		move += g.Discount(t) * coupon.move(g.At(t))
	}
	payoff := expression(maturity, "0").with(keys{
		"observations": observations,
		"cashflow":     fmt.Sprintf("%s ? %s : 0", condition, coupon.formula("s")),
	})
	t := trial{"dated coupons", gbmAsset(g, maturity).keys, payoff, nil, d.price(value, move)}
	return d.dated(t, c, period*count, parameters)
}

// datedAverage is an average over a window between two dates.
func datedAverage(d draw) trial {
	c, months := d.calendar(), 3+d.IntN(58)
	first := 1 + d.IntN(months-1)
	last := first + 1 + d.IntN(months-first)
	parameters := keys{}
	opens := d.inFormula(c, first, "opens", parameters)
	closes := d.inFormula(c, last, "closes", parameters)
	w := window{c.years(first), c.years(last), fmt.Sprintf("t >= %s and t <= %s", opens, closes)}
	t := d.averageOver(w, d.gbm(c.years(months)), c.years(months))
	t.kind = "dated average"
	return d.dated(t, c, months, parameters)
}
