package host_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gpumlmc/host"
	"gpumlmc/host/internal/checkpoint"
	. "gpumlmc/host/internal/hosttest"
	"gpumlmc/host/internal/sampler"
	"gpumlmc/host/internal/setup"
	"gpumlmc/internal/reference"
	"gpumlmc/kernels"
)

// The files in testdata were written by releases, and are never edited: they stand for what users have saved.
// Those in v1 are from commit 35ddc87, and those in v2 from 56f82f4.

// agrees reports whether two estimates with the error of the second are within four errors of their difference.
func agrees(got, want host.Output) bool {
	return got.Name == want.Name && math.Abs(float64(got.Value-want.Value)) <= 4*math.Sqrt2*float64(want.RMSE)
}

// expectOwnSamples draws the samples of a stored checkpoint again, and checks that they have its means.
func expectOwnSamples(t *testing.T, file string) {
	t.Helper()
	entries, err := checkpoint.Read(filepath.Join("testdata", file))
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

	// A stored mean in mixed precision is of several batches, each with its own correction for rounding.
	rounding := 1e-9
	if s.Sampling.Mixed {
		rounding = 1e-4
	}
	for _, l := range entries[0].Levels {
		terms := SampleSpans(t, s, sampler.Span{Grid: kernels.Grid(l.Grid), Count: l.Samples})[0].Term
		for k, term := range terms {
			if had := l.Term[k*len(l.Term)/len(terms)]; !(math.Abs(term.Mean-had) <= rounding) {
				t.Errorf("%+v has the mean %v for output %d, and had %v", l.Grid, term.Mean, k, had)
			}
		}
	}
}

// storedRun returns a stored job that resumes from a copy of a stored checkpoint.
func storedRun(t *testing.T, job, saved string) *host.Job {
	t.Helper()
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("testdata")); err != nil {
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
			expectOwnSamples(t, "v1/"+file)
			j := storedRun(t, "v1/basket.yaml", "v1/"+file)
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
			expectOwnSamples(t, "v1/"+name+".checkpoint")
			r := Price(t, storedRun(t, "v1/"+name+".yaml", "v1/"+name+".checkpoint"))
			warnings := strings.Join(r.Warnings, "\n")
			if MethodOf(r)["revision"] != 1 || r.Converged != (doubt == "") || !strings.Contains(warnings, doubt) {
				t.Errorf("converged %v under %v, with warnings %q", r.Converged, MethodOf(r), warnings)
			}
		})
	}
}

// Between them these have an extrapolated base in mixed precision, every kind of number that pilots fit, fixings that
// are all on the grid, and an asset that is simulated though nothing uses it.
func TestStoredRunsResumeUnderTheSecondRevision(t *testing.T) {
	for _, name := range []string{"note", "greeks", "hedge", "exercise", "risk", "portfolio", "daily", "underlying"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var stored host.Result
			readStored(t, "v2/"+name+".json", &stored)
			expectOwnSamples(t, "v2/"+name+".checkpoint")

			j := storedRun(t, "v2/"+name+".yaml", "v2/"+name+".checkpoint")
			run := func() *host.Result { return Price(t, j) }
			if name == "portfolio" {
				run = func() *host.Result { return storedPortfolio(t, j) }
			}

			// With no time to sample, only the checkpoint can give the stored digits.
			j.Set("run.max_time", "1ns")
			expectStoredResult(t, run(), &stored, func(got, want host.Output) bool {
				return math.Abs(float64(got.Value-want.Value)) <= 1e-9
			})
			j.Set("run.max_time", "1h")
			j.Set("method.eps", fmt.Sprint(0.8*MethodOf(&stored)["eps"].(float64)))
			tighter := run()
			expectStoredResult(t, tighter, &stored, agrees)
			if !tighter.Converged {
				t.Errorf("at a tighter tolerance it warns %q", tighter.Warnings)
			}
		})
	}
}

