//go:build validate

package acceptance

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gpumlmc/internal/reference"

	"gpumlmc/host"
	. "gpumlmc/host/internal/hosttest"
	"gpumlmc/internal/calendar"
)

// These studies are too long for every change. `make validate` runs them, and they log the
// figures in docs/benchmarks.md.

func TestValidateErrorOverSeeds(t *testing.T) {
	const seeds = 100
	answers, black := Answers(), AtTheMoney.BlackScholes(0.2)
	exactly := func(value float64) Answer { return Answer{Slack: 0, Values: []float64{value}} }
	far := reference.Call{Spot: 100, Strike: 100 * math.Exp(0.03+4*0.2), Maturity: 1, Rate: 0.05}
	farOut := fmt.Sprint("payoff.strike=", far.Strike)
	for _, c := range []struct {
		name string
		job  *host.Job
		eps  float64
		Answer
	}{
		{"gbm", GBM(t), 0.01, exactly(black)},
		{"gbm, euler", GBM(t, "method.scheme=euler"), 0.01, exactly(black)},
		{"gbm, milstein", GBM(t, "method.scheme=milstein"), 0.01, exactly(black)},
		{"basket", Example(t, "basket"), 0.01, answers["basket"]},
		{"basket, exact", Example(t, "basket", "method.scheme=exact"), 0.002, answers["basket"]},
		{"basket, exact, sobol", Example(t, "basket", "method={scheme: exact, sampling: sobol}"), 0.002, answers["basket"]},
		{"spread", Example(t, "spread"), 0.01, answers["spread"]},
		{"heston, milstein", Example(t, "heston"), 0.01, answers["heston"]},
		{"heston-basket", Example(t, "heston-basket"), 0.05, answers["heston-basket"]},
		{"five-call", calibratedCall(t), 0.02, fiveCall},
		{"index-note", Example(t, "index-note"), 0.15, answers["index-note"]},
		{"heston-market", Example(t, "heston-market"), 0.01, answers["heston-market"]},
		{"heston-market, sobol", Example(t, "heston-market", "method.sampling=sobol"), 0.002, answers["heston-market"]},
		{"heston-market, qe", Example(t, "heston-market", "method.scheme=qe"), 0.02, answers["heston-market"]},
		{"heston-market, milstein", Example(t, "heston-market", "method.scheme=milstein"), 0.05, answers["heston-market"]},
		{"heston-long", Example(t, "heston-long"), 0.02, answers["heston-long"]},
		{"heston-long, exact-variance", Example(t, "heston-long", "method.scheme=exact-variance"), 0.06,
			answers["heston-long"]},
		{"heston-long, qe", Example(t, "heston-long", "method.scheme=qe"), 0.15, answers["heston-long"]},
		{"far strike, gbm", GBM(t, farOut), 1e-4, exactly(far.BlackScholes(0.2))},
		{"far strike, gbm, milstein", GBM(t, farOut, "method.scheme=milstein"), 1e-4, exactly(far.BlackScholes(0.2))},
		{"far strike, heston", Example(t, "heston", farOut, "model.rho=0", "method.scheme=auto"), 2e-4,
			exactly(far.Heston(reference.Heston{V0: 0.04, Kappa: 2, Theta: 0.04, Xi: 0.2}))},
	} {
		squares, covered, cost := make([]float64, len(c.Values)), 0, 0.0
		c.job.Set("method.eps", fmt.Sprint(c.eps))
		for seed := 1; seed <= seeds; seed++ {
			c.job.Set("run.seed", fmt.Sprint(seed))
			r := Price(t, c.job)
			if cost += float64(r.Cost) / seeds; !r.Converged {
				t.Errorf("%s, seed %d: %q", c.name, seed, r.Warnings)
			}
			for k, o := range r.Outputs {
				squares[k] += math.Pow(float64(o.Value)-c.Values[k], 2) / seeds
				if float64(o.Interval[0])-c.Slack <= c.Values[k] && c.Values[k] <= float64(o.Interval[1])+c.Slack {
					covered++
				}
			}
		}
		worst := 0.0
		for _, square := range squares {
			worst = max(worst, math.Sqrt(square)/c.eps)
		}
		t.Logf("%-28s eps %-6v error %.2f eps, in the interval %3.0f%%, cost %.2g",
			c.name, c.eps, worst, 100*float64(covered)/float64(seeds*len(squares)), cost)

		// The root mean square of n normal errors has a relative standard error of 1/√(2n).
		if !(worst <= 1+2.5/math.Sqrt(2*seeds)+c.Slack/c.eps) {
			t.Errorf("%s: the true error is above the tolerance", c.name)
		}
	}
}

func TestValidateRandomHeston(t *testing.T) {
	const sets, eps = 200, 0.01
	for _, scheme := range []string{"auto", "auto, sampling: sobol", "exact-variance", "gamma-expansion"} {
		random, converged, worst, squares, slowest := rand.New(rand.NewPCG(4, 0)), 0, 0.0, 0.0, 0.0
		for set := range sets {
			j, want := randomHeston(t, random)
			j.Set("method", fmt.Sprintf("{eps: %v, scheme: %s}", eps, scheme))
			j.Set("run", fmt.Sprintf("{seed: %d, max_time: 20s}", set))
			r := Price(t, j)
			miss := math.Abs(float64(r.Outputs[0].Value)-want) / eps
			if slowest = max(slowest, r.Seconds); r.Converged {
				converged, worst, squares = converged+1, max(worst, miss), squares+miss*miss
			}
			if !r.Converged || miss > 3 || r.Seconds > 1 {
				t.Logf("%s, set %d: converged %v, error %.2f eps after %.1f s: %v", scheme, set, r.Converged, miss, r.Seconds,
					r.Job)
			}
		}
		t.Logf("%-22s %d of %d converge; their error is %.2f eps, at worst %.2f; the slowest takes %.1f s",
			scheme, converged, sets, math.Sqrt(squares/float64(converged)), worst, slowest)
		if !(worst <= 4) || (strings.HasPrefix(scheme, "auto") && converged < 0.98*sets) {
			t.Errorf("%s falls short", scheme)
		}
	}
}

