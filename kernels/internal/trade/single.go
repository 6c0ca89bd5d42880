package trade

import (
	"cmp"
	"slices"

	"gpumlmc/internal/grouping"
	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/control"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/note"
	"gpumlmc/kernels/internal/output"
	"gpumlmc/kernels/internal/payoff"
)

// single is the Holding of a job that has one payoff.
type single struct{ *Trade }

// Underlying returns the holding that pays a trade's underlying.
func (t Trade) Underlying() Holding {
	t.Contract, t.Traits, t.Tails = payoff.Underlying{}, payoff.Underlying{}.About(), Tails{}
	return single{&t}
}

func (s single) Whole() *Trade    { return s.Trade }
func (s single) Trades() []*Trade { return []*Trade{s.Trade} }

func (s single) Weighed(means bool) Holding { return single{s.weighed(means, s.Model.LogMoment)} }

// The size and the tails stay as they were, so that both draw the same samples.
func (s single) Bumped(r *job.Reader, start float64) Holding { return s.bumped(r, start, nil) }

func (s single) bumped(r *job.Reader, start float64, events []string) single {
	bumped := readModel(r, s.readers, start).withContract(payoff.Terms{Section: r.Section("payoff"), Events: events})
	if r.Failed() {
		return single{}
	}
	return single{bumped.with(s.Size, s.Tails)}
}

func (s single) Outputs() (parts []feature.Part) {
	if len(s.Traits.Outputs) > 1 && s.Type != note.Type {
		parts = append(parts, feature.Part{Name: "a list of strikes", Allows: feature.Greeks, Remedy: "give one strike"})
	}
	if s.Traits.Survival {
		parts = append(parts, feature.Part{
			Name:   "a continuous barrier, whose samples are chances,",
			Allows: feature.Greeks | feature.Sweep | feature.Exposure | feature.Events,
			Remedy: "write the payoff as a formula with minimum or maximum",
		})
	}
	return append(parts, s.part())
}

func (s single) Parts(model.Properties) []feature.Part { return []feature.Part{s.part()} }

func (s single) part() feature.Part {
	return feature.Part{Name: "this " + s.Type + " payoff", Allows: s.Traits.Allows, Remedy: s.Traits.Remedy}
}

func (s single) Prices(p coupling.Paths, v control.Variates) coupling.Simulation {
	return p.Simulate(s.Contract, s.Readout(p, v), cmp.Or[coupling.Hedge](v.Hedge, coupling.Unhedged{}))
}

func (s single) Total(p coupling.Paths, v control.Variates) coupling.Simulation {
	return s.Prices(p, v)
}

// Readout returns the trade's payments, less any control variates that are read at the maturity.
func (t *Trade) Readout(p coupling.Paths, v control.Variates) coupling.Readout {
	payments := coupling.Payments(t.Traits.Outputs)
	if v.Multiples == nil {
		return payments
	}
	forward := control.Forward{Payments: payments, Multiples: v.Multiples, Forward: t.Forward()}
	if v.Geometric {
		return control.Geometric(forward, p, t.ModelTraits.Sigma)
	}
	return forward
}

func (s single) Sizes() []output.Size {
	sizes := slices.Repeat([]output.Size{output.LikePrice()}, len(s.Traits.Outputs))
	for k, certain := range s.Traits.Certain {
		if certain {
			sizes[k].Ratio = 0
		}
	}
	for k, isChance := range s.Traits.Chances {
		sizes[k].Probability = isChance
	}
	if s.parity && s.Scale > 0 {
		for k := range sizes {
			sizes[k].Ratio = max(sizes[k].Ratio, s.rareLoss(k)/s.Scale)
		}
	}
	return sizes
}

func (s single) SizeUnder(prices payoff.Prices) float64 { return s.Traits.SizeUnder(prices) }

func (single) IsMostlyPayoffs() bool { return false }

func (s single) Footprints() []grouping.Trade { return []grouping.Trade{s.footprint()} }
