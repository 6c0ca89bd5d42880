package acceptance

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gpumlmc/host"
	"gpumlmc/internal/reference"

	. "gpumlmc/host/internal/hosttest"
)

// ruinous is a dividend that one path in five cannot pay in full, at a volatility of 60%.
var ruinous = reference.Dividend{Time: 0.5, Share: 0.05, Cash: 62}

func wild(spot float64) reference.GBM {
	market := reference.Market{Spot: spot, Rate: reference.Flat(0.05), Dividend: reference.Flat(0)}
	return reference.GBM{Market: market, Volatility: reference.Flat(0.6)}
}

func wildJob(t *testing.T, sets ...string) *host.Job {
	t.Helper()
	common := []string{"model.volatility=0.6", "model.dividends=[{time: 6M, share: 5%, cash: 62}]", "payoff.strike=30"}
	return GBM(t, append(common, sets...)...)
}

// afterRuinous returns the mean of something of the law of the price half a year after the dividend, as of then.
func afterRuinous(before float64, of func(reference.Law) float64) float64 {
	return math.Exp(-0.025) * of(wild(max(ruinous.After(before), 1e-100)).At(0.5))
}

func wildPrice(spot float64, of func(reference.Law) float64) float64 {
	return wild(spot).Across(ruinous, func(before float64) float64 { return afterRuinous(before, of) })
}

func TestADividendThatMayExceedThePrice(t *testing.T) {
	call, put := reference.Option{Strike: 30}, reference.Option{Strike: 30, Put: true}
	for _, set := range []string{
		"run.backend=cpu", "run.backend=opencl", "run.backend=cuda", "run.precision=single", "method.control_variate=false",
		"method.scheme=milstein", "method.sampling=sobol", "method.smoothing=conditional", "method.smoothing=splitting",
		"method.smoothing=change-of-measure",
	} {
		t.Run(set, func(t *testing.T) {
			NeedBackend(t, strings.TrimPrefix(set, "run.backend="))
			Expect(t, wildJob(t, set, "method.eps=0.05"), 0, wildPrice(100, call.Mean))
			Expect(t, wildJob(t, set, "method.eps=0.05", "payoff.option=put"), 0, wildPrice(100, put.Mean))
		})
	}
	Expect(t, wildJob(t, "payoff.type=digital", "method.eps=0.001"), 0, wildPrice(100, call.Chance))

	price := func(spot float64) float64 { return wildPrice(spot, call.Mean) }
	delta := func(spot float64) float64 { return Slope(price, spot) }
	for _, precision := range []string{"double", "single"} {
		j := wildJob(t, "outputs.greeks=[delta, gamma]", "method.eps_for={delta: 0.001, gamma: 0.0001}")
		j.Set("run.precision", precision)
		Expect(t, j, 0, price(100), delta(100), Slope(delta, 100))
	}

	portfolio := wildJob(t, "portfolio.trades=[{quantity: 2}, {option: put}]", "outputs.greeks=[delta]")
	total := func(spot float64) float64 { return 2*price(spot) + wildPrice(spot, put.Mean) }
	Expect(t, portfolio, 0, total(100), Slope(total, 100))

	// The value at a horizon is never negative, so its excess over 0 has the mean of the price, with interest.
	exposure := Price(t, wildJob(t, "outputs.exposure={horizon: 3M, threshold: -100}", "method.eps=0.05")).Outputs[1]
	if want := 100 + price(100)*math.Exp(0.0125); !(math.Abs(float64(exposure.Value)-want) <= 4*float64(exposure.RMSE)) {
		t.Errorf("the mean exposure is %+v; want %v", exposure, want)
	}
}

