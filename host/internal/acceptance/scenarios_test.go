package acceptance

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gpumlmc/host"
	"gpumlmc/internal/reference"

	. "gpumlmc/host/internal/hosttest"
)

const someLadder = "outputs.ladder={spot: [-20%, 0, 15%], volatility: [0, 5%]}"

// changesOf returns a price, and then its change in each cell of that ladder.
func changesOf(price func(spot, rise float64) float64) []float64 {
	all := []float64{price(100, 0)}
	for _, spot := range []float64{80, 100, 115} {
		all = append(all, price(spot, 0)-all[0], price(spot, 0.05)-all[0])
	}
	return all
}

func TestALadderRaisesTheRootsOfHestonsVariances(t *testing.T) {
	want := changesOf(func(spot, rise float64) float64 {
		h := Market
		h.V0, h.Theta = math.Pow(math.Sqrt(h.V0)+rise, 2), math.Pow(math.Sqrt(h.Theta)+rise, 2)
		return reference.Call{Spot: spot, Strike: 100, Maturity: 1}.Heston(h)
	})
	for _, set := range []string{"method.sampling=auto", "method.scheme=qe-matched", "run.backend=opencl"} {
		t.Run(set, func(t *testing.T) {
			NeedBackend(t, strings.TrimPrefix(set, "run.backend="))
			r := Expect(t, Contract(t, RoughHeston, "type: european, "+Call, someLadder, set), 0, want...)
			if still, last := r.Outputs[3], r.Outputs[6]; still.RMSE != 0 || last.At["spot"] != 0.15 || last.At["volatility"] != 0.05 {
				t.Errorf("the cells are %+v and %+v", still, last)
			}
		})
	}
}

// The first spot is past the barrier. The gamma has levels of its own, which must add nothing to the ladder.
func TestALadderAcrossABarrierBesideAGreek(t *testing.T) {
	price := func(spot, rise float64) float64 {
		if spot < 85 {
			return 0
		}
		market := reference.Market{Spot: spot, Rate: reference.Flat(0.05), Dividend: reference.Flat(0)}
		return reference.Barrier{Option: reference.Option{Strike: 100}, Level: 85, Maturity: 1}.
			Continuous(reference.GBM{Market: market, Volatility: reference.Flat(0.2 + rise)})
	}
	want := slices.Insert(changesOf(price), 1, price(101, 0)-2*price(100, 0)+price(99, 0))
	r := Expect(t, Contract(t, OneAsset, "type: barrier, kind: down-and-out, barrier: 85, "+Call, someLadder,
		"outputs.greeks=[gamma]", "method.eps_for.gamma=0.001"), 0, want...)
	if warnings := strings.Join(r.Warnings, "\n"); !strings.Contains(warnings, "with the spot -20%") {
		t.Errorf("the warnings are %s", warnings)
	}
}

func TestALadderFitsASurfaceAgain(t *testing.T) {
	const surface = "{maturities: [1], strikes: [70, 85, 100, 115, 130], volatilities: [[0.26, 0.23, 0.21, 0.2, 0.195]]}"
	want := changesOf(func(spot, rise float64) float64 {
		return reference.Call{Spot: spot, Strike: 100, Maturity: 1}.BlackScholes(0.21 + rise)
	})
	for _, model := range surfaceModels(surface) {
		r := Expect(t, Contract(t, model, "type: european, "+Call, someLadder), 0, want...)
		if warnings := strings.Join(r.Warnings, "\n"); strings.Contains(warnings, "the spot +0%") {
			t.Errorf("the warnings are %s", warnings)
		}
	}
}

// With next to no volatility, the call on the highest price pays what today's spot has given it.
func TestWhatTodayHasReachedStaysInALadder(t *testing.T) {
	const still = "{type: gbm, spot: 120, volatility: 1e-6}"
	Expect(t, Contract(t, still, "type: lookback, "+Call, "outputs.ladder.spot=[-30%, 10%]"), 0.001, 20, 0, 12)
	for _, fixings := range []string{"", ", fixings: [0, 0.5, 1]"} {
		barrier := func(keys, move string) *host.Job {
			return Contract(t, OneAsset, "type: barrier, "+keys+", "+Call+fixings, "outputs.ladder.spot="+move)
		}
		Expect(t, barrier("kind: down-and-out, barrier: 105", "20%"), 0, 0, 0)
		Expect(t, barrier("kind: double-out, barrier: [50, 95], rebate: 3", "-20%"), 0, 3*math.Exp(-0.05), 0)
		today, then := AtTheMoney, AtTheMoney
		then.Spot = 80
		call := today.BlackScholes(0.2)
		Expect(t, barrier("kind: up-and-in, barrier: 95", "-20%"), 0, call, then.BlackScholes(0.2)-call)
	}
}

