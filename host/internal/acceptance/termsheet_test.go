package acceptance

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"gpumlmc/host"
	. "gpumlmc/host/internal/hosttest"
	"gpumlmc/internal/calendar"
)

// This file draws term sheets at random, and pays them on plain paths, day by day. It shares only its calendars with the engine.

// termSheet is a note on assets that all start at 100 and have one correlation.
type termSheet struct {
	volatilities []float64
	basket       string
	market       calendar.Calendar

	start                  calendar.Day
	months, count, lag     int
	observations, payments []calendar.Day

	coupons, barriers                   []float64
	couponLevel                         float64
	memory                              bool
	callLevel, stepDown, premium        float64
	firstCall                           int // 0 for none
	monitoring                          string
	strike, bonus, floor, upRate, upCap float64
}

const sheetRate, sheetSpread, sheetCorrelation = 0.03, 0.01, 0.5

func newTermSheet(random *rand.Rand) termSheet {
	between := func(low, high float64) float64 { return math.Round(1000*(low+(high-low)*random.Float64())) / 1000 }
	maybe := func(x float64) float64 { return x * float64(random.IntN(3)/2) }
	s := termSheet{
		basket: []string{"min", "min", "sum", "max"}[random.IntN(4)], market: calendar.New([]string{"NYSE", "TARGET"}, nil),
		months: 1 + random.IntN(3), count: 2 + random.IntN(5), lag: random.IntN(8),
		couponLevel: between(0.7, 1) * float64(min(random.IntN(4), 1)), memory: random.IntN(2) == 0,
		callLevel: between(1, 1.1), stepDown: maybe(0.02), premium: maybe(between(0.02, 0.1)),
		monitoring: []string{"", "maturity", "observations", "daily", "daily"}[random.IntN(5)],
		strike:     1 - maybe(0.1), bonus: maybe(0.05), floor: maybe(0.8), upRate: maybe(0.5), upCap: between(0.05, 0.3),
	}
	s.firstCall = random.IntN(s.count)
	for range 1 + random.IntN(3) {
		s.volatilities = append(s.volatilities, between(0.2, 0.5))
	}
	s.start = s.market.Rolled(calendar.DayOf(time.Date(2027, 1, 1+random.IntN(365), 0, 0, 0, 0, time.UTC)), calendar.Following)
	barrier, fall := between(0.7, 0.9), maybe(0.02)
	for n := 1; n <= s.count; n++ {
		date := s.market.Rolled(s.start.PlusMonths(n*s.months), calendar.Following)
		s.observations, s.payments = append(s.observations, date), append(s.payments, s.market.Plus(date, s.lag))
		s.coupons, s.barriers = append(s.coupons, between(0.005, 0.04)), append(s.barriers, barrier-fall*float64(s.count-n))
	}
	return s
}

// closes are those of each day from a note's start, or from before it.
type closes map[calendar.Day][]float64

// walk adds those after a day, up to the last observation.
func (s termSheet) walk(c closes, days []calendar.Day, from calendar.Day, random *rand.Rand) {
	for _, date := range days {
		h, common := float64(date-from)/365, random.NormFloat64()
		if c[date] == nil {
			c[date] = make([]float64, len(s.volatilities))
		}
		for i, sigma := range s.volatilities {
			z := math.Sqrt(sheetCorrelation)*common + math.Sqrt(1-sheetCorrelation)*random.NormFloat64()
			c[date][i] = c[from][i] * math.Exp((sheetRate-sigma*sigma/2)*h+sigma*math.Sqrt(h)*z)
		}
		from = date
	}
}

func (s termSheet) performance(c closes, date calendar.Day) float64 {
	worst, best, mean := math.Inf(1), 0.0, 0.0
	for i, x := range c[date] {
		p := x / c[s.start][i]
		worst, best, mean = min(worst, p), max(best, p), mean+p/float64(len(c[date]))
	}
	return map[string]float64{"min": worst, "max": best, "sum": mean}[s.basket]
}

// pay returns what a path is worth on some day, whether the note loses on it, and the day on which that ends.
func (s termSheet) pay(c closes, days []calendar.Day, today calendar.Day) (value, loss float64, end calendar.Day) {
	missed, knockedIn, n := 0.0, false, 0
	for _, date := range days {
		isObserved, isLast := date == s.observations[n], date == s.observations[s.count-1]
		if s.monitoring != "daily" && !isObserved {
			continue
		}
		p := s.performance(c, date)
		looks := s.monitoring == "daily" || s.monitoring == "observations" || (s.monitoring == "maturity" && isLast)
		knockedIn = knockedIn || (looks && p < s.barriers[n])
		if !isObserved {
			continue
		}

		paid, repaid := 0.0, 0.0
		if p >= s.couponLevel {
			paid, missed = s.coupons[n]+missed, 0
		} else if s.memory {
			missed += s.coupons[n]
		}
		switch {
		case s.firstCall > 0 && n+1 >= s.firstCall && p >= s.callLevel-s.stepDown*float64(n+1-s.firstCall):
			repaid = 1 + s.premium*float64(date-s.start)/365
		case isLast && knockedIn:
			repaid = max(min(1, p/s.strike)+min(s.upRate*max(p-1, 0), s.upCap), s.floor)
		case isLast:
			repaid = 1 + s.bonus + min(s.upRate*max(p-1, 0), s.upCap)
		}
		if s.payments[n] > today {
			value += 100 * (paid + repaid) * math.Exp(-(sheetRate+sheetSpread)*float64(s.payments[n]-today)/365)
		}
		if repaid > 0 {
			return value, max(math.Ceil(1-repaid), 0), date
		}
		n++
	}
	panic("the note has not ended")
}

