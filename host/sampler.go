package host

import (
	"context"
	"math/bits"
	"slices"

	"gpumlmc/internal/device"
	"gpumlmc/internal/program"
	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

// sampler is the mlmc.Sampler of a job on a pool of devices.
type sampler struct {
	problem   *kernels.Problem
	precision program.Precision
	seed      uint64
	pool      *pool
	levels    map[kernels.Grid]level
}

// level is a program with the means to read its sums.
type level struct {
	tally   tally
	program *program.Program
}

// span is some samples on one grid.
type span struct {
	grid         kernels.Grid
	first, count uint64
}

func (s *setup) newSampler(p *kernels.Problem, devices *pool) *sampler {
	return &sampler{p, s.precision, s.seed, devices, map[kernels.Grid]level{}}
}

func (s *sampler) Cost(l mlmc.Level) float64 { return float64(s.problem.Cost(grid(s.problem, l))) }

func (s *sampler) Sample(ctx context.Context, batches []mlmc.Batch) ([]mlmc.Summary, error) {
	spans := make([]span, len(batches))
	for i, b := range batches {
		spans[i] = span{grid(s.problem, b.Level), b.First, b.Count}
	}
	return s.sample(ctx, spans...)
}

// probed is the number of samples from which a level's tally is centred.
const probed = 64

// sample first probes the grids that are new.
func (s *sampler) sample(ctx context.Context, spans ...span) ([]mlmc.Summary, error) {
	var probes []span
	for _, sp := range spans {
		if _, known := s.levels[sp.grid]; !known {
			if err := s.prepare(sp.grid, uncentred(len(s.problem.Outputs))); err != nil {
				return nil, err
			}
			probes = append(probes, span{sp.grid, 0, probed})
		}
	}
	summaries, err := s.run(ctx, probes)
	if err != nil {
		return nil, err
	}
	for i, probe := range probes {
		if err := s.prepare(probe.grid, centred(summaries[i], s.precision)); err != nil {
			return nil, err
		}
	}
	return s.run(ctx, spans)
}

func (s *sampler) prepare(g kernels.Grid, t tally) error {
	p, err := t.trace(s.problem, g, s.precision)
	s.levels[g] = level{t, p}
	return err
}

func (s *sampler) run(ctx context.Context, spans []span) ([]mlmc.Summary, error) {
	if len(spans) == 0 {
		return nil, nil
	}
	tasks := make([]*task, len(spans))
	for i, sp := range spans {
		cost := s.problem.Cost(sp.grid)
		tasks[i] = newTask(device.Launch{
			Program: s.levels[sp.grid].program, Seed: s.seed,
			First: sp.first, Count: sp.count, Chunk: chunkSize(cost * s.problem.Assets),
		}, float64(cost))
	}

	// The longest samples go first, so that short ones fill the gaps at the end.
	err := s.pool.run(ctx, slices.SortedStableFunc(slices.Values(tasks), func(a, b *task) int { return int(b.cost - a.cost) }))
	summaries := make([]mlmc.Summary, len(spans))
	for i, t := range tasks {
		summaries[i] = s.levels[spans[i].grid].tally.summary(t.sums.total(t.Program.Sums), t.samples, s.precision)
	}
	return summaries, err
}

// chunkSize returns the samples in a chunk, given the steps × assets in one. A chunk is
// about a millisecond for a core, at least one sample for each thread of a GPU's
// work-group, and short enough for sums in single precision.
func chunkSize(work int) uint64 { return 1 << min(max(19-bits.Len(uint(work)), 7), 14) }
