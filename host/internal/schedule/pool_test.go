package schedule

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"gpumlmc/internal/device"
	"gpumlmc/internal/program"
)

// counter is a device that adds up the indices of its samples.
type counter struct {
	perChunk time.Duration
	err      error
}

func (*counter) Info() device.Info {
	return device.Info{Name: "counter", Queue: 2, Parallel: 4, Pace: 100 * time.Millisecond}
}
func (*counter) Compile(context.Context, *program.Code) error { return nil }
func (*counter) Close() error                                 { return nil }

func (c *counter) Run(ctx context.Context, launch device.Launch) ([]float64, error) {
	select {
	case <-time.After(c.perChunk * time.Duration(launch.Chunks())):
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	sums := make([]float64, launch.Chunks())
	for i := range sums {
		first, end := launch.Bounds(i)
		sums[i] = float64((first + end - 1) * (end - first) / 2)
	}
	return sums, c.err
}

// The clock here is simulated, so the times are those of the schedule alone.
func TestEveryChunkCountsOnceAndNobodyIsHeldUp(t *testing.T) {
	const samples, fast = 99_995, time.Millisecond // one fast device needs 5 s
	broken := &counter{fast, errors.New("broken")}
	for name, c := range map[string]struct {
		devices []*counter
		within  time.Duration
		said    string
	}{
		"equals":        {[]*counter{{fast, nil}, {fast, nil}}, 2600 * time.Millisecond, "^$"},
		"a slow one":    {[]*counter{{fast, nil}, {20 * fast, nil}}, 5 * time.Second, "^$"},
		"a hung one":    {[]*counter{{fast, nil}, {time.Hour, nil}}, 5100 * time.Millisecond, "slow or hung"},
		"a broken":      {[]*counter{broken, {fast, nil}}, 5100 * time.Millisecond, "broken; the other devices"},
		"all broken":    {[]*counter{broken, broken}, 5100 * time.Millisecond, "broken; the CPU"},
		"all hung":      {[]*counter{{time.Hour, nil}, {time.Hour, nil}}, 66 * time.Second, "no answer in 1m0s; the CPU"},
		"all sluggish":  {[]*counter{{time.Second, nil}, {time.Second, nil}}, 2600 * time.Second, ""},
		"long launches": {[]*counter{{200 * fast, nil}, {200 * fast, nil}}, 502 * time.Second, "^$"},
	} {
		synctest.Test(t, func(t *testing.T) {
			var said []string
			var members []*poolDevice
			for _, d := range c.devices {
				members = append(members, newPoolDevice("gpu", "cuda", d))
			}
			config := Config{
				Timeout: time.Minute,
				Warn:    func(format string, args ...any) { said = append(said, fmt.Sprintf(format, args...)) },
			}
			lastResort := func() (*poolDevice, error) { return newPoolDevice("cpu", "cpu", &counter{fast, nil}), nil }
			p := config.newPool(lastResort, members...)

			start := time.Now()
			job := NewTask(device.Launch{Program: &program.Program{Code: &program.Code{Sums: 1}}, Count: samples, Chunk: 10}, 1)
			err := p.Run(t.Context(), []*Task{job})
			took := time.Since(start)
			p.Close()
			if got := job.Total()[0]; err != nil || got != samples*(samples-1)/2 {
				t.Errorf("%s: the sum is %v, %v", name, got, err)
			}
			if took > c.within || !regexp.MustCompile(c.said).MatchString(strings.Join(said, "\n")) {
				t.Errorf("%s: took %v, and said %q", name, took, said)
			}
		})
	}
}