// job returns the note's on some day. Its history goes on past that day, as a file's would.
func (s termSheet) job(t *testing.T, c closes, today calendar.Day, sets ...string) *host.Job {
	t.Helper()
	type keys = map[string]any
	payoff := keys{
		"type": "note", "start": s.start.String(), "maturity": fmt.Sprint(s.count*s.months, "M"), "calendar": []string{"NYSE", "TARGET"},
		"observations": keys{"every": fmt.Sprint(s.months, "M")}, "settlement": s.lag, "basket": keys{"type": s.basket},
		"coupon": keys{"amount": s.coupons, "level": s.couponLevel, "memory": s.memory}, "bonus": s.bonus, "floor": s.floor,
		"participation": keys{"rate": s.upRate, "cap": s.upCap},
	}
	if s.firstCall > 0 {
		payoff["autocall"] = keys{"level": s.callLevel, "first": s.firstCall, "step_down": s.stepDown, "premium": s.premium}
	}
	if levels := s.barriers; s.monitoring != "" {
		if s.monitoring == "maturity" {
			levels = levels[s.count-1:]
		}
		payoff["knock_in"] = keys{"level": levels, "monitoring": s.monitoring, "strike": s.strike}
	}
	var dates []string
	var rows [][]float64
	for date, row := range c {
		dates, rows = append(dates, date.String()), append(rows, row)
	}
	text, err := json.Marshal(keys{"payoff": payoff, "method": keys{"eps": 0.1}, "model": keys{
		"type": "gbm", "valuation_date": today.String(), "spot": c[today], "volatility": s.volatilities, "correlation": sheetCorrelation,
		"rate": sheetRate, "spread": sheetSpread, "history": keys{"dates": dates, "closes": rows},
	}})
	if err != nil {
		t.Fatal(err)
	}
	return Parse(t, string(text), sets...)
}

// onePath returns the closes from some business days before the start until the last payment, with their days.
func (s termSheet) onePath(early int, random *rand.Rand) (closes, []calendar.Day) {
	first := s.market.Plus(s.start, -early)
	c, days := closes{first: slices.Repeat([]float64{100}, len(s.volatilities))}, s.market.Between(first, s.payments[s.count-1])
	s.walk(c, days, first, random)
	return c, append([]calendar.Day{first}, days...)
}

// expectTermSheets prices some, each on a day from before its start to its last payment, with its events.
func expectTermSheets(t *testing.T, sheets, paths int) {
	t.Helper()
	for seed := range sheets {
		random := rand.New(rand.NewPCG(28, uint64(seed)))
		s := newTermSheet(random)
		c, days := s.onePath(20, random)
		today := days[[]int{random.IntN(20), 20, random.IntN(len(days)), random.IntN(len(days)/2 + 1)}[random.IntN(4)]]
		s.expectOn(t, today, c, paths, random)
	}
}

// expectOn prices the note on one day of some closes, and holds that against plain paths from there.
func (s termSheet) expectOn(t *testing.T, today calendar.Day, c closes, paths int, random *rand.Rand) {
	t.Helper()
	j := s.job(t, c, today, "outputs.events=[loss_probability, expected_life, cashflow]",
		"method.eps_for={loss_probability: 0.003, expected_life: 0.003, cashflow: 0.3}")

	life := s.market.Between(s.start, s.observations[s.count-1])
	ahead := s.market.Between(today, s.observations[s.count-1])
	var sums, squares [3]float64
	for range paths {
		s.walk(c, ahead, today, random)
		value, loss, end := s.pay(c, life, today)
		for k, x := range []float64{value, loss, max(float64(end-today)/365, 0)} {
			sums[k], squares[k] = sums[k]+x/float64(paths), squares[k]+x*x/float64(paths)
		}
	}

	r, flows := Price(t, j), host.Output{}
	for k, mean := range sums {
		stdError := math.Sqrt(max(squares[k]-mean*mean, 0) / float64(paths))
		if !r.Converged || !agree(r.Outputs[k], host.Output{Value: host.Figure(mean), RMSE: host.Figure(stdError + 1e-7)}) {
			t.Errorf("on %v: got %+v, want %v ± %v; %q\n%+v", today, r.Outputs[k], mean, stdError, r.Warnings, s)
		}
	}
	for _, o := range r.Outputs[3:] {
		flows.Value, flows.RMSE = flows.Value+o.Value, flows.RMSE+o.RMSE
	}
	if !agree(r.Outputs[0], flows) {
		t.Errorf("on %v the cash flows add up to %v, and the price is %v", today, flows.Value, r.Outputs[0].Value)
	}
}

func TestRandomTermSheets(t *testing.T) { expectTermSheets(t, 24, 10_000) }

// On a path that never moves, the price is what is yet to be paid, whichever day it is taken on.
func TestANoteWalkedDayByDay(t *testing.T) {
	for seed := range 4 {
		random := rand.New(rand.NewPCG(29, uint64(seed)))
		s := newTermSheet(random)
		rough, days := s.onePath(2, random)
		life := s.market.Between(s.start, s.observations[s.count-1])
		clear(s.volatilities)
		for _, today := range days {
			c := closes{}
			for _, date := range days[:slices.Index(days, today)+1] {
				c[date] = rough[date]
			}
			s.walk(c, s.market.Between(today, s.observations[s.count-1]), today, random)
			want, _, _ := s.pay(c, life, today)
			if got := Price(t, s.job(t, c, today, "method.thin_fixings=false")).Outputs[0]; !(math.Abs(float64(got.Value)-want) < 1e-6) {
				t.Fatalf("sheet %d on %v: got %v, want %v\n%+v", seed, today, got.Value, want, s)
			}
		}
	}
}
