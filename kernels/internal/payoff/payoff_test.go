package payoff

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"gpumlmc/internal/program"
	"gpumlmc/internal/reference"
	"gpumlmc/internal/tracetest"
	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/market"
)

// The hand-made path has these prices of two assets, each quarter from today.
var (
	quarters = market.Timeline{0, 0.25, 0.5, 0.75, 1}
	prices   = [][]float64{{100, 50}, {120, 40}, {80, 70}, {90, 45}, {110, 52}}
)

func read(t *testing.T, reader Reader, keys string) (Payoff, Terms) {
	t.Helper()
	r := tracetest.Keys(t, "{model: {spot: [100, 50], rate: 0.04, correlation: 0}, payoff: {"+keys+"}}")
	m := market.ReadAssets(r.Section("model"), 2)
	terms := Terms{r.Section("payoff"), m, market.ReadBasket(r.Section("payoff"), m), 1, 1, false}
	p, _ := reader(terms).(Payoff)
	tracetest.Finish(t, r)
	return p, terms
}

// pay takes a payoff along the path. Between dates it has bridges of some variance.
func pay(b *builder, p Payoff, terms Terms, variance float64) num {
	observe := ObserveBasket(b, terms.Basket, terms.Market.Spot, false)
	at := func(date int) Observation {
		growth := b.Table([]float64{prices[date][0] / 100, prices[date][1] / 50})
		return observe(formula.Time{Now: b.Param(quarters[date])}, growth.At)
	}
	s := NewStatistics(b, b.State(), quarters, at(0))
	payment := p.Trace(b)(s)
	for date := 1; date < len(quarters); date++ {
		for _, f := range s.Followed() {
			to, _ := f.Of(at(date))
			stream, draw := b.Index(0), b.Index(date)
			u, z := b.Uniforms(stream, draw)[0], b.Normals(stream, draw, b.Const(1))[2]
			f.Cross(Bridge{From: f.Last.Get(), To: to, H: b.Const(0.25), Variance: b.Param(variance), Uniform: u, Normal: z})
			f.Last.Set(to)
		}
		s.ObserveDate(b.Index(date), at(date))
	}
	return payment(b.Index(0), at(len(quarters)-1))
}

const (
	first = "basket: {weights: [1, 0]}, "
	call  = first + "option: call, strike: 95, "
)

func TestContractsOnAHandMadePath(t *testing.T) {
	for _, c := range []struct {
		reader Reader
		keys   string
		want   float64
	}{
		{ReadEuropean, call, 15},
		{ReadEuropean, "option: put, strike: 100", 19},
		{ReadEuropean, "option: put, strike: 105, basket: {type: min, weights: [1, 2]}", 1},
		{ReadEuropean, "option: call, strike: 100, basket: {type: max, weights: [1, 2]}", 10},
		{ReadDigital, call + "cash: 7", 7},
		{ReadDigital, first + "option: put, strike: 95", 0},
		{ReadAsian, call + "fixings: 4", 5},
		{ReadAsian, call + "fixings: [0, 0.25], past_fixings: [80]", 5},
		{ReadAsian, call + "fixings: [0.25, 1], average: geometric", math.Sqrt(120*110) - 95},
		{ReadAsian, call, (110+100+85+100)/4.0 - 95},
		{ReadAsian, first + "option: call, fixings: 2", 15},
		{ReadLookback, call, 25},
		{ReadLookback, call + "past_fixings: [130]", 35},
		{ReadLookback, first + "option: call, fixings: [0.75, 1]", 20},
		{ReadLookback, first + "option: put", 10},
		{ReadBarrier, call + "kind: down-and-out, barrier: 85, rebate: 2", 2},
		{ReadBarrier, call + "kind: down-and-out, barrier: 85, fixings: [0.25, 0.75]", 15},
		{ReadBarrier, call + "kind: up-and-in, barrier: 120, fixings: 4", 15},
		{ReadBarrier, call + "kind: up-and-in, barrier: 121, rebate: 3", 3},
		{ReadBarrier, call + "kind: double-out, barrier: [75, 125]", 15},
		{ReadBarrier, call + "kind: double-out, barrier: [75, 120], rebate: 2", 2},
		{ReadBarrier, call + "kind: double-in, barrier: [85, 125], fixings: 2", 15},
		{ReadBermudan, call + "exercises: 4", 15},
		{ReadExpression, "value: 'maximum(s2) - minimum(s1) + at(s, 0.5) * t'", 70 - 80 + 75},
		{
			ReadExpression, "value: n, observations: 2, state: {n: 1}, update: {n: n + (s1 > 100)}, cashflow: n * s2",
			2 + 70*math.Exp(0.02) + 52,
		},
	} {
		t.Run(c.keys, func(t *testing.T) {
			p, terms := read(t, c.reader, c.keys)
			tracetest.Expect(t, 1, func(b *builder) []num { return []num{pay(b, p, terms, 0)} }, c.want)
		})
	}
}

