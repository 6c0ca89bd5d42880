package pilot_test

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"gpumlmc/host"
	. "gpumlmc/host/internal/hosttest"
	"gpumlmc/host/internal/pilot"
	"gpumlmc/host/internal/sampler"
	"gpumlmc/host/internal/setup"
	"gpumlmc/internal/program"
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

func TestOnlyALongRunIsMixed(t *testing.T) {
	for _, c := range []struct{ example, set, want string }{
		{"index-note", "method.eps=0.1", "mixed"},
		{"index-note", "method.eps=0.5", "double"},
		{"index-note", "run.precision=double", "double"},
		{"greeks", "method={scheme: exact-variance, eps: 0.001}", "mixed"},
		{"darcy", "method.eps=0.02", "double"},
	} {
		j := Example(t, c.example, "method.eps=0.1", c.set)
		if got := setup.Section(Price(t, j).Job, "run")["precision"]; got != c.want {
			t.Errorf("%s with %s has the precision %v", c.example, c.set, got)
		}
	}
}

// With random numbers this would take days.
func TestATightToleranceTakesSobolPoints(t *testing.T) {
	for _, eps := range []string{"1e-4", "1e-5", "1e-6", "1e-7"} {
		if !Tuned(t, Example(t, "asian", "method.eps="+eps), pilot.ForPrice).Problem.Quasi() {
			t.Errorf("at %s it takes random numbers", eps)
		}
	}
}

func TestSobolPointsStayInDoubleWhereRoundingShows(t *testing.T) {
	r := Price(t, GBM(t, "outputs.greeks=delta", "method={eps: 1e-3, eps_for: {delta: 2e-7}}"))
	sampling, precision := MethodOf(r)["sampling"], setup.Section(r.Job, "run")["precision"]
	if !r.Converged || sampling != "sobol" || precision != "double" {
		t.Errorf("converged %v, with %v in %v precision", r.Converged, sampling, precision)
	}
}

// BenchmarkSetUp measures the constants of the cost, in the time of an addition in double precision.
func BenchmarkSetUp(b *testing.B) {
	for _, example := range []string{"heston", "heston-market", "heston-basket", "index-note"} {
		b.Run(example, func(b *testing.B) {
			var tracing, double, single, instructions float64
			for b.Loop() {
				seconds, traced := timeLevel(b, Example(b, example, "run.threads=1"), 0)
				tracing, instructions = tracing+seconds, instructions+float64(len(traced.Instrs))
				sampling := func(precision string) float64 {
					const work = 1e9
					seconds, _ := timeLevel(b, Example(b, example, "run={threads: 1, precision: "+precision+"}"), work/traced.Work())
					return seconds / work
				}
				double, single = double+sampling("double"), single+sampling("single")
			}
			b.ReportMetric(tracing/instructions/(double/float64(b.N)), "additions/instruction")
			b.ReportMetric(single/double, "single/double")
		})
	}
}

// timeLevel returns the seconds that it takes to trace and compile a job's third correction, and to draw some samples.
func timeLevel(b *testing.B, j *host.Job, samples float64) (float64, *program.Program) {
	s, grid := SetupOf(b, j), GridOf(b, j, 3)
	start := time.Now()
	SampleSpans(b, s, sampler.Span{Grid: grid, Count: 1 + uint64(samples)})
	seconds := time.Since(start).Seconds()
	kernel, err := s.Sampler(s.Problem, nil).Uncentred(grid)
	if err != nil {
		b.Fatal(err)
	}
	return seconds, kernel.Traced
}
