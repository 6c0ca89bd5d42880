package setup

import (
	"context"

	"gpumlmc/host/internal/cluster"
	"gpumlmc/host/internal/sampler"
	"gpumlmc/host/internal/schedule"
	"gpumlmc/internal/program"
	"gpumlmc/kernels"
)

// Devices returns what the job wants of this node's.
func (s *Setup) Devices() schedule.Config {
	return schedule.Config{
		Selection: s.Selection, Double: s.Sampling.Precision == program.Double, Threads: s.Threads,
		Timeout: s.DeviceTimeout, NoSpare: s.serves, Warn: s.Warn,
	}
}

// Executors are what the runs of one command share.
type Executors struct {
	// CPU is where pilots always run. There a kernel compiles in a millisecond, so a GPU compiles only the
	// winner's, and every back end makes the same choice.
	CPU *schedule.Pool

	// One of these is nil.
	Local   *schedule.Opening
	Cluster *cluster.Cluster
}

// Open opens the cluster that the job asks for, or starts to open its devices.
func (s *Setup) Open(ctx context.Context) (Executors, error) {
	if !s.Cluster.Address.Given() {
		return s.OpenLocal(ctx)
	}
	cpu, err := s.Devices().OpenCPU(ctx)
	if err != nil {
		return Executors{}, err
	}
	need := cluster.Need{Backend: s.Selection.Backend, Double: s.Sampling.Precision == program.Double}
	workers, err := cluster.Open(s.Cluster, need, func(warning string) { s.Warn("%s", warning) })
	if err != nil {
		cpu.Close()
		return Executors{}, err
	}
	return Executors{CPU: cpu, Cluster: workers}, nil
}

// OpenLocal starts to open this node's devices, whatever the job says of a cluster.
func (s *Setup) OpenLocal(ctx context.Context) (Executors, error) {
	cpu, err := s.Devices().OpenCPU(ctx)
	if err != nil {
		return Executors{}, err
	}
	return Executors{CPU: cpu, Local: s.Devices().OpenBeside(ctx, cpu)}, nil
}

// For returns the executor of a new job that is to draw a problem's samples. It waits for the devices.
func (e Executors) For(ctx context.Context, p *kernels.Problem) (sampler.Executor, error) {
	switch {
	case e.Cluster != nil:
		return e.Cluster.NewJob(), nil
	case sampler.HierarchyOf(p).CPUOnly():
		return sampler.On(e.CPU), nil
	}
	pool, err := e.Local.Wait(ctx)
	if err != nil {
		return nil, err
	}
	return sampler.On(pool), nil
}

// Abreast returns how many jobs like a typical one should be under way, for the devices to have work while
// others are being planned. It changes as devices are opened, and as a cluster's workers come and go.
func (e Executors) Abreast(typical *Setup) int {
	const perLaunch = 4

	// A small job has a few tiles in a round, and a GPU holds a thousand. A job's memory goes by its width.
	const mostForGPU, mostWidth = 512, 4096

	if e.Cluster != nil {
		return perLaunch * e.Cluster.Capacity()
	}
	n := perLaunch * e.CPU.Capacity()
	if pool := e.Local.IfOpen(); pool != nil {
		n = max(n, perLaunch*pool.Capacity())
		if p := typical.Problem; pool.Traits().Tiled && typical.mayWait() {
			n = max(n, min(mostForGPU, mostWidth/(p.Assets*len(p.Outputs))))
		}
	}
	return n
}

// mayWait reports whether the job may be held up for others to share its launches. That would count against a max_time.
func (s *Setup) mayWait() bool { return s.MaxTime == 0 }

// Expect is that of this node's devices, if they are open.
func (e Executors) Expect(typical *Setup) (done func()) {
	if e.Local == nil || e.Local.IfOpen() == nil || !typical.mayWait() {
		return func() {}
	}
	return e.Local.IfOpen().Expect()
}

// Close closes them all.
func (e Executors) Close() {
	if e.Cluster != nil {
		e.Cluster.Close()
	} else {
		e.Local.Close()
	}
	e.CPU.Close()
}
