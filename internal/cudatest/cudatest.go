// Package cudatest lets tests use NVIDIA's tools and the stand-in driver, which
// `make test` puts in .tools. The stand-in's settings are listed in standin/driver.h.
package cudatest

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"gpumlmc/internal/devicetest"
)

// Path returns a file that `make test` provides, given from the root of the module.
func Path(t testing.TB, name string) string {
	t.Helper()
	root, _ := os.Getwd()
	for root != filepath.Dir(root) {
		if _, err := os.Stat(filepath.Join(root, "go.mod")); err == nil {
			break
		}
		root = filepath.Dir(root)
	}
	path := filepath.Join(root, name)
	if _, err := os.Stat(path); err != nil {
		devicetest.Missing(t, fmt.Sprintf("%s is missing; run `make test`", name))
	}
	return path
}

// Wheel returns a file from NVIDIA's wheels.
func Wheel(t testing.TB, name string) string {
	t.Helper()
	return Path(t, filepath.Join(".tools/wheels/nvidia", name))
}

// NVRTC returns the path of the real compiler.
func NVRTC(t testing.TB) string {
	t.Helper()
	return Wheel(t, "cuda_nvrtc/lib/libnvrtc.so.12")
}

// NVRTC13 returns that of CUDA 13.
func NVRTC13(t testing.TB) string {
	t.Helper()
	return Path(t, ".tools/cuda13/nvidia/cu13/lib/libnvrtc.so.13")
}

// Use puts the helper on PATH and the stand-in in place of the driver, with one healthy
// GPU. Then it sets the given variables, as pairs of name and value.
func Use(t testing.TB, variables ...string) {
	t.Helper()
	standin, headers := Path(t, ".tools/standin/libcuda.so.1"), Path(t, "internal/cudatest/standin")
	build := filepath.Join(filepath.Dir(standin), fmt.Sprintf("kernels-%.8x", digest(t, headers)))
	if err := os.MkdirAll(build, 0o755); err != nil {
		t.Fatal(err)
	}
	variables = append([]string{
		"PATH", filepath.Dir(Path(t, "bin/mlmc-cuda")) + string(os.PathListSeparator) + os.Getenv("PATH"),
		"LD_LIBRARY_PATH", filepath.Dir(standin),
		"MLMC_NVRTC_LIBRARY", standin,
		"STANDIN_NVRTC", NVRTC(t),
		"STANDIN_HEADERS", headers,
		"STANDIN_BUILD", build,
		"STANDIN_STATE", t.TempDir(),
		"CUDA_VISIBLE_DEVICES", "0,1,2",
	}, variables...)
	for i := 0; i < len(variables); i += 2 {
		t.Setenv(variables[i], variables[i+1])
	}
}

// digest changes with the headers that kernels are compiled with.
func digest(t testing.TB, headers string) []byte {
	t.Helper()
	hash := sha256.New()
	for _, name := range []string{"kernel.h", "device.h", "ptx.h"} {
		text, err := os.ReadFile(filepath.Join(headers, name))
		if err != nil {
			t.Fatal(err)
		}
		hash.Write(text)
	}
	return hash.Sum(nil)
}

// Launch is one that the stand-in has logged.
type Launch struct {
	GPU, InFlight    int
	Blocks, Resident int // of the grid, and that the card could hold at once
	Registers, Frame int // of a thread; the latter in bytes
	Memory           int // the bytes in use, with those that the driver has reserved
}

// Launches returns those since Use.
func Launches(t testing.TB) (all []Launch) {
	t.Helper()
	for line := range bytes.Lines(shared("launches")) {
		var l Launch
		if err := json.Unmarshal(line, &l); err != nil {
			t.Fatal(err)
		}
		all = append(all, l)
	}
	return all
}

// Starts returns how often the driver has been started since Use.
func Starts() int { return len(shared("starts")) }

func shared(name string) []byte {
	text, _ := os.ReadFile(filepath.Join(os.Getenv("STANDIN_STATE"), name)) // it is absent until it has something
	return text
}
