package acceptance

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gpumlmc/internal/cudatest"
	"gpumlmc/kernels"

	"gpumlmc/host"
	. "gpumlmc/host/internal/hosttest"
	"gpumlmc/host/internal/sampler"
	"gpumlmc/host/internal/setup"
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

// The stand-in runs NVRTC's PTX here. A kernel that failed would be handed to the CPU, with a warning.
func TestHestonAsNVRTCCompilesIt(t *testing.T) {
	cudatest.Use(t, "STANDIN_RUNS", "ptx")
	for _, precision := range []string{"double", "single"} {
		j := onCUDA(t, "run.precision="+precision, "method={scheme: qe, sampling: random}")
		expectWarning(t, Expect(t, j, 0, AtTheMoney.Heston(Mild)), "cuda", "^$")
	}
}

func TestTwoGPUsShareTheWorkAndGiveTheBitsOfOne(t *testing.T) {
	const long = "method={eps: 0.008, control_variate: false, sampling: random}" // enough for many launches on each
	cudatest.Use(t, "STANDIN_DEVICES", "2")
	two := Expect(t, onCUDA(t, "run={backend: auto, devices: all}", long), 0,
		AtTheMoney.Heston(Mild))
	for gpu := range 2 {
		overlaps := func(l cudatest.Launch) bool { return l.GPU == gpu && l.InFlight == 2 }
		if !slices.ContainsFunc(cudatest.Launches(t), overlaps) {
			t.Errorf("GPU %d never had a second launch queued", gpu)
		}
	}
	one := Price(t, onCUDA(t, "run.devices=1", long))
	if two.Backend != "cuda" || len(two.Devices) != 2 || fmt.Sprint(one.Devices) != "[Stand-in 1]" ||
		!reflect.DeepEqual(one.Levels, two.Levels) {
		t.Errorf("on %q: %v\non %q: %v", one.Devices, one.Levels, two.Devices, two.Levels)
	}

	t.Setenv("CUDA_VISIBLE_DEVICES", "1")
	if r := Price(t, onCUDA(t, "method.eps=1")); fmt.Sprint(r.Devices) != "[Stand-in 1]" {
		t.Errorf("CUDA_VISIBLE_DEVICES=1 ran on %q", r.Devices)
	}
}

// Its launches are cut otherwise, and its rounds fall into fewer.
func TestALargeCardGivesTheBitsOfASmallOneThroughTheHelper(t *testing.T) {
	var levels [][]host.Level
	for _, card := range []string{"Stand-in", "H100"} {
		cudatest.Use(t, "STANDIN_CARD", card)
		levels = append(levels, Price(t, onCUDA(t, "method.sampling=sobol")).Levels)
	}
	if !reflect.DeepEqual(levels[0], levels[1]) {
		t.Errorf("%v\n%v", levels[0], levels[1])
	}
}

// The card has room for the scratch memory of two blocks in each launch.
func TestWideGreeksAgreeOnEveryBackEnd(t *testing.T) {
	NeedBackend(t, "opencl")
	cudatest.Use(t, "STANDIN_MEMORY", "48", "MLMC_OPENCL_WIDTH", "1")
	span := sampler.Span{Grid: kernels.Grid{Steps: 4}, Count: 1100}
	want := SampleSpans(t, wideGreeks(t, "milstein"), span)[0]
	for _, backend := range []string{"cuda", "opencl"} {
		Agree(t, SampleSpans(t, wideGreeks(t, "milstein", "run.backend="+backend), span)[0], want, 1e-8)
	}
	if launches := cudatest.Launches(t); len(launches) < 2 || launches[len(launches)-1].Blocks > 2 {
		t.Errorf("%+v", launches)
	}
}