func TestAPortfoliosLadderIsThatOfItsTotal(t *testing.T) {
	want := changesOf(func(spot, rise float64) float64 {
		call := func(strike, maturity float64) float64 {
			return reference.Call{Spot: spot, Strike: strike, Maturity: maturity, Rate: 0.05}.BlackScholes(0.2 + rise)
		}
		return 2*call(90, 1) - call(100, 0.5)
	})
	Expect(t, Contract(t, OneAsset, "type: european, "+Call, someLadder, "method.eps_for.change=0.03",
		"portfolio.trades=[{strike: 90, quantity: 2}, {maturity: 0.5, quantity: -1}]"), 0, want...)
}

func TestAFaultyLadderIsRefused(t *testing.T) {
	const european = "type: european, " + Call
	for _, c := range []struct{ model, payoff, ladder, want string }{
		{OneAsset, european, "{spot: [-20, 20]}", "outputs.ladder.spot"},
		{OneAsset, european, "{volatility: -30%}", "the volatility -30%"},
		{RoughHeston, european, "{volatility: -15%}", "model.v0"},
		{"{type: nig, spot: 100, alpha: 15, beta: -5, delta: 1}", european, "{volatility: 5%}", "has no volatility"},
		{"{type: sde, states: x, initial: 100, drift: 0, diffusion: 1}", european, "{spot: 5%}", "has no spot"},
		{OneAsset, "type: bermudan, exercises: 4, bounds: lower, " + Call, "{spot: 5%}", "its own policy"},
	} {
		ExpectRefusal(t, Contract(t, c.model, c.payoff, "outputs.ladder="+c.ladder), c.want)
	}
}

// Margrabe's option is a call on one asset that is struck at the other, whose dividend is its rate.
func TestScenariosMoveEveryKeyOfTheMarket(t *testing.T) {
	exchange := func(spot, volatility, dividend, correlation float64) float64 {
		sigma := math.Sqrt(volatility*volatility + 0.09 - 2*correlation*volatility*0.3)
		return reference.Call{Spot: spot, Strike: 100, Maturity: 1, Rate: 0.02, Dividend: dividend}.BlackScholes(sigma)
	}
	today := exchange(100, 0.2, 0, 0.5)
	for _, correlation := range []string{"0.5", "[[1], [0.1, 1], [0.5, 0.2, 1]]"} {
		model := "{type: gbm, names: [A, B, C.DE], spot: [100, 70, 100], volatility: [0.2, 0.5, 0.3], dividend: [0, 0, 0.02], rate: 0.05, " +
			"correlation: " + correlation + "}"
		for _, value := range []string{"max(s1 - s3, 0)", "max(s1 - s3, 0) + 0*s2"} {
			r := Expect(t, Contract(t, model, Formula(value), "method.eps=0.05", `outputs.scenarios=[{name: Rates Up, rate: 2%},
				{name: a, spot: {A: -10%}, volatility: [10%, 0, 0]}, {name: b, dividend: {a: 3%}}, {name: c, correlation: -0.2},
				{name: d, correlation: {C.DE: 0.1}, spot: {B: 50%}}, {name: nothing}]`), 0,
				today, 0, exchange(90, 0.3, 0, 0.5)-today, exchange(100, 0.2, 0.03, 0.5)-today, exchange(100, 0.2, 0, 0.3)-today,
				exchange(100, 0.2, 0, 0.6)-today, 0)
			if o := r.Outputs[1]; o.Names["scenario"] != "Rates Up" || o.At["scenario"] != 1 {
				t.Errorf("the first is %+v", o)
			}
		}
	}
	moved := AtTheMoney
	moved.Rate += 0.02
	price := AtTheMoney.BlackScholes(0.2)
	Expect(t, GBM(t, "outputs.scenarios=[{name: up, rate: 2%}]"), 0, price, moved.BlackScholes(0.2)-price)
}

func TestAFaultyScenarioIsRefused(t *testing.T) {
	for want, list := range map[string]string{
		"give its name":               "[{spot: -10%}]",
		"is the name of two":          "[{name: a}, {name: a, spot: 1%}]",
		`"vol" is unknown`:            "[{name: a, vol: 1%}]",
		`"z" is no asset`:             "[{name: a, spot: {Z: 1%}}]",
		"there are 3 assets":          "[{name: a, spot: [1%, 2%]}]",
		"-20 is out of range":         "[{name: a, spot: -20}]",
		`in "a", model.correlation:`:  "[{name: a, correlation: 0.6}]",
		"has the negative eigenvalue": "[{name: a, correlation: -0.6}]",
	} {
		ExpectRefusal(t, Contract(t, HestonTrio, "type: european, "+Call, "outputs.scenarios="+list), want)
	}
}