func TestAPriceThatADividendWipesOutIsZero(t *testing.T) {
	solvent := math.Exp(-0.025) * wild(100).AcrossAbove(ruinous, ruinous.Cash/(1-ruinous.Share), func(float64) float64 { return 1 })
	for _, payoff := range []string{
		Formula("s > 0"),
		"type: digital, option: call, strike: 0",
		Formula("minimum(s) > 0"),
		Formula("minimum(s) > 0") + ", fixings: 4",
		Formula("exp(average(log(s))) > 0") + ", fixings: 100",
		"type: barrier, kind: down-and-in, barrier: 0, option: call, strike: 1e9, rebate: 1",
	} {
		for _, set := range []string{"method.scheme=exact", "method.scheme=milstein", "run.precision=single"} {
			Expect(t, Contract(t, OneAsset, payoff, "model.volatility=0.6", "model.dividends=[{time: 6M, share: 5%, cash: 62}]",
				"method.eps=0.005", set), 0, solvent)
		}
	}

	// One fixing in a thousand sees the price at 0. A return from 0 is 0, and not 0/0.
	certain := []string{"model.volatility=0", "model.dividends=[{time: 0.9995, cash: 200}]"}
	Expect(t, Contract(t, OneAsset, "type: asian, average: geometric, fixings: 1000, option: call, strike: 1", certain...), 0, 0)
	Expect(t, Contract(t, OneAsset, Formula("s / at(s, 0.9999) - 1"), certain...), 0, 0)
}

// No treatment of the last step smooths such a jump, so a difference across it has ever rarer and larger samples. A run that
// does not allow for them climbs to a level on which it sees none, and stops there.
func TestADifferenceAcrossAWipeOutAllowsForRareSamples(t *testing.T) {
	for _, payoff := range []string{Formula("s > 0"), "type: digital, option: call, strike: 0"} {
		p := SetupOf(t, Contract(t, OneAsset, payoff, "model.dividends=[{time: 6M, cash: 62}]", "outputs.greeks=[rho]",
			"method.scheme=milstein")).Problem
		if growth := p.SharpeningOf(1); !(growth > 1) {
			t.Errorf("%s: rho's samples are taken to grow by %v with each level", payoff, growth)
		}
	}
}

// A forward-start call is worth the same on every path that the dividend leaves anything of.
func TestTheGreeksOfAReturnSeeAWipeOut(t *testing.T) {
	price := func(spot float64) float64 {
		call := math.Exp(-0.025) * reference.Option{Strike: 100}.Mean(wild(100).At(0.5))
		return wild(spot).AcrossAbove(ruinous, ruinous.Cash/(1-ruinous.Share), func(float64) float64 { return call })
	}
	Expect(t, Contract(t, OneAsset, Formula("100 * max(s / at(s, 0.5) - 1, 0)"), "model.volatility=0.6",
		"model.dividends=[{time: 6M, share: 5%, cash: 62}]", "outputs.greeks=[delta]", "method={eps: 0.1, eps_for: {delta: 0.005}}"),
		0, price(100), Slope(price, 100))
}

func TestACallIsExercisedBeforeItsDividend(t *testing.T) {
	call := reference.Option{Strike: 30}
	want := wild(100).Across(ruinous, func(before float64) float64 {
		return max(call.Payoff(before), afterRuinous(before, call.Mean))
	})
	Expect(t, wildJob(t, "payoff.type=bermudan", "payoff.exercises=[0.25, 0.4999, 0.5, 1]", "method.eps=0.05"), 0, want, want)
}

func TestABarrierSeesADividend(t *testing.T) {
	// Just after the dividend the price is x. A path that gets there from 100 has stayed clear by the bridge's chance.
	price := func(d reference.Dividend) func(spot float64) float64 {
		option := reference.Option{Strike: 100, Put: true}
		rest := reference.Barrier{Option: option, Level: 70, Maturity: 1 - d.Time}
		return func(spot float64) float64 {
			return wild(spot).AcrossAbove(d, (70+d.Cash)/(1-d.Share), func(before float64) float64 {
				x := d.After(before)
				survival := -math.Expm1(-2 * math.Log(spot/70) * math.Log(before/70) / (0.36 * d.Time))
				if d.Time == 1 {
					return survival * option.Payoff(x)
				}
				return survival * rest.Continuous(wild(x))
			})
		}
	}
	for _, d := range []reference.Dividend{{Time: 0.4, Cash: 8}, {Time: 0.4, Share: 0.1}, {Time: 1, Cash: 8}} {
		for _, set := range []string{"run.precision=double", "run.precision=single", "portfolio.trades=[{quantity: 1}]"} {
			t.Run(fmt.Sprint(d, set), func(t *testing.T) {
				j := wildJob(t, fmt.Sprintf("model.dividends=[{time: %v, share: %v, cash: %v}]", d.Time, d.Share, d.Cash),
					"payoff={type: barrier, kind: down-and-out, barrier: 70, option: put, strike: 100, maturity: 1}",
					"outputs.greeks=[delta]", "method={eps: 0.002, eps_for: {delta: 0.0003}}", set)
				Expect(t, j, 0, price(d)(100), Slope(price(d), 100))
			})
		}
	}
}

