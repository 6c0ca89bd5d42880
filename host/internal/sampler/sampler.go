// Package sampler is a problem's mlmc.Sampler. It turns each batch of a level into a task for an executor, and
// the task's sums into moments.
package sampler

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gpumlmc/host/internal/reduce"
	"gpumlmc/host/internal/schedule"
	"gpumlmc/internal/device"
	"gpumlmc/internal/program"
	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

// Config decides which samples are drawn.
type Config struct {
	Precision program.Precision
	Mixed     bool // double, with levels in single where they can be
	Seed      uint64
}

// Sampler draws a problem's samples on an executor.
type Sampler struct {
	Hierarchy
	Config

	// Job is handed on to each task, for an executor that must describe the job to others. So is Finished,
	// which if set is told the cost of whatever is finished.
	Job      []byte
	Finished func(cost float64)

	// Overflowed is the coarsest of the latest samples that were not all finite.
	Overflowed Span

	executor Executor
	kept     Kernels
	levels   map[Grid]level

	// randomisations holds the programs of quasi-random points, with their blanks filled.
	randomisations map[randomisation]*program.Program
}

// level is a grid's kernel, and its twin in mixed precision if it has one.
type level struct {
	Kernel
	single *Kernel
}

type randomisation struct {
	grid   Grid
	traced *program.Program
}

// New returns a problem's sampler. The executor may be nil if nothing is to be run.
func New(p *kernels.Problem, config Config, executor Executor, kept Kernels) *Sampler {
	return &Sampler{
		Hierarchy: HierarchyOf(p), Config: config, executor: executor, kept: kept,
		levels: map[Grid]level{}, randomisations: map[randomisation]*program.Program{},
	}
}

// Shape returns the grid whose program serves every randomisation of another.
func Shape(g Grid) Grid {
	g.Replicate = 0
	return g
}

// Cost implements mlmc.Sampler.
func (s *Sampler) Cost(l mlmc.Level) float64 { return s.Steps(s.Grid(l)) }

// Sample implements mlmc.Sampler.
func (s *Sampler) Sample(ctx context.Context, batches []mlmc.Batch) ([]mlmc.Summary, error) {
	return s.Draw(ctx, s.Spans(batches)...)
}

// Spans returns that of each batch.
func (s *Sampler) Spans(batches []mlmc.Batch) (spans []Span) {
	for _, b := range batches {
		spans = append(spans, Span{s.Grid(b.Level), b.First, b.Count})
	}
	return spans
}

// Draw returns a summary of each span.
func (s *Sampler) Draw(ctx context.Context, spans ...Span) ([]mlmc.Summary, error) {
	tasks, err := s.Tasks(ctx, spans...)
	if err != nil {
		return nil, err
	}
	return s.Run(ctx, tasks)
}

// Tasks returns those of some spans. It first probes the grids that are new.
func (s *Sampler) Tasks(ctx context.Context, spans ...Span) ([]*Task, error) {
	const probed = 64 // the samples from which a level's power sums are centred
	var probes []Span
	for _, span := range spans {
		g := Shape(span.Grid)
		if _, known := s.levels[g]; known {
			continue
		}
		kernel, err := s.Uncentred(g)
		if err != nil {
			return nil, err
		}
		s.levels[g] = level{Kernel: kernel}
		probes = append(probes, Span{g, 0, min(probed, 2*s.ChunkSize(g))})
	}
	summaries, err := s.Run(ctx, s.tasksOf(probes))
	if err != nil {
		return nil, err
	}
	for i, probe := range probes {
		if err := s.centre(ctx, probe.Grid, summaries[i]); err != nil {
			return nil, err
		}
	}
	return s.tasksOf(spans), nil
}

// centre gives a grid the kernels that suit its probe.
func (s *Sampler) centre(ctx context.Context, g Grid, probe mlmc.Summary) error {
	if reduce.NeedsCentring(probe, s.Precision) {
		kernel, err := s.Kernel(g, reduce.Centred(probe, s.Precision), Whole)
		if err != nil {
			return err
		}
		s.levels[g] = level{Kernel: kernel}
	}
	if s.Mixed {
		return s.trySingle(ctx, g, probe)
	}
	return nil
}

func (s *Sampler) tasksOf(spans []Span) (tasks []*Task) {
	for _, span := range spans {
		chunk, l := s.ChunkSize(span.Grid), s.levels[Shape(span.Grid)]
		hasPoints := !s.Quasi() || span.First+span.Count <= kernels.MaxPoints(program.Single)
		if l.single != nil && hasPoints {
			tasks = append(tasks, s.mixedTasks(span, chunk, l)...)
		} else {
			tasks = append(tasks, s.Task(span, chunk, l.Kernel, Whole))
		}
	}
	return tasks
}

// Task returns that of a span in chunks of some size, of which some parts may be finished already.
func (s *Sampler) Task(span Span, chunk uint64, k Kernel, role Role, finished ...reduce.Part) *Task {
	filled := func(p *program.Program) *program.Program { return s.filled(p, span) }
	samples := device.Range{
		Program: filled(k.Traced), Seed: s.Seed, First: firstIndex(span.Grid) + span.First, Count: span.Count,
		Chunk: chunk, Tile: s.tileSize(span.Grid, chunk, k.Traced.Sums),
	}
	t := schedule.NewTask(samples, s.Steps(span.Grid), finished...)
	t.Finished = s.Finished
	return &Task{t, k, span.Grid, role, s.Job, filled}
}

// filled returns a program with the quasi-random points of a span in its blanks, if it has any.
func (s *Sampler) filled(traced *program.Program, span Span) *program.Program {
	if traced.Blanks() == 0 {
		return traced
	}
	key := randomisation{span.Grid, traced}
	if s.randomisations[key] == nil {
		s.randomisations[key] = traced.Filled(s.problem.Randomisation(traced, span.Grid, s.Seed))
	}
	return s.randomisations[key].Counted(kernels.Passes(max(span.First+span.Count, 1)))
}

// Run returns a summary for each of the tasks' Batches.
func (s *Sampler) Run(ctx context.Context, tasks []*Task) ([]mlmc.Summary, error) {
	if len(tasks) == 0 {
		return nil, ctx.Err() // or half of a stopped round could pass for a finished run
	}

	// The longest samples go first, so that short ones fill the gaps at the end.
	longestFirst := slices.SortedStableFunc(slices.Values(tasks), func(a, b *Task) int { return int(b.Cost - a.Cost) })
	err := s.executor.Run(ctx, longestFirst)

	summaries := make([]mlmc.Summary, len(tasks))
	for i, t := range slices.Backward(tasks) {
		sums := t.Total()
		summaries[i] = t.Sums.Summary(sums, t.Samples(), t.Program.Precision)
		if !areFinite(sums) {
			s.Overflowed = t.Span()
		}
	}
	return s.redoInDouble(ctx, tasks, corrected(tasks, summaries), err)
}

func areFinite(sums []float64) bool {
	total := floats.Sum(sums)
	return !math.IsNaN(total) && !math.IsInf(total, 0)
}
