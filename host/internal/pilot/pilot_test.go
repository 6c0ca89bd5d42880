package pilot_test

import (
	"bytes"
	"slices"
	"testing"

	"gpumlmc/host"
	. "gpumlmc/host/internal/hosttest"
	"gpumlmc/host/internal/pilot"
)

func TestPilotsLeaveTheJobAloneAndRepeatThemselves(t *testing.T) {
	s := SetupOf(t, Example(t, "heston-basket", "run.threads=1"))
	before := s.Identity(s.Problem)
	tuned, err := pilot.TuneAlone(t.Context(), s, pilot.ForPrice)
	if err != nil {
		t.Fatal(err)
	}
	if after := s.Identity(s.Problem); !bytes.Equal(before, after) || slices.Equal(tuned.Control, s.Problem.Control) {
		t.Errorf("the job went from %s to %s, with the controls %v", before, after, s.Problem.Control)
	}
	again := Tuned(t, Example(t, "heston-basket", "run.threads=3"), pilot.ForPrice)
	if !bytes.Equal(again.Identity(again.Problem), s.Identity(tuned)) ||
		!slices.Equal(again.Problem.Control, tuned.Control) {
		t.Errorf("three threads fit %v, and one %v", again.Problem.Control, tuned.Control)
	}
}

func TestAutoSampling(t *testing.T) {
	for _, c := range []struct {
		name                   string
		job                    *host.Job
		sampling, construction any
	}{
		{"small", GBM(t), "random", nil},
		{"small, with a construction", GBM(t, "method.construction=pca"), "random", nil},
		{"large", GBM(t, "method.eps=3e-4"), "sobol", "bridge"},
		{"large, with a construction", GBM(t, "method={eps: 3e-4, sampling: auto, construction: pca}"), "sobol", "pca"},
		{"large basket", Example(t, "heston-basket", "method.eps=0.003"), "sobol", "ranked"},
		{"large, told not to", GBM(t, "method={eps: 1e-3, sampling: random}"), "random", nil},
		{"drawn by rejection", Example(t, "heston-long", "method.scheme=exact-variance", "method.eps=0.02"), "random", nil},
		{"unbiased", Example(t, "heston", "method={estimator: unbiased, eps: 0.003}"), "random", nil},
	} {
		r := Price(t, c.job)
		if method := MethodOf(r); !r.Converged || method["sampling"] != c.sampling ||
			method["construction"] != c.construction {
			t.Errorf("%s: converged %v under %v", c.name, r.Converged, method)
		}
	}
}

func TestTheTwinIsKeptOnlyWhereItPays(t *testing.T) {
	// The Lévy area moves y alone, and this payoff does not look at y.
	blind := []string{
		"model={initial: [1, 0], diffusion: [[x / 2, 0], [0, x]]}", "payoff.value=max(x - 1, 0)",
		"method={eps: 0.0001, sampling: random}",
	}
	for _, c := range []struct {
		name string
		job  *host.Job
		want bool
	}{
		{"milstein", Example(t, "heston", "method={eps: 0.002, sampling: random}"), true},
		{"no area", Example(t, "clark-cameron", blind...), false},
		{"asked for", Example(t, "clark-cameron", append(blind, "method.antithetic=true")...), true},
	} {
		if got := MethodOf(Price(t, c.job))["antithetic"]; got != c.want {
			t.Errorf("%s: antithetic is %v", c.name, got)
		}
	}
}

func TestOnlyALongCalibratedPriceIsMixed(t *testing.T) {
	for set, want := range map[string]string{
		"method.eps=0.05": "mixed", "method.eps=0.5": "double", "run.precision=double": "double",
	} {
		r := Price(t, Example(t, "index-note", set))
		if got := r.Job["run"].(map[string]any)["precision"]; got != want {
			t.Errorf("with %s the precision is %v", set, got)
		}
	}
}
