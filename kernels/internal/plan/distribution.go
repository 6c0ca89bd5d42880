package plan

import (
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/output"
)

// distributionPlan is the Plan of the payoff's curves, or of its price if there are none.
type distributionPlan struct {
	*Price
	curves output.Distribution
}

// WithCurves returns the plan of some curves of the payoff.
func (p *Price) WithCurves(curves output.Distribution) Plan { return distributionPlan{p, curves} }

func (d distributionPlan) Build(Fit) Built {
	s := d.simulate(Fit{})
	if d.curves != nil {
		s = d.paths.Simulate(d.Contract, d.curves, coupling.Unhedged{})
	}
	return Built{
		Simulation: s, Levels: d.levels(), Sizes: Sizes{Scale: d.curves.Scale(), Unreliable: d.request.unreliable},
		Pilots: d.pilots(), Price: d.Price, Curves: d.curves, Quantiles: d.request.quantiles,
	}
}
