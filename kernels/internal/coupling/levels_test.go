package coupling_test

import (
	"math"
	"testing"

	"gpumlmc/internal/reference"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/coupling/couplingtest"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/plan/plantest"
)

var (
	formula, read          = plantest.Formula, plantest.Read
	draw, base, correction = couplingtest.Draw, couplingtest.Base, couplingtest.Correction
)

// on returns the Simulation of a job's contract on other paths.
func on(j plantest.Job, p coupling.Paths) coupling.Simulation {
	return p.Simulate(j.Price.Contract, coupling.Payments(j.Price.Traits.Outputs), coupling.Unhedged{})
}

// Each job is paid one amount on 8 steps, and another on 2.
func TestPathsWithoutNoise(t *testing.T) {
	const (
		still     = "gbm, spot: 100, volatility: 0, "
		dividends = still + "dividends: [{time: 0.5, cash: 5, share: 10%}, {time: 1, cash: 2}]"
		equation  = "sde, states: x, initial: 0, diffusion: 0, "
		exit      = "exit, running: 1, value: 10*x, domain: "
	)
	earned := func(h, end float64) float64 { return h*math.Expm1(-0.1*end)/math.Expm1(-0.1*h) + 6*math.Exp(-0.1*end) }
	for _, c := range []struct {
		model, payoff, scheme string
		fine, coarse          float64
	}{
		{equation + "drift: t", formula("x + 10*at(x, 0.5)"), "euler", 28./64 + 10*6./64, 0.25},
		{equation + "drift: 1", formula("average(t < 0.5 ? x : 2)"), "euler", 1.125, 1.125},
		{still + "rate: 0.1", formula("s") + ", payment: 3", "exact", 100 * math.Exp(-0.2), 100 * math.Exp(-0.2)},
		{dividends, formula("s + at(s, 0.5)"), "euler", 83 + 85, 83 + 85},
		{dividends, formula("s + at(s, 0.5)"), "exact", 83 + 85, 83 + 85},
		{still + "dividends: [{time: 0.5, share: 10%}]", formula("average(s)"), "exact", 95, 95},
		{equation + "drift: 1, rate: 0.1", exit + "0.6 - x", "euler", earned(0.125, 0.625), earned(0.5, 1)},
		{equation + "drift: 2 - 2*x", exit + "0.95 - x", "euler", 1 + 10*(1-math.Pow(0.75, 8)), 0.5 + 9.5},
		{still + "dividend: -1", "exit, running: 1, value: s, domain: 160 - s", "euler", 160.5, 161},
	} {
		j := read(t, c.model, c.payoff, "method={refinement: 4, scheme: "+c.scheme+"}")
		got, alone := draw(t, j.Simulation, correction(8), 1)[0], draw(t, j.Simulation, base(2), 1)[0]
		if !got.Are(c.fine-c.coarse, c.fine, 1e-8) || !alone.Are(c.coarse, c.coarse, 1e-8) {
			t.Errorf("%+v: got %v and %v", c, got, alone)
		}
	}
}

// The asset cannot pay its dividend. Its price less its debt is still the forward, so the control variate is 0.
func TestUnpaidDividendsAreOwed(t *testing.T) {
	const keys = "gbm, spot: 100, rate: 0.1, volatility: 0, dividends: [{time: 0.3, cash: 60}, {time: 0.6, cash: 70, share: 10%}]"
	j := read(t, keys, formula("s")+", basket: {weights: 2}").Controlled(1)
	if got := draw(t, j.Simulation, base(j.Intervals), 1)[0]; !got.Are(0, 0, 1e-8) {
		t.Errorf("got %v", got)
	}
}

