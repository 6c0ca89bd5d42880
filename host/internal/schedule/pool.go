package schedule

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"time"

	"gpumlmc/internal/device"
)

// Pool runs tasks on this node's devices. A device takes chunks whenever it has room, and
// takes over those that another is late with, so a slow one holds nobody up. Any device
// computes the same sums for a chunk, which is what makes that safe.
type Pool struct {
	// timeout is how long a device may be silent before it counts as failed.
	timeout time.Duration

	// openSpare opens the device for work that no other can do. It may be nil.
	openSpare func(context.Context) (*poolDevice, error)

	warn func(format string, args ...any)

	// alive ends when the pool is closed, or with a cause when no device is left.
	alive context.Context
	end   context.CancelCauseFunc

	mu       sync.Mutex // guards the rest, and the devices, jobs, rounds and tasks
	changed  sync.Cond
	devices  []*poolDevice
	rounds   []*round         // the cheapest first
	launches map[*launch]bool // those whose results are still wanted
	expected int              // the jobs that are under way, of those that have said so
}

// newPool sets some devices to work.
func (c Config) newPool(openSpare func(context.Context) (*poolDevice, error), devices ...*poolDevice) *Pool {
	p := &Pool{timeout: c.Timeout, openSpare: openSpare, warn: c.Warn, launches: map[*launch]bool{}, devices: devices}
	p.alive, p.end = context.WithCancelCause(context.Background())
	p.changed.L = &p.mu
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, d := range devices {
		p.start(d)
	}
	return p
}

// Close stops the devices. It does not wait long for one that is stuck in its driver.
func (p *Pool) Close() {
	var sessions []*session
	p.update(func() {
		p.end(nil)
		for _, d := range p.devices {
			sessions = append(sessions, d.session)
		}
	})
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	for _, s := range sessions {
		select {
		case <-s.closed:
		case <-ctx.Done():
		}
	}
}

// Alive returns a context that ends when the pool is closed, or with the last failure when no device is left.
func (p *Pool) Alive() context.Context { return p.alive }

// update makes a change under the lock, and wakes the devices.
func (p *Pool) update(change func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	change()
	p.changed.Broadcast()
}

// working returns the devices that have not been given up.
func (p *Pool) working() []*poolDevice {
	return slices.DeleteFunc(slices.Clone(p.devices), func(d *poolDevice) bool { return d.retired != nil })
}

// Describe returns the back ends of the devices that are working, and the name of each.
func (p *Pool) Describe() (backends, names []string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return describe(p.working())
}

func describe(devices []*poolDevice) (backends, names []string) {
	names = []string{}
	for _, d := range devices {
		names = append(names, d.info.Name)
		if !slices.Contains(backends, d.backend) {
			backends = append(backends, d.backend)
		}
	}
	return backends, names
}

// Traits are what a run must know of a pool's devices.
type Traits struct {
	Tiled      bool    // one of them needs many tasks at once to be filled
	SlowDouble bool    // one is slow in double precision
	Speed      float64 // of those that tell theirs, as device.Info does
}

// Traits returns those of the devices that the pool was opened with.
func (p *Pool) Traits() (t Traits) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, d := range p.devices {
		t.Tiled, t.SlowDouble, t.Speed = t.Tiled || d.info.Tiled, t.SlowDouble || d.slowDouble, t.Speed+d.info.Speed
	}
	return t
}

// Capacity returns the number of launches that the pool can hold at once.
func (p *Pool) Capacity() (n int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, d := range p.working() {
		n += d.info.Queue
	}
	return max(n, 1)
}

// Expect says that one more job is under way, until done is called. While any such job is still planning its next
// round, a GPU waits a little for that, so as to launch many together.
func (p *Pool) Expect() (done func()) {
	p.update(func() { p.expected++ })
	return func() { p.update(func() { p.expected-- }) }
}

// Total runs a range as a job of its own, at some cost for each sample, and returns its sums.
func (p *Pool) Total(ctx context.Context, samples device.Range, cost float64) ([]float64, error) {
	t := NewTask(samples, cost)
	err := p.NewJob().Run(ctx, []*Task{t})
	return t.Total(), err
}

// Apart runs a short range on the first device, and returns the sums of each chunk.
func (p *Pool) Apart(ctx context.Context, samples device.Range) ([]float64, error) {
	p.mu.Lock()
	d := p.devices[0].opened
	p.mu.Unlock()
	_, err := d.Compile(ctx, samples.Program.Code)
	if err = cmp.Or(context.Cause(p.alive), err); err != nil {
		return nil, err
	}
	return d.Run(ctx, samples)
}
