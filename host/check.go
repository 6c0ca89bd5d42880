package host

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"time"

	"gpumlmc/configs"
	"gpumlmc/host/internal/sampler"
	"gpumlmc/host/internal/schedule"
	"gpumlmc/host/internal/setup"
	"gpumlmc/kernels"
	"gpumlmc/mlmc"
)

// Check is a device's trial against the CPU, in one precision.
type Check struct {
	Precision string `json:"precision"`
	Passed    bool   `json:"passed"`

	// Difference is the largest between the two on the same samples: in a mean, as a share
	// of the standard deviation, or in a variance, as a share of it.
	Difference Figure `json:"difference"`

	// StepsPerSecond counts fine steps of the antithetic Heston level with 64 of them.
	StepsPerSecond Figure `json:"steps_per_second"`

	// Problem says why the trial was not passed.
	Problem string `json:"problem,omitempty"`
}

// CheckDevices is Devices, and also tries each device in each precision that it has.
func CheckDevices(ctx context.Context) []Backend {
	return survey(ctx, func(c schedule.Candidate) (checks []Check) {
		if c.Double {
			checks = append(checks, checkDevice(ctx, c, "double", 1e-9))
		}
		return append(checks, checkDevice(ctx, c, "single", 1e-3))
	})
}

// trials are examples that between them have every kind of operation. The last is timed.
var trials = []struct{ example, scheme string }{
	{"heston-market", "exact-variance"}, {"heston-market", "qe"}, {"basket", "exact"}, {"heston", "milstein"},
}

func checkDevice(ctx context.Context, c schedule.Candidate, precision string, limit float64) Check {
	check := Check{Precision: precision, Difference: Figure(math.NaN()), StepsPerSecond: Figure(math.NaN())}
	difference, speed, err := tryDevice(ctx, c, precision)
	if err == nil {
		check.Difference, check.StepsPerSecond = Figure(difference), Figure(speed)
		check.Passed = difference <= limit
		if check.Passed {
			return check
		}
		err = fmt.Errorf("it differs from the CPU by more than %g; do not use it", limit)
	}
	check.Problem = err.Error()
	return check
}

func tryDevice(ctx context.Context, c schedule.Candidate, precision string) (difference, speed float64, err error) {
	var setups []*setup.Setup
	for _, trial := range trials {
		s, err := exampleSetup(trial.example, trial.scheme, precision)
		if err != nil {
			return 0, 0, err
		}
		setups = append(setups, s)
	}
	subject, err := setups[0].Devices().Open(ctx, c)
	if err != nil {
		return 0, 0, err
	}
	defer subject.Close()
	cpu, err := setups[0].Devices().OpenCPU(ctx)
	if err != nil {
		return 0, 0, err
	}
	defer cpu.Close()
	tried, trusted := sampler.On(subject), sampler.On(cpu)

	for _, s := range setups {
		// The samples straddle 2³², and end in the middle of a chunk.
		same := sampler.Span{Grid: kernels.Grid{Steps: 8, Base: s.Problem.Exact}, First: 1<<32 - 10_000, Count: 20_001}
		got, errGot := s.Sampler(s.Problem, tried).Draw(ctx, same)
		want, errWant := s.Sampler(s.Problem, trusted).Draw(ctx, same)
		if err := cmp.Or(errGot, errWant); err != nil {
			return 0, 0, err
		}
		difference = max(difference, distance(got[0], want[0]))
	}
	timed := setups[len(setups)-1]
	speed, err = throughput(ctx, timed.Sampler(timed.Problem, tried))
	return difference, speed, err
}

func exampleSetup(name, scheme, precision string) (*setup.Setup, error) {
	text, err := configs.Files.ReadFile(name + ".yaml")
	if err != nil {
		return nil, err
	}
	j, err := ParseJob(name, text)
	if err != nil {
		return nil, err
	}
	j.Set("method.scheme", scheme)
	j.Set("run.precision", precision)
	return j.check(Options{})
}

// distance is Check.Difference for one level. It is NaN if a moment is.
func distance(got, want mlmc.Summary) (d float64) {
	for k, w := range want.Term {
		d = max(d, math.Abs(got.Term[k].Mean-w.Mean)/math.Sqrt(w.Variance()), math.Abs(got.Term[k].M2/w.M2-1))
	}
	return d
}

// throughput draws more and more samples until that takes long enough to time.
func throughput(ctx context.Context, s *sampler.Sampler) (float64, error) {
	const steps = 64
	for samples := uint64(1 << 12); ; samples *= 4 {
		start := time.Now()
		if _, err := s.Draw(ctx, sampler.Span{Grid: kernels.Grid{Steps: steps}, Count: samples}); err != nil {
			return 0, err
		}
		if took := time.Since(start); took > 200*time.Millisecond {
			return float64(steps*samples) / took.Seconds(), nil
		}
	}
}
