package plan

import (
	"cmp"
	"slices"
	"strings"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/greeks"
	"gpumlmc/kernels/internal/output"
)

// outputKinds are those that a job may ask for besides its prices. It may have one, if each of its parts allows that.
var outputKinds = []struct {
	feature feature.Set
	name    string
	keys    []string // of which the first that the job gives takes any fault
	asked   func(job.Section) bool
}{
	{feature.Distribution, "distribution", []string{"cdf.from", "density.from"}, output.AsksForDistribution},
	{feature.Exposure, "exposure", []string{"exposure.horizon"}, output.AsksForExposure},
	{feature.Sweep, "sweep", []string{"sweep.key"}, output.AsksForSweep},
	{feature.Events, "events", []string{"events"}, func(keys job.Section) bool { return keys.Has("events") }},
	{feature.Greeks, "Greeks", greeks.Keys, greeks.AreAsked},
}

// askedOutputs returns those that a job asks for, and refuses each that one of some parts does not allow.
func askedOutputs(keys job.Section, parts []feature.Part) (asked feature.Set) {
	for _, kind := range outputKinds {
		if !kind.asked(keys) {
			continue
		}
		if part, refused := feature.Refuser(parts, kind.feature); refused {
			key := kind.keys[max(slices.IndexFunc(kind.keys, keys.Has), 0)]
			if kind.feature == feature.Greeks && key != "greeks" { // since ladders and scenarios are found as Greeks are
				kind.name, _, _ = strings.Cut(key, ".")
			}
			keys.Fault(key, "%s has no %s; %s", part.Name, kind.name, cmp.Or(part.Remedy, "remove this"))
		}
		asked |= kind.feature
		parts = append(parts, feature.Part{
			Name: "a job that asks for its " + kind.name, Remedy: "outputs are those of a plain price, so run one job for each",
			Allows: feature.Greeks.If(kind.feature == feature.Events),
		})
	}
	return asked
}

// readOutputs reads the keys of every kind that is asked for, so that none of them is called unknown.
func (q *request) readOutputs(keys job.Section) {
	t, parts := q.holding.Whole(), q.holding.Outputs()
	if t.Type == "" { // which is a fault already
		parts = nil
	}
	q.asked = askedOutputs(keys, parts) &^ feature.Events // which are among the prices
	q.curves, q.quantiles = output.ReadDistribution(keys, t.ModelTraits.Counts)
	if q.asked.Has(feature.Exposure) {
		q.exposure = output.ReadExposure(keys, t.Maturity)
	}
	if q.asked.Has(feature.Sweep) {
		q.sweep.Range = output.ReadRange(q.reader)
	}
	if q.branches() && t.ModelTraits.Jumps.Exist() && !t.ModelTraits.Jumps.Commute && !keys.Failed() {
		q.reader.Section("model").Fault("jumps.intensity",
			"a bermudan or an exposure needs a number here, and not a formula")
	}
}
