// Package fallback runs programs on the CPU's own cores: as generated AVX-512 or AVX2
// machine code where the processor allows it, and otherwise in plain Go.
//
// It is a part of the engine. To price a job, use package host.
package fallback

import (
	"context"
	"fmt"
	"os"
	"runtime"
	"strings"
	"time"

	"gpumlmc/fallback/internal/jit"
	"gpumlmc/internal/device"
	"gpumlmc/internal/program"
)

// kernel is code made ready for one instruction set.
type kernel interface {
	Run(ctx context.Context, launch device.Launch, sums []float64) error
	Close() error
}

// engine is a way to run code.
type engine struct {
	key, name string
	usable    func() bool
	compile   func(*program.Code) (kernel, error)
}

func native(key, name string, isa jit.ISA) engine {
	return engine{
		key, name,
		func() bool { return jit.Usable(isa) },
		func(code *program.Code) (kernel, error) { return jit.Compile(code, isa) },
	}
}

// engines lists the fastest first.
var engines = []engine{
	native("avx512", "AVX-512", jit.AVX512),
	native("avx2", "AVX2", jit.AVX2),
	{"go", "plain Go", func() bool { return true }, newInterpreter},
}

type cpu struct {
	engine  engine
	threads int
	kernels device.Kernels[kernel]
}

// Discover returns the CPU as the one candidate. The variable MLMC_ISA (avx512, avx2 or
// go) overrides the choice of instructions.
func Discover(context.Context) ([]device.Candidate, error) {
	want := strings.ToLower(os.Getenv("MLMC_ISA"))
	for _, e := range engines {
		switch {
		case want != "" && want != e.key:
		case e.usable():
			return []device.Candidate{{
				Name: fmt.Sprintf("%s (%s)", processorName(), e.name), Double: true,
				Open: func(_ context.Context, o device.Options) (device.Device, error) {
					return &cpu{engine: e, threads: o.Cores()}, nil
				},
			}}, nil
		case want != "":
			return nil, fmt.Errorf("MLMC_ISA asks for %s, which this machine cannot run", e.name)
		}
	}
	return nil, fmt.Errorf("MLMC_ISA is %q; use avx512, avx2 or go", want)
}

func (c *cpu) Info() device.Info {
	threads := fmt.Sprintf("%d threads", c.threads)
	if c.threads == 1 {
		threads = "1 thread"
	}
	return device.Info{
		Name:  fmt.Sprintf("%s (%s, %s)", processorName(), c.engine.name, threads),
		Queue: c.threads, Parallel: 1, Pace: 5 * time.Millisecond,
	}
}

func (c *cpu) kernel(code *program.Code) (kernel, error) {
	return c.kernels.Get(code, func() (kernel, error) { return c.engine.compile(code) })
}

func (c *cpu) Compile(_ context.Context, code *program.Code) error {
	_, err := c.kernel(code)
	return err
}

func (c *cpu) Run(ctx context.Context, launch device.Launch) ([]float64, error) {
	k, err := c.kernel(launch.Program.Code)
	if err != nil {
		return nil, err
	}
	sums := make([]float64, launch.Chunks()*launch.Program.Sums)
	if launch.Program.Native == nil {
		return sums, k.Run(ctx, launch, sums)
	}
	for chunk := 0; chunk < launch.Chunks() && err == nil; chunk++ {
		first, end := launch.Bounds(chunk)
		err = launch.Program.Native(ctx, launch.Seed, first, end-first,
			sums[chunk*launch.Program.Sums:][:launch.Program.Sums])
	}
	return sums, err
}

func (c *cpu) Close() error { return c.kernels.Release(kernel.Close) }

// processorName returns the model that Linux reports, or else the architecture.
func processorName() string {
	// Only the start is read: the kernel polls each core as the file goes on.
	start := make([]byte, 512)
	if file, err := os.Open("/proc/cpuinfo"); err == nil {
		_, _ = file.Read(start)
		_ = file.Close()
	}
	for line := range strings.Lines(string(start)) {
		if key, name, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == "model name" {
			return strings.TrimSpace(name)
		}
	}
	return runtime.GOARCH + " CPU"
}
