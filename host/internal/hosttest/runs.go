package hosttest

import (
	"context"
	"errors"
	"math"
	"reflect"
	"strings"
	"testing"

	"gpumlmc/host"
)

// Price runs a job, which must not fail.
func Price(t testing.TB, j *host.Job) *host.Result {
	t.Helper()
	r, err := host.Run(t.Context(), j, host.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// Expect checks that a job converges to within four of its own errors of each value,
// which is itself uncertain by slack.
func Expect(t *testing.T, j *host.Job, slack float64, want ...float64) *host.Result {
	t.Helper()
	r := Price(t, j)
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

// IsBadInput reports whether an error is the job's fault, and has some text.
func IsBadInput(err error, text string) bool {
	return errors.Is(err, host.ErrBadInput) && strings.Contains(err.Error(), text)
}

// ExpectRefusal checks that a job is refused as bad input, with some text.
func ExpectRefusal(t *testing.T, j *host.Job, want string) {
	t.Helper()
	if r, err := host.Run(t.Context(), j, host.Options{}); r != nil || !errors.Is(err, host.ErrBadInput) ||
		!strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %q", err, want)
	}
}

// StopAt runs a job until it has spent some steps, and returns what it spent.
func StopAt(t *testing.T, j *host.Job, steps float64) (spent float64, _ *host.Result) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	first := -1.0
	r, err := host.Run(ctx, j, host.Options{Progress: func(done, _ float64) {
		if first < 0 {
			first = done
		}
		if spent = done - first; spent > steps {
			cancel()
		}
	}})
	if r == nil || r.Converged == errors.Is(err, context.Canceled) {
		t.Fatalf("%+v, %v", r, err)
	}
	return spent, r
}

// SameBits checks that two runs have the same outputs, cost and method.
func SameBits(t *testing.T, got, want *host.Result) {
	t.Helper()
	if !reflect.DeepEqual([]any{got.Outputs, got.Cost, got.Job["method"]},
		[]any{want.Outputs, want.Cost, want.Job["method"]}) {
		t.Errorf("got %v at a cost of %v, want %v at %v", got.Outputs, got.Cost, want.Outputs, want.Cost)
	}
}

// MethodOf returns the method section of the job that a result echoes.
func MethodOf(r *host.Result) map[string]any {
	method, _ := r.Job["method"].(map[string]any)
	return method
}

// Study runs a convergence study, which must finish.
func Study(t *testing.T, j *host.Job, plan host.StudyPlan) *host.Study {
	t.Helper()
	s, err := host.Test(t.Context(), j, plan, host.Options{})
	if err != nil || !s.Complete {
		t.Fatal(err)
	}
	return s
}
