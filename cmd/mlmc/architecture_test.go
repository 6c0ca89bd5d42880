package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"gpumlmc/host"
)

// The page's file and its one line are laid over the source, and its job is priced by the result.
func TestTheArchitecturePageAddsAModel(t *testing.T) {
	root, errRoot := filepath.Abs("../..")
	table := filepath.Join(root, "kernels/types.go")
	page, errPage := os.ReadFile(filepath.Join(root, "docs/architecture.md"))
	types, errTypes := os.ReadFile(table)
	blocks := regexp.MustCompile("(?s)```(?:go|yaml)\n(.*?)```").FindAllSubmatch(page, -1)
	if err := errors.Join(errRoot, errPage, errTypes); err != nil || len(blocks) != 3 {
		t.Fatalf("%v, with %d blocks of code", err, len(blocks))
	}
	model, line, job := blocks[0][1], string(blocks[1][1]), blocks[2][1]

	write := func(name string, text []byte) string {
		path := filepath.Join(t.TempDir(), name)
		if err := os.WriteFile(path, text, 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	const opening = "map[string]model.Reader{\n"
	overlay, _ := json.Marshal(map[string]map[string]string{"Replace": {
		filepath.Join(root, "kernels/internal/model/cev.go"): write("cev.go", model),
		table: write("types.go", []byte(strings.Replace(string(types), opening, opening+line, 1))),
	}})
	run := exec.CommandContext(t.Context(), "go", "run", "-overlay", write("overlay.json", overlay), ".",
		"run", write("job.yaml", job), "--backend", "cpu", "--format", "json")
	var messages bytes.Buffer
	run.Stderr = &messages
	out, err := run.Output()
	var r host.Result
	if err != nil || json.Unmarshal(out, &r) != nil {
		t.Fatal(err, messages.String())
	}

	// The strike is one standard deviation of 20 away, and zero is five.
	bachelier := 20 * (distuv.UnitNormal.Prob(1) - distuv.UnitNormal.Survival(1))
	if o := r.Outputs[0]; !r.Converged || !(math.Abs(float64(o.Value)-bachelier) < 4*float64(o.RMSE)) {
		t.Errorf("got %+v, want %v", o, bachelier)
	}
}
