// Package plantest makes the plan of a whole job, for the tests of the packages that a plan puts together.
package plantest

import (
	"fmt"
	"strings"
	"testing"

	"gpumlmc/internal/job"
	"gpumlmc/internal/tracetest"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/model/equations"
	"gpumlmc/kernels/internal/model/heston"
	"gpumlmc/kernels/internal/payoff"
	"gpumlmc/kernels/internal/plan"
	"gpumlmc/kernels/internal/trade"
)

var (
	models = map[string]model.Reader{
		"gbm": model.ReadGBM, "merton": model.WithJumps(model.ReadGBM), "heston": heston.Read, "sde": equations.ReadSDE,
	}
	payoffs = map[string]payoff.Reader{
		"european": payoff.ReadEuropean, "digital": payoff.ReadDigital, "asian": payoff.ReadAsian,
		"lookback": payoff.ReadLookback, "barrier": payoff.ReadBarrier, "bermudan": payoff.ReadBermudan,
		"expression": payoff.ReadExpression, "exit": payoff.ReadExit,
	}
)

// Formula returns the keys of a payoff that is a formula.
func Formula(value string) string { return fmt.Sprintf("expression, value: %q", value) }

// Keys returns a reading of a job of one year. The keys of its model and of its payoff each start with the type, as
// in "gbm, spot: 100". Overrides are written as key=value, and an empty one is none.
func Keys(t *testing.T, modelKeys, payoffKeys string, sets ...string) (*job.Reader, trade.Readers) {
	t.Helper()
	text := fmt.Appendf(nil, "{model: {type: %s}, payoff: {maturity: 1, type: %s}}", modelKeys, payoffKeys)
	source, err := job.Parse("job.yaml", text)
	if err != nil {
		t.Fatal(err)
	}
	for _, set := range sets {
		if key, value, found := strings.Cut(set, "="); found {
			source.Set(key, value)
		}
	}
	r := source.Read()
	name, _, _ := strings.Cut(modelKeys, ",")
	return r, trade.Readers{Model: models[r.Section("model").Type([]string{name})], Payoffs: payoffs}
}

// Job is a plan, built under a fit.
type Job struct {
	Plan plan.Plan
	Fit  plan.Fit
	plan.Built
}

// Read returns the job of some Keys, before any pilot.
func Read(t *testing.T, modelKeys, payoffKeys string, sets ...string) Job {
	t.Helper()
	r, readers := Keys(t, modelKeys, payoffKeys, sets...)
	_, p := plan.Read(r, readers)
	tracetest.Finish(t, r)
	return Job{Plan: p}.Under(p.Unfitted())
}

// Under returns the job under another fit.
func (j Job) Under(fit plan.Fit) Job { return Job{j.Plan, fit, j.Plan.Build(fit)} }

// Controlled returns the job with some multiples of the forward as its control variates.
func (j Job) Controlled(multiples ...float64) Job {
	j.Fit.Control = multiples
	return j.Under(j.Fit)
}
