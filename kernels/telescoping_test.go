package kernels

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"
)

// telescopes checks that each output's correction has the mean of its fine level less that of its coarse level, and
// that its fine payoff has the mean of the fine level. It draws until a correction that was wrong by half would
// fail, if that is within reach, and reports whether it got so far for some output.
func telescopes(t *testing.T, p *Problem) (sharp bool) {
	t.Helper()
	const most = 1 << 18
	fineGrid, coarseGrid := Grid{Steps: p.BaseSteps * p.Refinement, Base: true}, Grid{Steps: p.BaseSteps, Base: true}
	for samples := uint64(1 << 14); ; samples *= 4 {
		corrections := draw(t, p, Grid{Steps: fineGrid.Steps}, samples)
		fines, coarses := draw(t, p, fineGrid, samples), draw(t, p, coarseGrid, samples)
		var faults []string
		withinReach := false
		for k, correction := range corrections {
			fine, coarse := fines[k].term, coarses[k].term
			allowed := 4*math.Hypot(correction.term.StdError, math.Hypot(fine.StdError, coarse.StdError)) + 1e-9
			if gap := correction.term.Mean - (fine.Mean - coarse.Mean); !(math.Abs(gap) <= allowed) {
				faults = append(faults, fmt.Sprintf("output %d: the correction is off by %.3g, where %.3g is allowed", k, gap,
					allowed))
			}
			if gap := correction.fine.Mean - fine.Mean; !(math.Abs(gap) <= 4*math.Hypot(correction.fine.StdError,
				fine.StdError)+1e-9) {
				faults = append(faults, fmt.Sprintf("output %d: the fine payoff is off by %.3g", k, gap))
			}
			sharp = sharp || math.Abs(correction.term.Mean)/2 > 1.5*allowed
			withinReach = withinReach || math.Abs(correction.term.Mean)/2 > 1.5*allowed*math.Sqrt(float64(samples)/most)
		}
		if sharp || (!withinReach && samples >= most/4) {
			for _, fault := range faults {
				t.Error(fault)
			}
			return sharp
		}
	}
}

// everyPayoff has each way of reading a path, with the method that it needs.
var everyPayoff = map[string][2]string{
	"ladder":            {"type: european, option: put, strike: [60, 100, 150]"},
	"digital":           {digital},
	"expectation":       {digital + ", basket: {type: max}", "smoothing: conditional"},
	"splitting":         {digital + ", basket: {type: min}", "smoothing: splitting"},
	"measure":           {"type: digital, option: put, strike: [70, 95]", "smoothing: change-of-measure"},
	"asian":             {asian},
	"negated":           {"type: asian, option: put, average: geometric", "antithetic_variates: true"},
	"seasoned":          {asian + ", fixings: [0, 0.2, 0.9], past_fixings: [90, 95]"},
	"lookback":          {"type: lookback, option: call"},
	"lookback on max":   {"type: lookback, basket: {type: max}, " + call},
	"lookback on dates": {"type: lookback, option: put, fixings: 3"},
	"barrier":           {downAndOut},
	"barrier, splitting": {"type: barrier, kind: up-and-in, barrier: 115, rebate: 2, basket: {type: min}, " + call,
		"smoothing: splitting"},
	"thinned barrier":     {downAndOut + ", fixings: 40", "thin_fixings: true"},
	"thinned average":     {asian + ", fixings: 40", "thin_fixings: true"},
	"double barrier":      {"type: barrier, kind: double-out, barrier: [60, 170], " + call},
	"watched extremes":    {formulaOf("(minimum(s) > 70)*s + 30*(minimum(s) > 85 or maximum(s) > 130)")},
	"barrier, measure":    {downAndOut + ", fixings: 2", "smoothing: change-of-measure"},
	"several functionals": {formulaOf("(maximum(s) - minimum(s * exp(-t)))^2 / 10 + (average(s) - at(s, 0.5))^2")},
	"running state":       {formulaOf("n") + ", observations: 2, state: {n: 0}, update: {n: n + (s > 100)}, cashflow: 'n * s / 100'"},
	"exit":                {exit},
}

// The names of the payoffs that some schemes refuse.
var (
	lastSteps    = []string{"splitting", "measure", "barrier, splitting", "barrier, measure"}
	withJumps    = []string{"barrier, splitting", "exit"}
	withoutSteps = slices.Concat(lastSteps, []string{"exit"})
	thinned      = []string{"thinned barrier", "thinned average"}
	withoutAny   = slices.Concat(withoutSteps, thinned, []string{"expectation"})
	offDates     = append(slices.Clone(withoutAny), "asian", "negated", "lookback", "lookback on max", "barrier", "double barrier",
		"watched extremes", "several functionals")
	withoutPaths = slices.DeleteFunc(slices.Collect(maps.Keys(everyPayoff)), func(name string) bool {
		return name == "ladder" || name == "digital" || name == "expectation"
	})
)

