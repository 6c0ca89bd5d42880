package setup

import (
	"context"
	"slices"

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
		Timeout: s.DeviceTimeout, Warn: s.Warn,
	}
}

// Executors are what the runs of one command share.
type Executors struct {
	Devices sampler.Executor

	// CPU is where pilots always run. There a kernel compiles in a millisecond, so a GPU compiles only the
	// winner's, and every back end makes the same choice.
	CPU sampler.Local

	Remote bool // the devices are a cluster's
}

// Open opens the cluster or the devices that the job asks for.
func (s *Setup) Open(ctx context.Context) (Executors, error) {
	if !s.Cluster.Address.Given() {
		return s.OpenLocal(ctx)
	}
	workers, err := cluster.Open(s.Cluster, func(warning string) { s.Warn("%s", warning) })
	if err != nil {
		return Executors{}, err
	}
	return s.withCPU(ctx, Executors{Devices: workers, Remote: true})
}

// OpenLocal opens this node's devices, whatever the job says of a cluster.
func (s *Setup) OpenLocal(ctx context.Context) (Executors, error) {
	pool, err := s.Devices().OpenDevices(ctx)
	if err != nil {
		return Executors{}, err
	}
	local := sampler.Local{Pool: pool}
	if backends, _ := pool.Describe(); slices.Equal(backends, []string{"cpu"}) {
		return Executors{Devices: local, CPU: local}, nil
	}
	return s.withCPU(ctx, Executors{Devices: local})
}

// withCPU closes the devices if it fails.
func (s *Setup) withCPU(ctx context.Context, e Executors) (Executors, error) {
	pool, err := s.Devices().OpenCPU(ctx)
	if err != nil {
		e.Devices.Close()
		return Executors{}, err
	}
	e.CPU = sampler.Local{Pool: pool}
	return e, nil
}

// For returns where a problem's samples are drawn.
func (e Executors) For(p *kernels.Problem) sampler.Executor {
	if sampler.HierarchyOf(p).CPUOnly() && !e.Remote {
		return e.CPU
	}
	return e.Devices
}

// Close closes them all.
func (e Executors) Close() {
	e.CPU.Close()
	e.Devices.Close()
}