// A barrier's chance of survival has a closed form, which the extreme of the same bridges must match.
func TestBridgesHaveTheirLaws(t *testing.T) {
	const variance, level = 200, 70
	survival := 1.0
	for date := range 4 {
		survival *= -math.Expm1(-2 * (prices[date][0] - level) * (prices[date+1][0] - level) / variance)
	}
	barrier, terms := read(t, ReadBarrier, call+"kind: down-and-out, barrier: 70")
	minimum, _ := read(t, ReadExpression, first+"value: 'min(minimum(s), 100) > 70'")
	average, _ := read(t, ReadExpression, first+"value: '(average(s) - 98.75)^2'")
	tracetest.Expect(t, 1<<16, func(b *builder) []num {
		return []num{pay(b, minimum, terms, variance), pay(b, average, terms, variance)}
	}, survival, 4*variance/12/16.0)
	tracetest.Expect(t, 1, func(b *builder) []num { return []num{pay(b, barrier, terms, variance)} }, 15*survival)
}

// Between two walls, a bridge's chance of survival is also a ratio of densities, by the sine series of the killed one.
func TestTheSurvivalBetweenTwoWalls(t *testing.T) {
	const low, width, from, to = 1, 2, 1.3, 2.6
	for _, variance := range []float64{0.05, 0.5, 2, 8, 100} {
		killed := 0.0
		for n := 1.0; n < 100; n++ {
			wave := n * math.Pi / width
			killed += 2. / width * math.Sin(wave*(from-low)) * math.Sin(wave*(to-low)) * math.Exp(-wave*wave*variance/2)
		}
		want := killed / distuv.Normal{Mu: from, Sigma: math.Sqrt(variance)}.Prob(to)
		got := tracetest.Run(t, program.Double, 1, func(b *builder) []num {
			step := Bridge{From: tracetest.Varying(b, from), To: b.Param(to), Variance: b.Param(variance)}
			return []num{corridor{low, low + width}.walls(b).survival(b, step)}
		})[0].Mean
		if !(math.Abs(got-want) <= 1e-8) {
			t.Errorf("at the variance %v the chance is %v, want %v", variance, got, want)
		}
	}
}

func TestOptionsOnALaw(t *testing.T) {
	normal, black := distuv.UnitNormal, reference.Call{Spot: 100, Strike: 95, Maturity: 1}.BlackScholes(0.2)
	european, _ := read(t, ReadEuropean, call)
	digital, _ := read(t, ReadDigital, call)
	twin := european.About().Vanilla.ByParity(100)
	tracetest.Expect(t, 1, func(b *builder) (values []num) {
		for _, p := range []Payoff{european, twin, digital} {
			payment := p.Trace(b)(nil)
			values = append(values,
				payment(b.Index(0), Observation{Underlying: b.Param(100), Variance: new(b.Param(0.04)), Lognormal: true}),
				payment(b.Index(0), Observation{Underlying: b.Param(100), Variance: new(b.Param(100))}))
		}
		return values
	},
		black, 5*normal.CDF(0.5)+10*normal.Prob(0.5),
		black, 5*normal.CDF(0.5)+10*normal.Prob(0.5),
		normal.CDF(math.Log(100./95)/0.2-0.1), normal.CDF(0.5))
}