func TestAGPURunsALongProgramInItsCompactForm(t *testing.T) {
	cudatest.Use(t)
	span := sampler.Span{Grid: kernels.Grid{Steps: 4}, Count: 256}
	for _, sampling := range []string{"method.sampling=random", "method.sampling=sobol"} {
		s := twelveAssets(t, sampling, "run.backend=cuda")
		executors, err := s.OpenLocal(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(executors.Close)
		card, err := executors.For(t.Context(), s.Problem)
		if err != nil {
			t.Fatal(err)
		}
		levels := s.Sampler(s.Problem, card)
		tasks, err := levels.Tasks(t.Context(), span)
		if err != nil {
			t.Fatal(err)
		}
		got, err := levels.Run(t.Context(), tasks)
		if err != nil || !tasks[0].Program.Compact {
			t.Fatalf("%s: the form is %+v: %v", sampling, tasks[0].Program.Form, err)
		}
		Agree(t, got[0], SampleSpans(t, twelveAssets(t, sampling, "run.backend=cpu"), span)[0], 1e-8)
	}
}

func expectWarning(t *testing.T, r *host.Result, backend, pattern string) {
	t.Helper()
	if r.Backend != backend || !regexp.MustCompile(pattern).MatchString(strings.Join(r.Warnings, "\n")) {
		t.Errorf("ran on %s with warnings %q", r.Backend, r.Warnings)
	}
}

func TestFailingGPUHandsOverItsWork(t *testing.T) {
	for _, c := range []struct{ fault, warning, alone string }{
		{"memory", "out of memory", "cpu"},
		{"refuse", "LaunchOutOfResources", "cuda+cpu"},
		{"crash", "IllegalAddress", "cuda+cpu"},
		{"kill", "signal: killed", "cuda+cpu"},
		{"hang", "no answer|slow or hung", "cuda+cpu"},
	} {
		for gpus, backend := range map[string]string{"1": c.alone, "2": "cuda"} {
			t.Run(c.fault+"/"+gpus, func(t *testing.T) {
				cudatest.Use(t, "STANDIN_DEVICES", gpus, "STANDIN_FAULT", c.fault, "STANDIN_AFTER", "3")
				r := Expect(t, onCUDA(t, "run.device_timeout=3s", "method.eps=0.01"), 0, AtTheMoney.Heston(Mild))
				expectWarning(t, r, backend, `cuda:0 .*(`+c.warning+`)`)
			})
		}
	}
}

// In exclusive mode the new helper has the card only once the old one is gone.
func TestAHelperIsRestartedAndTheBitsStay(t *testing.T) {
	cudatest.Use(t)
	want := Price(t, onCUDA(t))
	for _, fault := range []string{"crash", "kill"} {
		cudatest.Use(t, "STANDIN_FAULT", fault, "STANDIN_AFTER", "3", "STANDIN_FOR", "1", "STANDIN_MODE", "exclusive")
		got := Price(t, onCUDA(t))
		expectWarning(t, got, "cuda", "^[^\n]*it is started again$")
		if !reflect.DeepEqual(got.Levels, want.Levels) || cudatest.Starts() != 2 {
			t.Errorf("after a %s and %d starts: %v", fault, cudatest.Starts(), got.Levels)
		}
	}
}

func TestAWatchdogKeepsTheBitsAndIsNamedWhenItEndsAKernel(t *testing.T) {
	cudatest.Use(t)
	want := Price(t, onCUDA(t))

	cudatest.Use(t, "STANDIN_WATCHDOG", "2")
	got := Price(t, onCUDA(t))
	expectWarning(t, got, "cuda", "^$")
	SameBits(t, got, want)

	cudatest.Use(t, "STANDIN_WATCHDOG", "2", "STANDIN_FAULT", "slow", "STANDIN_AFTER", "3")
	ended := Expect(t, onCUDA(t), 0, AtTheMoney.Heston(Mild))
	expectWarning(t, ended, "cuda+cpu", "(?s)watchdog ended a kernel.*take a GPU that drives no display.*the CPU takes over")
}

// large is a job that takes one core a second or two, and small one that takes it milliseconds.
var (
	large = []string{"run={backend: auto, threads: 1}", "method={eps: 0.0008, sampling: random}"}
	small = []string{"run={backend: auto, threads: 1}"}
)

func TestAutoTakesAGPUOnlyWhereThatPays(t *testing.T) {
	cudatest.Use(t)
	expectWarning(t, Price(t, onCUDA(t, small...)), "cpu", "^$")
	if launches := cudatest.Launches(t); launches != nil {
		t.Errorf("a small job made launches: %v", launches)
	}

	cudatest.Use(t)
	r := Price(t, onCUDA(t, append(large, "run.max_time=5s")...))
	if r.Backend != "cuda" || cudatest.Starts() != 1 {
		t.Errorf("a large job ran on %s, and started the driver %d times", r.Backend, cudatest.Starts())
	}
}

func TestACardThatIsSlowInDoubleTakesMixedPrecision(t *testing.T) {
	precision := func(r *host.Result) any { return setup.Section(r.Job, "run")["precision"] }
	saving := func() string { return "run.checkpoint=" + filepath.Join(t.TempDir(), "saved") }
	inMixed, inDouble := saving(), saving()
	cudatest.Use(t, "STANDIN_CARD", "L4")
	first := Expect(t, onCUDA(t, inMixed), 0, AtTheMoney.Heston(Mild))
	expectWarning(t, first, "cuda", "slow in double precision, so the run is in mixed")
	named := Price(t, onCUDA(t, inDouble, "run.precision=double"))
	if precision(first) != "mixed" || precision(named) != "double" || len(named.Warnings) > 0 {
		t.Errorf("left open it is %v, and named it is %v with %q", precision(first), precision(named), named.Warnings)
	}

	// A checkpoint keeps its own, wherever it goes on.
	onCPU := Price(t, onCUDA(t, inMixed, "run.backend=cpu", "method.eps=0.02"))
	onCard := Price(t, onCUDA(t, inDouble, "method.eps=0.02"))
	if precision(onCPU) != "mixed" || precision(onCard) != "double" {
		t.Errorf("mixed resumes as %v, and double as %v", precision(onCPU), precision(onCard))
	}
	ExpectRefusal(t, onCUDA(t, inMixed, "run.precision=double"), "whose run.precision is mixed")
}

// The exponential passes the largest number of single precision on one path in 7,000.
func TestMixedPrecisionDrawsAgainWhatOverflows(t *testing.T) {
	Expect(t, Contract(t, OneAsset, Formula("log(1 + exp(0.42*s))/0.42"), "run.precision=mixed",
		"method={eps: 0.05, sampling: random, control_variate: false}"), 0, 100)
}

func TestMaxTimeHoldsWhileTheDriverStarts(t *testing.T) {
	folder := t.TempDir()
	if err := os.WriteFile(filepath.Join(folder, "mlmc-cuda"), []byte("#!/bin/sh\nexec sleep 600\n"), 0o700); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PATH", folder+":"+os.Getenv("PATH"))
	if r := Price(t, onCUDA(t, "run.max_time=0.3s")); r.Converged || r.Backend != "none" {
		t.Errorf("converged %v on %s", r.Converged, r.Backend)
	}
}

func TestWithoutAUsableGPU(t *testing.T) {
	for warning, variables := range map[string][]string{
		"^$": {"STANDIN_DEVICES", "0"}, "passed over.*too old": {"STANDIN_DRIVER", "11080"},
	} {
		t.Run(variables[0], func(t *testing.T) {
			cudatest.Use(t, variables...)
			expectWarning(t, Price(t, onCUDA(t, large...)), "cpu", warning)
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
