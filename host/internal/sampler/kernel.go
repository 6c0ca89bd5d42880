package sampler

import (
	"sync"

	"gpumlmc/host/internal/reduce"
	"gpumlmc/internal/program"
	"gpumlmc/kernels"
)

// Kernel is a grid's program with the means to read its sums.
type Kernel struct {
	Sums   reduce.PowerSums
	Traced *program.Program // with any blanks still to be filled

	// ForGPU returns what a GPU runs in its place. Costs are counted on Traced, so that no choice depends on the device.
	ForGPU func() *program.Program
}

// Kernels keeps a job's uncentred kernels, so that a run need not trace again what its pilots have.
type Kernels map[kernelKey]Kernel

type kernelKey struct {
	problem   *kernels.Problem
	grid      Grid
	precision program.Precision
}

// Kernel traces a grid's program, in the precision of a role.
func (s *Sampler) Kernel(g Grid, sums reduce.PowerSums, role Role) (Kernel, error) {
	levels, precision := s.Hierarchy, role.precision(s.Precision)
	traced, err := levels.Program(g, sums, program.Form{Precision: precision})
	forGPU := func() *program.Program { return levels.shortened(traced, g, sums) }
	return Kernel{sums, traced, sync.OnceValue(forGPU)}, err
}

// Uncentred returns the kernel with which a grid is probed.
func (s *Sampler) Uncentred(g Grid) (Kernel, error) {
	key := kernelKey{s.problem, g, s.Precision}
	if kernel, ok := s.kept[key]; ok {
		return kernel, nil
	}
	kernel, err := s.Kernel(g, reduce.Uncentred(s.Outputs()), Whole)
	if err == nil {
		s.kept[key] = kernel
	}
	return kernel, err
}

// longProgram is the number of instructions for which NVRTC takes about three seconds.
const longProgram = 6000

// shortened returns the compact form of a long program, if that is under half as long. Otherwise it returns the
// program itself, which is right on any device. The half is a judgement from one note's Greeks, whose compact form
// was over half as long, and compiled only a sixth sooner.
func (h Hierarchy) shortened(p *program.Program, g Grid, sums reduce.PowerSums) *program.Program {
	if len(p.Instrs) <= longProgram {
		return p
	}
	compact, err := h.Program(g, sums, program.Form{Precision: p.Precision, Compact: true})
	if err != nil || 2*len(compact.Instrs) > len(p.Instrs) {
		return p
	}
	return compact
}
