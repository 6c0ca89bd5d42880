package host

import (
	"context"
	"fmt"
	"math"
	"time"

	"gpumlmc/host/internal/pilot"
	"gpumlmc/host/internal/sampler"
	"gpumlmc/internal/job"
	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

// Benchmark is the timing of one level. Its JSON form is that of `mlmc bench --format json`.
type Benchmark struct {
	Schema  int    `json:"schema"`
	Steps   int    `json:"steps"`
	Samples uint64 `json:"samples"`

	// NsPerStep is the wall time over samples × fine steps.
	NsPerStep float64 `json:"ns_per_step"`
	Seconds   float64 `json:"seconds"`

	// Mean and Variance are those of the level's term, for the first output.
	Mean     Figure `json:"mean"`
	Variance Figure `json:"variance"`

	Provenance
}

// Bench times the level whose fine path has the given steps, after a warm-up. That is a
// correction, with its coarse path, unless no coarser grid exists or the job asks for
// plain Monte Carlo. The steps are rounded up to suit the job's dates.
func Bench(ctx context.Context, j *Job, steps int, samples uint64, options Options) (*Benchmark, error) {
	s, err := j.check(options)
	if err != nil {
		return nil, err
	}
	p, err := pilot.TuneAlone(ctx, s, pilot.ForTiming)
	if err != nil {
		return nil, err
	}
	if steps < p.BaseSteps || steps > p.MaxSteps {
		return nil, job.Errorf("%d steps: give from %d to %d", steps, p.BaseSteps, p.MaxSteps)
	}
	if err := checkSamples(samples); err != nil {
		return nil, err
	}
	open := s.Devices().OpenDevices
	if sampler.HierarchyOf(p).CPUOnly() {
		if steps&(steps-1) != 0 {
			return nil, job.Errorf("%d steps: the cells along a side must be a power of two", steps)
		}
		open = s.Devices().OpenCPU
	}
	pool, err := open(ctx)
	if err != nil {
		return nil, err
	}
	defer pool.Close()

	steps = roundUp(steps, p.Pieces())
	hasCoarse := steps%(p.Refinement*p.Pieces()) == 0 && steps/p.Refinement >= p.BaseSteps
	grid := kernels.Grid{Steps: steps, Base: !hasCoarse || s.Method.Estimator == mlmc.SingleLevel}
	devices := sampler.On(pool)
	timed := s.Sampler(p, devices)
	if _, err := timed.Draw(ctx, sampler.Span{Grid: grid, Count: samples/16 + 1}); err != nil {
		return nil, err
	}
	start := time.Now()
	summaries, err := timed.Draw(ctx, sampler.Span{Grid: grid, Count: samples})
	if err != nil {
		return nil, err
	}
	seconds, term := time.Since(start).Seconds(), summaries[0].Term[0]
	if math.IsNaN(term.Mean + term.M2) {
		return nil, fmt.Errorf("%w on the level of %d steps", mlmc.ErrNotFinite, steps)
	}
	return &Benchmark{
		Schema: schema, Steps: steps, Samples: samples,
		NsPerStep: 1e9 * seconds / float64(samples) / float64(steps), Seconds: seconds,
		Mean: Figure(term.Mean), Variance: Figure(term.Variance()),
		Provenance: provenanceOf(s, p, devices),
	}, nil
}

func checkSamples(samples uint64) error {
	if samples < 2 || samples > sampler.MaxSamples {
		return job.Errorf("%d samples: give from 2 to 2^62", samples)
	}
	return nil
}
