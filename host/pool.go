package host

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"
	"time"
)

// pool is the executor of this node's devices. A device takes chunks whenever it has room, and
// takes over those that another is late with, so a slow one holds nobody up. Any device
// computes the same sums for a chunk, which is what makes that safe.
type pool struct {
	// timeout is how long a device may be silent before it is given up.
	timeout time.Duration

	// lastResort opens the device to use when every other has failed. It may be nil.
	lastResort func() (*member, error)

	warn func(format string, args ...any)

	mu      sync.Mutex // guards the rest, and the members and tasks
	changed sync.Cond
	members []*member
	tasks   []*task
	flights map[*flight]bool // the launches whose results are still wanted
	err     error            // why no device is left
}

// flight is some chunks that a member is computing.
type flight struct {
	member *member
	task   *task
	chunks chunks
	late   bool
}

// start sets the members to work.
func (p *pool) start(members ...*member) *pool {
	p.changed.L, p.flights = &p.mu, map[*flight]bool{}
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, m := range members {
		p.enlist(m)
	}
	return p
}

func (p *pool) enlist(m *member) {
	p.members = append(p.members, m)
	var workers sync.WaitGroup
	for range m.info.Queue {
		workers.Go(func() { p.work(m) })
	}
	go func() {
		workers.Wait()
		_ = m.device.Close() // every result is already in hand
		close(m.closed)
	}()
}

// close stops the members. It does not wait long for one that is stuck in its driver.
func (p *pool) close() {
	p.mu.Lock()
	for _, m := range p.members {
		m.stop()
	}
	p.changed.Broadcast()
	p.mu.Unlock()

	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	for _, m := range p.members {
		select {
		case <-m.closed:
		case <-ctx.Done():
		}
	}
}

func (p *pool) describe() (backends, devices []string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, m := range p.members {
		if devices = append(devices, m.info.Name); !slices.Contains(backends, m.backend) {
			backends = append(backends, m.backend)
		}
	}
	return backends, devices
}

func (p *pool) run(ctx context.Context, tasks []*task) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	defer context.AfterFunc(ctx, func() { p.update(func() {}) })()
	p.mu.Lock()
	defer p.mu.Unlock()

	// The shortest round goes first, or a cheap trade would wait for every round of the dear ones.
	round := 0.0
	for _, t := range tasks {
		round += t.cost * float64(t.Count)
	}
	for _, t := range tasks {
		t.round = round
	}
	p.tasks = append(p.tasks, tasks...)
	slices.SortStableFunc(p.tasks, func(a, b *task) int { return cmp.Compare(a.round, b.round) })
	p.changed.Broadcast()

	unfinished := (*task).unfinished
	for slices.ContainsFunc(tasks, unfinished) && p.err == nil && ctx.Err() == nil {
		p.changed.Wait()
	}
	p.tasks = slices.DeleteFunc(p.tasks, func(t *task) bool { return slices.Contains(tasks, t) })
	for f := range p.flights {
		if slices.Contains(tasks, f.task) {
			delete(p.flights, f)
		}
	}
	if slices.ContainsFunc(tasks, unfinished) {
		return cmp.Or(ctx.Err(), p.err)
	}
	return nil
}

// update makes a change under the lock, and wakes whoever waits for one.
func (p *pool) update(change func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	change()
	p.changed.Broadcast()
}

// recall takes a flight's chunks back. Its results, should they come, are dropped.
func (p *pool) recall(f *flight) {
	delete(p.flights, f)
	f.task.giveBack(f.chunks)
	p.changed.Broadcast()
}

// retire gives up on a member, and hands its work to the others or to the last resort.
func (p *pool) retire(m *member, cause error) {
	if m.stopped() {
		return
	}
	m.stop()
	for f := range p.flights {
		if f.member == m {
			p.recall(f)
		}
	}
	p.changed.Broadcast()
	failure := fmt.Errorf("%s failed: %w", m, cause)
	switch {
	case p.queues() > 0:
		p.warn("%v; the other devices take over its work", failure)
	case p.lastResort == nil || slices.ContainsFunc(p.members, func(m *member) bool { return m.backend == "cpu" }):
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

func (p *pool) capacity() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return max(p.queues(), 1)
}

// queues returns the number of launches that the working members hold between them.
func (p *pool) queues() (n int) {
	for _, m := range p.members {
		if !m.stopped() {
			n += m.info.Queue
		}
	}
	return n
}
