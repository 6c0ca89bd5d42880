package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"gpumlmc/gpu/opencl"
	"gpumlmc/internal/devicetest"
)

// The commands, and then those of the tutorial, run one after another in a copy of the source, for a user with
// an empty home.
func TestEveryCommandOfTheReadme(t *testing.T) {
	if _, err := opencl.Discover(t.Context()); err != nil {
		devicetest.Missing(t, err)
	}
	const root = "../.."
	clone, home := t.TempDir(), t.TempDir()
	files := strings.Fields("Makefile go.mod go.sum cmd configs fallback gpu host internal kernels mlmc")
	cp := exec.CommandContext(t.Context(), "cp", append(append([]string{"-R"}, files...), clone)...)
	cp.Dir = root
	copied, errCopy := cp.CombinedOutput()
	settings, errSettings := exec.CommandContext(t.Context(), "go", "env", "GOCACHE", "GOMODCACHE").Output()
	readme, err := os.ReadFile(filepath.Join(root, "README.md"))
	tutorial, errTutorial := os.ReadFile(filepath.Join(root, "docs/tutorial.md"))
	if err := errors.Join(err, errTutorial, errCopy, errSettings); err != nil {
		t.Fatal(err, string(copied))
	}

	script := ""
	for _, block := range regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllSubmatch(append(readme, tutorial...), -1) {
		script += string(block[1])
	}
	caches := strings.Split(string(settings), "\n")
	shell := exec.CommandContext(t.Context(), "bash", "-exo", "pipefail", "-c", script)
	shell.Dir, shell.Env = clone, append(os.Environ(), "HOME="+home, "GOCACHE="+caches[0], "GOMODCACHE="+caches[1],
		"PATH="+filepath.Join(home, ".local/bin")+":"+os.Getenv("PATH"))
	out, err := shell.CombinedOutput()
	if prices := regexp.MustCompile(`price[ ,]+100[ ,]+10\.4[4-7]`).FindAll(out, -1); err != nil || len(prices) < 4 {
		t.Errorf("%v, with %d prices of the example:\n%s", err, len(prices), out)
	}
	if !regexp.MustCompile(`price +87\.[1-5].*\ndelta +ALDER +0\.[45]`).Match(out) {
		t.Errorf("the note's price and Greeks are not the tutorial's:\n%s", out)
	}
}
