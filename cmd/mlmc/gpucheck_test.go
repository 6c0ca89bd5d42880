package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"testing"
)

// gpuCheck runs deploy/gpu-check in a kit of its own, with the CPU for its GPU, and returns its table.
// The call is worth 10.4506, by Black and Scholes.
func gpuCheck(t *testing.T, deviceTests string, arguments ...string) (status int, table []byte) {
	t.Helper()
	self, _ := os.Executable()
	script, _ := os.ReadFile("../../deploy/gpu-check")
	call := `{"model": {"type": "gbm", "spot": 100, "rate": 0.05, "volatility": 0.2}, "method": {"eps": 0.05},
		"payoff": {"type": "european", "option": "call", "strike": 100, "maturity": 1}}`
	kit := t.TempDir()
	_ = os.Mkdir(filepath.Join(kit, "problems"), 0o700)
	for name, text := range map[string]string{
		"gpu-check": string(script), "device-tests": "#!/bin/sh\n" + deviceTests,
		"mlmc":                fmt.Sprintf("#!/bin/sh\n[ $1 = devices ] || exec '%s' \"$@\"", self),
		"problems/right.json": call, "problems/wrong.json": call, "problems/faulty.json": "{}",
		"problems/list": "right 0.05 10.4506 0.175\nwrong 0.05 11 0.175\nfaulty 0.05 1 1\n",
	} {
		if err := os.WriteFile(filepath.Join(kit, name), []byte(text), 0o700); err != nil {
			t.Fatal(err)
		}
	}
	t.Chdir(kit)
	status = launch(t, "sh", append([]string{"gpu-check", "cpu"}, arguments...)).status()
	table, _ = os.ReadFile("gpu-results/table.md")
	return status, table
}

func TestTheGPUCheckJudgesEachPrice(t *testing.T) {
	for _, c := range []struct {
		deviceTests, problem string
		status               int
		row                  string
	}{
		{"true", "right", 0, `right. \| 0.05 \| 10\..*\| ok \|`}, {"false", "right", 1, `\| ok \|`},
		{"true", "wrong", 1, `\| 10\.\d* is wrong \|`}, {"true", "faulty", 1, `failed: mlmc: .*model`},
		{"true", "absent", 2, `^$`},
	} {
		t.Run(c.problem, func(t *testing.T) {
			if status, table := gpuCheck(t, c.deviceTests, c.problem); status != c.status || !regexp.MustCompile(c.row).Match(table) {
				t.Errorf("status %d\n%s", status, table)
			}
		})
	}
}
