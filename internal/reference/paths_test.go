package reference

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// check is one figure, and what another source gives for it.
type check struct {
	name                 string
	got, want, tolerance float64
}

func expect(t *testing.T, checks []check) {
	t.Helper()
	for _, c := range checks {
		if !(math.Abs(c.got-c.want) <= c.tolerance) {
			t.Errorf("%s: got %.10g, want %.10g", c.name, c.got, c.want)
		}
	}
}

func flatGBM(spot, rate, dividend, volatility float64) GBM {
	return GBM{Market{spot, Flat(rate), Flat(dividend)}, Flat(volatility)}
}

func evenly(n int, maturity float64) []float64 {
	return floats.Span(make([]float64, n+1), 0, maturity)[1:]
}

func call(strike float64) Option { return Option{Strike: strike} }
func put(strike float64) Option  { return Option{Strike: strike, Put: true} }

// curved has a step in each of its curves.
var curved = GBM{
	Market{100, Curve{[]float64{0.25, 1}, []float64{0.08, -0.01}}, Curve{[]float64{0.5, 1}, []float64{0, 0.03}}},
	Curve{[]float64{0.4, 0.6}, []float64{0.5, 0.2}},
}

func TestEuropeans(t *testing.T) {
	g := flatGBM(100, 0.05, 0.02, 0.2)
	black := Call{100, 110, 1, 0.05, 0.02}
	cash := flatGBM(110, 0.05, 0.05, 0)
	expect(t, []check{
		{"call", g.Discount(1) * call(110).Mean(g.At(1)), black.BlackScholes(0.2), 1e-12},
		{"put", g.Discount(1) * put(110).Mean(g.At(1)), black.BlackScholes(0.2) - black.Parity(), 1e-12},
		{"exchange for cash", 110 * call(1).Mean(Ratio(g, cash, 0.3, 1)), call(110).Mean(g.At(1)), 1e-12},
		{"opposite assets", Ratio(g, g, -1, 1).Log.Variance, 0.4 * 0.4, 1e-15},
		{"variance of a curve", curved.LogReturn(0.1, 2).Variance, 0.3*0.25 + 1.6*0.04, 1e-15},
		{"forward of curves", curved.Forward(1), 100 * math.Exp(0.02-0.0075-0.015), 1e-12},
		{"Bachelier", call(1).Mean(Normal{1, 4}), 2 / math.Sqrt(2*math.Pi), 1e-15},
		{"a kink", Integral(math.Abs, -1, 2), 2.5, 1e-9},
	})
}

// The discrete figures are from Broadie, Glasserman and Kou, "A continuity correction for discrete barrier options".
func TestBarriers(t *testing.T) {
	g, driftless := flatGBM(100, 0.1, 0, 0.3), flatGBM(100, 0.03, 0.03, 0.3)
	down := Barrier{Option: call(100), Level: 95, Maturity: 0.2}
	up := Barrier{Option: put(105), Level: 115, Rebate: 3, Maturity: 1, Up: true, In: true}
	shifted := up // by the correction of that paper, for 200 fixings
	shifted.Level *= math.Exp(0.5826 * 0.3 / math.Sqrt(200))
	reached := up
	reached.Level = 100

	// Within an instant of one date, a window is a fixing. The far level of the last case is out of reach then.
	instant := Barrier{Option: put(90), Level: 110, Maturity: 1, Up: true}
	expect(t, []check{
		{"continuous", down.Continuous(g), 4.398, 5e-4},
		{"50 fixings", down.Discrete(g, evenly(50, 0.2)), 4.907, 5e-4},
		{"5 fixings", down.Discrete(g, evenly(5, 0.2)), 5.671, 5e-4},
		{"200 fixings", up.Discrete(g, evenly(200, 1)), shifted.Continuous(g), 2e-3},
		{"reached", reached.Continuous(g), g.Discount(1) * put(105).Mean(g.At(1)), 1e-12},
		{"steady variance", up.Heston(driftless.Market, Heston{0.09, 1, 0.09, 1e-3, 0}), up.Continuous(driftless), 1e-5},
		{"the whole life as a window", up.Window(g, 1e-9, 1), up.Continuous(g), 1e-6},
		{"an instant as a window", instant.Window(g, 0.5, 0.5+1e-10), instant.Discrete(g, evenly(2, 1)), 1e-4},
	})
}

