package pilot

import (
	"math"

	"gpumlmc/host/internal/sampler"
	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

// Corrections are compared on the finest level that every run has. On finer ones a twin and inner paths only do better.
var comparedLevel = mlmc.Level{Index: 3}

const fewestCompared, mostCompared = 256, 4096

// forecastBeside forecasts a problem from another that differs only in its twin or its inner paths. Both see the same paths,
// so the ratios of their efforts are far sharper than a forecast of either. The base is taken to be half of the cost.
func (t *pilots) forecastBeside(p *kernels.Problem, known *candidate) (*forecast, error) {
	cost := new(*known.forecast)
	if p.Exact || comparedLevel.Index >= t.Settings(p).MaxLevels {
		return cost, nil
	}
	affordable := pilotShare * cost.sampling / (2 * t.byWork(known.Problem).Cost(comparedLevel))
	samples := uint64(min(max(affordable, fewestCompared), mostCompared))
	if known.effort == nil {
		before, err := t.effort(known.Problem, samples)
		if err != nil {
			return nil, err
		}
		known.effort = &before
	}
	after, err := t.effort(p, samples)
	if before := known.effort; before.correction > 0 && before.base > 0 {
		cost.sampling *= (after.base/before.base + after.correction/before.correction) / 2
	}
	return cost, err
}

// effort is a variance times its work over the squared tolerance, for the output that has the most.
type effort struct{ correction, base float64 }

// effort returns those of the compared level, and of its fine paths as a base. The work of that goes by its steps.
func (t *pilots) effort(p *kernels.Problem, samples uint64) (most effort, _ error) {
	s := t.byWork(p)
	summaries, err := s.Draw(t.ctx, sampler.Span{Grid: s.Grid(comparedLevel), Count: samples})
	if err != nil {
		return most, err
	}
	settings, asBase := t.Settings(p), mlmc.Level{Index: comparedLevel.Index, Base: true}
	for k, term := range summaries[0].Term {
		fine := summaries[0].Fine[k]
		allowed := max(math.Pow(t.ToleranceOf(settings, p.Outputs[k], fine.Mean), 2), 1e-100)
		most.correction = max(most.correction, term.Variance()*s.Cost(comparedLevel)/allowed)
		most.base = max(most.base, fine.Variance()*s.Sampler.Cost(asBase)/allowed)
	}
	return most, nil
}
