package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"math/rand/v2"
	"os"
	"path/filepath"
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
