package cuda

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gpumlmc/internal/cudatest"
	"gpumlmc/internal/device"
	"gpumlmc/internal/devicetest"
	"gpumlmc/internal/program"
)

func openFirst(t *testing.T) (device.Device, error) {
	t.Helper()
	t.Setenv("MLMC_CACHE_DIR", t.TempDir())
	found, err := Discover(t.Context())
	if err != nil {
		return nil, err
	}
	d, err := found[0].Open(t.Context(), device.Options{})
	if err == nil {
		t.Cleanup(func() { _ = d.Close() })
	}
	return d, err
}

func TestConforms(t *testing.T) {
	cudatest.Use(t)
	d, err := openFirst(t)
	if err != nil {
		t.Fatal(err)
	}
	devicetest.Conform(t, d)
}

// addUp runs a kernel with more parameters than fit in its arguments, on more chunks than
// its grid has blocks.
func addUp(t *testing.T) error {
	t.Helper()
	const params, chunks = 600, 2*gridBlocks + 1
	b := program.NewBuilder(program.Double)
	total := b.Uniforms(b.Index(0), b.Index(0))[0].Times(0)
	for i := range params {
		total = total.Add(b.Param(float64(i)))
	}
	b.Sums(1).Add(b.Index(0), total)
	p, _ := b.Build()

	d, err := openFirst(t)
	if err == nil {
		err = d.Compile(t.Context(), p.Code)
	}
	if err != nil {
		return err
	}
	sums, err := d.Run(t.Context(), device.Launch{Program: p, Count: 3 * chunks, Chunk: 3})
	for i, sum := range sums {
		if sum != 3*params*(params-1)/2 {
			t.Errorf("chunk %d adds up to %v", i, sum)
		}
	}
	return err
}

func TestEveryKindOfGPUGetsCodeThatItCanLoad(t *testing.T) {
	for name, variables := range map[string][]string{
		"a driver older than NVRTC":   {"STANDIN_ARCH", "70", "STANDIN_DRIVER", "12000"},
		"an unknown minor version":    {"STANDIN_ARCH", "88", "STANDIN_DRIVER", "12000"},
		"the newest that NVRTC knows": {"STANDIN_ARCH", "121"},
		"a GPU newer than NVRTC":      {"STANDIN_ARCH", "130", "STANDIN_DRIVER", "13020"},
	} {
		t.Run(name, func(t *testing.T) {
			cudatest.Use(t, variables...)
			if err := addUp(t); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestWhatIsMissingIsExplained(t *testing.T) {
	stub := t.TempDir()
	if err := os.Symlink(cudatest.Path(t, ".tools/stub/libcuda.so"), filepath.Join(stub, "libcuda.so.1")); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		variables []string
		absent    bool
		want      string
	}{
		{[]string{"PATH", stub}, true, "make cuda"},
		{[]string{"LD_LIBRARY_PATH", stub}, true, "stub"},
		{[]string{"STANDIN_DEVICES", "0"}, true, "no GPU"},
		{[]string{"CUDA_VISIBLE_DEVICES", ""}, true, `CUDA_VISIBLE_DEVICES=""`},
		{[]string{"MLMC_NVRTC_LIBRARY", filepath.Join(stub, "absent.so")}, false, "NVRTC, the CUDA compiler, is missing"},
		{[]string{"STANDIN_DRIVER", "11080"}, false, "it supports CUDA 11.8, and NVRTC needs 12.0"},
		{[]string{"STANDIN_ARCH", "35"}, false, "3.5 is too old"},
		{[]string{"STANDIN_FAULT", "memory"}, false, "out of memory"},
		{[]string{"STANDIN_FAULT", "refuse"}, false, "cuLaunchKernel: CUDA error LaunchOutOfResources"},
		{[]string{"STANDIN_FAULT", "crash"}, false, "IllegalAddress"},
		{[]string{"STANDIN_FAULT", "kill"}, false, "signal: killed"},
	} {
		t.Run(c.want, func(t *testing.T) {
			cudatest.Use(t, c.variables...)
			_, driver := os.Stat("/dev/nvidiactl")
			if err := addUp(t); err == nil || !strings.Contains(err.Error(), c.want) ||
				(driver != nil && errors.Is(err, device.ErrAbsent) != c.absent) {
				t.Errorf("got %v", err)
			}
		})
	}
}

func TestLoaderMessages(t *testing.T) {
	for output, want := range map[string]string{
		"mlmc-cuda: error while loading shared libraries: libcuda.so.1: cannot open shared object file": "no NVIDIA driver",
		"mlmc-cuda: symbol lookup error: mlmc-cuda: undefined symbol: cuGraphExecUpdate_v2":             "too old",
	} {
		if err := diagnose(output); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", output, err)
		}
	}
}
