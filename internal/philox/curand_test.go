package philox_test

import (
	"fmt"
	"math/rand/v2"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"gpumlmc/internal/cudatest"
	"gpumlmc/internal/philox"
)

func TestEqualsCuRAND(t *testing.T) {
	binary := filepath.Join(t.TempDir(), "curand")
	compile := exec.CommandContext(t.Context(), "c++", "-Itestdata", "-I"+cudatest.Wheel(t, "curand/include"),
		"testdata/curand.cpp", "-o", binary)
	if out, err := compile.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}

	var input, want strings.Builder
	random := rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		seed, sample, stream, draw := random.Uint64(), random.Uint64(), random.Uint32(), random.Uint32()
		fmt.Fprintln(&input, seed, sample, stream, draw)
		fmt.Fprintln(&want, philox.Words(seed, sample, stream, draw))
	}
	run := exec.CommandContext(t.Context(), binary)
	run.Stdin = strings.NewReader(input.String())
	if got, err := run.Output(); err != nil || string(got) != want.String() {
		t.Errorf("%v; cuRAND gives\n%.200s\nand we give\n%.200s", err, got, want.String())
	}
}
