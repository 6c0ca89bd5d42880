package host

import (
	"context"
	"strings"

	"gpumlmc/gpu"
	"gpumlmc/host/internal/pilot"
	"gpumlmc/host/internal/sampler"
	"gpumlmc/internal/job"
	"gpumlmc/mlmc"
)

// KernelSource returns the source that a GPU runs for a job, in the language "cuda" or "opencl".
// That is the kernel of the correction levels, or of the base if the job has no others.
func KernelSource(ctx context.Context, j *Job, language string) (string, error) {
	s, err := j.check(Options{})
	if err != nil {
		return "", err
	}
	if sampler.HierarchyOf(s.Problem).CPUOnly() {
		return "", job.Errorf("this model is solved in Go, and has no kernel")
	}
	tuned, err := pilot.TuneAlone(ctx, s, pilot.ForPrice)
	if err != nil {
		return "", err
	}
	level := mlmc.Level{Index: 1}
	if tuned.Exact {
		level = mlmc.Level{Base: true}
	}
	levels := s.Sampler(tuned, nil)
	kernel, err := levels.Uncentred(levels.Grid(level))
	if err != nil {
		return "", err
	}
	p := kernel.ForGPU()
	switch strings.ToLower(language) {
	case "cuda":
		return gpu.CUDA(p.Code)
	case "opencl":
		return gpu.OpenCL(p.Code, 1, gpu.GroupSize)
	default:
		return "", job.Errorf("the language %q is unknown; use cuda or opencl", language)
	}
}
