package schedule

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"gpumlmc/internal/device"
)

// Pool runs tasks on this node's devices. A device takes chunks whenever it has room, and
// takes over those that another is late with, so a slow one holds nobody up. Any device
// computes the same sums for a chunk, which is what makes that safe.
type Pool struct {
	// timeout is how long a device may be silent before it is given up.
	timeout time.Duration

	// lastResort opens the device to use when every other has failed. It may be nil.
	lastResort func() (*poolDevice, error)

	warn func(format string, args ...any)

	mu       sync.Mutex // guards the rest, and the devices and tasks
	changed  sync.Cond
	devices  []*poolDevice
	tasks    []*Task
	launches map[*launch]bool // the launches whose results are still wanted
	err      error            // why no device is left
}

// launch is some chunks that a device is computing.
type launch struct {
	device *poolDevice
	task   *Task
	chunks Chunks
	late   bool
}

// newPool sets some devices to work.
func (c Config) newPool(lastResort func() (*poolDevice, error), devices ...*poolDevice) *Pool {
	p := &Pool{timeout: c.Timeout, lastResort: lastResort, warn: c.Warn, launches: map[*launch]bool{}}
	p.changed.L = &p.mu
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, d := range devices {
		p.enlist(d)
	}
	return p
}

func (p *Pool) enlist(d *poolDevice) {
	p.devices = append(p.devices, d)
	var workers sync.WaitGroup
	for range d.info.Queue {
		workers.Go(func() { p.work(d) })
	}
	go func() {
		workers.Wait()
		_ = d.device.Close() // every result is already in hand
		close(d.closed)
	}()
}

// Close stops the devices. It does not wait long for one that is stuck in its driver.
func (p *Pool) Close() {
	p.mu.Lock()
	for _, d := range p.devices {
		d.stop()
	}
	p.changed.Broadcast()
	p.mu.Unlock()

	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	for _, d := range p.devices {
		select {
		case <-d.closed:
		case <-ctx.Done():
		}
	}
}

// Describe returns the back ends in use, and the name of each device.
func (p *Pool) Describe() (backends, names []string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, d := range p.devices {
		names = append(names, d.info.Name)
		if !slices.Contains(backends, d.backend) {
			backends = append(backends, d.backend)
		}
	}
	return backends, names
}

// Total runs one launch, at some cost for each sample, and returns its sums.
func (p *Pool) Total(ctx context.Context, samples device.Launch, cost float64) ([]float64, error) {
	t := NewTask(samples, cost)
	err := p.Run(ctx, []*Task{t})
	return t.Total(), err
}

// Apart runs a short launch on the first device, and returns the sums of each chunk.
func (p *Pool) Apart(ctx context.Context, samples device.Launch) ([]float64, error) {
	p.mu.Lock()
	d, err := p.devices, p.err
	p.mu.Unlock()
	if err == nil {
		err = d[0].device.Compile(ctx, samples.Program.Code)
	}
	if err != nil {
		return nil, err
	}
	return d[0].device.Run(ctx, samples)
}

// Run finishes the tasks, earlier ones first. If ctx ends, they hold what was finished.
func (p *Pool) Run(ctx context.Context, tasks []*Task) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	defer context.AfterFunc(ctx, func() { p.update(func() {}) })()
	p.mu.Lock()
	defer p.mu.Unlock()

	// The shortest round goes first, or a cheap trade would wait for every round of the dear ones.
	round := 0.0
	for _, t := range tasks {
		round += t.Cost * float64(t.Count)
	}
	for _, t := range tasks {
		t.round = round
	}
	p.tasks = append(p.tasks, tasks...)
	slices.SortStableFunc(p.tasks, func(a, b *Task) int { return cmp.Compare(a.round, b.round) })
	p.changed.Broadcast()

	unfinished := (*Task).Unfinished
	for slices.ContainsFunc(tasks, unfinished) && p.err == nil && ctx.Err() == nil {
		p.changed.Wait()
	}
	p.tasks = slices.DeleteFunc(p.tasks, func(t *Task) bool { return slices.Contains(tasks, t) })
	for l := range p.launches {
		if slices.Contains(tasks, l.task) {
			delete(p.launches, l)
		}
	}
	if slices.ContainsFunc(tasks, unfinished) {
		return cmp.Or(ctx.Err(), p.err)
	}
	return nil
}

// update makes a change under the lock, and wakes whoever waits for one.
func (p *Pool) update(change func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	change()
	p.changed.Broadcast()
}

// recall takes a launch's chunks back. Its results, should they come, are dropped.
func (p *Pool) recall(l *launch) {
	delete(p.launches, l)
	l.task.GiveBack(l.chunks)
	p.changed.Broadcast()
}

// retire gives up on a device, and hands its work to the others or to the last resort.
func (p *Pool) retire(d *poolDevice, cause error) {
	if d.stopped() {
		return
	}
	d.stop()
	for l := range p.launches {
		if l.device == d {
			p.recall(l)
		}
	}
	p.changed.Broadcast()
	failure := fmt.Errorf("%s failed: %w", d, cause)
	switch {
	case p.queues() > 0:
		p.warn("%v; the other devices take over its work", failure)
	case p.lastResort == nil || slices.ContainsFunc(p.devices, func(d *poolDevice) bool { return d.backend == cpu.Name }):
		p.err = failure
	default:
		spare, err := p.lastResort()
		if err != nil {
			p.err = fmt.Errorf("%w; and so did the CPU: %w", failure, err)
			return
		}
		p.warn("%v; the CPU takes over its work", failure)
		p.enlist(spare)
	}
}

// Capacity returns the number of launches that the pool can hold at once.
func (p *Pool) Capacity() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return max(p.queues(), 1)
}

// queues returns the number of launches that the working devices hold between them.
func (p *Pool) queues() (n int) {
	for _, d := range p.devices {
		if !d.stopped() {
			n += d.info.Queue
		}
	}
	return n
}
