package host

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"time"

	"gpumlmc/configs"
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
	return survey(ctx, func(c candidate) (checks []Check) {
		if c.Double {
			checks = append(checks, checkDevice(ctx, c, "double", 1e-9))
		}
		return append(checks, checkDevice(ctx, c, "single", 1e-3))
	})
}

// trials are examples that between them have every kind of operation. The last is timed.
var trials = [][2]string{{"heston-market", "exact-variance"}, {"heston-market", "qe"}, {"basket", "exact"}, {"heston", "milstein"}}

func checkDevice(ctx context.Context, c candidate, precision string, limit float64) Check {
	check := Check{Precision: precision, Difference: Figure(math.NaN()), StepsPerSecond: Figure(math.NaN())}
	difference, speed, err := tryDevice(ctx, c, precision)
	if err == nil {
		check.Difference, check.StepsPerSecond = Figure(difference), Figure(speed)
		if check.Passed = difference <= limit; check.Passed {
			return check
		}
		err = fmt.Errorf("it differs from the CPU by more than %g; do not use it", limit)
	}
	check.Problem = err.Error()
	return check
}

func tryDevice(ctx context.Context, c candidate, precision string) (difference, speed float64, err error) {
	var setups []*setup
	for _, trial := range trials {
		s, err := exampleSetup(trial[0], trial[1], precision)
		if err != nil {
			return 0, 0, err
		}
		setups = append(setups, s)
	}
	subject, err := setups[0].open(ctx, c)
	if err != nil {
		return 0, 0, err
	}
	tried := setups[0].newPool().start(subject)
	defer tried.close()
	cpu, err := setups[0].openCPU(ctx)
	if err != nil {
		return 0, 0, err
	}
	trusted := setups[0].newPool().start(cpu)
	defer trusted.close()

	// The samples straddle 2³², and end in the middle of a chunk.
	same := span{kernels.Grid{Steps: 8}, 1<<32 - 10_000, 20_001}
	for _, s := range setups {
		same.grid.Base = s.problem.Exact
		got, errGot := s.newSampler(s.problem, tried).sample(ctx, same)
		want, errWant := s.newSampler(s.problem, trusted).sample(ctx, same)
		if err := cmp.Or(errGot, errWant); err != nil {
			return 0, 0, err
		}
		difference = max(difference, distance(got[0], want[0]))
	}
	timed := setups[len(setups)-1]
	speed, err = throughput(ctx, timed.newSampler(timed.problem, tried))
	return difference, speed, err
}

func exampleSetup(name, scheme, precision string) (*setup, error) {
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
func throughput(ctx context.Context, s *sampler) (float64, error) {
	const steps = 64
	for samples := uint64(1 << 12); ; samples *= 4 {
		start := time.Now()
		if _, err := s.sample(ctx, span{kernels.Grid{Steps: steps}, 0, samples}); err != nil {
			return 0, err
		}
		if took := time.Since(start); took > 200*time.Millisecond {
			return float64(steps*samples) / took.Seconds(), nil
		}
	}
}
