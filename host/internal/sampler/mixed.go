package sampler

import (
	"context"
	"math"
	"slices"

	"gpumlmc/host/internal/reduce"
	"gpumlmc/internal/program"
	"gpumlmc/mlmc"
)

// In mixed precision a batch is drawn in single precision, and a few of its samples are drawn in both. Their
// difference is added to the batch's mean, so that rounding leaves no bias in it.

// Role is what a task is to its batch. Checkpoints hold these names.
type Role string

// The roles.
const (
	Whole       Role = ""       // in the job's precision, which in mixed precision is double
	inSingle    Role = "single" // the batch
	singleCheck Role = "single check"
	doubleCheck Role = "double check"
)

// IsCheck reports whether a task only checks the batch before it.
func (r Role) IsCheck() bool { return r == singleCheck || r == doubleCheck }

func (r Role) precision(own program.Precision) program.Precision {
	if r == inSingle || r == singleCheck {
		return program.Single
	}
	return own
}

// checked is the share of a batch's samples that are drawn in both precisions. It adds about 5% to the work.
const checked = 1. / 64

// trySingle gives a level a single-precision twin, if the noise of its check would add under a thousandth to
// its variance. That noise is measured on a few small groups.
func (s *Sampler) trySingle(ctx context.Context, g Grid, probe mlmc.Summary) error {
	const groups, size = 8, 8
	double := s.levels[g].Kernel
	single, err := s.Kernel(g, reduce.Centred(probe, program.Single), inSingle)
	if err != nil {
		return err
	}
	var tasks []*Task
	for group := range uint64(groups) {
		span, chunk := Span{g, group * size, size}, s.ChunkSize(g)
		tasks = append(tasks, s.Task(span, chunk, double, Whole), s.Task(span, chunk, single, inSingle))
	}
	both, err := s.Run(ctx, tasks)
	if err != nil {
		return err
	}
	for k, term := range probe.Term {
		squares := 0.0
		for pair := range slices.Chunk(both, 2) {
			squares += math.Pow(pair[0].Term[k].Mean-pair[1].Term[k].Mean, 2)
		}
		if !(squares*size/groups/checked <= 1e-3*term.Variance()) {
			return nil
		}
	}
	s.levels[g] = level{double, &single}
	return nil
}

// mixedTasks returns the tasks of a batch on a level that has a single-precision twin.
func (s *Sampler) mixedTasks(span Span, chunk uint64, l level) []*Task {
	check := span
	check.Count = min(span.Count, max(uint64(checked*float64(span.Count)), 8))
	return []*Task{
		s.Task(span, chunk, *l.single, inSingle),
		s.Task(check, chunk, *l.single, singleCheck),
		s.Task(check, chunk, l.Kernel, doubleCheck),
	}
}

// Batches returns the tasks that are batches, and not checks of one.
func Batches(tasks []*Task) []*Task {
	return slices.DeleteFunc(slices.Clone(tasks), func(t *Task) bool { return t.Role.IsCheck() })
}

// endsChecks reports whether task i is the last of three: a batch in single precision, and its two checks.
func endsChecks(tasks []*Task, i int) bool {
	return tasks[i].Role == doubleCheck && i >= 2 && tasks[i-2].Role == inSingle
}

// corrected returns the summary of each batch, moved by its checks if those are finished.
func corrected(tasks []*Task, summaries []mlmc.Summary) (batches []mlmc.Summary) {
	for i, t := range tasks {
		if !t.Role.IsCheck() {
			batches = append(batches, summaries[i])
			continue
		}
		if !endsChecks(tasks, i) || t.Unfinished() || t.Samples() != tasks[i-1].Samples() {
			continue
		}
		batch, single, double := &batches[len(batches)-1], summaries[i-1], summaries[i]
		batch.Fine = slices.Clone(batch.Fine) // on a base level it is the term
		for k := range batch.Term {
			batch.Term[k].Mean += double.Term[k].Mean - single.Term[k].Mean
			batch.Fine[k].Mean += double.Fine[k].Mean - single.Fine[k].Mean
		}
	}
	return batches
}

// redoInDouble draws again each batch that has overflowed in single precision, as a rare sample may that no probe saw.
// It is given the error of their round, after which such a batch counts as not drawn.
func (s *Sampler) redoInDouble(
	ctx context.Context, tasks []*Task, batches []mlmc.Summary, stopped error,
) ([]mlmc.Summary, error) {
	batch := -1
	for i, t := range tasks {
		if !t.Role.IsCheck() {
			batch++
		}
		if !endsChecks(tasks, i) || (areFinite(tasks[i-2].Total()) && areFinite(tasks[i-1].Total())) {
			continue
		}
		batches[batch] = t.Sums.Summary(make([]float64, t.Program.Sums), 0, program.Double)
		if stopped == nil {
			var again []mlmc.Summary
			again, stopped = s.Run(ctx, []*Task{s.Task(tasks[i-2].Span(), t.Chunk, t.Kernel, Whole)})
			batches[batch] = again[0]
		}
	}
	return batches, stopped
}
