package stepper

import (
	"math"
	"slices"
	"testing"

	"gpumlmc/internal/tracetest"
	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/model/equations"
	"gpumlmc/kernels/internal/model/modeltest"
	"gpumlmc/kernels/internal/payoff"
)

// increments returns those of some rows, one for each asset.
func increments(b *builder, rows ...[]float64) model.Increments {
	all := b.Table(slices.Concat(rows...))
	return func(i index) (dW []num) {
		for factor := range rows[0] {
			dW = append(dW, all.At(i.Times(len(rows[0])).Plus(factor)))
		}
		return dW
	}
}

// In the scheme of this test dx = t dt + dW and dy = dZ, from 2 and 0.1. The volatility is t + y.
func TestAStepHasItsTimeItsQuantoAndItsLoading(t *testing.T) {
	const now, h = 0.3, 0.2
	c := modeltest.Read(t, model.ReadGBM, "spot: [1, 1], volatility: 0, correlation: 0.4", 1)
	c.Market.Quanto = &market.Quanto{Loading: []float64{0, -0.7}}
	dynamics := func(s model.Setting) model.Assets {
		return func(_, _ index) model.Dynamics {
			return model.Dynamics{
				Start: []num{s.B.Const(2), s.B.Const(0.1)},
				Step: func(x []num, t, h num, dW []num) []num {
					return []num{x[0].Add(t.Mul(h)).Add(dW[0]), x[1].Add(dW[1])}
				},
				Variance: func(x []num, t num) num { return t.Add(x[1]).Square() },
			}
		}
	}

	// The volatilities go from 0.4 to 0.6 and to 0.8. The slopes are 1 and −2.
	stepped, quanto := 2+now*h-0.5, 0.7*h*(0.4+0.8)/2
	e := []float64{math.Sqrt((0.16 + 0.36) / 2), -2 * math.Sqrt((0.16+0.64)/2)}
	seconds := map[model.State]float64{model.Growth: stepped * math.Exp(quanto), model.LogGrowth: stepped + quanto}
	for state, second := range seconds {
		tracetest.Expect(t, 1, func(b *builder) []num {
			a := NewAssets(model.Stepped{Properties: model.Properties{State: state}, Assets: dynamics}, c.Setting(b, 1))
			a.Form = c.Market.Correlation.Form(b)
			p, time := a.Start(b.State()), formula.Time{Now: b.Param(now)}
			dW := increments(b, []float64{0.25, 0}, []float64{-0.5, 0.2})
			a.Step(p, b.Index(0), time, b.Param(h), dW)
			loading := a.Loading(p, time, b.Table([]float64{1, -2}).At)
			return append(p.State(b.Index(1)), p.Coordinate(b.Index(0)), loading.Variance, loading.move(dW))
		}, second, 0.3, 2+now*h+0.25, e[0]*e[0]+e[1]*e[1]+2*0.4*e[0]*e[1], 0.25*e[0]-0.5*e[1])
	}
}

// After the step x is 1.6 and the time 1, so the quantity x − 2y has the loadings 1.6 − 2·3 and −2·1.
func TestASystemsStepAndLoading(t *testing.T) {
	c := modeltest.Read(t, equations.ReadSDE, "states: [x, y], initial: [1, 0], drift: [2*t, 0], diffusion: [[x, 0], [3, t]]", 1)
	tracetest.Expect(t, 1, func(b *builder) []num {
		s, dW := NewSystem(b, modeltest.Scheme[model.System](t, c, "euler")), increments(b, []float64{0.1, -0.4})
		p := s.Start(b.State())
		s.Step(p, b.Index(0), formula.Time{Now: b.Param(0.5)}, b.Param(0.5), dW)
		loading := s.Loading(p, formula.Time{Now: b.Param(1)}, b.Table([]float64{1, -2}).At)
		return append(s.Get(p), loading.Variance, loading.move(dW))
	}, 1.6, 0.3-0.2, 4.4*4.4+4, -0.44+0.8)
}

// The logarithm goes from 0 to 0.3 over two fine steps of ½, with σ = 2 and the increments 0.4 and −0.1.
func TestOnlyTheFirstBridgeIsCutIntoParts(t *testing.T) {
	// Each bridge is its ends, H, its variance and its two random numbers.
	whole, second := []float64{0, 0.3, 1, 4, 0.1, 1}, []float64{0, 0.3, 1, 4, 0.2, 2}
	parts := func(sigma float64) []float64 {
		middle := 0.15 + sigma*(0.4+0.1)/2
		return []float64{0, middle, 0.5, sigma * sigma / 2, 0.1, 1, middle, 0.3, 0.5, sigma * sigma / 2, 0.3, 3}
	}
	for _, c := range []struct {
		value            string
		brownian, skewed bool
		want             []float64
	}{
		{"maximum(s) + minimum(s)", true, true, append(parts(2), second...)},
		{"maximum(s)", false, false, whole},
		{"maximum(s) < exp(1)", true, false, parts(2)},
		{"maximum(s) < exp(1)", true, true, parts(math.Sqrt(4 + 3*(1+0.7)/4))},
		{"maximum(s) < 3 and minimum(s) > 0.5", true, true, whole},
	} {
		t.Run(c.value, func(t *testing.T) {
			m := modeltest.Read(t, model.ReadGBM, "spot: 1, volatility: 2", 1)
			basket := market.Basket{Kind: market.Sum, Weights: []float64{1}}
			keys := tracetest.Keys(t, "payoff: {value: '"+c.value+"'}").Section("payoff")
			terms := payoff.Terms{Section: keys, Dates: keys.Dates(false), Market: m.Market, Basket: basket, Maturity: 1}
			p, _ := payoff.ReadExpression(terms).(payoff.Payoff)
			tracetest.Expect(t, 1, func(b *builder) (seen []num) {
				at := func(x float64) payoff.Observation {
					return payoff.ObserveBasket(b, basket, m.Market.Spot, true)(formula.Time{}, b.Table([]float64{x}).At)
				}
				statistics := payoff.NewStatistics(b, b.State(), market.Timeline{0, 1}, at(0))
				p.Trace(b)(statistics)
				for n := range statistics.Followed() {
					statistics.Followed()[n].Cross = func(s payoff.Bridge) {
						seen = append(seen, s.From, s.To, s.H, s.Variance, s.Uniform, s.Normal)
					}
				}
				path := &Path{Volatility: b.Array(1)}
				path.Volatility.Set(b.Index(0), b.Param(2))
				var skew *num
				if c.skewed {
					skew = new(b.Param(3))
				}
				Crossing{
					Stepper: Assets{B: b, N: 1, Form: m.Market.Correlation.Form(b)}, Path: path, Now: at(0.3),
					H: b.Param(0.5), Brownian: c.brownian, Skew: func() *num { return skew },
					Shocks: []Shock{
						{DW: increments(b, []float64{0.4}), Uniform: b.Params([]float64{0.1, 0.2}), Normal: b.Params([]float64{1, 2})},
						{DW: increments(b, []float64{-0.1}), Uniform: b.Params([]float64{0.3, 0.4}), Normal: b.Params([]float64{3, 4})},
					},
				}.Show(statistics)
				return append(seen, statistics.Followed()[0].Last.Get())
			}, append(c.want, 0.3)...)
		})
	}
}
