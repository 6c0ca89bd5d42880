package acceptance

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	. "gpumlmc/host/internal/hosttest"
	"gpumlmc/host/internal/sampler"
	"gpumlmc/internal/reference"
	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

// Each of these is a down-and-out call with four fixings. The last two cannot be smoothed.
func TestGreeksOfConditionsOnDates(t *testing.T) {
	barrier := reference.Barrier{Option: reference.Option{Strike: 100}, Level: 95, Maturity: 1}
	price := func(spot, sigma, passed float64) float64 {
		g, b := oneAsset(), barrier
		g.Spot, g.Volatility, b.Maturity = spot, reference.Flat(sigma), 1-passed
		return b.Discrete(g, []float64{0.25 - passed, 0.5 - passed, 0.75 - passed, 1 - passed})
	}
	want := []float64{
		price(100, 0.2, 0), Slope(func(s float64) float64 { return price(s, 0.2, 0) }, 100),
		Slope(func(sigma float64) float64 { return price(100, sigma, 0) }, 0.2),
		(price(100, 0.2, 0.001) - price(100, 0.2, -0.001)) / 0.002,
	}
	state := func(value, start, update string) string {
		return fmt.Sprintf("%s, observations: 4, state: {y: %s}, update: {y: %q}", Formula(value), start, update)
	}
	for _, payoff := range []string{
		"type: barrier, kind: down-and-out, barrier: 95, fixings: 4, " + Call,
		Formula("minimum(s) > 95 ? max(s - 100, 0) : 0") + ", fixings: 4",
		state("y*max(s - 100, 0)", "1", "y and s > 95"),
		state("y == 0 ? max(s - 100, 0) : 0", "0", "not (s > 95) or y"),
		state("y >= 4 ? max(s - 100, 0) : 0", "0", "y + (s > 95)"),
		state("y > 95 ? max(s - 100, 0) : 0", "1000", "min(y, max(s, 95))"),
	} {
		t.Run(payoff, func(t *testing.T) {
			Expect(t, Contract(t, OneAsset, payoff, "outputs.greeks=[delta, vega, theta]",
				"method={eps: 0.05, eps_for: {delta: 0.005, vega: 0.3, theta: 0.1}}"), 0, want...)
		})
	}
}

// The assets are independent, and each digital is a derivative of the Fourier price by the strike.
func TestGreeksFromBumpedPaths(t *testing.T) {
	const model = `{type: heston, spot: [100, 100], v0: [0.0175, 0.04], kappa: 1.5768, theta: 0.0398, xi: 0.5751,
		rho: -0.5711, correlation: 0}`
	chance := func(spot, volatility float64) float64 {
		h := Market
		h.V0 = volatility * volatility
		return reference.Option{Strike: 90}.Chance(h.Return(1).Law(spot))
	}
	volatilities := []float64{math.Sqrt(0.0175), 0.2}
	first, second := chance(100, volatilities[0]), chance(100, volatilities[1])
	want := []float64{100 * first * second}
	for i, other := range []float64{second, first} {
		want = append(want, 100*other*Slope(func(s float64) float64 { return chance(s, volatilities[i]) }, 100))
	}
	for i, other := range []float64{second, first} {
		want = append(want, 100*other*Slope(func(v float64) float64 { return chance(100, v) }, volatilities[i]))
	}
	payoff := Formula("0") + ", observations: 1, cashflow: '100*(s1 > 90 and s2 > 90)'"
	r := Expect(t, Contract(t, model, payoff, "outputs.greeks=[delta, vega]",
		"method={eps: 0.3, eps_for: {delta: 0.03, vega: 2}}", "method.scheme=qe-matched"), 0, want...)

	// One path up and one down serve the vegas of all the assets. Plain differences would take two for each asset.
	if base := r.Levels[0]; float64(base.Cost) != float64(3*base.Steps) {
		t.Errorf("a sample of %d steps costs %v, want three paths", base.Steps, base.Cost)
	}
	Expect(t, Contract(t, model, payoff, "outputs.greeks=[delta, vega]",
		"method={eps: 0.1, eps_for: {delta: 0.01, vega: 1}, scheme: qe-conditional}"), 0, want...)
}

