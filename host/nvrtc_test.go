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
	"gpumlmc/internal/program"
	"gpumlmc/mlmc"
)

func loadNVRTC(t *testing.T) *nvrtc.Compiler {
	t.Helper()
	t.Setenv("MLMC_NVRTC_LIBRARY", cudatest.NVRTC(t))
	compiler, err := nvrtc.Load()
	if err != nil {
		t.Fatal(err)
	}
	return compiler
}

// These are assembled for every architecture, and the other examples for sm_80.
const registerTable = "autocallable barrier basket heston-basket heston-long heston"

// With -v this logs the table of registers in docs/benchmarks.md.
func TestExamplesCompileWithNVRTC(t *testing.T) {
	compiler := loadNVRTC(t)
	archs := []int{70, 80, 90, slices.Max(compiler.Archs)}
	files, _ := fs.Glob(configs.Files, "*.yaml")
	for _, file := range files {
		t.Run(file, func(t *testing.T) {
			t.Parallel()
			s, err := example(t, strings.TrimSuffix(file, ".yaml")).check(Options{})
			if err != nil || s.tune(t.Context()) != nil {
				t.Fatal(err)
			}
			if s.problem.Elliptic != nil {
				return
			}
			level := mlmc.Level{Index: 1}
			if s.problem.Exact {
				level = mlmc.Level{Base: true}
			}
			var row []string
			inTable := slices.Contains(strings.Fields(registerTable), strings.TrimSuffix(file, ".yaml"))
			for i, arch := range append(archs[:4:4], 80) {
				if i == len(archs) {
					s.precision = program.Single
				}
				ptx := compile(t, compiler, cudaSource(t, s, level), arch, s.precision)
				if !inTable && i != 1 {
					continue
				}
				used, spilled := registers(t, ptx, arch)
				if row = append(row, used); spilled != "0" && inTable {
					t.Errorf("%s bytes spill on sm_%d in %v precision", spilled, arch, s.precision)
				}
			}
			t.Logf("%s, %v: on sm_%v, then in single precision on sm_80: %v", file, s.reader.Echo()["method"], archs, row)
		})
	}
}

func cudaSource(t *testing.T, s *setup, level mlmc.Level) string {
	t.Helper()
	p, err := uncentred(len(s.problem.Outputs)).trace(s.problem, grid(s.problem, level), s.precision)
	if err != nil {
		t.Fatal(err)
	}
	source, err := gpu.CUDA(p.Code)
	if err != nil || strings.Contains(source, "#include") {
		t.Fatalf("%v\n%s", err, source)
	}
	return source
}

var usage = regexp.MustCompile(`(?s)(\d+) bytes spill stores.*Used (\d+) registers`)

// compile returns a kernel's PTX, and checks what it has become.
func compile(t *testing.T, compiler *nvrtc.Compiler, source string, arch int, precision program.Precision) []byte {
	t.Helper()
	ptx, err := compiler.Compile(source, nvrtc.Target{Arch: arch, PTX: true})
	if err != nil {
		t.Fatal(err)
	}
	if !bytes.Contains(ptx, []byte("shfl.sync")) || regexp.MustCompile(`\s(atom|red)\.`).Match(ptx) {
		t.Error("the reduction must use shuffles, and no atomics")
	}
	if precision == program.Single && bytes.Contains(ptx, []byte(".f64")) {
		t.Error("a single-precision kernel uses doubles")
	}
	return ptx
}

func registers(t *testing.T, ptx []byte, arch int) (used, spilled string) {
	t.Helper()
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
	return found[2], found[1]
}
