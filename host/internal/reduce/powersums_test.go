package reduce

import (
	"math"
	"math/rand/v2"
	"testing"

	"gpumlmc/internal/program"
	"gpumlmc/internal/tracetest"
	"gpumlmc/mlmc"
)

func TestMomentsComeBackFromTheirSums(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, mean := range []float64{0, -3, 1e7} {
		var probe, all mlmc.Moments
		for n := range 1000 {
			x := mean + random.ExpFloat64()
			if all.Add(x); n < 20 {
				probe.Add(x)
			}
		}
		summary := func(m mlmc.Moments) mlmc.Summary {
			return mlmc.Summary{Term: []mlmc.Moments{m}, Fine: []mlmc.Moments{m}}
		}
		if NeedsCentring(summary(probe), program.Double) != (mean > 100) {
			t.Errorf("a mean of %v is misjudged", mean)
		}
		sums := Centred(summary(probe), program.Double)
		got := sums.Summary(sums.Of(summary(all), false), all.N, program.Double)
		term, fine := got.Term[0], got.Fine[0]
		for i, pair := range [][2]float64{
			{term.Mean, all.Mean}, {term.M2, all.M2}, {term.M3, all.M3}, {term.M4, all.M4}, {fine.M2, all.M2},
		} {
			if !(math.Abs(pair[0]/pair[1]-1) < 1e-10) {
				t.Errorf("mean %v, moment %d: got %v, want %v", mean, i, pair[0], pair[1])
			}
		}
	}
}

// The term is uniform on (0, 1), and the fine payoff twice that.
func TestTracedSumsGiveTheMomentsOfAUniformNumber(t *testing.T) {
	const samples = 1 << 16
	b := program.NewBuilder(program.Double)
	sums, _ := FromNumbers([]float64{0.4, 2, 1.5, 0.25}, 1) // shifts and scales, which must make no difference
	u := b.Uniforms(b.Index(0), b.Index(0))[0]
	sums.Trace(b, false)(b.Index(0), u, u.Times(2))
	got := sums.Summary(tracetest.Sums(t, b, 0, samples), samples, program.Double)
	term, fine := got.Term[0], got.Fine[0]
	for i, pair := range [][2]float64{
		{term.Mean, 0.5}, {term.Variance(), 1.0 / 12}, {term.Kurtosis(), 1.8}, {fine.Mean, 1}, {fine.Variance(), 1.0 / 3},
	} {
		// None has a relative standard error above 0.9/√samples.
		if !(math.Abs(pair[0]/pair[1]-1) < 4*0.9/math.Sqrt(samples)) {
			t.Errorf("moment %d: got %v, want %v", i, pair[0], pair[1])
		}
	}
}
