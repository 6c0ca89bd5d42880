package plan

import (
	"slices"

	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/payoff"
	"gpumlmc/kernels/internal/regression"
)

// A policy only has to be near the best, since the price is flat there. So it is fitted on a coarse grid, with the paths that
// some 130 MB of records or about a second's steps allow.
const (
	callSteps                      = 32
	callRecords, callWork          = 1 << 24, 1 << 26
	fewestCallPaths, mostCallPaths = 1 << 12, 1 << 17
)

func (p *Price) hasVariances() bool { return p.scheme().Gives.Has(feature.Variance) }

// pathsUnder returns the plan's, on which any issuer calls by the policy of a fit.
func (p *Price) pathsUnder(fit Fit) coupling.Paths {
	paths := p.paths
	if p.Traits.Callable != nil {
		paths.Call = payoff.CallPolicy{HasVariances: p.hasVariances(), Numbers: fit.Policy.Coefficients}
	}
	return paths
}

// fitCalls finds the issuer's policy, from pseudo-random paths of its own that are never called.
func (p *Price) fitCalls(fit Fit, run regression.Pilot) (Fit, error) {
	shape, method := p.Traits.Callable.Shape(p.hasVariances()), p.paths.Method
	method.Sampling, method.Swapped, method.Negated = coupling.Sampling{}, false, false
	recording := p.Traits.Callable.Recording(p.hasVariances())
	readout := undiscounted{recording.About().Outputs}
	simulation := p.withMethod(method).pathsUnder(Fit{}).Simulate(recording, readout, coupling.Unhedged{})

	grid := coupling.Grid{Steps: p.paths.Timeline.Intervals(), Base: true}
	if !p.exact {
		grid.Steps = max(fit.BaseSteps, grid.Steps*(callSteps/grid.Steps))
	}
	paths := min(callRecords/shape.RecordSize(), callWork/(grid.Steps*p.Market.Assets()))
	paths = min(max(paths, fewestCallPaths), mostCallPaths)

	sample, err := coupling.Program(simulation, program.Form{Precision: program.Double}, coupling.Level{Grid: grid})
	if err != nil {
		return fit, err
	}
	numbers, err := run(sample.KeptApart(), uint64(paths))
	if err != nil {
		return fit, err
	}
	for i, x := range numbers { // whose last bits differ between processors
		numbers[i] = float64(float32(x))
	}
	fit.Policy.Coefficients = shape.Fit(slices.Collect(slices.Chunk(numbers, shape.RecordSize())))
	return fit, nil
}

// undiscounted is the Readout of a payoff's outputs as they are.
type undiscounted struct{ coupling.Payments }

func (undiscounted) Discounted() bool { return false }
