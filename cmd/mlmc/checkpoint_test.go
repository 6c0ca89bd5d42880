package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"
)

// saved returns the number of samples in a checkpoint.
func saved(path string) (samples uint64) {
	var entries []struct {
		Levels  []struct{ Samples uint64 }
		Batches []struct {
			Count, Chunk uint64
			Finished     []struct{ First, Chunks uint64 }
		}
	}
	file, _ := os.ReadFile(path)
	if _, body, _ := bytes.Cut(file, []byte("\n")); json.Unmarshal(body, &entries) != nil {
		return 0
	}
	for _, e := range entries {
		for _, l := range e.Levels {
			samples += l.Samples
		}
		for _, b := range e.Batches {
			for _, part := range b.Finished {
				samples += min(part.Chunks*b.Chunk, b.Count-part.First*b.Chunk)
			}
		}
	}
	return samples
}

func saving(t *testing.T) (path, flags string) {
	t.Helper()
	path = filepath.Join(t.TempDir(), "run.checkpoint")
	return path, " --set run.checkpoint_every=2ms --checkpoint " + path
}

// awaitProgress waits until a checkpoint has more than some samples.
func (p *process) awaitProgress(path string, past uint64) {
	p.t.Helper()
	p.await("a checkpoint", func() bool { return saved(path) > past })
}

func TestKilledRunsResumeToTheSameBits(t *testing.T) {
	const job = longJob + " --precision single --set method.scheme=auto"
	want := start(t, job).result()
	path, flags := saving(t)
	random := rand.New(rand.NewPCG(1, 2))
	for stops := 0; stops < 24; {
		before, p := saved(path), start(t, job+flags+" --threads 1")
		if stops%4 != 0 { // the others may fall anywhere in the start
			p.await("a checkpoint", func() bool { return saved(path) > before || !p.running() })
		}
		time.Sleep(time.Duration(random.Int64N(20e6)))
		signal := cmp.Or(map[int]syscall.Signal{5: syscall.SIGINT, 11: syscall.SIGTERM}[stops%12], syscall.SIGKILL)
		_ = p.Process.Signal(signal) // it may have finished
		switch status := p.status(); {
		case status == 0:
			p.matches(want)
			path, flags = saving(t)
		case (status == 130) != (signal != syscall.SIGKILL) || status == 2 || saved(path) < before:
			t.Fatalf("status %d after %v, and %d samples after %d\n%s", status, signal, saved(path), before, &p.stderr)
		default:
			stops++
		}
	}
	start(t, job+flags).matches(want)
}

func TestAFullDiskKeepsTheCheckpoint(t *testing.T) {
	path, flags := saving(t)
	first := start(t, longJob+flags)
	first.awaitProgress(path, 1e6)
	first.signal(syscall.SIGTERM)
	first.status()
	before, _ := os.ReadFile(path)

	// With this limit a write fails in the middle of the file.
	args := append([]string{"-c", `ulimit -f 1 && exec "$@"`, "sh", os.Args[0]},
		strings.Fields(strings.ReplaceAll(longJob+flags, "JOB", heston))...)
	p := launch(t, "sh", args)
	p.matches(start(t, longJob).result())
	after, _ := os.ReadFile(path)
	if files, _ := os.ReadDir(filepath.Dir(path)); !bytes.Equal(before, after) || len(files) != 1 ||
		!strings.Contains(p.stderr.String(), "the one before stands") {
		t.Errorf("%d bytes became %d, beside %v\n%s", len(before), len(after), files, &p.stderr)
	}
}

func TestTwoRunsCannotShareACheckpoint(t *testing.T) {
	path, flags := saving(t)
	first := start(t, "run JOB --eps 1e-5 --set method.sampling=random --backend cpu"+flags)
	first.awaitProgress(path, 1)
	if second := start(t, longJob+flags); second.status() != 2 || !strings.Contains(second.stderr.String(), "in use") {
		t.Errorf("status %d\n%s", second.status(), &second.stderr)
	}
	first.signal(syscall.SIGKILL)
	first.status()
	start(t, "run JOB --eps 0.05 --set method.sampling=random --backend cpu --format json"+flags).result()
	if left, _ := filepath.Glob(path + ".lock"); left != nil {
		t.Errorf("%s is left", left)
	}
}

// The second row would take days.
func TestABookPrintsAsItGoesAndSurvivesAHangUp(t *testing.T) {
	book := filepath.Join(t.TempDir(), "book.csv")
	if err := os.WriteFile(book, []byte("id,eps,Note\nquick,0.1,=1+1\nslow,1e-6,-5\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for format, want := range map[string]string{
		"csv": `(?s)error,Note\nquick,.*true,,'=1\+1\nslow,.*false,,-5\n$`, "json": `(?s)^\[.*"quick".*\},\n  \{.*"slow".*\n\]\n$`,
		"table": `(?s)quick .* ok .*slow .*NOT CONVERGED.*1 of 2 trades`,
	} {
		path, flags := saving(t)
		p := start(t, "run JOB --set method.sampling=random --backend cpu --format "+format+" --book "+book+flags)
		p.await("the first row", func() bool { return strings.Contains(p.stdout.String(), "quick") })
		p.awaitProgress(path, 1e6)
		p.signal(syscall.SIGHUP)
		p.signal(syscall.SIGTERM)
		if p.status() != exitInterrupted || !regexp.MustCompile(want).MatchString(p.stdout.String()) {
			t.Errorf("status %d\n%s%s", p.status(), &p.stdout, &p.stderr)
		}
	}
}

func TestNoInputIsOverwritten(t *testing.T) {
	t.Chdir(t.TempDir())
	files := map[string]string{
		"job.yaml": "model: {type: gbm, spot: [1, 1], volatility: 0.2, correlation: own.csv}\nrun: {checkpoint: saved}\n" +
			"payoff: {type: european, option: call, strike: 1, maturity: 1}\nmethod: {eps: 0.1}",
		"own.csv": "1,0\n0,1", "row.csv": "1,0\n0,1", "book.csv": "id,correlation\na,row.csv",
	}
	for name, text := range files {
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for _, command := range []string{
		"run job.yaml -o ./own.csv", "run job.yaml --report own.csv", "test job.yaml -o own.csv", "kernel job.yaml -o own.csv",
		"run job.yaml -o saved", "run job.yaml --book book.csv -o row.csv", "run job.yaml --book book.csv -o book.csv",
	} {
		if status, _, stderr := mlmc(t.Context(), "", command); status != 2 || !strings.Contains(stderr, "an input file") {
			t.Errorf("%s: status %d, %s", command, status, stderr)
		}
	}
	for name, want := range files {
		if got, _ := os.ReadFile(name); string(got) != want {
			t.Errorf("%s is now %q", name, got)
		}
	}
}