// None of these has a bias, so the fine and the coarse payoff both have the closed form's mean.
func TestBothPathsHaveTheClosedForm(t *testing.T) {
	const (
		gbm     = "gbm, spot: 100, rate: 0.05, volatility: 0.4"
		pair    = "gbm, spot: [100, 90], volatility: [0.4, 0.2], correlation: 0.5"
		merton  = "merton, spot: 1, volatility: 0.1, jumps: {mean: -0.3, stddev: 0.2, intensity: "
		mertons = "merton, spot: [1, 1], volatility: 0.1, correlation: 0, jumps: {mean: [0.1, -0.3], stddev: 0.2, intensity: [1, 2]}"
		heston  = "heston, spot: 100, v0: 0.16, kappa: 1, theta: 0.16, xi: 0.001, rho: 0"
		call    = ", option: call, strike: 100"
	)
	g := reference.GBM{Market: reference.Market{Spot: 100, Rate: reference.Flat(0.05), Dividend: reference.Flat(0)},
		Volatility: reference.Flat(0.4)}
	option := reference.Option{Strike: 100}
	digital := math.Exp(-0.05) * option.Chance(g.At(1))
	exchange := reference.Option{}.Chance(reference.Normal{Mean: math.Log(100./90) - 0.06, Variance: 0.12})
	square := math.Exp(0.01 + 2*(math.Expm1(-0.6+0.08)-2*math.Expm1(-0.3+0.02))) // E[S²] at the intensity 2
	for _, c := range []struct {
		model, payoff, method string
		want                  float64
	}{
		{gbm, "barrier, kind: down-and-out, barrier: 90" + call, "antithetic: true",
			reference.Barrier{Option: option, Level: 90, Maturity: 1}.Continuous(g)},
		{gbm, "lookback" + call, "antithetic_variates: true", reference.Lookback{Option: option, Maturity: 1}.Continuous(g)},
		{gbm, "digital" + call, "smoothing: conditional, antithetic: true", digital},
		{gbm, "digital" + call, "smoothing: splitting", digital},
		{pair, formula("s1 > s2"), "smoothing: change-of-measure", exchange},
		{merton + "2}", formula("s^2"), "", square},
		{merton + "'t < 0.5 ? 1 : 3'}", formula("s^2"), "", square},
		{mertons, formula("s2^2"), "", square},
		{mertons, formula("s2^2 + 0*maximum(s)"), "", square}, // on a jump-adapted grid
		{heston, "european" + call, "scheme: exact-variance",
			reference.Call{Spot: 100, Strike: 100, Maturity: 1}.BlackScholes(0.4)},
		{heston + ", quanto: {rate: 0, volatility: 0.5, correlation: 1}", "european, option: call, strike: 0",
			"scheme: euler, smoothing: conditional", 100 * math.Exp(-0.2)},
	} {
		got := draw(t, read(t, c.model, c.payoff, "method={refinement: 2, "+c.method+"}").Simulation, correction(4), 1<<15)[0]
		if !got.Term.Holds(0) || !got.Fine.Holds(c.want) {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

// A fine and a coarse path share their jumps or their last step, and each must still have the mean of its own level.
func TestEachPathKeepsItsOwnMean(t *testing.T) {
	for _, c := range [][3]string{
		{"merton, spot: 1, volatility: 0.05, dividend: -6, jumps: {mean: -0.1, stddev: 0.1, intensity: 'min(s/5, 2)'}",
			formula("log(s)"), ""},
		{"gbm, spot: [1, 1], volatility: [0.6, 0.3], correlation: 0.7", "digital, option: call, strike: 1.3",
			"smoothing: conditional"},
		{"gbm, spot: [1, 1], rate: 1, volatility: [0.6, 0.3], correlation: 0.7", formula("s1 > 1.5 and s2 > 2"),
			"smoothing: change-of-measure"},
	} {
		s := read(t, c[0], c[1], "method={scheme: euler, refinement: 2, "+c[2]+"}").Simulation
		got := draw(t, s, correction(2), 1<<17)[0]
		fine, coarse := draw(t, s, base(2), 1<<17)[0].Term, draw(t, s, base(1), 1<<17)[0].Term
		got.Fine.StdError = math.Hypot(got.Fine.StdError, fine.StdError)
		got.Term.StdError = math.Hypot(got.Term.StdError, math.Hypot(fine.StdError, coarse.StdError))
		if !got.Fine.Holds(fine.Mean) || !got.Term.Holds(fine.Mean-coarse.Mean) {
			t.Errorf("%s: got %v, from the levels %v and %v", c, got, fine, coarse)
		}
	}
}

// The boundary's shift leaves a bias of the order of the step, and not of its root.
func TestTheMeanTimeOfAnExit(t *testing.T) {
	j := read(t, "sde, states: x, initial: 0, drift: 0, diffusion: 1", "exit, domain: 1 - abs(x), value: 0, running: 1")
	got := draw(t, j.Simulation, correction(256), 1<<14)[0]
	if want := (reference.Exit{Sigma: 1, Low: -1, High: 1}).MeanTime(1); !got.Fine.Holds(want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// The jump multiplies the second asset by exp(J), from a time that is uniform.
func TestAnExtraJump(t *testing.T) {
	const keys = "merton, spot: [1, 1], volatility: 0, correlation: 0, jumps: {mean: [0.1, -0.5], stddev: 0.3, intensity: [0, 0.1]}"
	kappa := math.Expm1(-0.5 + 0.045)
	for value, effect := range map[string]float64{"s1 + s2 + at(s2, 0.3)": 1.3 * kappa, "s1 + s2 + average(s2)": 1.5 * kappa} {
		j := read(t, keys, formula(value))
		for _, count := range []float64{0, 1} {
			p := j.Price.Paths()
			p.Extra = &model.ExtraJump{Asset: 1, Count: count}
			if got := draw(t, on(j, p), base(8), 1<<13)[0].Term; !got.Holds(3 + count*effect) {
				t.Errorf("%s with %v is %v, want %v", value, count, got, 3+count*effect)
			}
		}
	}
}

func TestAnAssetOnABumpedPathIsThatOfTheBumpedJob(t *testing.T) {
	for _, c := range [][2]string{
		{"exact", "s1*at(s2, 0.5)"}, {"euler", "s1*at(s2, 0.5)"}, {"exact", "minimum(s) > 80"}, {"euler", "maximum(min(s1, s2))"},
	} {
		scheme, value := c[0], c[1]
		with := func(volatility string) plantest.Job {
			return read(t, "gbm, spot: [100, 90], correlation: 0.5, dividends: [{time: 0.5, cash: 5, asset: 2}]",
				formula(value), "model.volatility="+volatility, "method={refinement: 2, scheme: "+scheme+"}")
		}
		bumped := func(volatility string) model.Scheme { return with(volatility).Price.Paths().Scheme }
		j := with("0.2")
		p := j.Price.Paths()
		p.BumpedPaths = &coupling.BumpedPaths{
			Fine: []model.Scheme{bumped("0.1"), bumped("0.3")}, Coarse: []model.Scheme{bumped("0"), bumped("0.4")},
			Seen: 1, Asset: 1, CoarseShare: 0.7,
		}
		fine := draw(t, with("[0.2, 0.3]").Simulation, correction(4), 8)[0].Fine.Mean
		wider := draw(t, with("[0.2, 0.4]").Simulation, correction(4), 8)[0]
		if got := draw(t, on(j, p), correction(4), 8)[0]; !got.Are(fine-0.7*(wider.Fine.Mean-wider.Term.Mean), fine, 1e-12) {
			t.Errorf("%s: got %v, from %v and %v", c, got, fine, wider)
		}
	}
}

// A payoff that looks between dates has a second coarse track on the first one's paths, for the antithetic twin.
func TestTheTwinsCoarseTrackSeesTheBumpedPath(t *testing.T) {
	with := func(v0 string) plantest.Job {
		return read(t, "heston, spot: [100, 90], correlation: 0.5, theta: 0.04, kappa: 1.5, xi: 0.3, rho: -0.7",
			"lookback, option: call, basket: {type: min}", "model.v0="+v0, "method={refinement: 2, scheme: milstein, antithetic: true}")
	}
	j, bumped := with("0.04"), []model.Scheme{with("0.09").Price.Paths().Scheme}
	p := j.Price.Paths()
	p.BumpedPaths = &coupling.BumpedPaths{Fine: bumped, Coarse: bumped, Asset: 1, CoarseShare: 1}
	want := draw(t, with("[0.04, 0.09]").Simulation, correction(4), 8)[0]
	if got := draw(t, on(j, p), correction(4), 8)[0]; !got.Are(want.Term.Mean, want.Fine.Mean, 1e-12) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// The price ends 1 above the strike, and a smoothed condition is ½ + ¾u − ¼u³ at u = 1/width.
func TestEachTrackHasItsOwnSmoothedCondition(t *testing.T) {
	j := read(t, "gbm, spot: 101, volatility: 0", "digital, option: call, strike: 100", "method.smoothing=none")
	for shown, want := range map[bool][2]float64{true: {27. / 32, 175. / 256}, false: {1, 1}} {
		p := j.Price.Paths()
		p.Conditions = coupling.Conditions{Fine: []float64{2}, Coarse: []float64{4}, Shown: shown}
		for _, l := range []coupling.Level{base(1), correction(2)} {
			if got := draw(t, on(j, p), l, 1)[0]; !got.Are(want[0]-want[1], want[0], 1e-12) {
				t.Errorf("shown %v, on %v: got %v", shown, l, got)
			}
		}
	}
}
