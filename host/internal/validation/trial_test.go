//go:build validate

package validation

import (
	"encoding/json"
	"maps"
	"math"
	"strings"
	"testing"

	"gpumlmc/host"
)

// keys is a section of a job.
type keys map[string]any

func (k keys) with(more keys) keys {
	both := maps.Clone(k)
	maps.Copy(both, more)
	return both
}

// trial is a job, apart from its method, with what it should give.
type trial struct {
	kind                   string // for the log
	model, payoff, outputs keys
	answers                []answer
}

// answer is the true value of one output, and the tolerance to ask for.
type answer struct {
	output     string
	value, eps float64
}

// bounds is the output of a Bermudan, which is right if the true value lies between lower and upper.
const bounds = "bounds"

// miss returns a run's error in units of eps.
func (a answer) miss(t *testing.T, r *host.Result) float64 {
	errorOf := func(name string) float64 {
		for _, o := range r.Outputs {
			if o.Name == name {
				return (float64(o.Value) - a.value) / a.eps
			}
		}
		t.Fatalf("no output is called %s: %v", name, r.Outputs)
		return 0
	}
	if a.output != bounds {
		return errorOf(a.output)
	}
	above, below := max(errorOf("lower"), 0), min(errorOf("upper"), 0)
	if above > -below || math.IsNaN(above) {
		return above
	}
	return below
}

// job returns the whole job as JSON. It mostly leaves the method to the engine.
func (c trial) job(d draw) string {
	first := c.answers[0]
	method := keys{"eps": first.eps}
	if relative := first.eps / math.Abs(first.value); d.chance(0.15) && len(c.answers) == 1 && relative < 0.1 {
		method = keys{"rel_eps": relative}
	}
	if len(c.answers) > 1 {
		epsFor := keys{}
		for _, a := range c.answers[1:] {
			epsFor[a.output] = a.eps
		}
		method["eps_for"] = epsFor
	}
	if named := schemes[c.model["type"]]; d.chance(0.15) && named != nil && c.kind != seasonedKind {
		method["scheme"] = oneOf(d, named...)
	}
	return c.jobWith(method, keys{"seed": d.IntN(1_000_000), "max_time": maxTime})
}

// jobWith returns the whole job as JSON, given its last two sections.
func (c trial) jobWith(method, run keys) string {
	job := keys{"model": c.model, "payoff": c.payoff, "method": method, "run": run}
	if c.outputs != nil {
		job["outputs"] = c.outputs
	}

	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(job); err != nil {
		panic(c.kind + ": " + err.Error()) // a reference is NaN
	}
	return strings.TrimSpace(text.String())
}

// schemes has those that a job may name, by the type of its model. Each serves every payoff here.
var schemes = map[any][]string{
	"gbm":    {"euler", "milstein"},
	"merton": {"euler", "milstein"},
	"heston": {"euler", "milstein", "qe", "qe-matched", "exact-variance"},
	"bates":  {"euler", "milstein", "qe"},
	"sde":    {"euler", "milstein"},
}

// within returns an answer whose tolerance is 0.2% to 1% of a typical move.
func (d draw) within(output string, value, move float64) answer {
	return answer{output, value, round(d.spread(0.002, 0.01) * move)}
}

// amount is within for an output that is never negative. Where that is small the tolerance is tightened, by up to
// thirty times, so that a result of 0 is eight eps wrong.
func (d draw) amount(output string, value, move float64) answer {
	a := d.within(output, value, move)
	a.eps = round(min(a.eps, max(value/8, a.eps/30)))
	return a
}

// price returns the answers of a job with no other output.
func (d draw) price(value, move float64) []answer { return []answer{d.amount("price", value, move)} }
