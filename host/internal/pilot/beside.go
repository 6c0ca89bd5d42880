package pilot

import (
	"cmp"

	"gpumlmc/host/internal/sampler"
	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

// Corrections are compared on the finest level that every run has. On finer ones a twin and inner paths only do better.
var comparedLevel = mlmc.Level{Index: 3}

const fewestCompared, mostCompared = 256, 4096

// forecastBeside forecasts a problem from another that differs only in its twin or its inner paths. Both see the same paths,
// so the ratio of their corrections' efforts is far sharper than a forecast of either. The base is about the same, and is
// taken to be half of the cost.
func (t *pilots) forecastBeside(p *kernels.Problem, known *candidate) (*forecast, error) {
	cost := new(*known.forecast)
	if p.Exact || comparedLevel.Index >= t.Settings(p).MaxLevels {
		return cost, nil
	}
	affordable := pilotShare * cost.sampling / (2 * t.byWork(known.Problem).Cost(comparedLevel))
	samples := uint64(min(max(affordable, fewestCompared), mostCompared))
	before, errBefore := t.effort(known.Problem, samples)
	after, errAfter := t.effort(p, samples)
	if before > 0 {
		cost.sampling *= (1 + after/before) / 2
	}
	return cost, cmp.Or(errBefore, errAfter)
}

// effort returns that level's variance times its work over the squared tolerance, for the output that has the most.
func (t *pilots) effort(p *kernels.Problem, samples uint64) (most float64, _ error) {
	s := t.byWork(p)
	summaries, err := s.Draw(t.ctx, sampler.Span{Grid: s.Grid(comparedLevel), Count: samples})
	if err != nil {
		return 0, err
	}
	settings := t.Settings(p)
	for k, term := range summaries[0].Term {
		tolerance := t.Tolerance(settings, p.Outputs[k].Name, summaries[0].Fine[k].Mean)
		most = max(most, term.Variance()*s.Cost(comparedLevel)/max(tolerance*tolerance, 1e-100))
	}
	return most, nil
}