func TestAFixingSeesThePriceAfterADividend(t *testing.T) {
	j := Parse(t, "{model: {type: gbm, spot: 100, volatility: 0, valuation_date: 2027-01-04}, method: {eps: 0.01}}",
		"model.dividends=[{time: 2026-12-01, cash: 9}, {time: 2027-01-04, cash: 9}, {time: 1Y, cash: 3}, "+
			"{time: 2027-07-04, cash: 5}, {time: 6M, share: 10%}]",
		`payoff={type: expression, maturity: 1Y, value: '1000 * at(s, "6M") + s'}`)
	Expect(t, j, 1e-6, 1000*85+82)
}

// randomMarket returns the model of a job with dividends on two assets, and perhaps a quanto.
func randomMarket(random *rand.Rand) string {
	model := []string{
		"type: gbm, volatility: [0.25, 0.5]",
		"type: heston, v0: 0.05, kappa: 2, theta: 0.06, xi: [0.3, 0.7], rho: -0.6",
		"type: merton, volatility: 0.2, jumps: {intensity: 0.5, mean: -0.4, stddev: 0.3}",
	}[random.IntN(3)]
	dividends := List(1+random.IntN(4), func(int) string {
		return fmt.Sprintf("{asset: %d, time: %dM, share: %.3f, cash: %.2f}",
			1+random.IntN(2), 1+random.IntN(12), 0.05*random.Float64(), 40*math.Pow(random.Float64(), 2))
	})
	if random.IntN(2) == 0 {
		model += fmt.Sprintf(", quanto: {rate: [0.01, 0.06], volatility: 0.2, correlation: %.2f}", 2*random.Float64()-1)
	}
	return fmt.Sprintf("{%s, spot: [100, 80], rate: 0.03, correlation: 0.5, dividends: %s}", model, dividends)
}

func TestParityAndControlsAgreeUnderDividendsAndQuanto(t *testing.T) {
	random := rand.New(rand.NewPCG(19, 1))
	for range 12 {
		model, strike := randomMarket(random), 60+40*random.Float64()
		price := func(payoff string, sets ...string) host.Output {
			text := fmt.Sprintf("{model: %s, payoff: {maturity: 1, %s}, method: {eps: 0.04}}", model, payoff)
			return Price(t, Parse(t, text, sets...)).Outputs[0]
		}
		option := fmt.Sprintf("type: european, strike: %v, option: ", strike)
		call, put := price(option+"call"), price(option+"put", "run.seed=2")
		plain := price(option+"call", "method.control_variate=false", "run.seed=3")
		forward := price(fmt.Sprintf("type: expression, value: s - %v", strike), "method.control_variate=false", "run.seed=4")

		spread := host.Output{Value: call.Value - put.Value, RMSE: host.Figure(math.Hypot(float64(call.RMSE), float64(put.RMSE)))}
		if !agree(call, plain) || !agree(spread, forward) {
			t.Errorf("%s: the call is %v, or %v without controls; less the put it is %v, and the forward %v",
				model, call.Value, plain.Value, spread.Value, forward.Value)
		}
	}
}