// The parameters are far from mild, and the steps long, so that the corrections are large.
func TestEveryPayoffTelescopesUnderEveryScheme(t *testing.T) {
	const (
		gbm    = "spot: 100, rate: 0.3, volatility: 0.5"
		heston = "spot: 100, rate: 0.3, v0: 0.3, kappa: 3, theta: 0.05, xi: 1.5, rho: -0.8"
		pair   = "{type: heston, spot: [100, 95], rate: 0.3, v0: [0.3, 0.1], kappa: 3, theta: 0.05, xi: 1.5, rho: -0.8, correlation: 0.6}"
		jumps  = ", jumps: {intensity: 1, mean: -0.1, stddev: 0.2}}"
	)
	for _, c := range []struct {
		model, schemes string
		refused        []string
	}{
		{"{type: gbm, " + gbm + "}", "exact milstein euler", nil},
		{"{type: gbm, spot: [100, 90], rate: 0.3, volatility: [0.5, 0.3], correlation: -0.3}", "exact milstein euler", nil},
		{"{type: heston, " + heston + "}", "milstein qe qe-matched euler", nil},
		{"{type: heston, " + heston + "}", "exact-variance", withoutSteps},
		{"{type: heston, spot: 100, v0: 0.3, kappa: 7, theta: 0.3, xi: 4, rho: -0.9}", "gamma-expansion", withoutPaths},
		{pair, "milstein qe qe-matched euler", nil},
		{pair, "qe-conditional", offDates},
		{"{type: local-vol, spot: 100, rate: 0.1, " + skewedSurface + "}", "milstein euler", []string{"exit"}},
		{"{type: heston-slv, spot: 100, rate: 0.1, " + conformance["heston-slv"].lively + "}", "qe-matched", []string{"exit"}},
		{"{type: merton, " + gbm + jumps, "milstein", withJumps},
		{"{type: merton, " + gbm + strings.Replace(jumps, "1,", "'2/(1 + (s/100)^2)',", 1), "euler", withoutAny},
		{"{type: bates, " + heston + jumps, "qe-matched", withJumps},
		{"{type: bates, " + heston + jumps, "qe-conditional", offDates},
		{"{type: vg, spot: 100, rate: 0.3, sigma: 0.3, nu: 0.2, theta: -0.3}", "exact", withoutAny},
		{"{type: nig, spot: 100, rate: 0.3, alpha: 15, beta: -5, delta: 2}", "exact", withoutAny},
		{"{type: cgmy, spot: 100, rate: 0.3, c: 0.1, g: 3, m: 8, y: 1.5}", "truncation", withoutAny},
		{
			"{type: sde, states: [x, v], initial: [100, 1], drift: [0.3*x, -v], diffusion: [[30*v, 0], [0.3, 0.5]]}",
			"milstein euler", append([]string{"expectation", "measure", "barrier, measure"}, thinned...),
		},
		{
			"{type: reactions, states: x, initial: 100, reactions: [{rate: 90, change: 2}, {rate: x, change: -1}]}",
			"tau-leaping",
			slices.Concat(withoutAny, []string{"negated"}),
		},
	} {
		for scheme := range strings.FieldsSeq(c.schemes) {
			t.Run(fmt.Sprintf("%.30s/%s", c.model, scheme), func(t *testing.T) {
				t.Parallel()
				sharp := 0
				for name, payoff := range everyPayoff {
					keys := payoff[0]
					if strings.Contains(c.model, "states") { // which have no basket
						keys = strings.NewReplacer(", basket: {type: max}", "", ", basket: {type: min}", "").Replace(keys)
					}
					p, err := try(t, c.model, keys, "method={scheme: "+scheme+", "+payoff[1]+"}")
					if refused := slices.Contains(c.refused, name); refused != (err != nil) {
						t.Errorf("%s is listed as refused: %v; got %v", name, refused, err)
					} else if !refused {
						t.Run(name, func(t *testing.T) {
							if telescopes(t, p) {
								sharp++
							}
						})
					}
				}
				t.Logf("%d payoffs would show a correction that is wrong by half", sharp)
				if sharp == 0 {
					t.Error("the test has no power here")
				}
			})
		}
	}
}

func TestOtherOutputsTelescope(t *testing.T) {
	const model = "{type: gbm, spot: 100, rate: 0.3, volatility: 0.5}"
	for _, c := range [][2]string{
		{"type: european, option: put, strike: 120", "outputs.greeks=[delta, gamma, vega]"},
		{digital, "outputs.greeks=[delta, rho]"},
		{downAndOut + ", fixings: 2", "outputs.greeks=[delta, gamma, vega, theta]"},
		{european, "outputs.sweep={key: payoff.strike, from: 60, to: 140, points: 5}"},
		{european, "outputs.cdf={from: 0, to: 90, points: 4, width: 20}"},
		{exit, "outputs.density={from: 0, to: 90, points: 4, width: 20}"},
		{european, "outputs.exposure={horizon: 0.5, threshold: 20}"},
	} {
		t.Run(c[1], func(t *testing.T) {
			t.Parallel()
			if !telescopes(t, read(t, model, c[0], c[1], "method={scheme: euler, base_steps: 1}")) {
				t.Error("the test has no power here")
			}
		})
	}
}
