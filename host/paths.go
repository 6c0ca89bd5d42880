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

	Times   []float64 `json:"times"`
	Samples []Path    `json:"samples"`
	Provenance
}

// Path is the underlying in one sample, by time. Coarse is NaN between its own times.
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

// SamplePaths returns some samples of the level whose fine path has the given steps, or
// the next number that suits the job's dates and refinement.
func SamplePaths(ctx context.Context, j *Job, steps, samples int, options Options) (*Paths, error) {
	s, err := j.check(options)
	if err != nil {
		return nil, err
	}
	p, err := s.problem.Stepped()
	if err != nil {
		return nil, job.Errorf("method.scheme: %v", err)
	}
	s.use(p)
	switch {
	case steps < 1 || steps > maxPathSteps:
		return nil, job.Errorf("%d steps: give from 1 to %d", steps, maxPathSteps)
	case p.Pieces()*p.Refinement > maxPathSteps:
		return nil, job.Errorf("the job has too many dates to show in %d steps", maxPathSteps)
	case samples < 1 || samples > maxPaths:
		return nil, job.Errorf("%d samples: give from 1 to %d", samples, maxPaths)
	case p.Maturity == 0:
		return nil, job.Errorf("payoff.maturity is 0, so there are no paths")
	}

	steps = roundUp(steps, p.Pieces()*p.Refinement)
	b := program.NewBuilder(s.precision)
	paths := &Paths{Schema: schema, Times: p.TracePaths(b, kernels.Grid{Steps: steps})}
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
	paths.Provenance = s.provenance(devices)
	return paths, nil
}

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }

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
