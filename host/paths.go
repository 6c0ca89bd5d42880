package host

import (
	"context"
	"math"
	"slices"

	"gpumlmc/internal/device"
	"gpumlmc/internal/job"
	"gpumlmc/internal/program"
	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

// Paths are the first samples of one level. Their JSON form is that of `mlmc paths --format json`.
type Paths struct {
	Schema int `json:"schema"`

	// Quantity is "underlying", or "variance" for a scheme that has no path of the price.
	Quantity string    `json:"quantity"`
	Times    []float64 `json:"times"`
	Samples  []Path    `json:"samples"`
	Provenance
}

// Path is one sample, by time. Coarse is NaN between its own times.
type Path struct {
	Fine       []Figure `json:"fine"`
	Coarse     []Figure `json:"coarse"`
	Antithetic []Figure `json:"antithetic,omitempty"`
}

// Limits on SamplePaths.
const (
	maxPathSteps = 4096
	maxPaths     = 1000
)

// SamplePaths returns some samples of the level whose fine path has the given steps.
func SamplePaths(ctx context.Context, j *Job, steps, samples int, options Options) (*Paths, error) {
	s, err := j.check(options)
	if err != nil {
		return nil, err
	}
	s.use(s.problem.Stepped())
	p := s.problem
	switch {
	case steps < p.Refinement || steps > maxPathSteps || steps%p.Refinement != 0:
		return nil, job.Errorf("%d steps: give a multiple of %d, up to %d", steps, p.Refinement, maxPathSteps)
	case samples < 1 || samples > maxPaths:
		return nil, job.Errorf("%d samples: give from 1 to %d", samples, maxPaths)
	case p.Maturity == 0:
		return nil, job.Errorf("payoff.maturity is 0, so there are no paths")
	}

	b, paths := program.NewBuilder(s.precision), &Paths{Schema: schema}
	if paths.Quantity, err = p.TracePaths(b, kernels.Grid{Steps: steps}); err != nil {
		return nil, job.Errorf("method.scheme: %v", err)
	}
	traced, err := b.Build()
	if err != nil {
		return nil, err
	}
	devices, err := s.openDevices(ctx)
	if err != nil {
		return nil, err
	}
	defer devices.close()

	for sample := range uint64(samples) {
		t := newTask(device.Launch{Program: traced, Seed: s.seed, First: sample, Count: 1, Chunk: 1}, 0)
		if err := devices.run(ctx, []*task{t}); err != nil {
			return nil, err
		}
		path, err := readPath(t.sums.total(traced.Sums), steps, p.Refinement)
		if err != nil {
			return nil, explainFailure(err)
		}
		paths.Samples = append(paths.Samples, path)
	}
	for step := range steps + 1 {
		paths.Times = append(paths.Times, p.Maturity*float64(step)/float64(steps))
	}
	paths.Provenance = s.provenance(devices)
	return paths, nil
}

func readPath(values []float64, steps, refinement int) (Path, error) {
	figures := make([]Figure, len(values))
	for i, x := range values {
		if figures[i] = Figure(x); math.IsNaN(x) || math.IsInf(x, 0) {
			return Path{}, mlmc.ErrNotFinite
		}
	}
	rows := append(slices.Collect(slices.Chunk(figures, steps+1)), nil)
	for step := range rows[1] {
		if step%refinement != 0 {
			rows[1][step] = Figure(math.NaN())
		}
	}
	return Path{rows[0], rows[1], rows[2]}, nil
}
