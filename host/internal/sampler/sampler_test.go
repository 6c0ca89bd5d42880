package sampler_test

import (
	"math"
	"testing"

	"gpumlmc/host"
	. "gpumlmc/host/internal/hosttest"
	"gpumlmc/host/internal/pilot"
	"gpumlmc/host/internal/reduce"
	"gpumlmc/host/internal/sampler"
	"gpumlmc/host/internal/setup"
	"gpumlmc/internal/program"
	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

func TestLevelsAndGridsAreOneToOne(t *testing.T) {
	h := sampler.HierarchyOf(SetupOf(t, GBM(t, "method={scheme: euler, base_steps: 3, refinement: 4}")).Problem)
	for index, steps := range []int{3, 12, 48} {
		want := mlmc.Level{Index: index, Base: index == 0}
		g := h.Grid(want)
		if got, ok := h.Level(g); g.Steps != steps || !ok || got != want {
			t.Errorf("%+v has the grid %+v, which is of %+v: %v", want, g, got, ok)
		}
	}
	for _, g := range []sampler.Grid{{Steps: 3}, {Steps: 6}, {Steps: 3 << 30}, {Steps: 12, Replicate: -1}} {
		if level, ok := h.Level(g); ok {
			t.Errorf("%+v is taken for %+v", g, level)
		}
	}
}

func TestTheCompactFormDrawsTheSameSamples(t *testing.T) {
	five := []string{"model.spot=[100, 95, 105, 90, 110]", "model.correlation=[[1], [0.6, 1], [0.4, 0.5, 1], " +
		"[0.3, 0.3, 0.5, 1], [0.2, 0.4, 0.3, 0.6, 1]]"}
	for name, j := range map[string]*host.Job{
		"a basket":            Example(t, "heston-market", five...),
		"Sobol points":        Example(t, "heston-market", append(five, "method.sampling=sobol")...),
		"a basket's Greeks":   Example(t, "heston-market", append(five, "outputs.greeks=[delta, gamma, vega, rho]")...),
		"inner paths":         Example(t, "index-note", "method.scheme=qe-conditional"),
		"a note's Greeks":     Example(t, "phoenix", "outputs.greeks=[delta, vega]"),
		"a Bermudan's Greeks": Example(t, "early-exercise", "payoff.exercises=4"),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := Tuned(t, j, pilot.ForPrice)
			for _, level := range []mlmc.Level{{Base: true}, {Index: 1}} {
				compact := drawnIn(t, s, level, program.Form{Compact: true})
				for k, want := range drawnIn(t, s, level, program.Form{}).Term {
					// A Greek takes the slopes of the job's numbers from a difference, which keeps about six digits.
					got, allowed := compact.Term[k], 1e-5*math.Sqrt(want.Variance())+1e-12
					if !(math.Abs(got.Mean-want.Mean) <= allowed) {
						t.Errorf("%+v, output %d: got %v, want %v", level, k, got.Mean, want.Mean)
					}
				}
			}
		})
	}
}

// drawnIn returns the moments of a level's first samples, from its program in some form.
func drawnIn(t *testing.T, s *setup.Setup, level mlmc.Level, form program.Form) mlmc.Summary {
	t.Helper()
	cpu, err := s.Devices().OpenCPU(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer cpu.Close()
	levels := s.Sampler(s.Problem, sampler.On(cpu))
	span, sums := sampler.Span{Grid: levels.Grid(level), Count: 256}, reduce.Uncentred(levels.Outputs())
	traced, err := levels.Program(span.Grid, sums, form)
	if err != nil {
		t.Fatal(err)
	}
	task := levels.Task(span, span.Count, sampler.Kernel{Sums: sums, Traced: traced}, sampler.Whole)
	summaries, err := levels.Run(t.Context(), []*sampler.Task{task})
	if err != nil {
		t.Fatal(err)
	}
	return summaries[0]
}

func TestSampleIndicesHaveSixtyFourBits(t *testing.T) {
	j, grid := Example(t, "heston"), kernels.Grid{Steps: 2}
	whole := Moments(t, j, 1<<32-500, 1000, grid)[0]
	parts := Moments(t, j, 1<<32-500, 500, grid)[0]
	above := Moments(t, j, 1<<32, 500, grid)[0]
	if wrapped := Moments(t, j, 0, 500, grid)[0]; !(math.Abs(wrapped.Term[0].Mean-above.Term[0].Mean) > 0) {
		t.Error("the samples past 2³² repeat the first")
	}
	parts.Term[0].Merge(above.Term[0])
	parts.Fine[0].Merge(above.Fine[0])
	Agree(t, parts, whole, 1e-10)
}

func TestVarianceSurvivesALargeMean(t *testing.T) {
	grid := kernels.Grid{Steps: 1, Base: true}
	want := Moments(t, GBM(t, "payoff.strike=0"), 0, 100_000, grid)[0].Term[0]
	got := Moments(t, GBM(t, "model.spot=1e12", "payoff.strike=-1e15", "run.precision=single"), 0, 100_000,
		grid)[0].Term[0]
	if !(math.Abs(got.Variance()/want.Variance()/1e20-1) <= 1e-3 && math.Abs(got.Kurtosis()/want.Kurtosis()-1) <= 1e-3) {
		t.Errorf("got %+v, want 1e10 times %+v", got, want)
	}
}