// With σ the volatility of the ratio, the option to exchange has the gamma φ(d₁)/(S₁σ) by the first spot
// (Margrabe, 1978). The third asset has no part in it.
func TestGreeksOfPairs(t *testing.T) {
	const model = `{type: gbm, spot: [100, 100, 50], volatility: [0.2, 0.3, 0.1],
		correlation: [[1], [0.5, 1], [0.2, 0, 1]]}`
	sigma := math.Sqrt(0.04 + 0.09 - 0.06)
	price := reference.Call{Spot: 100, Strike: 100, Maturity: 1}.BlackScholes(sigma)
	density := distuv.UnitNormal.Prob(sigma / 2)
	gamma, byCorrelation := density/(100*sigma), -100*density*0.06/sigma
	want := []float64{price, -gamma, 0, 0, byCorrelation, 0, 0, gamma, gamma, 0}
	for _, value := range []string{"max(s1 - s2, 0)", "sqrt(max(s1 - s2, 0)^2)"} { // with pathwise deltas, and without
		r := Expect(t, Contract(t, model, Formula(value), "outputs.greeks=[cross_gamma, d_correlation, gamma]",
			"method={eps: 0.1, eps_for: {gamma: 0.0003, cross_gamma: 0.0003}}"), 0, want...)
		if at := r.Outputs[2].At; at["asset"] != 1 || at["other_asset"] != 3 {
			t.Errorf("the second pair is %v", at)
		}
	}
	ExpectRefusal(t, GBM(t, "outputs.greeks=[cross_gamma]"), "only one asset")
	singular := []string{"model.correlation=[[1], [0.5, 1], [-0.5, 0.5, 1]]", "outputs.greeks=[d_correlation]"}
	ExpectRefusal(t, Contract(t, model, Formula("s1*s2*s3"), singular...), "singular matrix")
}

func TestTheta(t *testing.T) {
	byTime := func(price func(maturity float64) float64) []float64 { return []float64{price(1), -Slope(price, 1)} }
	call := func(maturity float64) float64 {
		return reference.Call{Spot: 100, Strike: 100, Maturity: maturity, Rate: 0.05}.Heston(Mild)
	}
	barrier := func(maturity float64) float64 {
		return reference.Barrier{Option: reference.Option{Strike: 100}, Level: 85, Maturity: maturity}.Continuous(oneAsset())
	}

	// An average has the time that has passed at today's price.
	average := func(left float64) float64 {
		return math.Exp(-0.05*left) * 100 * (1 - left + math.Expm1(0.05*left)/0.05)
	}
	exit := reference.Exit{Sigma: 1, Low: -1, High: 1}
	for _, c := range []struct {
		model, payoff, scheme string
		want                  []float64
	}{
		{MildHeston, "type: european, " + Call, "milstein", byTime(call)},
		{MildHeston, "type: european, " + Call, "exact-variance", byTime(call)},
		{OneAsset, DownAndOut, "auto", byTime(barrier)},
		{OneAsset, Formula("average(s)"), "auto", byTime(average)},
		{Brownian, "type: exit, domain: 1 - abs(x), value: 0, running: 10", "auto",
			byTime(func(T float64) float64 { return 10 * exit.MeanTime(T) })},
	} {
		Expect(t, Contract(t, c.model, c.payoff, "outputs.greeks=[theta]", "method={eps: 0.05, scheme: "+c.scheme+"}"),
			0, c.want...)
	}
}

func TestTheGreeksOfALadderTakeWorkInProportion(t *testing.T) {
	work := func(strikes int) float64 {
		s := SetupOf(t, Contract(t, MildHeston, "type: european, option: call", "method.scheme=milstein",
			"payoff.strike="+List(strikes, func(i int) int { return 50 + i }), "outputs.greeks=[delta, gamma, vega, rho]"))
		kernel, err := s.Sampler(s.Problem, nil).Uncentred(kernels.Grid{Steps: 16})
		if err != nil {
			t.Fatal(err)
		}
		return kernel.Traced.Work()
	}
	if few, many := work(30), work(300); !(many <= 10*few) {
		t.Errorf("30 strikes take the work %v, and 300 take %v", few, many)
	}
}

