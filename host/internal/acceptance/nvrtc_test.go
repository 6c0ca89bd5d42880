package acceptance

import (
	"bytes"
	"debug/elf"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"gpumlmc/configs"
	"gpumlmc/gpu"
	"gpumlmc/internal/cudatest"
	"gpumlmc/internal/nvrtc"
	"gpumlmc/internal/program"
	"gpumlmc/mlmc"

	. "gpumlmc/host/internal/hosttest"
	"gpumlmc/host/internal/pilot"
	"gpumlmc/host/internal/setup"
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

// These are assembled for every architecture, and the other examples for sm_90.
const registerTable = "autocallable barrier basket heston-basket heston-long heston index-note"

// mostSpilled has the bytes that an example may spill. This one's are values that wait outside the loop over steps.
var mostSpilled = map[string]int{"phoenix.yaml": 512}

// With -v this logs their registers.
func TestExamplesCompileWithNVRTC(t *testing.T) {
	compiler := loadNVRTC(t)
	archs := []int{70, 80, 90, slices.Max(compiler.Archs)}
	files, _ := fs.Glob(configs.Files, "*.yaml")
	for _, file := range files {
		t.Run(file, func(t *testing.T) {
			t.Parallel()
			s := Tuned(t, Example(t, strings.TrimSuffix(file, ".yaml")), pilot.ForPrice)
			if s.Problem.Elliptic != nil {
				return
			}
			level := mlmc.Level{Index: 1}
			if s.Problem.Exact {
				level = mlmc.Level{Base: true}
			}
			var row []string
			inTable := slices.Contains(strings.Fields(registerTable), strings.TrimSuffix(file, ".yaml"))
			for i, arch := range append(archs[:4:4], 80) {
				if i == len(archs) {
					s.Sampling.Precision = program.Single
				}
				if file == "early-exercise.yaml" && arch != 90 { // whose kernel takes the longest by far
					continue
				}
				ptx := compile(t, compiler, cudaSource(t, s, level), arch, s.Sampling.Precision)
				if !inTable && arch != 90 {
					continue
				}
				used, spilled, instructions := assemble(t, ptx, arch)
				if row = append(row, fmt.Sprint(used)); arch == 80 {
					row = append(row, fmt.Sprintf("(%d instructions, %d warps)", instructions, residentWarps(used)))
				}
				if spilled > mostSpilled[file] {
					t.Errorf("%d bytes spill on sm_%d in %v precision", spilled, arch, s.Sampling.Precision)
				}
			}
			t.Logf("%s, %v: on sm_%v, then in single precision on sm_80: %v", file, s.Echo(s.Problem)["method"], archs, row)
		})
	}
}

// A lone asset takes the same step under both schemes, written in two ways. In a basket qe-matched has a
// third factor too.
func TestQEMatchedCompilesSmallerThanQEWithNVRTC(t *testing.T) {
	compiler := loadNVRTC(t)
	for _, name := range []string{"heston-market", "index-note"} {
		for _, precision := range []program.Precision{program.Double, program.Single} {
			var registers, instructions [2]int
			for i, scheme := range []string{"qe", "qe-matched"} {
				s := SetupOf(t, Example(t, name, "method.scheme="+scheme))
				s.Sampling.Precision = precision
				ptx := compile(t, compiler, cudaSource(t, s, mlmc.Level{Index: 1}), 80, precision)
				registers[i], _, instructions[i] = assemble(t, ptx, 80)
			}
			t.Logf("%s, %v: registers %v, instructions %v", name, precision, registers, instructions)
			if instructions[1] >= instructions[0] {
				t.Errorf("%s, %v: qe-matched is no shorter than qe", name, precision)
			}
		}
	}
}

func TestTwelveAssetsDoNotSpillWithNVRTC(t *testing.T) {
	compiler := loadNVRTC(t)
	ptx := compile(t, compiler, cudaSource(t, twelveAssets(t), mlmc.Level{Index: 1}), 90, program.Double)
	if _, spilled, _ := assemble(t, ptx, 90); spilled > 0 {
		t.Errorf("%d bytes spill", spilled)
	}
}

func twelveAssets(t *testing.T, sets ...string) *setup.Setup {
	t.Helper()
	return SetupOf(t, Example(t, "heston-market", append(sets, "model.spot="+List(12, func(i int) int { return 90 + i }),
		"model.correlation=0.5")...))
}

func wideGreeks(t *testing.T, scheme string, sets ...string) *setup.Setup {
	t.Helper()
	return SetupOf(t, Example(t, "heston", append(sets, "model.spot="+List(100, func(i int) int { return 90 + i/5 }),
		"model.correlation=0.5", "outputs.greeks=[delta, vega]", "method.scheme="+scheme)...))
}

func TestTheGreeksOfAHundredAssetsCompileWithNVRTC(t *testing.T) {
	compiler := loadNVRTC(t)
	for _, scheme := range []string{"milstein", "qe-matched"} {
		for _, level := range []mlmc.Level{{Base: true}, {Index: 1}} {
			source, start := cudaSource(t, wideGreeks(t, scheme), level), time.Now()
			_, spilled, instructions := assemble(t, compile(t, compiler, source, 80, program.Double), 80)
			t.Logf("%s, level %d: %.1f s", scheme, level.Index, time.Since(start).Seconds())
			if spilled > 0 || instructions > 8000 {
				t.Errorf("%s, level %d: %d instructions, and %d bytes spill", scheme, level.Index, instructions, spilled)
			}
		}
	}
}

func cudaSource(t *testing.T, s *setup.Setup, level mlmc.Level) string {
	t.Helper()
	levels := s.Sampler(s.Problem, nil)
	kernel, err := levels.Uncentred(levels.Grid(level))
	if err != nil {
		t.Fatal(err)
	}
	source, err := gpu.CUDA(kernel.ForGPU().Code)
	if err != nil || strings.Contains(source, "#include") {
		t.Fatalf("%v\n%s", err, source)
	}
	return source
}

var usage = regexp.MustCompile(`(?s)(\d+) bytes stack frame, (\d+) bytes spill stores.*Used (\d+) registers`)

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

// residentWarps returns how many warps fit on a multiprocessor of sm_80. Its 65,536 registers are
// handed out 256 at a time, to whole blocks.
func residentWarps(registers int) int {
	const inBlock = gpu.GroupSize / 32
	return min(65536/((registers+7)/8*256)/inBlock*inBlock, 64)
}

// assemble returns a kernel's registers, the bytes that spill, and its machine instructions. It checks the frame,
// which the driver reserves for every thread of the device.
func assemble(t *testing.T, ptx []byte, arch int) (used, spilled, instructions int) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "sample.ptx")
	if err := os.WriteFile(path, ptx, 0o600); err != nil {
		t.Fatal(err)
	}
	ptxas := cudatest.Wheel(t, "cuda_nvcc/bin/ptxas")
	out, err := exec.CommandContext(t.Context(), ptxas, "-v", fmt.Sprint("-arch=sm_", arch), path, "-o",
		path+".cubin").CombinedOutput()
	found := usage.FindStringSubmatch(string(out))
	if err != nil || found == nil {
		t.Fatalf("%v\n%s", err, out)
	}
	image, err := os.ReadFile(path + ".cubin")
	if err != nil {
		t.Fatal(err)
	}
	image[20] = byte(elf.EV_CURRENT) // in place of the toolkit's version, which package elf refuses
	cubin, err := elf.NewFile(bytes.NewReader(image))
	if err != nil {
		t.Fatal(err)
	}
	if frame, _ := strconv.Atoi(found[1]); frame > 4096 {
		t.Errorf("the frame has %d bytes on sm_%d", frame, arch)
	}
	spilled, _ = strconv.Atoi(found[2])
	used, _ = strconv.Atoi(found[3])
	return used, spilled, int(cubin.Section(".text.sample").Size / 16)
}