func TestHestonParametersThatChange(t *testing.T) {
	pieces := func(shift float64) float64 {
		return AtTheMoney.HestonPieces(
			reference.Piece{Length: 0.3, Heston: reference.Heston{V0: 0.04, Kappa: 3, Theta: 0.09 + shift, Xi: 0.3, Rho: -0.8}},
			reference.Piece{Length: 0.2, Heston: reference.Heston{Kappa: 3, Theta: 0.03 + shift, Xi: 0.3, Rho: 0.3}},
			reference.Piece{Length: 0.5, Heston: reference.Heston{Kappa: 1, Theta: 0.03 + shift, Xi: 0.8, Rho: 0.3}},
		)
	}
	curves := []string{
		"model.kappa={times: [0.5, 1], values: [3, 1]}", "model.theta={times: [0.3, 1], values: [0.09, 0.03]}",
		"model.xi={times: [0.5, 1], values: [0.3, 0.8]}", "model.rho={times: [0.3, 1], values: [-0.8, 0.3]}",
		"method={eps: 0.02, scheme: auto}",
	}
	for _, set := range []string{
		"method.scheme=gamma-expansion", "method.scheme=exact-variance", "method.scheme=qe", "method.scheme=qe-matched",
		"model={spot: [100, 100], correlation: 0.5}",
	} {
		j := Example(t, "heston", append(curves, set)...)
		if strings.HasPrefix(set, "model") {
			j.Set("payoff.underlying", "2")
		}
		Expect(t, j, 0, pieces(0))
	}
	j := Example(t, "heston", append(curves, "outputs.greeks=[d_theta]", "method.eps_for.d_theta=0.5")...)
	Expect(t, j, 0, pieces(0), (pieces(1e-4)-pieces(-1e-4))/2e-4)
}

func TestALaterPaymentDefersOnlyTheFinalAmount(t *testing.T) {
	note := "payoff={type: expression, maturity: 1, payment: 18M, observations: 2, cashflow: 3, value: 100}"
	want := 3*math.Exp(-0.025) + 3*math.Exp(-0.05) + 100*math.Exp(-0.075)
	Expect(t, Parse(t, "{model: {type: gbm, spot: 100, rate: 0.05, volatility: 0.2}, method: {eps: 0.01}}", note), 0, want)

	deferred := AtTheMoney.BlackScholes(0.2) * math.Exp(-0.05)
	Expect(t, GBM(t, "payoff.payment=2"), 0, deferred)
	Expect(t, GBM(t, "portfolio.trades=[{payment: 2}, {}]"), 0, deferred+AtTheMoney.BlackScholes(0.2))
}

func TestFaultyDividendsAndPaymentsAreRefused(t *testing.T) {
	for want, sets := range map[string][]string{
		"a yield is model.dividend":   {"model.dividends=0.02"},
		"item 1: cash: is an amount":  {"model.dividends=[{time: 6M, cash: 2%}]"},
		"item 2: has no amount":       {"model.dividends=[{time: 3M, cash: 1}, {time: 6M}]"},
		"amount: unknown key":         {"model.dividends=[{time: 6M, amount: 2}]"},
		"item 1: has no asset":        {"model={spot: [1, 1], correlation: 0}", "model.dividends=[{time: 6M, share: 2%}]"},
		"quanto.correlation: missing": {"model.quanto={rate: 0.01, volatility: 0.1}"},
		"is before the maturity":      {"payoff.payment=2D"},
		"at no fixed time":            {"payoff={type: bermudan, exercises: 4, payment: 2}"},
	} {
		ExpectRefusal(t, GBM(t, sets...), want)
	}
}

func TestNullTakesAwayAMapping(t *testing.T) {
	const text = `{model: {type: gbm, spot: 100, rate: 5%, volatility: 0.2, dividend: {times: [1], values: [0.1]},
		quanto: {rate: 0.1, volatility: 0.1, correlation: 0}}, payoff: {type: european, option: call, strike: 100, maturity: 1}}`
	plain := AtTheMoney.BlackScholes(0.2)
	Expect(t, Parse(t, text, "method.eps=0.01", "model.quanto.rate=0.2", "model.quanto=null", "model.dividend=null"), 0, plain)
	row := asABook(t, Parse(t, text, "method.eps=0.01"), Book(t, "quanto,dividend", "null,null"))[0]
	if !agree(row.Outputs[0], host.Output{Value: host.Figure(plain)}) {
		t.Errorf("got %+v, want %v", row, plain)
	}
}
