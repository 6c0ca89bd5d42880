package host_test

import (
	"context"
	"errors"
	"path/filepath"
	"testing"

	"gpumlmc/host"
	. "gpumlmc/host/internal/hosttest"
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
