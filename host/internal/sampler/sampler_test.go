package sampler_test

import (
	"math"
	"testing"

	. "gpumlmc/host/internal/hosttest"
	"gpumlmc/host/internal/sampler"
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