func BenchmarkGreeksOfANote(b *testing.B) {
	for _, assets := range []int{3, 30} {
		for name, greeks := range map[string]string{"price": "null", "deltas and vegas": "[delta, vega]"} {
			b.Run(fmt.Sprint(assets, " assets, ", name), func(b *testing.B) {
				s := SetupOf(b, Example(b, "index-note", "run.threads=1", "outputs.greeks="+greeks, "method.scheme=qe-matched",
					"model={v0: 0.04, kappa: 1.5, theta: 0.05, xi: 0.7, rho: -0.7, dividend: 0, correlation: 0.6}",
					"model.spot="+List(assets, func(int) int { return 100 }), "payoff.basket.weights=0.01"))
				for b.Loop() {
					SampleSpans(b, s, sampler.Span{Grid: kernels.Grid{Steps: 192}, Count: uint64(300_000 / assets)})
				}
			})
		}
	}
}

func TestInnerPathsAndThinnedFixingsOnEveryBackEnd(t *testing.T) {
	const model = "{type: heston, spot: [100, 95], v0: 0.04, kappa: 1.5, theta: 0.05, xi: 0.3, rho: -0.6, correlation: 0.5}"
	const payoff = "type: barrier, kind: down-and-out, barrier: 80, basket: {type: min}, " + Call
	for name, sets := range map[string][]string{
		"inner paths": {"payoff.fixings=2", "method={scheme: qe-conditional, sampling: sobol}", "outputs.greeks=[delta, gamma]"},
		"thinned":     {"payoff.fixings=50", "method={scheme: milstein, thin_fixings: true}"},
	} {
		sample := func(t *testing.T, backend string) mlmc.Summary {
			s := SetupOf(t, Contract(t, model, payoff, append(sets, "run.backend="+backend)...))
			return SampleSpans(t, s, sampler.Span{Grid: kernels.Grid{Steps: 8, Replicate: 2}, Count: 512})[0]
		}
		want := sample(t, "cpu")
		for _, other := range [][3]string{{"opencl", "MLMC_OPENCL_WIDTH", "1"}, {"cuda", "STANDIN_ARCH", "80"}} {
			t.Run(name+"/"+other[0], func(t *testing.T) {
				NeedBackend(t, other[0])
				t.Setenv(other[1], other[2])
				Agree(t, sample(t, other[0]), want, 1e-8)
			})
		}
	}
}

// The drift takes the price to the barrier, so the payoff jumps by twenty times the underlying's typical move. One
// correction in a hundred shows that, and the first samples of a level may all be rounding.
func TestAThinnedBarrierThatTheDriftReaches(t *testing.T) {
	const seeds, eps = 40, 0.02
	g := oneAsset()
	g.Rate, g.Dividend, g.Volatility = reference.Flat(0.1), reference.Flat(0), reference.Flat(0.005)
	var fixings []float64
	for day := range 252 {
		fixings = append(fixings, float64(day+1)/252)
	}
	want := reference.Barrier{Option: reference.Option{Strike: 100}, Level: 110.3, Up: true, Maturity: 1}.Discrete(g, fixings)

	squares := 0.0
	for seed := range seeds {
		r := Price(t, Contract(t, "{type: gbm, spot: 100, rate: 0.1, volatility: 0.005}",
			"type: barrier, kind: up-and-out, barrier: 110.3, fixings: 252, "+Call,
			fmt.Sprintf("method={eps: %v, thin_fixings: true}", eps), fmt.Sprint("run.seed=", seed)))
		squares += math.Pow(float64(r.Outputs[0].Value)-want, 2) / seeds
	}
	if rmse := math.Sqrt(squares) / eps; !(rmse <= 1+3/math.Sqrt(2*seeds)) {
		t.Errorf("the true error is %.2f eps", rmse)
	}
}
