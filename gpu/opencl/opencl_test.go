package opencl

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"gpumlmc/internal/device"
	"gpumlmc/internal/devicetest"
	"gpumlmc/internal/program"
)

func openFirst(t *testing.T) device.Device {
	t.Helper()
	found, err := Discover(t.Context())
	if err != nil {
		devicetest.Missing(t, err)
	}
	d, err := found[0].Open(t.Context(), device.Options{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := d.Close(); err != nil {
			t.Error(err)
		}
	})
	return d
}

func TestConforms(t *testing.T) {
	t.Setenv("MLMC_CACHE_DIR", t.TempDir())
	for _, width := range []string{"1", "16"} {
		t.Run("width "+width, func(t *testing.T) {
			t.Setenv("MLMC_OPENCL_WIDTH", width)
			d := openFirst(t)
			t.Log("device:", d.Info().Name)
			devicetest.Conform(t, d)
		})
	}
}

// Oclgrind interprets the kernels, and reports every race and bad access in its log.
func TestUnderOclgrind(t *testing.T) {
	const library = "/usr/lib/oclgrind/liboclgrind-rt.so"
	if _, err := os.Stat(library); err != nil {
		devicetest.Missing(t, err)
	}
	log := filepath.Join(t.TempDir(), "log")
	cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.v", "-test.run", "TestConforms/width_1$")
	cmd.Env = append(os.Environ(), "MLMC_OPENCL_LIBRARY="+library, "OCLGRIND_LOG="+log,
		"OCLGRIND_DATA_RACES=1", "OCLGRIND_UNIFORM_WRITES=1", "OCLGRIND_CHECK_API=1")
	out, err := cmd.CombinedOutput()
	if err != nil || !strings.Contains(string(out), "Oclgrind Simulator") ||
		strings.Contains(string(out), "runtime error") {
		t.Fatalf("%v\n%s", err, out)
	}
	if report, err := os.ReadFile(log); err != nil || len(report) > 0 {
		t.Errorf("%v\n%s", err, report)
	}
}

func TestCacheIsUsedAndSurvivesDamage(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("MLMC_CACHE_DIR", dir)
	b := program.NewBuilder(program.Single)
	b.Sums(1).Add(b.Index(0), b.Param(1.5))
	p, err := b.Build()
	if err != nil {
		t.Fatal(err)
	}
	run := func() (path string, entry os.FileInfo) {
		sums, err := openFirst(t).Run(t.Context(), device.Range{Program: p, Count: 10, Chunk: 10})
		files, _ := filepath.Glob(filepath.Join(dir, "*"))
		if err != nil || sums[0] != 15 || len(files) != 1 {
			t.Fatalf("sums %v, error %v, cache %v", sums, err, files)
		}
		entry, _ = os.Stat(files[0])
		return files[0], entry
	}
	path, written := run()
	if _, reused := run(); !os.SameFile(written, reused) {
		t.Error("the second run compiled the kernel again")
	}
	if err := os.Truncate(path, written.Size()/2); err != nil {
		t.Fatal(err)
	}
	if _, mended := run(); mended.Size() <= written.Size()/2 {
		t.Error("the damaged entry was not replaced")
	}
}

func TestMissingLibraryIsExplained(t *testing.T) {
	t.Setenv("MLMC_OPENCL_LIBRARY", filepath.Join(t.TempDir(), "absent.so"))
	if _, err := Discover(t.Context()); err == nil || !strings.Contains(err.Error(), "install") {
		t.Errorf("got %v", err)
	}
}
