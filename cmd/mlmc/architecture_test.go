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
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"gpumlmc/host"
)

// The page's file and its two lines are laid over the source. The result must conform, and price the page's job.
func TestTheArchitecturePageAddsAModel(t *testing.T) {
	root, errRoot := filepath.Abs("../..")
	table, conformance := filepath.Join(root, "kernels/types.go"), filepath.Join(root, "kernels/conformance_test.go")
	page, errPage := os.ReadFile(filepath.Join(root, "docs/architecture.md"))
	types, errTypes := os.ReadFile(table)
	cases, errCases := os.ReadFile(conformance)
	blocks := regexp.MustCompile("(?s)```(?:go|yaml)\n(.*?)```").FindAllSubmatch(page, -1)
	if err := errors.Join(errRoot, errPage, errTypes, errCases); err != nil || len(blocks) != 4 {
		t.Fatalf("%v, with %d blocks of code", err, len(blocks))
	}
	model, line, keys, job := blocks[0][1], blocks[1][1], blocks[2][1], blocks[3][1]

	write := func(name string, text []byte) string {
		path := filepath.Join(t.TempDir(), name)
		if err := os.WriteFile(path, text, 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	after := func(text []byte, opening string, line []byte) []byte {
		return bytes.Replace(text, []byte(opening), append([]byte(opening), line...), 1)
	}
	replacements, _ := json.Marshal(map[string]map[string]string{"Replace": {
		filepath.Join(root, "kernels/internal/model/cev.go"): write("cev.go", model),

		table:       write("types.go", after(types, "map[string]model.Reader{\n", line)),
		conformance: write("conformance_test.go", after(cases, "lively, steady string }{\n", keys)),
	}})
	overlay := write("overlay.json", replacements)
	test := exec.CommandContext(t.Context(), "go", "test", "-overlay", overlay, "gpumlmc/kernels", "-v", "-run", "Conforms/cev")
	if out, err := test.CombinedOutput(); err != nil || !bytes.Contains(out, []byte("PASS: TestEveryModelConforms/cev/euler")) {
		t.Errorf("%v: %s", err, out)
	}

	run := exec.CommandContext(t.Context(), "go", "run", "-overlay", overlay, ".",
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
