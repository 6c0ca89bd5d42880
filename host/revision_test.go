package host_test

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gpumlmc/host"
	"gpumlmc/host/internal/checkpoint"
	. "gpumlmc/host/internal/hosttest"
	"gpumlmc/host/internal/sampler"
	"gpumlmc/host/internal/setup"
	"gpumlmc/kernels"
)

// expectOwnSamples draws the samples of a stored checkpoint again, and checks that they have its means.
func expectOwnSamples(t *testing.T, file string) {
	t.Helper()
	entries, err := checkpoint.Read(filepath.Join("testdata/v1", file))
	if err != nil {
		t.Fatal(err)
	}
	s, err := setup.ReadIdentity(file, entries[0].Job)
	if err != nil {
		t.Fatal(err)
	}
	var fits bool
	s.Problem, fits = s.Problem.WithTuning(entries[0].Control)
	if !fits {
		t.Fatal("the stored control variates do not fit the job")
	}
	s.Selection.Backend = "cpu"
	for _, l := range entries[0].Levels {
		terms := SampleSpans(t, s, sampler.Span{Grid: kernels.Grid(l.Grid), Count: l.Samples})[0].Term
		for k, term := range terms {
			if had := l.Term[k*len(l.Term)/len(terms)]; math.Abs(term.Mean-had) > 1e-9 {
				t.Errorf("%+v has the mean %v for output %d, and had %v", l.Grid, term.Mean, k, had)
			}
		}
	}
}

// storedRun returns a stored job that resumes from a copy of a stored checkpoint.
func storedRun(t *testing.T, job, saved string) *host.Job {
	t.Helper()
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("testdata/v1")); err != nil {
		t.Fatal(err)
	}
	j, err := host.LoadJob(filepath.Join(dir, job))
	if err != nil {
		t.Fatal(err)
	}
	j.Set("run", "{backend: cpu, checkpoint: "+filepath.Join(dir, saved)+"}")
	return j
}

// These files are from a release whose defaults were qe, random numbers and, for Sobol points, pca.
func TestStoredBasketsResumeWithTheirOwnSamples(t *testing.T) {
	for file, c := range map[string]struct{ sampling, construction any }{
		"basket.checkpoint":       {"random", nil},
		"basket-sobol.checkpoint": {"sobol", "pca"},
	} {
		t.Run(file, func(t *testing.T) {
			expectOwnSamples(t, file)
			j := storedRun(t, "basket.yaml", file)
			j.Set("method.eps", "0.05")
			if c.sampling == "sobol" {
				j.Set("method.sampling", "sobol")
			}
			r := Price(t, j)
			if m := MethodOf(r); !r.Converged || m["scheme"] != "qe" || m["sampling"] != c.sampling ||
				m["construction"] != c.construction {
				t.Errorf("converged %v under %v", r.Converged, m)
			}
		})
	}
}

// The latest revision draws other samples for each of these jobs. The first stepped over the window in days.
func TestStoredRunsResumeUnderTheFirstRevision(t *testing.T) {
	doubts := map[string]string{
		"window": "", "intensity": "", "absorbed": "", "exercise": "", "barrier": "", "conditions": "",
		"days": "run the job afresh",
	}
	for name, doubt := range doubts {
		t.Run(name, func(t *testing.T) {
			expectOwnSamples(t, name+".checkpoint")
			r := Price(t, storedRun(t, name+".yaml", name+".checkpoint"))
			warnings := strings.Join(r.Warnings, "\n")
			if MethodOf(r)["revision"] != 1 || r.Converged != (doubt == "") || !strings.Contains(warnings, doubt) {
				t.Errorf("converged %v under %v, with warnings %q", r.Converged, MethodOf(r), warnings)
			}
		})
	}
}
