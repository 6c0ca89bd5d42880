//go:build validate

package validation

import (
	"fmt"
	"math"
	"slices"
	"testing"

	. "gpumlmc/host/internal/hosttest"

	"gpumlmc/host"
	"gpumlmc/host/internal/setup"
)

// plannedKinds are the jobs on which the planner is measured. Half of them are Heston baskets and notes.
var plannedKinds = slices.Concat(
	barriers, asians, formulas, greeks, jumps, bermudans, exposures, equations,
	slices.Repeat(family{hestonBasket, hestonNote}, 16),
)

// hestons returns the model of some assets at 100, which are like market fits or else meet the Feller condition.
func (d draw) hestons(assets int) keys {
	model := keys{"type": "heston", "spot": slices.Repeat([]float64{100}, assets), "rate": d.rate()}
	feller := oneOf(d, d.spread(0.1, 1), d.spread(0.1, 1), d.spread(1, 4))
	var v0s, kappas, thetas, xis, rhos []float64
	for range assets {
		kappa, theta := d.spread(0.5, 5), d.spread(0.02, 0.1)
		v0s, kappas, thetas = append(v0s, d.spread(0.015, 0.1)), append(kappas, kappa), append(thetas, theta)
		xis, rhos = append(xis, round(math.Sqrt(2*kappa*theta/feller))), append(rhos, d.between(-0.9, -0.2))
	}
	if assets > 1 {
		model["correlation"] = d.between(0, 0.9)
	}
	return model.with(keys{"v0": v0s, "kappa": kappas, "theta": thetas, "xi": xis, "rho": rhos})
}

// The answers of these two are not known, and only their tolerances count.
func hestonBasket(d draw) trial {
	payoff := keys{
		"type": oneOf(d, "european", "european", "asian", "digital"), "option": oneOf(d, "call", "put"),
		"strike": d.between(85, 115), "maturity": d.between(0.5, 5), "basket": keys{"type": oneOf(d, "sum", "sum", "min")},
	}
	eps := 0.1
	switch payoff["type"] {
	case "asian":
		payoff["fixings"] = 2 + d.IntN(23)
	case "digital":
		eps = 0.005
	}
	return trial{"basket", d.hestons(2 + d.IntN(11)), payoff, nil, []answer{{"price", 0, eps}}}
}

func hestonNote(d draw) trial {
	maturity := d.between(1, 5)
	_, observations := d.schedule(2+d.IntN(15), maturity)
	payoff := keys{
		"type": "expression", "maturity": maturity, "observations": observations, "basket": keys{"type": "min"},
		"state": keys{"alive": 1}, "update": keys{"alive": "alive and s < 100"},
		"cashflow": fmt.Sprintf("alive * (s >= 100) * 100 * (1 + %v * t)", d.between(0.03, 0.12)),
		"value":    fmt.Sprintf("alive * (s < %v ? s : 100)", d.between(50, 80)),
	}
	return trial{"note", d.hestons(1 + d.IntN(5)), payoff, nil, []answer{{"price", 0, 0.3}}}
}

// BenchmarkPlans tightens random jobs until each takes a second or more on one thread. It then runs each with every
// scheme, sampling and twin named, and reports the share that no such run beats by over 1.5 times. It does so for the
// schemes that the planner considers, and for all. It takes about half an hour.
func BenchmarkPlans(b *testing.B) {
	const jobs, stream, mostRatio = 100, 100, 1.5
	ratios := map[string][]float64{}
	for n := 0; len(ratios["all"]) < jobs; n++ {
		d := newDraw(stream, n)
		c := oneOf(d, plannedKinds...)(d)
		job, planned := lengthened(b, c, d.IntN(1_000_000))
		if planned == nil {
			continue
		}
		var considered []string
		for _, choices := range SetupOf(b, Parse(b, job)).Problem.Schemes() {
			considered = append(considered, choices.Scheme)
		}
		others := slices.DeleteFunc(slices.Clone(everyScheme), func(s string) bool { return slices.Contains(considered, s) })
		bestConsidered := quickest(b, job, planned, considered)
		best := quickest(b, job, bestConsidered, others)

		b.Logf("job %d, %s: %s; %s; %s", n, c.kind, describe(planned), describe(bestConsidered), describe(best))
		ratios["considered"] = append(ratios["considered"], planned.Seconds/bestConsidered.Seconds)
		ratios["all"] = append(ratios["all"], planned.Seconds/best.Seconds)
		if planned.Seconds > mostRatio*best.Seconds {
			b.Log(job)
		}
	}
	for schemes, sorted := range ratios {
		slices.Sort(sorted)
		within, _ := slices.BinarySearch(sorted, mostRatio)
		b.ReportMetric(float64(within)/jobs, "share-within-1.5-of-"+schemes)
		b.ReportMetric(sorted[jobs/2], "median-ratio-to-"+schemes)
		b.ReportMetric(sorted[jobs-1], "worst-ratio-to-"+schemes)
	}
}

// lengthened returns a trial's job at tolerances that take it from one second to ten, and its result. That is nil if
// no such tolerances are found.
func lengthened(b *testing.B, c trial, seed int) (string, *host.Result) {
	factor := 1.0
	for range 8 {
		epsFor := keys{}
		for _, a := range c.answers[1:] {
			epsFor[a.output] = round(factor * a.eps)
		}
		method := keys{"eps": round(factor * c.answers[0].eps), "eps_for": epsFor}
		job := c.jobWith(method, keys{"seed": seed, "threads": 1, "max_time": "10s"})
		r, err := host.Run(b.Context(), Parse(b, job), host.Options{})
		switch {
		case err != nil || !r.Converged:
			return "", nil
		case r.Seconds >= 1:
			return job, r
		}
		factor *= max(math.Sqrt(r.Seconds/2), 0.2)
	}
	return "", nil
}

// quickest returns the quickest run of a job, of the best so far and those with every choice named, under some schemes.
// Each is given up once it has taken as long as the best.
func quickest(b *testing.B, job string, best *host.Result, schemes []string) *host.Result {
	try := func(scheme, sampling, twin any, precision string) {
		method := fmt.Sprintf("method={scheme: %s, sampling: %s, antithetic: %v}", scheme, sampling, twin)
		j := Parse(b, job, method, "run.precision="+precision, fmt.Sprint("run.max_time=", best.Seconds))
		r, err := host.Run(b.Context(), j, host.Options{})
		if err == nil && r.Converged && r.Seconds < best.Seconds {
			best = r
		}
	}
	for _, scheme := range schemes {
		for _, sampling := range []string{"random", "sobol"} {
			try(scheme, sampling, false, "mixed")
			if slices.Contains(schemesWithTwins, scheme) {
				try(scheme, sampling, true, "mixed")
			}
		}
	}
	if m := MethodOf(best); slices.Contains(schemes, fmt.Sprint(m["scheme"])) {
		try(m["scheme"], m["sampling"], m["antithetic"], "double")
	}
	return best
}

// everyScheme has those of every model. A job refuses any that it does not have.
var (
	schemesWithTwins = []string{"qe-conditional", "qe-matched", "milstein", "qe", "tamed"}
	everyScheme      = append([]string{"exact", "gamma-expansion", "exact-variance", "euler", "truncation", "tau-leaping"},
		schemesWithTwins...)
)

func describe(r *host.Result) string {
	m, precision := MethodOf(r), setup.Section(r.Job, "run")["precision"]
	return fmt.Sprintf("%.2f s under %v, %v, antithetic %v, %v", r.Seconds, m["scheme"], m["sampling"], m["antithetic"], precision)
}
