package cuda

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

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

// addUp runs a kernel that adds up some parameters.
func addUp(t *testing.T, params int) error {
	t.Helper()
	const chunks = 9
	b := program.NewBuilder(program.Double)
	total := b.Uniforms(b.Index(0), b.Index(0))[0].Times(0)
	for i := range params {
		total = total.Add(b.Param(float64(i)))
	}
	b.Sums(1).Add(b.Index(0), total)
	p, _ := b.Build()

	d, err := openFirst(t)
	if err == nil {
		_, err = d.Compile(t.Context(), p.Code)
	}
	if err != nil {
		return err
	}
	sums, err := d.Run(t.Context(), device.Range{Program: p, Count: 3 * chunks, Chunk: 3})
	for i, sum := range sums {
		if sum != float64(3*params*(params-1)/2) {
			t.Errorf("chunk %d adds up to %v", i, sum)
		}
	}
	return err
}

func TestEveryKindOfGPUGetsCodeThatItCanLoad(t *testing.T) {
	for name, variables := range map[string][]string{
		"a driver older than NVRTC":   {"STANDIN_ARCH", "70", "STANDIN_DRIVER", "12000"},
		"an unknown minor version":    {"STANDIN_ARCH", "88", "STANDIN_DRIVER", "12000"},
		"one just above a Tegra":      {"STANDIN_ARCH", "102"},
		"the newest that NVRTC knows": {"STANDIN_ARCH", "121"},
		"a GPU newer than NVRTC":      {"STANDIN_ARCH", "130", "STANDIN_DRIVER", "13020"},
	} {
		t.Run(name, func(t *testing.T) {
			cudatest.Use(t, variables...)
			if err := addUp(t, 5); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestConformsUnderCUDA13(t *testing.T) {
	cudatest.Use(t, "STANDIN_NVRTC", cudatest.NVRTC13(t), "STANDIN_DRIVER", "13000", "STANDIN_CARD", "H100")
	t.Setenv("LD_LIBRARY_PATH", os.Getenv("LD_LIBRARY_PATH")+":"+filepath.Dir(cudatest.NVRTC13(t)))
	d, err := openFirst(t)
	if err != nil {
		t.Fatal(err)
	}
	devicetest.Conform(t, d)
}

func TestMoreParametersThanSharedMemoryHolds(t *testing.T) {
	cudatest.Use(t)
	if err := addUp(t, 3100); err != nil {
		t.Error(err)
	}
}

func TestTheDriverIsStartedOnce(t *testing.T) {
	cudatest.Use(t)
	if err := addUp(t, 5); err != nil || cudatest.Starts() != 1 {
		t.Errorf("%d starts: %v", cudatest.Starts(), err)
	}
}

func TestABusyCardInExclusiveModeIsExplained(t *testing.T) {
	cudatest.Use(t, "STANDIN_MODE", "exclusive")
	if _, err := openFirst(t); err != nil {
		t.Fatal(err)
	}
	if _, err := openFirst(t); err == nil || !strings.Contains(err.Error(), "exclusive mode, and another process has it") {
		t.Errorf("got %v", err)
	}
}

func TestACardWithAWatchdogGetsShorterLaunches(t *testing.T) {
	for seconds, want := range map[string]time.Duration{"0": 100 * time.Millisecond, "2": 20 * time.Millisecond} {
		cudatest.Use(t, "STANDIN_WATCHDOG", seconds)
		d, err := openFirst(t)
		if err != nil {
			t.Fatal(err)
		}
		if got := d.Info().Pace; got != want {
			t.Errorf("with a limit of %s s the pace is %v, want %v", seconds, got, want)
		}
	}
}

// Each block needs 4 MB of scratch, so a card of 40 MB has room for fewer blocks than there are tiles.
func TestScratchIsSizedByTheFreeMemory(t *testing.T) {
	const length, tiles = 4096, 9
	b := program.NewBuilder(program.Double)
	u, kept := b.Uniforms(b.Index(0), b.Index(0))[0], b.Array(length)
	b.Each(length, func(i program.Index) { kept.Set(i, u.Mul(i.Real())) })
	b.Sums(1).Add(b.Index(0), b.Total(length, kept.At))
	p, _ := b.Build()

	sums := map[string][]float64{}
	for memory, blocks := range map[string]int{"4000": tiles, "40": 3, "8": 0} {
		cudatest.Use(t, "STANDIN_MEMORY", memory)
		d, err := openFirst(t)
		if err == nil {
			_, err = d.Compile(t.Context(), p.Code)
		}
		if err == nil {
			sums[memory], err = d.Run(t.Context(), device.Range{Program: p, Count: 128 * tiles, Chunk: 512, Tile: 128})
		}
		switch launches := cudatest.Launches(t); {
		case blocks == 0:
			if err == nil || !strings.Contains(err.Error(), "one block of this kernel needs 4 MB") {
				t.Errorf("got %v", err)
			}
		case err != nil || launches[0].Blocks != blocks || launches[0].Frame != 0:
			t.Errorf("with %s MB: %+v, %v", memory, launches, err)
		}
	}
	if !slices.Equal(sums["4000"], sums["40"]) || !(sums["40"][0] > 0) {
		t.Errorf("the sums depend on the memory: %v", sums)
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
		{[]string{"STANDIN_MODE", "prohibited"}, false, "its compute mode is Prohibited"},
		{[]string{"STANDIN_FAULT", "memory"}, false, "out of memory"},
		{[]string{"STANDIN_FAULT", "refuse"}, false, "cuLaunchKernel: CUDA error LaunchOutOfResources"},
		{[]string{"STANDIN_FAULT", "crash"}, false, "IllegalAddress"},
		{[]string{"STANDIN_FAULT", "slow", "STANDIN_WATCHDOG", "2"}, false, "watchdog ended a kernel"},
		{[]string{"STANDIN_FAULT", "kill"}, false, "signal: killed"},
	} {
		t.Run(c.want, func(t *testing.T) {
			cudatest.Use(t, c.variables...)
			_, driver := os.Stat("/dev/nvidiactl")
			if err := addUp(t, 5); err == nil || !strings.Contains(err.Error(), c.want) ||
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