// With its other levels out of reach, a note is a bond less a knock-in put, or a strip of digitals.
func TestNotes(t *testing.T) {
	g, dates := flatGBM(100, 0.05, 0.01, 0.3), []float64{0.01, 0.3, 0.31, 1}
	bond := 100 * g.Discount(1)
	knockIn := Note{Dates: dates, Initial: 100, CouponLevel: 1e9, Trigger: 1e9, KnockIn: 80}
	knockedIn := knockIn
	knockedIn.KnockedIn = true
	coupons, strip := Note{Dates: dates, Coupon: 3, Initial: 100, CouponLevel: 101, Trigger: 1e9, KnockIn: 1e-9}, 0.0
	for _, date := range dates {
		strip += 3 * g.Discount(date) * call(101).Chance(g.At(date))
	}
	called := Note{Dates: []float64{0.5, 1}, Initial: 100, CouponLevel: 1e9, Trigger: 105, KnockIn: 1e-9}
	early := call(105).Chance(g.At(0.5))
	expect(t, []check{
		{"knock-in", knockIn.Value(g, 0), bond - Barrier{Option: put(100), Level: 80, Maturity: 1, In: true}.Discrete(g, dates), 1e-4},
		{"knocked in", knockedIn.Value(g, 0), bond - g.Discount(1)*put(100).Mean(g.At(1)), 1e-8},
		{"coupons", coupons.Value(g, 0), bond + strip, 1e-8},
		{"called", called.Value(g, 0), 100*g.Discount(0.5)*early + bond*(1-early), 1e-8},
		{"yesterday", knockedIn.Value(g, -0.1), g.Discount(1.1) * (100 - put(100).Mean(g.At(1.1))), 1e-8},
	})
}

// The figures are from Broadie, Glasserman and Kou, "Connecting discrete and continuous path-dependent options".
func TestLookbacks(t *testing.T) {
	g := flatGBM(100, 0.1, 0, 0.3)
	floating := Lookback{Option: put(0), Maturity: 0.5, Floating: true, Past: []float64{100}}
	fixed := Lookback{Option: put(95), Maturity: 1}

	// A put on the lowest price is a strip of digitals that pay if a level is touched.
	touch := func(level float64) float64 {
		return Barrier{Option: put(0), Level: level, Rebate: 1, Maturity: 1}.Continuous(g)
	}
	expect(t, []check{
		{"continuous", floating.Continuous(g), 15.35256, 1e-5},
		{"5 fixings", floating.Discrete(g, evenly(5, 0.5)), 10.06425, 5e-4},
		{"40 fixings", floating.Discrete(g, evenly(40, 0.5)), 13.23942, 5e-4},
		{"one fixing", fixed.Discrete(curved, evenly(1, 1)), curved.Discount(1) * put(95).Mean(curved.At(1)), 5e-4},
		{"a strip of touches", fixed.Continuous(g), Integral(touch, 1, 95), 1e-6},
	})
}

// The continuous figures are from Linetsky, "Spectral expansions for Asian (average price) options".
func TestAsians(t *testing.T) {
	g := flatGBM(2, 0.05, 0, 0.5)
	middles := floats.Span(make([]float64, 4000), 0.3+0.6/8000, 0.9-0.6/8000)
	faint := flatGBM(100, 0, 0, 1e-4) // in which the two averages all but agree
	past, fixings := []float64{100.01, 99.995}, []float64{0.1, 0.5, 0.6, 1}
	expect(t, []check{
		{"one year", g.Discount(1) * g.ContinuousAverage(call(2), 1), 0.2464156905, 1e-7},
		{"two years", g.Discount(2) * g.ContinuousAverage(call(2), 2), 0.3500952199, 1e-7},
		{"a third of the variance", g.GeometricWindow(0, 3).Log.Variance, 0.25, 1e-12},
		{"a window", call(100).Mean(curved.GeometricWindow(0.3, 0.9)),
			call(100).Mean(curved.GeometricAverage(middles, nil)), 1e-5},
		{"seasoned", faint.ArithmeticAverage(put(100), fixings, past),
			put(100).Mean(faint.GeometricAverage(fixings, past)), 2e-7},
	})
}

// The put is that of Fang and Oosterlee, "Pricing early-exercise and discrete barrier options by Fourier-cosine series
// expansions". A call without dividends is never exercised early.
func TestBermudans(t *testing.T) {
	g, wild := flatGBM(100, 0.1, 0, 0.2), flatGBM(100, 0.05, 0, 0.8)
	expect(t, []check{
		{"put", g.Bermudan(put(110), evenly(10, 1)), 10.479520, 1e-4},
		{"call", wild.Bermudan(call(110), evenly(4, 10)), Call{100, 110, 10, 0.05, 0}.BlackScholes(0.8), 1e-3},
	})
}

func TestExposures(t *testing.T) {
	e := Exposure{curved, put(105), 0.3, 1}
	price := curved.Discount(1) * put(105).Mean(curved.At(1))
	late := Exposure{curved, call(105), 1 - 1e-12, 1} // whose value is its payoff
	expect(t, []check{
		{"the mean is the price", curved.Discount(0.3) * e.ExpectedExcess(0), price, 1e-8},
		{"a quantile", e.Probability(e.ValueAtRisk(0.95)), 0.05, 1e-10},
		{"the mean of the quantiles", e.ExpectedShortfall(0.9), Integral(e.ValueAtRisk, 0.9, 1-1e-12) / 0.1, 1e-5},
		{"probability at maturity", late.Probability(10), call(115).Chance(curved.At(1)), 1e-9},
		{"excess at maturity", late.ExpectedExcess(10), call(115).Mean(curved.At(1)), 1e-8},
	})
}
