package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"
	"time"

	"gpumlmc/host"
)

// TestMain lets the test binary stand in for mlmc.
func TestMain(m *testing.M) {
	if os.Getenv("AS_MLMC") != "" {
		main()
	}
	m.Run()
}

// longJob takes a second or two, on several levels.
const longJob = "run JOB --eps 0.0007 --set method.sampling=random --backend cpu --format json"

// transcript is the output of a process, which may be read while it runs.
type transcript struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (t *transcript) Write(p []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.text.Write(p)
}

func (t *transcript) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.text.String()
}

type process struct {
	*exec.Cmd
	t              *testing.T
	stdout, stderr transcript
	exited         chan struct{}
}

// launch starts a program, which is killed when the test ends.
func launch(t *testing.T, program string, args []string, variables ...string) *process {
	t.Helper()
	p := &process{Cmd: exec.CommandContext(t.Context(), program, args...), t: t, exited: make(chan struct{})}
	p.Env, p.Stdout, p.Stderr = append(append(os.Environ(), "AS_MLMC=1"), variables...), &p.stdout, &p.stderr
	if err := p.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		_ = p.Wait() // the status is read from ProcessState
		close(p.exited)
	}()
	t.Cleanup(func() { <-p.exited })
	return p
}

func start(t *testing.T, commandLine string, variables ...string) *process {
	t.Helper()
	return launch(t, os.Args[0], strings.Fields(strings.ReplaceAll(commandLine, "JOB", heston)), variables...)
}

func (p *process) running() bool {
	select {
	case <-p.exited:
		return false
	default:
		return true
	}
}

func (p *process) signal(s os.Signal) {
	p.t.Helper()
	if err := p.Process.Signal(s); err != nil {
		p.t.Fatalf("%v\n%s", err, &p.stderr)
	}
}

// await waits for a condition, which must come about before the process ends.
func (p *process) await(what string, happened func() bool) {
	p.t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); ; time.Sleep(2 * time.Millisecond) {
		running := p.running()
		if happened() {
			return
		}
		if !running || time.Now().After(deadline) {
			p.t.Fatalf("%s never came\n%s%.300s", what, &p.stderr, &p.stdout)
		}
	}
}

func (p *process) awaitLog(text string) {
	p.t.Helper()
	p.await(text, func() bool { return strings.Contains(p.stderr.String(), text) })
}

func (p *process) status() int {
	p.t.Helper()
	p.await("the end", func() bool { return !p.running() })
	return p.ProcessState.ExitCode()
}

func (p *process) result() (r host.Result) {
	p.t.Helper()
	if status := p.status(); json.Unmarshal([]byte(p.stdout.String()), &r) != nil || status != 0 {
		p.t.Fatalf("status %d\n%s%.300s", status, &p.stderr, &p.stdout)
	}
	return r
}

// matches checks that a process gives the bits of another run.
func (p *process) matches(want host.Result) {
	p.t.Helper()
	bits := func(r host.Result) string { return fmt.Sprint(r.Outputs, r.Levels, r.Cost) }
	if got := p.result(); bits(got) != bits(want) {
		p.t.Errorf("got %+v\nwant %+v", got.Levels, want.Levels)
	}
}
