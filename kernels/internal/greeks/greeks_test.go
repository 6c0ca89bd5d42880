package greeks

import (
	"math"
	"testing"

	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/coupling/couplingtest"
	"gpumlmc/kernels/internal/output"
	"gpumlmc/kernels/internal/payoff"
)

func TestGreeksTelescopeToTheFinestDifference(t *testing.T) {
	const x, width = 2, 0.4
	greek := func(first int, second bool) Greek {
		return Greek{Second: second, Width: width, factor: 1, place: place{first, 1}}
	}
	got := couplingtest.Sum(t, Simulation{
		Stopped: func() error { return nil },
		Request: Request{List: []Greek{greek(1, false), greek(2, false), greek(3, true)}, outputs: make([]payoff.Output, 4)},
		Levels:  output.Levels{BaseSteps: 1, Refinement: 2}, WeakOrder: 1, Widths: []float64{width, width, width},
		Price:     couplingtest.Cubic{X: x},
		Perturbed: []coupling.Simulation{couplingtest.Cubic{X: x + greek(1, false).Perturbation().By}, nil, nil},
		Bumped:    func(v BumpedPrice) (coupling.Simulation, bool) { return couplingtest.Cubic{X: x + v.Bumps[0].By}, true },
	})

	// The squared width has halved four times, and is the bias of a cubic's first difference.
	for k, want := range []float64{x * x * x, 3 * x * x, 3*x*x + width*width/16, 6 * x} {
		if !(math.Abs(got[k]-want*couplingtest.Finest) <= 1e-6) {
			t.Errorf("output %d is %v, want %v", k, got[k], want*couplingtest.Finest)
		}
	}
}
