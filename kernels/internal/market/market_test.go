package market

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"gpumlmc/internal/job"
	"gpumlmc/internal/tracetest"
)

func TestTheForwardFollowsTheCurves(t *testing.T) {
	r := tracetest.Keys(t, `model: {spot: [100, 50], correlation: 0, dividend: [0.02, 0],
		rate: {times: [1, 3], values: [0.01, 0.05]}}`)
	m := ReadAssets(r.Section("model"), MaxAssets)
	tracetest.Finish(t, r)
	k := Basket{Kind: Sum, Weights: []float64{1, -2}}
	for name, c := range map[string][2]float64{
		"forward":     {m.Forward(k, 2), 100*math.Exp(0.06-0.04) - 100*math.Exp(0.06)},
		"growth":      {m.Growth(0, 0.5, 2), math.Exp(0.005 + 0.05 - 0.03)},
		"discount":    {m.Discount(0.5, 2), math.Exp(-0.055)},
		"compounding": {m.Compounding(0, 1), math.Exp(0.01)},
		"with yields": {m.WithYields([]float64{0.1, 0}).Growth(0, 0, 1), math.Exp(0.01 - 0.12)},
		"unchanged":   {m.Growth(0, 0, 1), math.Exp(0.01 - 0.02)},
		"notional":    {k.Notional(m.Spot), 200},
		"worst":       {Basket{Kind: Min, Weights: k.Weights}.Value(m.Spot), -100},
	} {
		if !(math.Abs(c[0]-c[1]) <= 1e-12) {
			t.Errorf("%s is %v, want %v", name, c[0], c[1])
		}
	}
}

func TestTimelinesHoldEveryDateOnce(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		maturity := 0.1 + 10*random.Float64()
		dates := []float64{0, maturity}
		for range random.IntN(20) {
			date := maturity * math.Pow(random.Float64(), 3)
			dates = append(dates, date, date*(1+1e-14))
		}
		plain := NewTimeline(maturity, dates)
		evened := plain.Evened()
		for _, line := range []Timeline{plain, evened} {
			if line[0] != 0 || line.Maturity() != maturity || !(slices.Min(line.Lengths()) > SameDate*maturity) {
				t.Fatalf("%v from %v", line, dates)
			}
			for _, date := range dates {
				if on := line[floats.MaxIdx(line.Count([]float64{date}))]; !(math.Abs(on-date) <= 2*SameDate*maturity) {
					t.Fatalf("%v falls on %v", date, on)
				}
			}
		}
		if longest := slices.Max(evened.Lengths()); !(longest <= 1.5001*maturity/float64(plain.Intervals())) {
			t.Fatalf("%v has an interval of %v", evened, longest)
		}
	}
}

func TestAnUnderlyingPicksAssets(t *testing.T) {
	const model = "model: {spot: [100, 50, 20], correlation: 0, names: [SX5E, SPX, NKY]}\n"
	for payoff, want := range map[string]struct {
		value float64
		used  []int
	}{
		"{underlying: spx}":         {50, []int{1}},
		"{underlying: 3}":           {20, []int{2}},
		"{underlying: [NKY, SX5E]}": {60, []int{0, 2}},
		"{underlying: [NKY, SX5E], basket: {weights: [1, 2]}}": {220, []int{0, 2}},
		"{underlying: [SX5E, SPX], basket: {type: min}}":       {50, []int{0, 1}},
	} {
		r := tracetest.Keys(t, model+"payoff: "+payoff)
		m := ReadAssets(r.Section("model"), MaxAssets)
		k := ReadBasket(r.Section("payoff"), m)
		tracetest.Finish(t, r)
		narrowed := k.Over(k.Used()).Value(Pick(m.Spot, k.Used()))
		if k.Value(m.Spot) != want.value || narrowed != want.value || !slices.Equal(k.Used(), want.used) {
			t.Errorf("%s is %v, or %v on the assets %v; want %v", payoff, k.Value(m.Spot), narrowed, k.Used(), want)
		}
	}
}

// The first asset's drift is 0.04 − 0.01 − 0.5·0.2·0.3 = 0 under the quanto, and 0.03 in its own currency.
func TestTheForwardWithDividendsAndAQuanto(t *testing.T) {
	r := tracetest.Keys(t, `model: {spot: [100, 50], correlation: 0, rate: 0.07, dividend: 0.01,
		quanto: {rate: 0.04, volatility: 0.2, correlation: [0.5, 0]}, dividends: [{asset: 1, time: 2, share: 10%},
		{asset: 1, time: 1, cash: 3}, {asset: 1, time: 1, cash: 2, share: 20%}, {asset: 2, time: 1, cash: 4}]}`)
	m := ReadAssets(r.Section("model"), MaxAssets)
	tracetest.Finish(t, r)
	if m.KnowsForward() || !m.PaysCash(1) || m.PaysCash(0.9) {
		t.Errorf("it knows the forward: %v; the dividends are %v", m.KnowsForward(), m.Dividends)
	}
	m.Quanto.Sigma = slices.Repeat([]job.Curve{{Values: []float64{0.3}}}, 2)
	k, fall := Basket{Kind: Sum, Weights: []float64{1, 2}}, m.Fall(0, 0, 2)
	expiry, discount := m.Expiry(0, 3)
	for name, c := range map[string][2]float64{
		"first":          {m.Forwards(k, 3)[0], (80 - 5) * 0.9},
		"second":         {m.Forwards(k, 3)[1], 2 * (50*math.Exp(0.03) - 4) * math.Exp(0.06)},
		"after the date": {m.ForwardsFrom(k, 1, 3)[0], 90},
		"both falls":     {100*fall.Keep - fall.Cash, (80 - 5) * 0.9},
		"own forward":    {expiry.Forward, (80*math.Exp(0.03) - 5) * 0.9 * math.Exp(0.06)},
		"own dividend":   {expiry.Dividends[0].Cash, 5 * 0.9 * math.Exp(0.06)},
		"own discount":   {discount, math.Exp(-0.12)},
	} {
		if !(math.Abs(c[0]-c[1]) <= 1e-12) {
			t.Errorf("%s is %v, want %v", name, c[0], c[1])
		}
	}
}

func TestATimelinesDatesAndTables(t *testing.T) {
	line := Timeline{0, 1, 2, 3, 4}
	if got := line.Warped(Timeline{0, 2, 4}, Timeline{0, 1, 4}); !slices.Equal(got, Timeline{0, 0.5, 1, 2.5, 4}) {
		t.Errorf("with its middle at 1 it is %v", got)
	}
	if got := []int{line.Nearest(1.4), line.Nearest(1.6), line.Nearest(9)}; !slices.Equal(got, []int{1, 2, 4}) {
		t.Errorf("the nearest dates are %v", got)
	}
	tracetest.Expect(t, 1, func(b *builder) []num {
		table := line.ByAsset(b, 3, func(i int, _, to float64) float64 { return float64(10*i) + to })
		contender := Basket{Kind: Min, Weights: []float64{0, 1}, Members: []int{1}}.Contenders(b)
		return []num{table(b.Index(1), b.Index(2)), contender(b.Index(0), b.Const(0)).Min(contender(b.Index(1), b.Const(7)))}
	}, 22, 7)
}
