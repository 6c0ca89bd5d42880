package host

import (
	"bytes"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gpumlmc/configs"
	"gpumlmc/gpu"
	"gpumlmc/internal/cudatest"
	"gpumlmc/internal/nvrtc"
	"gpumlmc/mlmc"
)

// With -v this logs the table of registers in docs/benchmarks.md.
func TestExamplesCompileWithNVRTC(t *testing.T) {
	t.Setenv("MLMC_NVRTC_LIBRARY", cudatest.NVRTC(t))
	compiler, err := nvrtc.Load()
	if err != nil {
		t.Fatal(err)
	}
	archs := []int{70, 80, 90, slices.Max(compiler.Archs)}
	files, _ := fs.Glob(configs.Files, "*.yaml")
	for _, file := range files {
		for _, precision := range []string{"double", "single"} {
			name := strings.TrimSuffix(file, ".yaml")
			s, err := example(t, name, "run.precision="+precision).check(Options{})
			if err != nil {
				t.Fatal(err)
			}
			row := make([][]string, len(archs))
			for _, level := range []mlmc.Level{{Base: true}, {Index: 1}} {
				p, _ := uncentred(len(s.problem.Outputs)).trace(s.problem, s.grid(level), s.precision)
				source, err := gpu.CUDA(p.Code)
				if err != nil || strings.Contains(source, "#include") {
					t.Fatalf("%s: %v\n%s", name, err, source)
				}
				for i, arch := range archs {
					row[i] = append(row[i], registers(t, compiler, source, arch, precision))
				}
			}
			t.Logf("%s, %s, registers of base and correction on sm_%v: %v", name, precision, archs, row)
		}
	}
}

var usage = regexp.MustCompile(`(?s)(\d+) bytes spill stores.*Used (\d+) registers`)

// registers compiles a kernel and checks what it has become.
func registers(t *testing.T, compiler *nvrtc.Compiler, source string, arch int, precision string) string {
	t.Helper()
	ptx, err := compiler.Compile(source, nvrtc.Target{Arch: arch, PTX: true})
	if err != nil {
		t.Fatal(err)
	}
	if !bytes.Contains(ptx, []byte("shfl.sync")) || regexp.MustCompile(`\s(atom|red)\.`).Match(ptx) {
		t.Error("the reduction must use shuffles, and no atomics")
	}
	if precision == "single" && bytes.Contains(ptx, []byte(".f64")) {
		t.Error("a single-precision kernel uses doubles")
	}
	path := filepath.Join(t.TempDir(), "sample.ptx")
	if err := os.WriteFile(path, ptx, 0o600); err != nil {
		t.Fatal(err)
	}
	ptxas := cudatest.Wheel(t, "cuda_nvcc/bin/ptxas")
	out, err := exec.CommandContext(t.Context(), ptxas, "-v", fmt.Sprint("-arch=sm_", arch), path, "-o", path+".cubin").CombinedOutput()
	found := usage.FindStringSubmatch(string(out))
	if err != nil || found == nil {
		t.Fatalf("%v\n%s", err, out)
	}
	if found[1] != "0" {
		t.Errorf("%s bytes spill on sm_%d in %s precision", found[1], arch, precision)
	}
	return found[2]
}
