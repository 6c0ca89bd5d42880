package host

import (
	"gpumlmc/internal/job"
	"gpumlmc/mlmc"
)

// ReducedBasis returns a hierarchy for an elliptic job whose levels are reduced bases of growing
// size, and last the full solution, all on one grid. The cells along its side are a power of two.
// Give the sampler to mlmc.Estimate: the answer is that grid's, and its own bias is not counted.
func ReducedBasis(j *Job, cells int) (mlmc.Sampler, error) {
	s, err := j.check(Options{})
	switch {
	case err != nil:
		return nil, err
	case s.Problem.Elliptic == nil || s.Problem.Elliptic.BoundaryNoise != 0:
		return nil, job.Errorf("a reduced basis is for an elliptic model without boundary_noise")
	case cells < 2 || cells > s.Problem.MaxSteps/2 || cells&(cells-1) != 0:
		return nil, job.Errorf("%d cells: give a power of two from 2 to %d", cells, s.Problem.MaxSteps/2)
	}
	return s.Problem.Elliptic.ReducedBasis(cells, s.Sampling.Seed), nil
}
