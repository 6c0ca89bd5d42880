package payoff

import (
	"cmp"
	"math"
	"strings"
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
	own := r.Section("payoff")
	terms := Terms{Section: own, Dates: own.Dates(false), Market: m, Basket: market.ReadBasket(own, m), Maturity: 1, Payment: 1}
	p, _ := reader(terms).(Payoff)
	tracetest.Finish(t, r)
	return p, terms
}

// pay takes a payoff along the path. Between dates it has bridges of some variance, and its conditions have any widths.
func pay(b *builder, p Payoff, terms Terms, variance float64, widths ...float64) num {
	assets := len(terms.Basket.Weights) // of which one alone goes by its logarithm
	observe := ObserveBasket(b, terms.Basket, terms.Market.Spot[:assets], assets == 1)
	at := func(date int) Observation {
		x := []float64{prices[date][0] / 100, prices[date][1] / 50}
		if assets == 1 {
			x[0] = math.Log(x[0])
		}
		return observe(formula.Time{Now: b.Param(quarters[date])}, b.Table(x).At)
	}
	s := NewStatistics(b, b.State(), quarters, at(0))
	s.ConditionWidths = widths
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
		{ReadAsian, call + "fixings: [0.25], past_fixings: [110], average: geometric", math.Sqrt(120*110) - 95},
		{ReadExpression, "value: a - b, observations: 2, state: {a: 1, b: 5}, update: {a: b, b: 2*a}", 2 - 10},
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
			tied := strings.Contains(c.keys, "120") // with a barrier, which a logarithm's rounding may undo
			if strings.HasPrefix(c.keys, first) && !tied {
				terms.Basket = terms.Basket.Over([]int{0})
				tracetest.Expect(t, 1, func(b *builder) []num { return []num{pay(b, p, terms, 0)} }, c.want)
			}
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

// Each condition is 5 from its level at the nearest, where a width of 10 makes it 27/32. Today's is sharp.
func TestSmoothedConditionsOnThePath(t *testing.T) {
	const near = 27. / 32
	for _, c := range []struct {
		reader Reader
		keys   string
		want   float64
	}{
		{ReadDigital, first + "option: put, strike: 115, cash: 2", 2 * near},
		{ReadBarrier, call + "kind: double-out, barrier: [75, 125], fixings: 4", 15 * near * near},
		{ReadBarrier, call + "kind: down-and-out, barrier: 99, fixings: [0, 1]", 15},
		{ReadExpression, "value: '(s1 > 105) + 2*(s2 < 62)'", 3 * near}, // of which the second has the width 20
	} {
		p, terms := read(t, c.reader, c.keys)
		tracetest.Expect(t, 1, func(b *builder) []num { return []num{pay(b, p, terms, 0, 10, 20)} }, c.want)
	}
}

// The chances of the cells must add up to those of the barriers, by inclusion and exclusion.
func TestWatchedExtremesAreBarriers(t *testing.T) {
	watched, terms := read(t, ReadExpression,
		first+"value: '(minimum(s) > 70) + 2*(minimum(s) > 60) + 4*(minimum(s) > 70 and maximum(s) < 130)'")
	tracetest.Expect(t, 1, func(b *builder) []num {
		barrier := func(keys string) num {
			p, _ := read(t, ReadBarrier, first+"option: call, strike: 109, kind: "+keys)
			return pay(b, p, terms, 200)
		}
		all := barrier("down-and-out, barrier: 70").Add(barrier("down-and-out, barrier: 60").Times(2))
		all = all.Add(barrier("double-out, barrier: [70, 130]").Times(4))
		return []num{pay(b, watched, terms, 200).Sub(all)}
	}, 0)
}

// The variance for a wall is that halfway to it from the bridge's middle, which is 2.
func TestASkewedBridgesVariance(t *testing.T) {
	tracetest.Expect(t, 1, func(b *builder) []num {
		step := Bridge{From: b.Param(1), To: b.Param(3), H: b.Param(0.5), Variance: b.Param(4), Skew: new(b.Param(-1))}
		w := corridor{0, 8}.walls(b)
		return []num{w[0].variance(step), w[1].variance(step)}
	}, 4+0.5*1, 4-0.5*3)
}

// A slope is by the logarithm of an asset. The underlying is the larger of s1 = 110 and 3·s2 = 120.
func TestTheSlopesOfAFormula(t *testing.T) {
	_, terms := read(t, ReadEuropean, "option: call, strike: 1, basket: {type: max, weights: [1, 3]}")
	f, err := terms.Market.ParseFormula("s^2 + 5*s1")
	if err != nil {
		t.Fatal(err)
	}
	tracetest.Expect(t, 1, func(b *builder) []num {
		now := ObserveBasket(b, terms.Basket, terms.Market.Spot, true)(formula.Time{},
			b.Table([]float64{math.Log(1.1), math.Log(0.8)}).At)
		value, slope := evaluator{b: b, market: terms.Market, tracer: formula.NewTracer(b)}.quantity(f)(now)
		_, ofLog := logUnderlying(now)
		return []num{value, slope(b.Index(0)), slope(b.Index(1)), ofLog(b.Index(1))}
	}, 120*120+550, 550, 2*120*120, 1)
}

// A typical move is a tenth of each price. The clearance is today's from the nearest level.
func TestTheSizeAndTheClearanceOfAContract(t *testing.T) {
	for _, c := range []struct {
		reader          Reader
		keys            string
		size, clearance float64
	}{
		{ReadEuropean, first + "option: put, strike: 0", 0, 0},
		{ReadBarrier, call + "kind: down-and-out, barrier: 85, rebate: 30", 30, 15},
		{ReadBarrier, first + "option: call, strike: 130, kind: up-and-out, barrier: 120", 0, 20},
		{ReadLookback, call + "past_fixings: [90, 102]", 10, 2},
		{ReadExpression, "value: 0, observations: 4, cashflow: 3*s2", 2 * 15, 0},
		{ReadExpression, "value: '7*(minimum(s2) > 44)'", 7, 6},
		{ReadExit, "domain: s1 - 97, value: 2*s2", 10, 3},
	} {
		_, terms := read(t, c.reader, c.keys)
		traits, clearance := c.reader(terms).About(), 0.0
		for _, x := range traits.Clearances {
			clearance = min(cmp.Or(clearance, math.Abs(x)), math.Abs(x))
		}
		if size := traits.SizeUnder(AssetPrices(terms.Market, terms.Basket, 0.1)); size != c.size || clearance != c.clearance {
			t.Errorf("%s has the size %v and the clearances %v", c.keys, size, traits.Clearances)
		}
	}
}
