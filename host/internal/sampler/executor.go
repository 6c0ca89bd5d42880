package sampler

import (
	"context"

	"gpumlmc/host/internal/reduce"
	"gpumlmc/host/internal/schedule"
	"gpumlmc/internal/device"
	"gpumlmc/internal/program"
)

// Executor is where tasks run: on this node's devices, or on a cluster.
type Executor interface {
	// Run finishes the tasks, earlier ones first. If ctx ends, they hold what was finished.
	Run(ctx context.Context, tasks []*Task) error

	// Describe returns the back ends in use, and the name of each device.
	Describe() (backends, devices []string)

	// Capacity returns the number of launches that it can hold at once.
	Capacity() int

	Close()
}

// Local is the Executor of this node's devices.
type Local struct{ *schedule.Pool }

// Run implements Executor.
func (l Local) Run(ctx context.Context, tasks []*Task) error {
	scheduled := make([]*schedule.Task, len(tasks))
	for i, t := range tasks {
		scheduled[i] = t.Task
	}
	return l.Pool.Run(ctx, scheduled)
}

// Span is some samples on one grid.
type Span struct {
	Grid         Grid
	First, Count uint64
}

// firstIndex returns that of a grid's first sample. Randomisations lie far apart, so that the pseudo-random
// numbers of each are its own.
func firstIndex(g Grid) uint64 { return uint64(g.Replicate) << 32 }

// Kernel is a program with the means to read its sums.
type Kernel struct {
	Sums   reduce.PowerSums
	Traced *program.Program // with any blanks still to be filled
}

// Task is a span as it is being added up, with all that it takes to make it again elsewhere or later.
type Task struct {
	*schedule.Task
	Kernel
	Grid Grid
	Role Role
	Job  []byte // the sampler's
}

// SpanOf returns the samples of one of the task's launches.
func (t *Task) SpanOf(launch device.Launch) Span {
	return Span{t.Grid, launch.First - firstIndex(t.Grid), launch.Count}
}
