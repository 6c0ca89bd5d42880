package plan

import (
	"gpumlmc/internal/choice"
	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/greeks"
	"gpumlmc/kernels/internal/payoff"
)

// unplanned is the Plan of a job that has a fault, or is only surveyed. It has nothing but its outputs and its trades.
type unplanned struct {
	request *request
	outputs []payoff.Output
}

func (unplanned) Choices() choice.Set        { return choice.Set{} }
func (unplanned) Record(job.Section, Levels) {}
func (unplanned) Unfitted() Fit              { return Fit{} }

func (u unplanned) Build(Fit) Built {
	q := u.request
	b := Built{Simulation: coupling.Paths{}.Simulate(nil, coupling.Payments(u.outputs), nil), Curves: q.curves}
	if !q.reader.Failed() {
		b.Price, b.Footprints = &Price{request: q, holding: q.holding, Trade: q.holding.Whole()}, q.holding.Footprints()
	}
	if prices := q.holding.Whole().Traits.Outputs; len(u.outputs) > len(prices) {
		b.Plain = unplanned{q, prices}
	}
	return b
}

// surveyed returns the job's prices and then its Greeks. The parts that the job is priced in find out whether each can be had.
func (q *request) surveyed() []payoff.Output {
	t := q.holding.Whole()
	if q.reader.Failed() || q.asked != feature.Greeks {
		return t.Traits.Outputs
	}
	list := greeks.Read(q.reader, q.asks, greeks.Priced{
		Outputs: t.Traits.Outputs, Maturity: 1, FirstDate: 1, Spread: 1, Reach: 1,
		IsSystem: t.Market.IsSystem(), Buckets: t.ModelTraits.Buckets,
		IsIdle: func(greeks.Greek) bool { return false }, CanBump: func(greeks.Bump) bool { return true },
	})
	q.checkScenarios(list.Scenarios, func(greeks.Scenario) bool { return true })
	return list.Names()
}
