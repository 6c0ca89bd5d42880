package host

import (
	"context"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gpumlmc/internal/device"
	"gpumlmc/internal/program"
	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

// sampler is the mlmc.Sampler of a job on an executor.
type sampler struct {
	problem   *kernels.Problem
	precision program.Precision
	mixed     bool
	seed      uint64
	devices   executor
	levels    map[kernels.Grid]level

	// traced holds the programs with an uncentred tally. A pilot leaves them for the run.
	traced map[kernels.Grid]*program.Program

	// randomisations holds the programs of quasi-random points, with their blanks filled.
	randomisations map[randomisation]*program.Program

	// These are handed on to each task.
	job      []byte
	finished func(cost float64)

	// overflowed is the coarsest of the latest samples that were not all finite.
	overflowed span
}

// level is a program with the means to read its sums.
type level struct {
	tally   tally
	program *program.Program
	single  *level // its twin in mixed precision, if it has one
}

type randomisation struct {
	grid   kernels.Grid
	traced *program.Program
}

// shapeOf returns the grid whose program serves every randomisation of another.
func shapeOf(g kernels.Grid) kernels.Grid {
	g.Replicate = 0
	return g
}

// firstOf returns the index of a grid's first sample. Randomisations lie far apart, so that the
// pseudo-random numbers of each are its own.
func firstOf(g kernels.Grid) uint64 { return uint64(g.Replicate) << 32 }

// span is some samples on one grid.
type span struct {
	grid         kernels.Grid
	first, count uint64
}

func (s *setup) newSampler(p *kernels.Problem, devices executor) *sampler {
	if s.traced[p] == nil {
		s.traced[p] = map[kernels.Grid]*program.Program{}
	}
	return &sampler{
		problem: p, precision: s.precision, mixed: s.mixed, seed: s.seed, devices: devices,
		levels: map[kernels.Grid]level{}, traced: s.traced[p], randomisations: map[randomisation]*program.Program{},
	}
}

func (s *sampler) Cost(l mlmc.Level) float64 { return float64(s.problem.Cost(grid(s.problem, l))) }

func (s *sampler) Sample(ctx context.Context, batches []mlmc.Batch) ([]mlmc.Summary, error) {
	return s.sample(ctx, s.spans(batches)...)
}

func (s *sampler) spans(batches []mlmc.Batch) (spans []span) {
	for _, b := range batches {
		spans = append(spans, span{grid(s.problem, b.Level), b.First, b.Count})
	}
	return spans
}

func (s *sampler) sample(ctx context.Context, spans ...span) ([]mlmc.Summary, error) {
	tasks, err := s.tasks(ctx, spans...)
	if err != nil {
		return nil, err
	}
	return s.run(ctx, tasks)
}

// probed is the number of samples from which a level's tally is centred.
const probed = 64

// tasks first probes the grids that are new.
func (s *sampler) tasks(ctx context.Context, spans ...span) ([]*task, error) {
	var probes []span
	for _, sp := range spans {
		if sp.grid = shapeOf(sp.grid); s.levels[sp.grid].program == nil {
			plain, err := s.plain(sp.grid)
			if err != nil {
				return nil, err
			}
			s.levels[sp.grid], probes = level{tally: uncentred(len(s.problem.Outputs)), program: plain}, append(probes, span{sp.grid, 0, min(probed, 2*chunkSize(s.problem, sp.grid))})
		}
	}
	summaries, err := s.run(ctx, s.tasksOf(probes))
	if err != nil {
		return nil, err
	}
	for i, probe := range probes {
		if needsCentring(summaries[i], s.precision) {
			l := level{tally: centred(summaries[i], s.precision)}
			if l.program, err = l.tally.trace(s.problem, probe.grid, s.precision); err != nil {
				return nil, err
			}
			s.levels[probe.grid] = l
		}
		if s.mixed {
			if err := s.trySingle(ctx, probe.grid, summaries[i]); err != nil {
				return nil, err
			}
		}
	}
	return s.tasksOf(spans), nil
}

// plain returns a grid's program with an uncentred tally.
func (s *sampler) plain(g kernels.Grid) (_ *program.Program, err error) {
	if s.traced[g] == nil {
		s.traced[g], err = uncentred(len(s.problem.Outputs)).trace(s.problem, g, s.precision)
	}
	return s.traced[g], err
}

func (s *sampler) tasksOf(spans []span) (tasks []*task) {
	for _, sp := range spans {
		if chunk, l := chunkSize(s.problem, sp.grid), s.levels[shapeOf(sp.grid)]; l.single != nil {
			tasks = append(tasks, s.mixedTasks(sp, chunk, l)...)
		} else {
			tasks = append(tasks, s.task(sp, chunk, l, whole))
		}
	}
	return tasks
}

func (s *sampler) task(sp span, chunk uint64, l level, role part) *task {
	launch := device.Launch{Program: l.program, Seed: s.seed, First: firstOf(sp.grid) + sp.first, Count: sp.count, Chunk: chunk}
	if key := (randomisation{sp.grid, l.program}); l.program.Blanks() > 0 {
		if s.randomisations[key] == nil {
			s.randomisations[key] = l.program.Filled(s.problem.Randomisation(l.program, sp.grid, s.seed))
		}
		launch.Program = s.randomisations[key].Counted(kernels.Passes(max(sp.first+sp.count, 1)))
	}
	t := newTask(launch, float64(s.problem.Cost(sp.grid)))
	t.job, t.traced, t.part, t.grid, t.tally, t.finished = s.job, l.program, role, sp.grid, l.tally, s.finished
	return t
}

// run returns a summary for each task that is a batch.
func (s *sampler) run(ctx context.Context, tasks []*task) ([]mlmc.Summary, error) {
	if len(tasks) == 0 {
		return nil, ctx.Err() // or half of a stopped round could pass for a finished run
	}

	// The longest samples go first, so that short ones fill the gaps at the end.
	err := s.devices.run(ctx, slices.SortedStableFunc(slices.Values(tasks), func(a, b *task) int { return int(b.cost - a.cost) }))
	summaries := make([]mlmc.Summary, len(tasks))
	for i, t := range slices.Backward(tasks) {
		sums := t.sums.total(t.Program.Sums)
		if summaries[i] = t.tally.summary(sums, t.samples, t.Program.Precision); math.IsNaN(floats.Sum(sums) * 0) {
			s.overflowed = span{t.grid, t.First - firstOf(t.grid), t.Count}
		}
	}
	return corrected(tasks, summaries), err
}

// chunkSize returns the samples in a chunk. A chunk is about a millisecond for a core, at least
// one sample for each thread of a GPU's work-group, and short enough for sums in single precision.
func chunkSize(p *kernels.Problem, g kernels.Grid) uint64 {
	work := bits.Len(uint(p.Cost(g) * p.Assets))
	if p.Elliptic != nil {
		return 1 << max(12-work, 0)
	}
	return 1 << min(max(19-work, 7), 14)
}
