// Package tracetest runs traced mathematics on the CPU, for tests.
package tracetest

import (
	"math"
	"testing"

	"gpumlmc/fallback"
	"gpumlmc/internal/device"
	"gpumlmc/internal/job"
	"gpumlmc/internal/program"
)

// Estimate is the mean of a quantity over some samples, and its standard error.
type Estimate struct{ Mean, StdError float64 }

// Holds reports whether the mean is within four standard errors of a value, or within rounding of it.
func (e Estimate) Holds(want float64) bool {
	return math.Abs(e.Mean-want) <= 4*e.StdError+1e-12*max(math.Abs(want), 1)
}

// Run estimates the means of the quantities that trace returns. The seed is fixed.
func Run(t *testing.T, precision program.Precision, samples uint64, trace func(b *program.Builder) []program.Real) []Estimate {
	t.Helper()
	b := program.NewBuilder(precision)
	quantities := trace(b)
	sums := b.Sums(2 * len(quantities))
	for i, x := range quantities {
		sums.Add(b.Index(2*i), x)
		sums.Add(b.Index(2*i+1), x.Square())
	}
	totals := Sums(t, b, 0, samples)
	estimates := make([]Estimate, len(quantities))
	for i := range estimates {
		estimates[i] = EstimateOf(totals[2*i], totals[2*i+1], samples)
	}
	return estimates
}

// EstimateOf returns that of a quantity with some sum and sum of squares.
func EstimateOf(sum, squares float64, samples uint64) Estimate {
	n := float64(samples)
	mean := sum / n
	return Estimate{mean, math.Sqrt(max(squares/n-mean*mean, 0) / n)}
}

// Expect checks that the quantities that trace returns have some means, in double precision.
func Expect(t *testing.T, samples uint64, trace func(b *program.Builder) []program.Real, want ...float64) {
	t.Helper()
	estimates := Run(t, program.Double, samples, trace)
	if len(estimates) != len(want) {
		t.Fatalf("%d quantities for %d means", len(estimates), len(want))
	}
	for i, e := range estimates {
		if !e.Holds(want[i]) {
			t.Errorf("quantity %d is %.10g ± %.2g, want %.10g", i, e.Mean, e.StdError, want[i])
		}
	}
}

// Sums builds a program, and returns its sums over some samples.
func Sums(t *testing.T, b *program.Builder, first, count uint64) []float64 {
	t.Helper()
	const chunk = 1024
	sums := Chunks(t, b, first, count, chunk)
	totals := make([]float64, len(sums)/int((count+chunk-1)/chunk))
	for i, sum := range sums {
		totals[i%len(totals)] += sum
	}
	return totals
}

// Chunks builds a program, and returns its sums over one chunk of some samples after another.
func Chunks(t *testing.T, b *program.Builder, first, count, chunk uint64) []float64 {
	t.Helper()
	traced, err := b.Build()
	if err != nil {
		t.Fatal(err)
	}
	return launch(t, device.Range{Program: traced, Seed: 1, First: first, Count: count, Chunk: chunk})
}

// Keys returns a reading of a job that is given as YAML.
func Keys(t *testing.T, text string) *job.Reader {
	t.Helper()
	source, err := job.Parse("job.yaml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return source.Read()
}

// Finish ends a reading that must have no fault.
func Finish(t *testing.T, r *job.Reader) {
	t.Helper()
	if _, err := r.Finish(); err != nil {
		t.Fatal(err)
	}
}

func launch(t *testing.T, l device.Range) []float64 {
	t.Helper()
	found, err := fallback.Discover(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	cpu, err := found[0].Open(t.Context(), device.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer cpu.Close()
	sums, err := cpu.Run(t.Context(), l)
	if err != nil {
		t.Fatal(err)
	}
	return sums
}

// Normals returns n independent standard normal numbers of a stream.
func Normals(b *program.Builder, stream, n int) program.Array {
	z := b.Array(n + 3)
	for draw := range (n + 3) / 4 {
		for j, normal := range b.Normals(b.Index(stream), b.Index(draw), b.Const(1)) {
			z.Set(b.Index(4*draw+j), normal)
		}
	}
	return z
}

// Varying returns x as a number that is not known before the program runs, so that the arithmetic on it is
// the kernel's and not the host's.
func Varying(b *program.Builder, x float64) program.Real {
	u := b.Uniforms(b.Index(0), b.Index(0))[0]
	return u.Less(b.Const(2)).Select(b.Param(x), u)
}
