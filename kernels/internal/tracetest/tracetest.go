// Package tracetest runs traced mathematics on the CPU, for tests.
package tracetest

import (
	"math"
	"testing"

	"gpumlmc/fallback"
	"gpumlmc/internal/device"
	"gpumlmc/internal/program"
)

// Estimate is the mean of a quantity over some samples, and its standard error.
type Estimate struct{ Mean, StdError float64 }

// Holds reports whether the mean is within four standard errors of a value, or within rounding of it.
func (e Estimate) Holds(want float64) bool { return math.Abs(e.Mean-want) <= 4*e.StdError+1e-12 }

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
	traced, err := b.Build()
	if err != nil {
		t.Fatal(err)
	}

	totals := make([]float64, traced.Sums)
	for i, sum := range launch(t, device.Launch{Program: traced, Seed: 1, Count: samples, Chunk: 1024}) {
		totals[i%traced.Sums] += sum
	}
	estimates, n := make([]Estimate, len(quantities)), float64(samples)
	for i := range estimates {
		mean := totals[2*i] / n
		estimates[i] = Estimate{mean, math.Sqrt(max(totals[2*i+1]/n-mean*mean, 0) / n)}
	}
	return estimates
}

func launch(t *testing.T, l device.Launch) []float64 {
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
