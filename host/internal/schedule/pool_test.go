package schedule

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"gpumlmc/internal/device"
	"gpumlmc/internal/program"
)

// The clock in these tests is simulated, so the times are those of the schedule alone.

// counter is a device that adds up the indices of its samples, four tiles at a time.
type counter struct {
	perChunk, perKernel time.Duration

	// fails, if set, tells which launches do. It is given the count of those before.
	fails func(before int, ranges []device.Range) bool

	mu       sync.Mutex
	launches [][]device.Range
}

const wave = 4

func (*counter) Info() device.Info {
	return device.Info{Name: "counter", Queue: 2, Compilers: 4, Tiled: true, Pace: 100 * time.Millisecond}
}

func (c *counter) Compile(context.Context, *program.Code) (int, error) {
	time.Sleep(c.perKernel)
	return wave, nil
}

func (*counter) Close() error { return nil }

func (c *counter) Run(ctx context.Context, ranges ...device.Range) (sums []float64, _ error) {
	c.mu.Lock()
	fails := c.fails != nil && c.fails(len(c.launches), ranges)
	c.launches = append(c.launches, ranges)
	c.mu.Unlock()
	for _, r := range ranges {
		for i := range r.Chunks() {
			first, end := r.Bounds(i)
			sums = append(sums, float64((first+end-1)*(end-first)/2))
		}
	}
	select {
	case <-time.After(c.perChunk * time.Duration(len(sums))):
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if fails {
		return nil, errors.New("broken")
	}
	return sums, nil
}

const fast = time.Millisecond

func always(int, []device.Range) bool { return true }

// badIndex is that of a sample on which a kernel crashes.
const badIndex = 1 << 20

func crashesOnBadIndex(_ int, ranges []device.Range) bool {
	return slices.ContainsFunc(ranges, func(r device.Range) bool { return r.First <= badIndex && badIndex < r.First+r.Count })
}

// testPool is one of some GPUs, with what it has said.
type testPool struct {
	*Pool
	said []string
}

func newTestPool(t *testing.T, spare bool, gpus ...*counter) *testPool {
	p := &testPool{}
	config := Config{
		Timeout: time.Minute,
		Warn:    func(format string, args ...any) { p.said = append(p.said, fmt.Sprintf(format, args...)) },
	}
	open := func(backend string, c *counter) (*poolDevice, error) {
		opener := func(context.Context, device.Options) (device.Device, error) { return c, nil }
		return config.open(t.Context(), Candidate{Candidate: device.Candidate{Open: opener}, backend: backend})
	}
	var devices []*poolDevice
	for _, c := range gpus {
		d, _ := open("cuda", c)
		devices = append(devices, d)
	}
	openSpare := func(context.Context) (*poolDevice, error) { return open("cpu", &counter{perChunk: fast}) }
	if !spare {
		openSpare = nil
	}
	p.Pool = config.newPool(openSpare, devices...)
	t.Cleanup(func() {
		p.Close()
		time.Sleep(time.Minute) // for any restart to end
	})
	return p
}

// addUp has a job add up some indices, and checks the sum unless that fails.
func addUp(t *testing.T, j *Job, first, count uint64) error {
	t.Helper()
	code := &program.Code{Sums: 1}
	task := NewTask(device.Range{Program: &program.Program{Code: code}, First: first, Count: count, Chunk: 10}, 1)
	err := j.Run(t.Context(), []*Task{task})
	if got, want := task.Total()[0], float64((2*first+count-1)*count/2); err == nil && got != want {
		t.Errorf("the sum is %v, not %v", got, want)
	}
	return err
}

func backendsOf(j *Job) string {
	backends, _ := j.Describe()
	return strings.Join(backends, "+")
}

func TestEveryChunkCountsOnceAndNobodyIsHeldUp(t *testing.T) {
	const samples = 99_995 // one fast device needs 5 s
	once := func(before int, _ []device.Range) bool { return before == 5 }
	for name, c := range map[string]struct {
		devices        []*counter
		within         time.Duration
		backends, said string
	}{
		"equals":     {[]*counter{{perChunk: fast}, {perChunk: fast}}, 2600 * fast, "cuda", "^$"},
		"a slow one": {[]*counter{{perChunk: fast}, {perChunk: 20 * fast}}, 5 * time.Second, "cuda", "^$"},
		"a hung one": {[]*counter{{perChunk: fast}, {perChunk: time.Hour}}, 5100 * fast, "cuda", "slow or hung"},
		"a broken one": {
			[]*counter{{perChunk: fast, fails: always}, {perChunk: fast}}, 5200 * fast, "cuda",
			"given up: broken; the other devices",
		},
		"all broken": {
			[]*counter{{perChunk: fast, fails: always}, {perChunk: fast, fails: always}}, 5200 * fast, "cpu",
			"given up: broken; the CPU",
		},
		"all hung": {
			[]*counter{{perChunk: time.Hour}, {perChunk: time.Hour}}, 131 * time.Second, "cpu",
			"given up: no answer in 1m0s; the CPU",
		},
		"one failure": { // after which the round has one launch at a time
			[]*counter{{perChunk: fast, fails: once}}, 10 * time.Second, "cuda", "^[^\n]*broken; it is started again$",
		},
		"all sluggish":  {[]*counter{{perChunk: time.Second}, {perChunk: time.Second}}, 2600 * time.Second, "cuda", ""},
		"long launches": {[]*counter{{perChunk: 200 * fast}, {perChunk: 200 * fast}}, 502 * time.Second, "cuda", "^$"},
	} {
		synctest.Test(t, func(t *testing.T) {
			p, start := newTestPool(t, true, c.devices...), time.Now()
			j := p.NewJob()
			if err := addUp(t, j, 0, samples); err != nil || backendsOf(j) != c.backends {
				t.Errorf("%s: ran on %s: %v", name, backendsOf(j), err)
			}
			if took := time.Since(start); took > c.within || !regexp.MustCompile(c.said).MatchString(strings.Join(p.said, "\n")) {
				t.Errorf("%s: took %v, and said %q", name, took, p.said)
			}
		})
	}
}

// The jobs have one kernel, and so share the launch that crashes.
func TestAKernelsOwnFaultStaysWithItsJob(t *testing.T) {
	for spare, want := range map[bool]string{true: "cpu", false: "broken"} {
		synctest.Test(t, func(t *testing.T) {
			p := newTestPool(t, spare, &counter{perChunk: fast, fails: crashesOnBadIndex})
			var jobs sync.WaitGroup
			for _, first := range []uint64{0, 100, badIndex, 200} {
				done := p.Expect()
				jobs.Go(func() {
					defer done()
					j := p.NewJob()
					err := errors.Join(addUp(t, j, first, 10), addUp(t, j, first, 5))
					got := fmt.Sprint(backendsOf(j), err)
					if (first == badIndex && !strings.Contains(got, want)) || (first != badIndex && got != "cuda<nil>") {
						t.Errorf("the job from %d: %s", first, got)
					}
				})
			}
			jobs.Wait()
			if later := p.NewJob(); addUp(t, later, 0, 1000) != nil || backendsOf(later) != "cuda" || p.Alive().Err() != nil {
				t.Errorf("the GPU does not go on: %q", p.said)
			}
		})
	}
}

func TestAPoolWithoutASpareEndsWithItsLastDevice(t *testing.T) {
	for name, fails := range map[string]func(int, []device.Range) bool{
		"after a restart: broken": always, "4 jobs in a row": crashesOnBadIndex,
	} {
		synctest.Test(t, func(t *testing.T) {
			p := newTestPool(t, false, &counter{perChunk: fast, fails: fails})
			for range mostBarredJobs + 1 {
				if err := addUp(t, p.NewJob(), badIndex, 10); err == nil {
					t.Error("a job has a sum")
				}
			}
			if err := context.Cause(p.Alive()); !strings.Contains(fmt.Sprint(err), name) {
				t.Errorf("got %v, want %s", err, name)
			}
		})
	}
}

// Each job plans for a different time before each of its three rounds.
func TestJobsThatAreExpectedShareTheirLaunches(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		gpu := &counter{perChunk: time.Microsecond}
		p := newTestPool(t, false, gpu)
		var jobs sync.WaitGroup
		for i := range 100 {
			done := p.Expect()
			jobs.Go(func() {
				defer done()
				for range 3 {
					time.Sleep(time.Duration(i) * time.Millisecond)
					if err := addUp(t, p.NewJob(), uint64(i), 25); err != nil {
						t.Error(err)
					}
				}
			})
		}
		jobs.Wait()
		if len(gpu.launches) > 12 {
			t.Errorf("%d launches", len(gpu.launches))
		}
	})
}

func TestNoLaunchLeavesACrumbOfAWave(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		gpu := &counter{perChunk: time.Second}
		if err := addUp(t, newTestPool(t, false, gpu).NewJob(), 0, 10*(5*wave+1)); err != nil {
			t.Fatal(err)
		}
		for _, ranges := range gpu.launches {
			if n := ranges[0].Chunks(); n < wave || n > wave+1 {
				t.Errorf("a launch has %d tiles", n)
			}
		}
	})
}

func TestKernelsCompileSideBySide(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var tasks []*Task
		for key := range byte(6) {
			code := &program.Code{Sums: 1, Key: kernelKey{key}}
			tasks = append(tasks, NewTask(device.Range{Program: &program.Program{Code: code}, Count: 10, Chunk: 10}, 1))
		}
		start := time.Now()
		err := newTestPool(t, false, &counter{perKernel: time.Second}).NewJob().Run(t.Context(), tasks)
		if took := time.Since(start); err != nil || took != time.Second {
			t.Errorf("six kernels of a second each take %v: %v", took, err)
		}
	})
}
