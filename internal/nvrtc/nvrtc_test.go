package nvrtc

import (
	"bytes"
	"testing"

	"gpumlmc/internal/cudatest"
)

func TestTargets(t *testing.T) {
	c := Compiler{Archs: []int{70, 72, 75, 80, 86, 87, 89, 90, 100, 101, 120}} // as in CUDA 12.8
	for arch, want := range map[int]string{
		80: "sm_80", 87: "sm_87", 88: "sm_86", 101: "sm_101", 103: "sm_100", 110: "compute_100", 121: "sm_120",
		130: "compute_120",
	} {
		if got, err := c.TargetFor(arch); err != nil || got.String() != want {
			t.Errorf("%d gets %v, not %s: %v", arch, got, want, err)
		}
	}
}

func TestEachReleaseCompilesWhenLoadedByItsFullPath(t *testing.T) {
	for major, path := range map[int]string{12: cudatest.NVRTC(t), 13: cudatest.NVRTC13(t)} {
		t.Setenv("MLMC_NVRTC_LIBRARY", path)
		c, err := Load()
		if err != nil || c.Release/1000 != major {
			t.Fatalf("%s: %+v, %v", path, c, err)
		}
		cubin, err := c.Compile(`extern "C" __global__ void sample(double *x) { *x = exp(*x); }`, Target{Arch: 80})
		if err != nil || !bytes.HasPrefix(cubin, []byte("\x7fELF")) {
			t.Errorf("CUDA %d: %v", major, err)
		}
	}
}

func TestTheCacheKeepsKernelsOfOtherOptionsApart(t *testing.T) {
	t.Setenv("MLMC_NVRTC_LIBRARY", cudatest.NVRTC(t))
	t.Setenv("MLMC_CACHE_DIR", t.TempDir())
	c, err := Load()
	if err != nil {
		t.Fatal(err)
	}
	compile, compiled := c.CompileProgram, false
	c.CompileProgram = func(program uintptr, n int32, options **byte) int32 {
		compiled = true
		return compile(program, n, options)
	}

	const source = `extern "C" __global__ void sample(double *x) { x[0] += x[1] * x[2]; }`
	for i, step := range []struct {
		option          string
		arch            int
		compiled, fused bool
	}{
		{"--fmad=true", 80, true, true},
		{"--fmad=false", 80, true, false},
		{"--fmad=true", 90, true, true},
		{"--fmad=true", 80, false, true},
		{"--fmad=false", 80, false, false},
	} {
		c.options, compiled = []string{step.option}, false
		ptx, err := c.CompileCached(source, Target{Arch: step.arch, PTX: true})
		if fused := bytes.Contains(ptx, []byte("fma.rn")); err != nil || compiled != step.compiled || fused != step.fused {
			t.Errorf("step %d, %+v: compiled %v, fused %v: %v", i, step, compiled, fused, err)
		}
	}
}
