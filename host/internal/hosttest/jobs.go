// Package hosttest is the words of tests that run whole jobs: making one, pricing it, and what to expect of it.
// Tests import it with a dot.
package hosttest

import (
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"gpumlmc/configs"
	"gpumlmc/gpu/opencl"
	"gpumlmc/host"
	"gpumlmc/host/internal/setup"
	"gpumlmc/internal/cudatest"
	"gpumlmc/internal/devicetest"
)

// Main runs a package's tests, and keeps the kernels that they compile out of the user's cache.
func Main(m *testing.M) {
	dir, err := os.MkdirTemp("", "mlmc")
	if err != nil || os.Setenv("MLMC_CACHE_DIR", dir) != nil {
		panic(err)
	}
	defer os.RemoveAll(dir)
	m.Run()
}

// Example returns an example job on the CPU, with overrides written as key=value.
func Example(t testing.TB, name string, sets ...string) *host.Job {
	t.Helper()
	text, err := configs.Files.ReadFile(name + ".yaml")
	if err != nil {
		t.Fatal(err)
	}
	return Parse(t, string(text), sets...)
}

// Parse is example for the text of a job.
func Parse(t testing.TB, text string, sets ...string) *host.Job {
	t.Helper()
	j, err := host.ParseJob("job.yaml", []byte(text))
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

// GBM returns a one-asset job at the money.
func GBM(t testing.TB, sets ...string) *host.Job {
	t.Helper()
	return Parse(t, `{model: {type: gbm, spot: 100, rate: 0.05, volatility: 0.2},
		payoff: {type: european, option: call, strike: 100, maturity: 1}, method: {eps: 0.02}}`, sets...)
}

// List writes f(0), …, f(n − 1) as a YAML list.
func List[T any](n int, f func(i int) T) string {
	items := make([]string, n)
	for i := range items {
		items[i] = fmt.Sprint(f(i))
	}
	return "[" + strings.Join(items, ", ") + "]"
}

// ManyAssets returns the overrides for n assets whose correlations all differ.
func ManyAssets(n int) []string {
	return []string{
		"model.spot=" + List(n, func(int) int { return 100 }),
		"model.correlation=" + List(n, func(i int) string {
			return List(n, func(j int) float64 { return math.Pow(0.8, math.Abs(float64(i-j))) })
		}),
	}
}

// NeedBackend makes sure of a back end. For CUDA that is the stand-in driver.
func NeedBackend(t *testing.T, name string) {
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

// Loosen multiplies a job's tolerances.
func Loosen(t testing.TB, j *host.Job, factor float64) *host.Job {
	t.Helper()
	s := SetupOf(t, j)
	if s.Method.Eps > 0 {
		j.Set("method.eps", fmt.Sprint(factor*s.Method.Eps))
	} else {
		j.Set("method.rel_eps", fmt.Sprint(factor*s.Method.RelEps))
	}
	own, _ := setup.Section(s.Echo(s.Problem), "method")["eps_for"].(map[string]any)
	for name := range own {
		j.Set("method.eps_for."+name, fmt.Sprint(factor*s.Tolerance(s.Method, name, 0)))
	}
	return j
}
