package host

import (
	"context"
	"math"
	"slices"

	"gpumlmc/host/internal/sampler"
	"gpumlmc/host/internal/solve"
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
	p, err := s.Problem.Stepped()
	if err != nil {
		return nil, job.Errorf("method.scheme: %v", err)
	}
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
	b := program.NewBuilder(s.Sampling.Precision)
	paths := &Paths{Schema: schema, Times: p.TracePaths(b, kernels.Grid{Steps: steps})}
	traced, err := b.Build()
	if err != nil {
		return nil, err
	}
	devices, err := s.Devices().OpenDevices(ctx)
	if err != nil {
		return nil, err
	}
	defer devices.Close()

	for sample := range uint64(samples) {
		samples := device.Range{Program: traced, Seed: s.Sampling.Seed, First: sample, Count: 1, Chunk: 1}
		values, err := devices.Total(ctx, samples, 0)
		if err != nil {
			return nil, err
		}
		path, err := readPath(values, steps, p.Refinement)
		if err != nil {
			return nil, solve.Explain(err)
		}
		paths.Samples = append(paths.Samples, path)
	}
	paths.Provenance = provenanceOf(s, p, sampler.On(devices))
	return paths, nil
}

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }

func readPath(values []float64, steps, refinement int) (Path, error) {
	figures := make([]Figure, len(values))
	for i, x := range values {
		if math.IsNaN(x) || math.IsInf(x, 0) {
			return Path{}, mlmc.ErrNotFinite
		}
		figures[i] = Figure(x)
	}
	rows := append(slices.Collect(slices.Chunk(figures, steps+1)), nil)
	for step := range rows[1] {
		if step%refinement != 0 {
			rows[1][step] = Figure(math.NaN())
		}
	}
	return Path{rows[0], rows[1], rows[2]}, nil
}
