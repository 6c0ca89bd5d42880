package host

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"testing"
)

// stopAt runs a job until it has spent some steps, and returns what it spent.
func stopAt(t *testing.T, j *Job, steps float64) (spent float64, _ *Result) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	first := -1.0
	r, err := Run(ctx, j, Options{Progress: func(done, _ float64) {
		if first < 0 {
			first = done
		}
		if spent = done - first; spent > steps {
			cancel()
		}
	}})
	if r == nil || r.Converged == errors.Is(err, context.Canceled) {
		t.Fatalf("%+v, %v", r, err)
	}
	return spent, r
}

func sameBits(t *testing.T, got, want *Result) {
	t.Helper()
	if !reflect.DeepEqual([]any{got.Outputs, got.Cost, got.Job["method"]}, []any{want.Outputs, want.Cost, want.Job["method"]}) {
		t.Errorf("got %v at a cost of %v, want %v at %v", got.Outputs, got.Cost, want.Outputs, want.Cost)
	}
}

func TestEveryKindOfJobResumes(t *testing.T) {
	for name, set := range map[string]string{
		"heston-market": "method.eps=0.003", "heston": "method={estimator: mc, eps: 0.02}", "spread": "method.rel_eps=0.0003", "cliquet": "run.precision=single",
	} {
		want := price(t, example(t, name, set))
		j := example(t, name, set, "run.checkpoint="+filepath.Join(t.TempDir(), "saved"))
		stops, got := 0, &Result{}
		for ; !got.Converged; stops++ {
			_, got = stopAt(t, j, float64(want.Cost)/10)
		}
		if sameBits(t, got, want); stops < 2 {
			t.Errorf("%s was never stopped", name)
		}
		spent, again := stopAt(t, j, 0)
		if sameBits(t, again, want); spent != 0 {
			t.Errorf("%s: a finished run took %v more steps", name, spent)
		}
	}
}

func TestANewToleranceKeepsTheSamples(t *testing.T) {
	saved := "run.checkpoint=" + filepath.Join(t.TempDir(), "saved")
	loose := price(t, example(t, "heston", saved, "method.eps=0.004"))
	spent, tight := stopAt(t, example(t, "heston", saved, "method.eps=0.003"), 1e12)
	if !tight.Converged || tight.Outputs[0].RMSE > 0.003 || spent > 1.01*float64(tight.Cost-loose.Cost) {
		t.Errorf("spent %v to go from a cost of %v to %v", spent, loose.Cost, tight.Cost)
	}

	// A round that was planned for a tolerance out of reach is not finished for a looser one.
	stopAt(t, example(t, "heston", saved, "method.eps=1e-5"), 2e7)
	if r := expect(t, example(t, "heston", saved), 0, atTheMoney.Heston(mild)); r.Cost < tight.Cost+1e7 || r.Cost > tight.Cost+5e7 {
		t.Errorf("the cost went from %v to %v", tight.Cost, r.Cost)
	}
}

func TestAForeignOrDamagedCheckpointIsLeftAlone(t *testing.T) {
	path := filepath.Join(t.TempDir(), "saved")
	saved := "run.checkpoint=" + path
	price(t, gbm(t, saved))
	good, _ := os.ReadFile(path)
	for _, c := range []struct {
		file      []byte
		set, want string
	}{
		{good, "payoff.strike=90", "whose payoff.strike is 100"},
		{good, "run.seed=2", "whose run.seed is 1"},
		{good, "run.precision=single", "whose run.precision is double"},
		{good, "method.scheme=euler", "whose method.scheme is exact"},
		{good[:len(good)-10], saved, "checksum"},
		{bytes.Replace(good, []byte(`"strike":100`), []byte(`"strike":101`), 1), saved, "checksum"},
		{bytes.Replace(good, []byte("checkpoint 1"), []byte("checkpoint 2"), 1), saved, "newer mlmc"},
		{[]byte("model: {}"), saved, "not a checkpoint"},
		{nil, saved, "not a checkpoint"},
		{good, saved + "/under/a/file", "cannot be resumed"},
		{good, saved + "s/in/no/folder", "cannot be written"},
	} {
		if err := os.WriteFile(path, c.file, 0o600); err != nil {
			t.Fatal(err)
		}
		expectRefusal(t, gbm(t, saved, c.set), c.want)
		if after, _ := os.ReadFile(path); !bytes.Equal(after, c.file) {
			t.Errorf("%s: the file was changed", c.want)
		}
	}
}

func TestABookResumesAtItsUnfinishedRows(t *testing.T) {
	const header, rows = "strike,eps\n", "90,\n100,0.003\n90,\n"
	j := example(t, "heston", "method={scheme: auto, eps: 0.02}")
	want, err := priceBook(t.Context(), j, header+"95,\n"+rows)
	if err != nil {
		t.Fatal(err)
	}
	j.Set("run.checkpoint", filepath.Join(t.TempDir(), "saved"))
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	book, _ := ParseBook("book.csv", []byte(header+rows))
	if _, err := RunBook(ctx, j, book, Options{Progress: func(float64, float64) { cancel() }}); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	if _, err := priceBook(t.Context(), j, header+"80,\n"); !errors.Is(err, ErrBadInput) {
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
			sameBits(t, &got[i].Result, &want[i].Result)
		}
	}
}
