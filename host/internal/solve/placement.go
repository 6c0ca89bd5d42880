package solve

import (
	"context"
	"errors"
	"slices"

	"gpumlmc/host/internal/pilot"
	"gpumlmc/host/internal/sampler"
	"gpumlmc/host/internal/setup"
	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

// What a GPU costs before it draws a sample. The time to compile is NVRTC's on one core of an EPYC, over the
// examples. That for the driver is an H200's.
const (
	startSeconds          = 0.3
	secondsPerInstruction = 5e-4
)

// place chooses where a problem's samples are drawn. A job that names no device stays on the CPU if that would be
// done before a GPU had begun. It is told how many jobs like it share the GPU's start.
func (r *Run) place(p *kernels.Problem, start Start) (sampler.Executor, error) {
	e := r.executors
	if e.Local == nil || !r.Selection.LeftOpen() || e.Local.PlainlyCPU() || sampler.HierarchyOf(p).CPUOnly() {
		return r.placeOnDevices(p, start.Goal)
	}
	worthStarting, err := r.worthStarting(p)
	if err != nil {
		return nil, err
	}
	worthStarting /= float64(max(start.Jobs, 1))

	work := 0.0 // a study has no forecast, so each of its rounds decides for itself
	if start.Goal == pilot.ForPrice && r.Limited.Err() == nil {
		work, err = pilot.Work(r.Limited, r.Setup, e.CPU, p, worthStarting)
	}
	switch {
	case r.isStop(err):
		return nowhere{}, nil
	case err != nil:
		return nil, err
	case work < worthStarting:
		return &cpuFirst{cpu: sampler.On(e.CPU), worthStarting: worthStarting, executors: e, problem: p}, nil
	}
	return r.placeOnDevices(p, start.Goal)
}

// isStop reports whether an error is the end of the run's time. Nothing will then be drawn, on any device.
func (r *Run) isStop(err error) bool { return err != nil && errors.Is(err, r.Limited.Err()) }

// worthStarting returns the work that the CPU does while a GPU starts and compiles a problem's kernels.
func (r *Run) worthStarting(p *kernels.Problem) (float64, error) {
	s, level := r.Sampler(p, nil), mlmc.Level{Index: 1}
	if p.Exact {
		level = mlmc.Level{Base: true}
	}
	longest, err := s.Uncentred(s.Grid(level))
	if err != nil {
		return 0, err
	}
	compiling := secondsPerInstruction * float64(len(longest.ForGPU().Instrs))
	if p.Quasi() && !p.Exact { // each level has a kernel of its own, and the finer ones are asked for one by one
		compiling *= 3
	}
	seconds := startSeconds + compiling
	return seconds * r.executors.CPU.Traits().Speed, nil
}

// placeOnDevices also takes mixed precision for a new price on a card that is slow in double.
func (r *Run) placeOnDevices(p *kernels.Problem, goal pilot.Goal) (sampler.Executor, error) {
	devices, err := r.executors.For(r.Limited, p)
	if r.isStop(err) {
		return nowhere{}, nil
	}
	local, isLocal := devices.(sampler.Local)
	mayMix := r.OpenPrecision && !r.Sampling.Mixed && goal == pilot.ForPrice && !r.progress.Begun()
	if isLocal && local.Traits().SlowDouble && mayMix {
		r.Sampling.Mixed = true
		r.Warn("this GPU is slow in double precision, so the run is in mixed precision; set run.precision to choose")
	}
	return devices, err
}

// nowhere is the executor of a run that is over before it has any devices.
type nowhere struct{}

func (nowhere) Run(ctx context.Context, _ []*sampler.Task) error { return ctx.Err() }
func (nowhere) Describe() (backends, devices []string)           { return nil, []string{} }

// cpuFirst is the executor of a job that was forecast to be small. A round that proves otherwise goes to the devices.
type cpuFirst struct {
	cpu           sampler.Executor
	worthStarting float64

	executors setup.Executors
	problem   *kernels.Problem
	devices   sampler.Executor // nil until then
}

func (c *cpuFirst) Run(ctx context.Context, tasks []*sampler.Task) (err error) {
	work := 0.0
	for _, t := range tasks {
		work += float64(t.Count) * t.Program.Work()
	}

	// The margin keeps a job near the limit from changing over for its last round.
	if work < 2*c.worthStarting {
		return c.cpu.Run(ctx, tasks)
	}
	if c.devices == nil {
		c.devices, err = c.executors.For(ctx, c.problem)
	}
	if err != nil {
		return err
	}
	return c.devices.Run(ctx, tasks)
}

func (c *cpuFirst) Describe() (backends, devices []string) {
	cpuBackends, cpuDevices := c.cpu.Describe()
	if c.devices != nil {
		backends, devices = c.devices.Describe()
	}
	if slices.Contains(backends, cpuBackends[0]) {
		return backends, devices
	}
	return append(backends, cpuBackends...), append(devices, cpuDevices...)
}
