//go:build linux && amd64

package fallback

import (
	"bytes"
	"context"
	"encoding/gob"
	"io/fs"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats/scalar"

	"gpumlmc/fallback/internal/jit"
	"gpumlmc/fallback/internal/jit/x86"
	"gpumlmc/internal/device"
	"gpumlmc/internal/devicetest"
	"gpumlmc/internal/job"
	"gpumlmc/internal/program"
	"gpumlmc/kernels"
)

const emulator = "qemu-aarch64"

// emulate runs a command of the go tool for arm64, with what it builds under the emulator, and returns what that prints.
func emulate(t *testing.T, input []byte, command string, args ...string) []byte {
	t.Helper()
	if _, err := exec.LookPath(emulator); err != nil {
		devicetest.Missing(t, "there is no "+emulator+"; install qemu-user")
	}

	// Some of the sources are no part of this test. Listing their folders tells Go's cache of results that it depends on them.
	if err := filepath.WalkDir(".", func(_ string, _ fs.DirEntry, err error) error { return err }); err != nil {
		t.Fatal(err)
	}

	// Wrong code may loop for ever. The emulator is a child of the go tool, so the deadline ends their whole group.
	ctx, cancel := context.WithTimeout(t.Context(), 4*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, "go", append([]string{command, "-exec", emulator}, args...)...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }

	var complaints bytes.Buffer
	cmd.Env = append(os.Environ(), "GOARCH=arm64", "CGO_ENABLED=0", "MLMC_ISA=neon")
	cmd.Stdin, cmd.Stderr = bytes.NewReader(input), &complaints
	printed, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v\n%s%s", err, printed, &complaints)
	}
	return printed
}

func TestNEONConformsUnderEmulation(t *testing.T) {
	printed := string(emulate(t, nil, "test", "-v", "-vet=off", "-count=1", ".", "./internal/jit"))

	// A test that is skipped there would pass here.
	for _, name := range []string{"TestEveryEngineConforms/neon", "TestExactOperations/draws/NEON"} {
		for _, precision := range []string{"double", "single"} {
			if !strings.Contains(printed, "--- PASS: "+name+"/"+precision) {
				t.Errorf("%s has not run in %s precision:\n%s", name, precision, printed)
			}
		}
	}
}

// level traces a correction of an example job, under overrides that are written as key=value. Its sums are the term and
// the fine path's payoff, for each output.
func level(t testing.TB, example string, steps int, precision program.Precision, sets ...string) *program.Program {
	t.Helper()
	source, err := job.Load("../configs/" + example + ".yaml")
	if err != nil {
		t.Fatal(err)
	}
	for _, set := range sets {
		key, value, _ := strings.Cut(set, "=")
		source.Set(key, value)
	}
	r := source.Read()
	problem := kernels.Read(r)
	if r.Failed() {
		t.Fatal(r.FirstFault())
	}
	b, grid := program.NewBuilder(precision), kernels.Grid{Steps: steps * problem.Pieces()}
	sums := b.Sums(2 * len(problem.Outputs))
	problem.Trace(b, grid, func(k program.Index, term, fine program.Real) {
		sums.Add(k.Times(2), term)
		sums.Add(k.Times(2).Plus(1), fine)
	})
	p, err := b.Build()
	if err != nil {
		t.Fatal(err)
	}
	return p.Relocated()
}

// Each sample must have the same bits. The two add up a chunk in different orders, so its sums agree only to rounding.
func TestNEONAgreesWithX86(t *testing.T) {
	if !jit.Usable(x86.AVX2) {
		devicetest.Missing(t, "AVX2 is not usable here")
	}
	const count = 301
	units := map[program.Precision]float64{program.Double: 0x1p-52, program.Single: 0x1p-23}
	var names []string
	var ranges []device.Range // by name: the samples apart, and then as one chunk
	for _, example := range []string{
		"heston", "heston-long", "heston-basket", "bates", "cgmy", "smile", "barrier", "greeks", "autocallable", "reactions",
	} {
		for _, precision := range []program.Precision{program.Double, program.Single} {
			p := level(t, example, 16, precision)
			apart := device.Range{Program: p, Seed: 7<<32 + 5, First: 1<<32 - 150, Count: count, Chunk: 1}
			together := apart
			together.Chunk = count
			names, ranges = append(names, example+"/"+precision.String()), append(ranges, apart, together)
		}
	}
	onNEON := sumsOnNEON(t, ranges)

	for n, name := range names {
		t.Run(name, func(t *testing.T) {
			apart, together := ranges[2*n], ranges[2*n+1]
			sizes := make([]float64, apart.Program.Sums)
			for i, want := range sumsOnAVX2(t, apart) {
				if got := onNEON[2*n][i]; math.Float64bits(got) != math.Float64bits(want) {
					t.Fatalf("sum %d of sample %d is %v, and %v on x86", i%len(sizes), i/len(sizes), got, want)
				}
				sizes[i%len(sizes)] += math.Abs(want)
			}
			if !(sizes[1] > 0) {
				t.Fatalf("the payoffs add up to %v", sizes[1])
			}

			// Each of the two sums rounds fewer than count times, by at most half of the unit.
			unit, furthest := units[apart.Program.Precision], 0.0
			for i, want := range sumsOnAVX2(t, together) {
				got := onNEON[2*n+1][i]
				if !scalar.EqualWithinAbs(got, want, count*unit*sizes[i]) {
					t.Errorf("sum %d of the chunk is %v, and %v on x86", i, got, want)
				}
				if got != want {
					furthest = max(furthest, math.Abs(got-want)/sizes[i])
				}
			}
			t.Logf("the sums differ by at most %.1e of the sum of the samples' sizes", furthest)
		})
	}
}

func sumsOnAVX2(t *testing.T, r device.Range) []float64 {
	t.Helper()
	k, err := jit.Compile(r.Program.Code, x86.AVX2)
	if err != nil {
		t.Fatal(err)
	}
	defer k.Close()
	sums := make([]float64, r.Chunks()*r.Program.Sums)
	if err := k.Run(t.Context(), r, sums); err != nil {
		t.Fatal(err)
	}
	return sums
}

// sumsOnNEON sends the programs as they were traced here, since Go rounds the host's own arithmetic differently on arm64.
func sumsOnNEON(t *testing.T, ranges []device.Range) (sums [][]float64) {
	t.Helper()
	var input bytes.Buffer
	if err := gob.NewEncoder(&input).Encode(ranges); err != nil {
		t.Fatal(err)
	}
	printed := emulate(t, input.Bytes(), "run", "./internal/sums")
	if err := gob.NewDecoder(bytes.NewReader(printed)).Decode(&sums); err != nil {
		t.Fatal(err)
	}
	return sums
}
