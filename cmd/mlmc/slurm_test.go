package main

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
)

// sbatch runs deploy/slurm.sh in a folder of its own, on loopback. The stand-in for srun prints its options, and
// runs one task.
func sbatch(t *testing.T, backend string, flags ...string) (p *process, result string) {
	t.Helper()
	self, _ := os.Executable()
	script, _ := filepath.Abs("../../deploy/slurm.sh")
	job, _ := filepath.Abs(heston)
	folder := t.TempDir()
	for name, text := range map[string]string{
		"mlmc": fmt.Sprintf(`exec '%s' "$@"`, self), "hostname": "echo 127.0.0.1",
		"srun": `while [ "$1" != mlmc ]; do echo "$1" >&2; shift; done; exec "$@"`,
	} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte("#!/bin/sh\n"+text+"\n"), 0o700); err != nil {
			t.Fatal(err)
		}
	}

	// The script takes its port from the job's number.
	id := 0
	for ; ; id++ {
		listener, err := (&net.ListenConfig{}).Listen(t.Context(), "tcp", fmt.Sprint("127.0.0.1:", 20000+id))
		if err == nil && listener.Close() == nil {
			break
		}
	}
	t.Chdir(folder)
	p = launch(t, "bash", append([]string{script, job, "--eps", "0.05"}, flags...), "PATH="+folder+":"+os.Getenv("PATH"),
		"SLURM_JOB_ID="+strconv.Itoa(id), "SLURM_CPUS_PER_TASK=3", "LISTEN_HOST=127.0.0.1", "BACKEND="+backend)
	return p, fmt.Sprintf("mlmc-%d.json", id)
}

func TestTheSlurmScriptPricesAJob(t *testing.T) {
	p, path := sbatch(t, "cpu")
	status := p.status()
	result, _ := os.ReadFile(path)
	if status != 0 || !strings.Contains(string(result), `"converged": true`) ||
		!strings.Contains(p.stderr.String(), "--cpus-per-task=3") {
		t.Errorf("status %d\n%s%s", status, result, &p.stderr)
	}
}

// Nothing is saved on the way, so the samples are those of the run's last checkpoint.
func TestAPreemptedSlurmScriptWaitsForTheCheckpoint(t *testing.T) {
	p, result := sbatch(t, "cpu", "--eps", "1e-5", "--set", "run.checkpoint_every=1h", "--set", "method.sampling=random", "--progress")
	p.awaitLog("progress")
	p.signal(syscall.SIGTERM)
	if status := p.status(); status != 143 || saved(strings.TrimSuffix(result, "json")+"checkpoint") == 0 {
		t.Errorf("status %d\n%s", status, &p.stderr)
	}
}

func TestTheSlurmScriptEndsWhenItsWorkersHave(t *testing.T) {
	p, _ := sbatch(t, "absent")
	if p.status() != 1 || !strings.Contains(p.stderr.String(), "every worker has ended") {
		t.Errorf("status %d\n%s", p.status(), &p.stderr)
	}
}
