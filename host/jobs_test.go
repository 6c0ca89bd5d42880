package host

import (
	"errors"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"gpumlmc/configs"
	"gpumlmc/gpu/opencl"
	"gpumlmc/internal/cudatest"
	"gpumlmc/internal/devicetest"
	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

// TestMain keeps compiled kernels out of the user's cache.
func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "mlmc")
	if err != nil || os.Setenv("MLMC_CACHE_DIR", dir) != nil {
		panic(err)
	}
	defer os.RemoveAll(dir)
	m.Run()
}

// example returns an example job on the CPU, with overrides written as key=value.
func example(t testing.TB, name string, sets ...string) *Job {
	t.Helper()
	text, err := configs.Files.ReadFile(name + ".yaml")
	if err != nil {
		t.Fatal(err)
	}
	return parse(t, string(text), sets...)
}

func parse(t testing.TB, text string, sets ...string) *Job {
	t.Helper()
	j, err := ParseJob("job.yaml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	j.Set("run.backend", "cpu")
	for _, set := range sets {
		key, value, _ := strings.Cut(set, "=")
		j.Set(key, value)
	}
	return j
}

// gbm returns a one-asset job at the money.
func gbm(t testing.TB, sets ...string) *Job {
	t.Helper()
	return parse(t, `{model: {type: gbm, spot: 100, rate: 0.05, volatility: 0.2},
		payoff: {type: european, option: call, strike: 100, maturity: 1}, method: {eps: 0.02}}`, sets...)
}

// list writes f(0), …, f(n − 1) as a YAML list.
func list[T any](n int, f func(i int) T) string {
	items := make([]string, n)
	for i := range items {
		items[i] = fmt.Sprint(f(i))
	}
	return "[" + strings.Join(items, ", ") + "]"
}

// manyAssets returns the overrides for n assets whose correlations all differ.
func manyAssets(n int) []string {
	return []string{
		"model.spot=" + list(n, func(int) int { return 100 }),
		"model.correlation=" + list(n, func(i int) string {
			return list(n, func(j int) float64 { return math.Pow(0.8, math.Abs(float64(i-j))) })
		}),
	}
}

// needBackend makes sure of a back end. For CUDA that is the stand-in driver.
func needBackend(t *testing.T, name string) {
	t.Helper()
	switch name {
	case "cuda":
		cudatest.Use(t)
	case "opencl":
		if _, err := opencl.Discover(t.Context()); err != nil {
			devicetest.Missing(t, err)
		}
	}
}

func price(t testing.TB, j *Job) *Result {
	t.Helper()
	r, err := Run(t.Context(), j, Options{})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// expect checks that a job converges to within four of its own errors of each value,
// which is itself uncertain by slack.
func expect(t *testing.T, j *Job, slack float64, want ...float64) *Result {
	t.Helper()
	r := price(t, j)
	if !r.Converged || len(r.Outputs) != len(want) {
		t.Fatalf("converged %v with %d outputs; warnings %q", r.Converged, len(r.Outputs), r.Warnings)
	}
	for k, o := range r.Outputs {
		if !(math.Abs(float64(o.Value)-want[k]) <= 4*float64(o.RMSE)+slack+1e-9) {
			t.Errorf("output %d is %v with an rmse of %v; want %v", k, o.Value, o.RMSE, want[k])
		}
	}
	return r
}

func setupOf(t testing.TB, j *Job) *setup {
	t.Helper()
	s, err := j.check(Options{})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func isBadInput(err error, text string) bool {
	return errors.Is(err, ErrBadInput) && strings.Contains(err.Error(), text)
}

// moments draws the same range of samples on each grid.
func moments(t *testing.T, j *Job, first, count uint64, grids ...kernels.Grid) []mlmc.Summary {
	t.Helper()
	var spans []span
	for _, g := range grids {
		spans = append(spans, span{g, first, count})
	}
	return sampleSpans(t, setupOf(t, j), spans...)
}

func sampleSpans(t testing.TB, s *setup, spans ...span) []mlmc.Summary {
	t.Helper()
	devices, err := s.openDevices(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer devices.close()
	summaries, err := s.newSampler(s.problem, devices).sample(t.Context(), spans...)
	if err != nil {
		t.Fatal(err)
	}
	return summaries
}
