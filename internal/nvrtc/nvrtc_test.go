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
