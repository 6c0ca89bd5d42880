package hosttest

import (
	"math"
	"reflect"
	"testing"

	"gpumlmc/host"
	"gpumlmc/host/internal/pilot"
	"gpumlmc/host/internal/sampler"
	"gpumlmc/host/internal/setup"
	"gpumlmc/internal/job"
	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

// SetupOf reads and checks a job, as every command does first.
func SetupOf(t testing.TB, j *host.Job) *setup.Setup {
	t.Helper()
	source := (*job.Source)(reflect.ValueOf(j).Elem().FieldByName("source").UnsafePointer()) // which is not exported
	s, err := setup.Read(source, nil)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// Tuned is SetupOf with the problem that the pilots make of the job.
func Tuned(t testing.TB, j *host.Job, goal pilot.Goal) *setup.Setup {
	t.Helper()
	s := SetupOf(t, j)
	p, err := pilot.TuneAlone(t.Context(), s, goal)
	if err != nil {
		t.Fatal(err)
	}
	s.Problem = p
	return s
}

// GridOf returns the grid of one of a job's corrections.
func GridOf(t testing.TB, j *host.Job, level int) kernels.Grid {
	t.Helper()
	return sampler.HierarchyOf(SetupOf(t, j).Problem).Grid(mlmc.Level{Index: level})
}

// Moments draws the same range of samples on each grid.
func Moments(t testing.TB, j *host.Job, first, count uint64, grids ...kernels.Grid) []mlmc.Summary {
	t.Helper()
	var spans []sampler.Span
	for _, g := range grids {
		spans = append(spans, sampler.Span{Grid: g, First: first, Count: count})
	}
	return SampleSpans(t, SetupOf(t, j), spans...)
}

// SampleSpans draws samples on the job's own devices.
func SampleSpans(t testing.TB, s *setup.Setup, spans ...sampler.Span) []mlmc.Summary {
	t.Helper()
	executors, err := s.OpenLocal(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer executors.Close()
	devices, err := executors.For(t.Context(), s.Problem)
	if err != nil {
		t.Fatal(err)
	}
	summaries, err := s.Sampler(s.Problem, devices).Draw(t.Context(), spans...)
	if err != nil {
		t.Fatal(err)
	}
	return summaries
}

// Agree checks two summaries of the same samples.
func Agree(t *testing.T, got, want mlmc.Summary, tolerance float64) {
	t.Helper()
	for k, w := range want.Term {
		g := got.Term[k]
		if max(g.M2, w.M2, got.Fine[k].M2) < 1e-24 && math.Abs(g.Mean-w.Mean) < 1e-15 {
			continue // rounding alone, as in the far tail of a distribution
		}
		for i, pair := range [][2]float64{
			{g.Mean, w.Mean}, {g.M2, w.M2}, {g.M4, w.M4},
			{got.Fine[k].Mean, want.Fine[k].Mean}, {got.Fine[k].M2, want.Fine[k].M2},
		} {
			if g.N != w.N || !(math.Abs(pair[0]-pair[1]) <= tolerance*math.Abs(pair[1])) {
				t.Errorf("output %d, moment %d of %d samples: got %v, want %v", k, i, g.N, pair[0], pair[1])
			}
		}
	}
}