func storedPortfolio(t *testing.T, j *host.Job) *host.Result {
	t.Helper()
	trades, err := host.LoadBook("testdata/v2/trades.csv")
	if err != nil {
		t.Fatal(err)
	}
	r, err := host.RunPortfolio(t.Context(), j, trades, host.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// expectStoredResult checks that a result has the choices, the trades and the outputs of a stored one.
func expectStoredResult(t *testing.T, got, want *host.Result, same func(got, want host.Output) bool) {
	t.Helper()
	for _, key := range []string{"scheme", "sampling", "antithetic"} {
		if MethodOf(got)[key] != MethodOf(want)[key] {
			t.Errorf("method.%s is %v, and was %v", key, MethodOf(got)[key], MethodOf(want)[key])
		}
	}
	sameTrade := func(got, want host.Position) bool {
		return got.ID == want.ID && got.Quantity == want.Quantity && maps.Equal(got.Columns, want.Columns) &&
			slices.EqualFunc(got.Outputs, want.Outputs, same)
	}
	if !slices.EqualFunc(got.Outputs, want.Outputs, same) || !slices.EqualFunc(got.Trades, want.Trades, sameTrade) {
		t.Errorf("got %v and %v\nwant %v and %v", got.Outputs, got.Trades, want.Outputs, want.Trades)
	}
}

// The job that a result echoes is a stored job too.
func TestTheJobOfAStoredResultRuns(t *testing.T) {
	for _, name := range []string{"hedge", "exercise", "portfolio"} {
		var stored host.Result
		readStored(t, "v2/"+name+".json", &stored)
		text, _ := json.Marshal(stored.Job)
		r := Price(t, Parse(t, string(text)))
		if !slices.EqualFunc(r.Outputs, stored.Outputs, agrees) || r.Levels[0].Steps != stored.Levels[0].Steps {
			t.Errorf("%s: got %v from %d steps, want %v", name, r.Outputs, r.Levels[0].Steps, stored.Outputs)
		}
	}
}

func TestAStoredCalibrationStillOpens(t *testing.T) {
	var stored host.Calibration
	readStored(t, "v2/calibration.json", &stored)
	market, errMarket := host.LoadJob("testdata/v2/market.yaml")
	fitted, errFitted := host.LoadJob("testdata/v2/fitted.yaml")
	quotes, errQuotes := host.LoadQuotes("testdata/v2/quotes.csv")
	if err := errors.Join(errMarket, errFitted, errQuotes); err != nil {
		t.Fatal(err)
	}
	again, err := host.Calibrate(t.Context(), market, []*host.Quotes{quotes})
	if err != nil {
		t.Fatal(err)
	}

	// The fits agree to a hundredth of a volatility point.
	sameQuote := func(got, want host.FittedQuote) bool {
		sameTerms := got.Line == want.Line && got.Maturity == want.Maturity && got.Strike == want.Strike
		return sameTerms && got.Market == want.Market && math.Abs(got.Model-want.Model) <= 1e-4
	}
	if !slices.EqualFunc(again.Quotes, stored.Quotes, sameQuote) {
		t.Errorf("got %v\nwant %v", again.Quotes, stored.Quotes)
	}

	// The fitted job is for one of the quotes.
	i := slices.IndexFunc(stored.Quotes, func(q host.FittedQuote) bool { return q.Strike == 210 && q.Maturity > 1 })
	q := stored.Quotes[i]
	call := reference.Call{Spot: q.Forward, Strike: q.Strike, Maturity: q.Maturity}
	fitted.Set("run.backend", "cpu")
	Expect(t, fitted, 0, math.Exp(-0.04*q.Maturity)*call.BlackScholes(q.Model))
}

func readStored(t *testing.T, name string, into any) {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	decoder := json.NewDecoder(strings.NewReader(string(data)))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(into); err != nil {
		t.Fatal(name, err)
	}
}

func TestStoredBookAndCheckpointStillOpen(t *testing.T) {
	var stored []host.Trade
	readStored(t, "v1/book.json", &stored)
	readStored(t, "v1/study.json", &host.Study{})
	j, errJob := host.LoadJob("testdata/v1/note.yaml")
	book, errBook := host.LoadBook("testdata/v1/book.csv")
	saved, errSaved := os.ReadFile("testdata/v1/note.checkpoint")
	path := filepath.Join(t.TempDir(), "saved")
	if err := errors.Join(errJob, errBook, errSaved, os.WriteFile(path, saved, 0o600)); err != nil {
		t.Fatal(err)
	}
	trades, err := host.RunBook(t.Context(), j, book, host.Options{})
	for i, want := range stored {
		if err != nil || !agrees(trades[i].Outputs[0], want.Outputs[0]) {
			t.Fatalf("row %d: %v", i, err)
		}
	}

	// With no time to sample, only the checkpoint can give a price.
	j.Set("run", "{max_time: 1ns, checkpoint: "+path+"}")
	if r := Price(t, j); r.Converged || !(r.Outputs[0].StdError < 1) {
		t.Errorf("got %+v", r.Outputs)
	}
	j.Set("run.max_time", "1h")
	j.Set("method.eps", "0.03")
	Expect(t, j, 4*float64(stored[0].Outputs[0].RMSE), float64(stored[0].Outputs[0].Value))
}

func TestStoredFilesStillOpen(t *testing.T) {
	var stored host.Result
	readStored(t, "v1/result.json", &stored)
	for _, name := range []string{"job.yaml", "job.toml", "job.json"} {
		j, err := host.LoadJob(filepath.Join("testdata/v1", name))
		if err != nil {
			t.Fatal(err)
		}
		first, second := stored.Outputs[0], stored.Outputs[1]
		Expect(t, j, 4*float64(max(first.RMSE, second.RMSE)), float64(first.Value), float64(second.Value))
	}
}