// This logs the table in docs/benchmarks.md.
func TestValidateEstimators(t *testing.T) {
	const seeds = 50
	problems := []struct {
		model, payoff, scheme string
		eps, want, slack      float64
	}{
		{OneAsset, vanilla, "euler", 0.005, AtTheMoney.BlackScholes(0.2), 0},
		{OneAsset, asianCall, "milstein", 0.003, asianPrice, 0.0002},
		{MildHeston, vanilla, "milstein", 0.005, AtTheMoney.Heston(Mild), 0},
		{FiveAssets, vanilla, "milstein", 0.01, 10.1558533, 0.00014},
	}
	row := func(t *testing.T, j *host.Job, eps, want, slack float64) string {
		var cost, squares float64
		for seed := 1; seed <= seeds; seed++ {
			j.Set("run.seed", fmt.Sprint(seed))
			r, err := host.Run(t.Context(), j, host.Options{})
			if errors.Is(err, host.ErrBadInput) && seed == 1 {
				return "refused"
			} else if err != nil || !r.Converged {
				t.Fatal(seed, err)
			}
			cost, squares = cost+float64(r.Cost)/seeds, squares+math.Pow(float64(r.Outputs[0].Value)-want, 2)/seeds
		}
		if !(math.Sqrt(squares) <= eps*(1+2.5/math.Sqrt(2*seeds))+slack) {
			t.Error("the true error is above the tolerance")
		}
		return fmt.Sprintf("%.3g (%.2f)", cost/1e6, math.Sqrt(squares)/eps)
	}
	for _, set := range estimators {
		t.Run(set, func(t *testing.T) {
			var cells []string
			for _, p := range problems {
				j := Contract(t, p.model, p.payoff, fmt.Sprintf("method={scheme: %s, sampling: random, eps: %v}", p.scheme, p.eps),
					set)
				cells = append(cells, row(t, j, p.eps, p.want, p.slack))
			}
			t.Log(strings.Join(cells, " | "))
		})
	}
	for _, set := range []string{"method.estimator=mlmc", "method.estimator=mimc",
		"method={estimator: mimc, index_set: total-degree}"} {
		t.Run("darcy/"+set, func(t *testing.T) { t.Log(row(t, Example(t, "darcy", set), 0.01, 0, 0)) })
	}
}

// With -v this logs the table in docs/benchmarks.md. The bounds on β are under those of Xia and
// Giles (2012) for Merton's model, and of Giles and Xia (2017) for VG and NIG.
func TestValidateRatesOfJumpModels(t *testing.T) {
	for _, c := range []struct {
		name, model, scheme string
		least               [4]float64 // of β, by payoff; 0 where the scheme is exact
	}{
		{"merton", merton, "milstein", [4]float64{1.7, 1.7, 1.5, 1.2}},
		{"thinned", thinned, "milstein", [4]float64{1.7, 1.7, 1.5, 1.2}},
		{"bates", bates, "milstein", [4]float64{1.7, 1.7, 0.9, 0.9}},
		{"vg", vg, "auto", [4]float64{0, 1.7, 1, 0.7}},
		{"nig", nig, "auto", [4]float64{0, 1.7, 1, 0.6}},
		{"cgmy", cgmy, "auto", [4]float64{2.2, 1.7, 1, 0.6}},
	} {
		row := c.name
		for i, payoff := range []string{european, "type: asian, " + Call, "type: lookback, option: call", DownAndOut} {
			r := Study(t, Contract(t, c.model, payoff, "method.scheme="+c.scheme),
				host.StudyPlan{Levels: 6, Samples: 400_000, Tolerances: []float64{10}}).Rates
			if row += fmt.Sprintf(" | %.1f, %.1f", r.Alpha, r.Beta); c.least[i] > 0 && !(float64(r.Beta) > c.least[i]) {
				t.Errorf("%s, %s: β is %.2f", c.name, payoff, r.Beta)
			}
		}
		t.Log(row)
	}
}

func TestValidateTermSheets(t *testing.T) { expectTermSheets(t, 100, 100_000) }

// The price is the plain simulation's on each day of one path, so it jumps only where that does.
func TestValidateANoteOnEveryDayOfItsLife(t *testing.T) {
	for seed := range uint64(3) {
		path := func() (termSheet, closes, []calendar.Day) { // anew, since the plain paths overwrite its future
			random := rand.New(rand.NewPCG(30, seed))
			s := newTermSheet(random)
			c, days := s.onePath(2, random)
			return s, c, days
		}
		_, _, days := path()
		for n, today := range days {
			s, c, _ := path()
			s.expectOn(t, today, c, 20_000, rand.New(rand.NewPCG(seed, uint64(n))))
		}
		t.Logf("sheet %d: %d days", seed, len(days))
	}
}
