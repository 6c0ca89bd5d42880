package solve

import (
	"context"
	"errors"
	"fmt"

	"gpumlmc/internal/device"
	"gpumlmc/internal/job"
	"gpumlmc/internal/program"
	"gpumlmc/mlmc"
)

// Explain adds a remedy to an estimator's error.
func Explain(err error) error {
	switch {
	case errors.Is(err, mlmc.ErrSlowDecay):
		return job.Errorf("method.estimator: %v; use a scheme of higher order such as milstein, or mlmc", err)
	case errors.Is(err, mlmc.ErrNotFinite):
		return fmt.Errorf("%w; check the size of the model's parameters and that any formula holds for every price, "+
			"or use double precision", err)
	}
	return err
}

// Explain is the function of that name, but that it looks for when a user's equation blows up.
func (r *Run) Explain(ctx context.Context, err error) error {
	bad := r.sampler.Overflowed
	if !errors.Is(err, mlmc.ErrNotFinite) || !r.Tuned.System() || bad.Count == 0 {
		return Explain(err)
	}
	b := program.NewBuilder(r.Sampling.Precision)
	r.Tuned.TraceBlowUps(b, bad.Grid)
	traced, failure := b.Build()
	if failure != nil {
		return Explain(err)
	}

	const mostChunks = 4096 // a few seconds
	chunk := r.sampler.ChunkSize(bad.Grid)
	paths := min(bad.Count, mostChunks*chunk)
	samples := device.Range{Program: traced, Seed: r.Sampling.Seed, First: bad.First, Count: paths, Chunk: chunk}
	sums, failure := r.executors.CPU.Total(ctx, samples, 1)
	blown, times := sums[0], sums[1]
	if failure != nil || !(blown > 0) {
		return Explain(err)
	}
	return fmt.Errorf("%w: with %d steps, %.0f of %d paths blow up or leave the domain of a formula, on average at t = %.3g. "+
		"Raise method.base_steps, guard roots and logarithms as in sqrt(max(x, 0)), or end before the equation explodes",
		mlmc.ErrNotFinite, bad.Grid.Steps, blown, paths, times/blown)
}
