package sampler

import (
	"context"

	"gpumlmc/host/internal/schedule"
	"gpumlmc/internal/program"
)

// Executor is where tasks run: on this node's devices, or on a cluster.
type Executor interface {
	// Run finishes the tasks, earlier ones first. If ctx ends, they hold what was finished.
	Run(ctx context.Context, tasks []*Task) error

	// Describe returns the back ends and the names of the devices that have done its work. Before any has, it
	// may name those that are ready to.
	Describe() (backends, devices []string)
}

// Local is the Executor of one job on this node's devices.
type Local struct {
	*schedule.Pool
	job *schedule.Job
}

// On returns that of a new job.
func On(pool *schedule.Pool) Local { return Local{pool, pool.NewJob()} }

// Run implements Executor.
func (l Local) Run(ctx context.Context, tasks []*Task) error {
	scheduled, onGPU := make([]*schedule.Task, len(tasks)), l.Traits().Tiled
	for i, t := range tasks {
		if onGPU {
			t.Program = t.filled(t.ForGPU())
		}
		scheduled[i] = t.Task
	}
	return l.job.Run(ctx, scheduled)
}

// Describe implements Executor.
func (l Local) Describe() (backends, devices []string) {
	if backends, devices = l.job.Describe(); backends != nil {
		return backends, devices
	}
	return l.Pool.Describe()
}

// Span is some samples on one grid.
type Span struct {
	Grid         Grid
	First, Count uint64
}

// firstIndex returns that of a grid's first sample. Randomisations lie far apart, so that the pseudo-random
// numbers of each are its own.
func firstIndex(g Grid) uint64 { return uint64(g.Replicate) << 32 }

// Task is a span as it is being added up, with all that it takes to make it again elsewhere or later.
type Task struct {
	*schedule.Task
	Kernel
	Grid Grid
	Role Role
	Job  []byte // the sampler's

	// filled returns one of the kernel's programs with the task's quasi-random points in its blanks.
	filled func(*program.Program) *program.Program
}

// Span returns the task's samples.
func (t *Task) Span() Span { return Span{t.Grid, t.First - firstIndex(t.Grid), t.Count} }

// SpanOf returns the samples of some of its chunks.
func (t *Task) SpanOf(chunks schedule.Chunks) Span {
	samples := t.RangeOf(chunks)
	return Span{t.Grid, samples.First - firstIndex(t.Grid), samples.Count}
}
