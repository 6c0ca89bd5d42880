package host_test

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"testing"

	"gpumlmc/host"
	"gpumlmc/host/internal/checkpoint"
	. "gpumlmc/host/internal/hosttest"
	"gpumlmc/host/internal/sampler"
	"gpumlmc/host/internal/setup"
	"gpumlmc/kernels"
)

func TestEveryKindOfJobResumes(t *testing.T) {
	for name, set := range map[string]string{
		"heston-market": "method.eps=0.003", "heston": "method={estimator: mc, eps: 0.02}", "spread": "method.rel_eps=0.0003",
		"cliquet": "run.precision=single",
	} {
		want := Price(t, Example(t, name, set))
		j := Example(t, name, set, "run.checkpoint="+filepath.Join(t.TempDir(), "saved"))
		stops, got := 0, &host.Result{}
		for ; !got.Converged; stops++ {
			_, got = StopAt(t, j, float64(want.Cost)/10)
		}
		if SameBits(t, got, want); stops < 2 {
			t.Errorf("%s was never stopped", name)
		}
		spent, again := StopAt(t, j, 0)
		if SameBits(t, again, want); spent != 0 {
			t.Errorf("%s: a finished run took %v more steps", name, spent)
		}
	}
}

func TestABookResumesAtItsUnfinishedRows(t *testing.T) {
	const header, rows = "strike,eps\n", "90,\n100,0.003\n90,\n"
	j := Example(t, "heston", "method={scheme: auto, eps: 0.02}")
	want, err := priceBook(t.Context(), j, header+"95,\n"+rows)
	if err != nil {
		t.Fatal(err)
	}
	j.Set("run.checkpoint", filepath.Join(t.TempDir(), "saved"))
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	book, _ := host.ParseBook("book.csv", []byte(header+rows))
	if _, err := host.RunBook(ctx, j, book, host.Options{Progress: func(float64, float64) { cancel() }}); !errors.Is(err,
		context.Canceled) {
		t.Fatal(err)
	}
	if _, err := priceBook(t.Context(), j, header+"80,\n"); !errors.Is(err, host.ErrBadInput) {
		t.Errorf("another book: %v", err)
	}

	// A row may be added. Once all are done, a run that has no time to sample gives them again.
	for _, limit := range []string{"1h", "1ns"} {
		j.Set("run.max_time", limit)
		got, err := priceBook(t.Context(), j, header+"95,\n"+rows)
		if err != nil {
			t.Fatal(err)
		}
		for i := range want {
			SameBits(t, &got[i].Result, &want[i].Result)
		}
	}
}

// These files are from a release whose defaults were qe, random numbers and, for Sobol points, pca.
func TestStoredBasketsResumeWithTheirOwnSamples(t *testing.T) {
	for file, c := range map[string]struct{ sampling, construction any }{
		"basket.checkpoint":       {"random", nil},
		"basket-sobol.checkpoint": {"sobol", "pca"},
	} {
		t.Run(file, func(t *testing.T) {
			stored := filepath.Join("testdata/v1", file)
			entries, err := checkpoint.Read(stored)
			if err != nil {
				t.Fatal(err)
			}
			s, err := setup.ReadIdentity(file, entries[0].Job)
			if err != nil {
				t.Fatal(err)
			}
			var fits bool
			if s.Problem, fits = s.Problem.WithTuning(entries[0].Control); !fits {
				t.Fatal("the stored control variates do not fit the job")
			}
			s.Selection.Backend = "cpu"
			for _, l := range entries[0].Levels {
				got := SampleSpans(t, s, sampler.Span{Grid: kernels.Grid(l.Grid), Count: l.Samples})[0].Term[0]
				if math.Abs(got.Mean-l.Term[0]) > 1e-9 {
					t.Errorf("%+v has the mean %v, and had %v", l.Grid, got.Mean, l.Term[0])
				}
			}

			path := filepath.Join(t.TempDir(), file)
			if err := os.CopyFS(filepath.Dir(path), os.DirFS("testdata/v1")); err != nil {
				t.Fatal(err)
			}
			j, err := host.LoadJob("testdata/v1/basket.yaml")
			if err != nil {
				t.Fatal(err)
			}
			j.Set("run", "{backend: cpu, checkpoint: "+path+"}")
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
