package host

import (
	"context"
	"math"
	"slices"

	"gpumlmc/internal/program"
	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

// In mixed precision a batch is drawn in single precision, and a few of its samples are drawn in
// both. Their difference is added to the batch's mean, so that rounding leaves no bias in it.

// part is what a task is to its batch.
type part string

const (
	whole       part = ""       // in the job's precision, which in mixed precision is double
	inSingle    part = "single" // the batch
	singleCheck part = "single check"
	doubleCheck part = "double check"
)

func (p part) isCheck() bool { return p == singleCheck || p == doubleCheck }

func (p part) precision(own program.Precision) program.Precision {
	if p == inSingle || p == singleCheck {
		return program.Single
	}
	return own
}

// checked is the share of a batch's samples that are drawn in both precisions.
const checked = 1. / 64

// trySingle gives a level a single-precision twin, if the noise of its check would add under
// a thousandth to its variance.
func (s *sampler) trySingle(ctx context.Context, g kernels.Grid, probe mlmc.Summary) (err error) {
	const groups, size = 8, 8
	l, single := s.levels[g], level{tally: centred(probe, program.Single)}
	if single.program, err = single.tally.trace(s.problem, g, program.Single); err != nil {
		return err
	}
	var tasks []*task
	for group := range uint64(groups) {
		sp, chunk := span{g, group * size, size}, chunkSize(s.problem, g)
		tasks = append(tasks, s.task(sp, chunk, l, whole), s.task(sp, chunk, single, inSingle))
	}
	both, err := s.run(ctx, tasks)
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
	l.single = &single
	s.levels[g] = l
	return nil
}

// mixedTasks returns the tasks of a batch on a level that has a single-precision twin.
func (s *sampler) mixedTasks(sp span, chunk uint64, l level) []*task {
	check := span{sp.grid, sp.first, min(sp.count, max(uint64(checked*float64(sp.count)), 8))}
	return []*task{s.task(sp, chunk, *l.single, inSingle), s.task(check, chunk, *l.single, singleCheck), s.task(check, chunk, l, doubleCheck)}
}

// batchesOf returns the tasks that are batches, and not checks of one.
func batchesOf(tasks []*task) []*task {
	return slices.DeleteFunc(slices.Clone(tasks), func(t *task) bool { return t.part.isCheck() })
}

// corrected returns the summary of each batch, moved by its checks if those are finished.
func corrected(tasks []*task, summaries []mlmc.Summary) (batches []mlmc.Summary) {
	for i, t := range tasks {
		if !t.part.isCheck() {
			batches = append(batches, summaries[i])
		} else if t.part == doubleCheck && i >= 2 && tasks[i-2].part == inSingle && t.samples == tasks[i-1].samples && !t.unfinished() {
			batch := &batches[len(batches)-1]
			batch.Fine = slices.Clone(batch.Fine) // on a base level it is the term
			for k := range batch.Term {
				batch.Term[k].Mean += summaries[i].Term[k].Mean - summaries[i-1].Term[k].Mean
				batch.Fine[k].Mean += summaries[i].Fine[k].Mean - summaries[i-1].Fine[k].Mean
			}
		}
	}
	return batches
}
