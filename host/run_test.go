package host_test

import (
	"context"
	"errors"
	"math"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"gpumlmc/mlmc"

	"gpumlmc/host"
	"gpumlmc/host/internal/checkpoint"
	. "gpumlmc/host/internal/hosttest"
)

func TestBadJobsAreRefused(t *testing.T) {
	three := "model.spot=[1, 2, 3]"
	for want, j := range map[string]*host.Job{
		"model.kappa: this gbm model does not use": GBM(t, "model.kappa=1"),
		"model.correlation: missing":               GBM(t, three),
		"negative eigenvalue -0.2":                 GBM(t, three, "model.correlation=-0.6"),
		"negative eigenvalue -0.8":                 GBM(t, three, "model.correlation=[[1], [0.9, 1], [0.9, -0.9, 1]]"),
		"give from 1 to 500":                       GBM(t, "model.spot="+List(501, func(int) int { return 1 })),
		"weights: has 2 numbers":                   GBM(t, three, "model.correlation=0", "payoff.basket.weights=[1, 1]"),
		"not one of auto, exact":                   GBM(t, "method.scheme=qe"),
		"must be 2 or 4":                           GBM(t, "method.refinement=3"),
		"above method.max_level":                   GBM(t, "method={min_level: 3, max_level: 2}"),
		"more than the limit":                      GBM(t, "method={scheme: euler, min_level: 15}"),
		"finer than single precision":              GBM(t, "run.precision=single", "method.eps=1e-6"),
		"method.eps: missing":                      Parse(t, "model: {type: gbm}"),
		"breaks down": Example(t, "heston", "model={rho: 0.9, xi: 2}",
			"method={scheme: qe, base_steps: 1}"),
	} {
		ExpectRefusal(t, j, want)
	}
}

func TestLikelySlipsAreWarnedOf(t *testing.T) {
	var heard []string
	r, err := host.Run(t.Context(), GBM(t, "model.volatility=20", "payoff.option=put"),
		host.Options{Warn: func(w string) { heard = append(heard, w) }})
	if err != nil || len(heard) != 1 || r.Warnings[0] != heard[0] ||
		!strings.Contains(heard[0], "20 means 2000%; for 20% write 20% or 0.2") {
		t.Errorf("heard %q, %v", heard, err)
	}
}

func TestCalibratedParametersAreNoSlips(t *testing.T) {
	for parameters, isSlip := range map[string]bool{
		"{kappa: 15, xi: 7}": false, "{kappa: 0.01, theta: 4}": false, "{xi: 60}": true, "{kappa: 2, theta: 4}": true,
	} {
		warnings := SetupOf(t, Contract(t, MildHeston, Digital, "model="+parameters)).Warnings()
		if (len(warnings) > 0) != isSlip {
			t.Errorf("%s: the warnings are %q", parameters, warnings)
		}
	}
}

func TestOverflowIsNoPrice(t *testing.T) {
	j := GBM(t, "model={volatility: 1e200, spot: [1, 1], correlation: 0}", "method.scheme=milstein",
		"payoff={option: put, basket: {type: min}}")
	if r, err := host.Run(t.Context(), j, host.Options{}); r != nil || !errors.Is(err, mlmc.ErrNotFinite) {
		t.Errorf("got %v, %v", r, err)
	}
}

func TestLimitsLeaveAnHonestResult(t *testing.T) {
	for set, reason := range map[string]string{"run.max_time=300ms": "max_time", "method.max_level=3": "allow more levels"} {
		r := Price(t, Example(t, "heston", "method={eps: 1e-6, scheme: milstein}", set))
		o := r.Outputs[0]
		if r.Converged || !strings.Contains(r.Warnings[0], reason) ||
			!(math.Abs(float64(o.Value)-AtTheMoney.Heston(Mild)) <= 4*float64(o.RMSE)) {
			t.Errorf("%s: %+v, warnings %q", set, o, r.Warnings)
		}
	}
	if r := Price(t, GBM(t, "payoff.strike=1e6", "method.rel_eps=0.01")); r.Converged ||
		!strings.Contains(r.Warnings[len(r.Warnings)-1], "absolute tolerance") {
		t.Errorf("a relative error of nothing: %+v", r)
	}
}

func TestCancelKeepsTheBestResultInBoundedMemory(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var memory runtime.MemStats
	r, err := host.Run(ctx, GBM(t, "method.eps=1e-7"), host.Options{Progress: func(spent, total float64) {
		if spent > 1e8 && total > spent && ctx.Err() == nil {
			runtime.GC()
			runtime.ReadMemStats(&memory)
			cancel()
		}
	}})
	if o := r.Outputs[0]; !errors.Is(err, context.Canceled) || r.Converged ||
		!(math.Abs(float64(o.Value)-AtTheMoney.BlackScholes(0.2)) < 4*float64(o.RMSE)) {
		t.Errorf("got %+v, %v", o, err)
	}
	if memory.HeapAlloc > 20<<20 {
		t.Errorf("%d bytes in use after 1e8 samples", memory.HeapAlloc)
	}
}

func TestWithoutOpenCL(t *testing.T) {
	t.Setenv("CUDA_VISIBLE_DEVICES", "")
	t.Setenv("MLMC_OPENCL_LIBRARY", filepath.Join(t.TempDir(), "absent.so"))
	if r := Price(t, GBM(t, "run.backend=auto")); r.Backend != "cpu" || len(r.Warnings) > 0 {
		t.Errorf("auto ran on %s with warnings %q", r.Backend, r.Warnings)
	}
	if _, err := host.Run(t.Context(), GBM(t, "run.backend=opencl"), host.Options{}); err == nil ||
		!strings.Contains(err.Error(), "no OpenCL library") {
		t.Errorf("got %v", err)
	}
}

func BenchmarkHestonLevel(b *testing.B) {
	for _, precision := range []string{"double", "single"} {
		b.Run(precision, func(b *testing.B) {
			j := Example(b, "heston", "method.scheme=milstein", "run.threads=1", "run.precision="+precision)
			timing, err := host.Bench(b.Context(), j, 64, uint64(max(b.N, 2)), host.Options{})
			if err != nil {
				b.Fatal(err)
			}
			b.ReportMetric(timing.NsPerStep, "ns/step")
		})
	}
}

func TestARunThatIsStoppedAtOnceHasItsPilotsAnswer(t *testing.T) {
	_, r := StopAt(t, Example(t, "index-note", "run.threads=1"), -1)
	if o, want := r.Outputs[0], Answers()["index-note"].Values[0]; !(math.Abs(float64(o.Value)-want) <= 4*float64(o.RMSE)) {
		t.Errorf("got %+v, want %v", o, want)
	}
}

// The job is stopped before it has been read.
func TestAStoppedJobOfWideGreeksStillNamesItsOutputs(t *testing.T) {
	path := filepath.Join(t.TempDir(), "saved")
	j := Example(t, "heston", "model.spot="+List(500, func(int) int { return 100 }), "model.correlation=0.5",
		"outputs.greeks=[delta, gamma, vega]", "run.max_time=1ms", "run.checkpoint="+path)
	r := Price(t, j)
	entries, err := checkpoint.Read(path)
	if r.Converged || len(r.Outputs) != 1501 || r.Cost != 0 || err != nil || len(entries) != 0 {
		t.Errorf("%d outputs at a cost of %v, and %d entries: %v", len(r.Outputs), r.Cost, len(entries), err)
	}
}
