package acceptance

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"gpumlmc/internal/cudatest"

	"gpumlmc/host"
	. "gpumlmc/host/internal/hosttest"
)

func onCUDA(t *testing.T, sets ...string) *host.Job {
	t.Helper()
	return Example(t, "heston", append([]string{"run.backend=cuda", "method.eps=0.03", "method.scheme=milstein"},
		sets...)...)
}

// TestEveryExample has the other kinds of job. The baskets' values are from quadrature of the exact law.
func TestPricesThroughTheHelper(t *testing.T) {
	cudatest.Use(t)
	hundred := []string{
		"model.spot=" + List(100, func(int) int { return 100 }),
		"model.volatility=" + List(100, func(i int) float64 { return 0.15 + 0.002*float64(i) }),
		"model.correlation=0.3",
	}
	for want, j := range map[float64]*host.Job{
		10.4505836: GBM(t, "method.scheme=euler"),
		13.7765054: GBM(t, "model.dividend=0.03", "payoff={option: put, strike: 110, maturity: 2}"),
		8.14832219: GBM(t, hundred...),
		24.5190833: Example(t, "basket", "payoff={option: put, basket: {type: min, weights: 1}}"),
		8.46587636: Example(t, "heston-basket", "payoff.basket.weights=[0, 1, 0]"),
	} {
		j.Set("method.eps", "0.05")
		j.Set("run.backend", "cuda")
		if r := Expect(t, j, 0.001, want); r.Backend != "cuda" {
			t.Errorf("ran on %s with warnings %q", r.Backend, r.Warnings)
		}
	}
}

func TestTwoGPUsShareTheWorkAndGiveTheBitsOfOne(t *testing.T) {
	log := filepath.Join(t.TempDir(), "launches")
	cudatest.Use(t, "STANDIN_DEVICES", "2", "STANDIN_LOG", log)
	two := Expect(t, onCUDA(t, "run.backend=auto", "method.control_variate=false"), 0, AtTheMoney.Heston(Mild))
	launches, _ := os.ReadFile(log)
	for _, overlapping := range []string{"0 2\n", "1 2\n"} {
		if !strings.Contains(string(launches), overlapping) {
			t.Errorf("GPU %c never had a second launch queued", overlapping[0])
		}
	}
	one := Price(t, onCUDA(t, "run.devices=1", "method.control_variate=false"))
	if two.Backend != "cuda" || len(two.Devices) != 2 || fmt.Sprint(one.Devices) != "[Stand-in 1]" ||
		!reflect.DeepEqual(one.Levels, two.Levels) {
		t.Errorf("on %q: %v\non %q: %v", one.Devices, one.Levels, two.Devices, two.Levels)
	}

	t.Setenv("CUDA_VISIBLE_DEVICES", "1")
	if r := Price(t, onCUDA(t, "method.eps=1")); fmt.Sprint(r.Devices) != "[Stand-in 1]" {
		t.Errorf("CUDA_VISIBLE_DEVICES=1 ran on %q", r.Devices)
	}
}

func TestFailingGPUHandsOverItsWork(t *testing.T) {
	for _, c := range []struct{ fault, after, warning string }{
		{"memory", "0", "out of memory"},
		{"refuse", "3", "LaunchOutOfResources"},
		{"crash", "3", "IllegalAddress"},
		{"kill", "3", "signal: killed"},
		{"hang", "3", "no answer|slow or hung"},
	} {
		for gpus, backend := range map[string]string{"1": "cuda+cpu", "2": "cuda"} {
			t.Run(c.fault+"/"+gpus, func(t *testing.T) {
				cudatest.Use(t, "STANDIN_DEVICES", gpus, "STANDIN_FAULT", c.fault, "STANDIN_AFTER", c.after)
				r := Expect(t, onCUDA(t, "run.device_timeout=3s"), 0, AtTheMoney.Heston(Mild))
				if r.Backend != backend || !regexp.MustCompile(`cuda:0 .*(`+c.warning+`)`).MatchString(strings.Join(r.Warnings,
					"\n")) {
					t.Errorf("ran on %s with warnings %q", r.Backend, r.Warnings)
				}
			})
		}
	}
}

func TestWithoutAUsableGPU(t *testing.T) {
	for warnings, variables := range [][]string{{"STANDIN_DEVICES", "0"}, {"STANDIN_DRIVER", "11080"}} {
		t.Run(variables[0], func(t *testing.T) {
			cudatest.Use(t, variables...)
			if r := Price(t, onCUDA(t, "run.backend=auto")); r.Backend == "cuda" || len(r.Warnings) != warnings {
				t.Errorf("auto ran on %s with warnings %q", r.Backend, r.Warnings)
			}
			if _, err := host.Run(t.Context(), onCUDA(t), host.Options{}); err == nil ||
				!strings.Contains(err.Error(), "cuda back end is unusable") {
				t.Errorf("got %v", err)
			}
		})
	}
}

func TestCheckTellsAGoodGPUFromABadOne(t *testing.T) {
	cudatest.Use(t, "STANDIN_DEVICES", "2", "STANDIN_FAULT", "wrong", "STANDIN_FAULTY", "1", "MLMC_OPENCL_LIBRARY",
		"absent")
	gpus := host.CheckDevices(t.Context())[0].Devices
	if len(gpus) != 2 {
		t.Fatalf("found %v", gpus)
	}
	for i, d := range gpus {
		for _, c := range d.Checks {
			if c.Passed != (i == 0) || !(c.StepsPerSecond > 0) || len(d.Checks) != 2 {
				t.Errorf("%s: %+v", d.ID, c)
			}
		}
	}
}
