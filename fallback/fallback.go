// Package fallback runs programs on the CPU's own cores: as generated AVX-512, AVX2 or NEON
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
	"gpumlmc/fallback/internal/jit/neon"
	"gpumlmc/fallback/internal/jit/x86"
	"gpumlmc/internal/device"
	"gpumlmc/internal/program"
)

// kernel is code made ready for one instruction set.
type kernel interface {
	Run(ctx context.Context, samples device.Range, sums []float64) error
	Close() error
}

// engine is a way to run code.
type engine struct {
	key, name string
	speed     float64 // of a core, as device.Info has it
	usable    func() bool
	compile   func(*program.Code) (kernel, error)
}

func native(key, name string, speed float64, isa jit.ISA) engine {
	return engine{
		key, name, speed,
		func() bool { return jit.Usable(isa) },
		func(code *program.Code) (kernel, error) { return jit.Compile(code, isa) },
	}
}

// engines lists the fastest first.
var engines = []engine{
	native("avx512", "AVX-512", 1e10, x86.AVX512),
	native("avx2", "AVX2", 1e10, x86.AVX2),
	// NEON's speed is an estimate, and has not been measured: half of AVX2's, since its vectors are half as wide.
	native("neon", "NEON", 5e9, neon.ISA),
	{"go", "plain Go", 3e8, func() bool { return true }, newInterpreter},
}

type cpu struct {
	engine  engine
	threads int
	kernels device.Kernels[kernel]
}

// Discover returns the CPU as the one candidate. The variable MLMC_ISA (avx512, avx2, neon or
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
	return nil, fmt.Errorf("MLMC_ISA is %q; use avx512, avx2, neon or go", want)
}

func (c *cpu) Info() device.Info {
	threads := fmt.Sprintf("%d threads", c.threads)
	if c.threads == 1 {
		threads = "1 thread"
	}
	return device.Info{
		Name:  fmt.Sprintf("%s (%s, %s)", processorName(), c.engine.name, threads),
		Queue: c.threads, Pace: 5 * time.Millisecond, Speed: float64(c.threads) * c.engine.speed,
	}
}

func (c *cpu) kernel(code *program.Code) (kernel, error) {
	return c.kernels.Get(code, func() (kernel, error) { return c.engine.compile(code) })
}

func (c *cpu) Compile(_ context.Context, code *program.Code) (wave int, _ error) {
	_, err := c.kernel(code)
	return 1, err
}

func (c *cpu) Run(ctx context.Context, ranges ...device.Range) (all []float64, _ error) {
	for _, r := range ranges {
		sums := make([]float64, r.Chunks()*r.Program.Sums)
		if err := c.run(ctx, r, sums); err != nil {
			return nil, err
		}
		all = append(all, sums...)
	}
	return all, nil
}

func (c *cpu) run(ctx context.Context, r device.Range, sums []float64) error {
	k, err := c.kernel(r.Program.Code)
	if err != nil {
		return err
	}
	if r.Program.Native == nil {
		return k.Run(ctx, r, sums)
	}
	for chunk := 0; chunk < r.Chunks() && err == nil; chunk++ {
		first, end := r.Bounds(chunk)
		err = r.Program.Native(ctx, r.Seed, first, end-first, sums[chunk*r.Program.Sums:][:r.Program.Sums])
	}
	return err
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
