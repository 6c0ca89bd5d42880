package host

import (
	"context"
	"fmt"
	"time"

	"gpumlmc/internal/device"
	"gpumlmc/internal/program"
)

// member is a device in a pool.
type member struct {
	id, backend string
	device      device.Device
	info        device.Info

	ctx    context.Context
	stop   context.CancelFunc
	closed chan struct{}

	compiled map[[32]byte]bool          // false while compiling
	perChunk map[workload]time.Duration // in the latest launch
	slow     bool                       // its latest launch was late
	blamed   bool                       // the user has been told so
}

func newMember(id, backend string, d device.Device) *member {
	m := &member{
		id: id, backend: backend, device: d, info: d.Info(), closed: make(chan struct{}),
		compiled: map[[32]byte]bool{}, perChunk: map[workload]time.Duration{},
	}
	m.ctx, m.stop = context.WithCancel(context.Background())
	return m
}

func (m *member) String() string { return fmt.Sprintf("%s (%s)", m.id, m.info.Name) }
func (m *member) stopped() bool  { return m.ctx.Err() != nil }

// work keeps one place in a member's queue filled until the member stops.
func (p *pool) work(m *member) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for !m.stopped() {
		if !p.serve(m) && !p.takeOver(m) {
			p.changed.Wait()
		}
	}
}

// serve compiles or runs for the first task that needs it, and reports whether one did.
// A member claims no chunks until it has their kernel, so compiling delays nobody else.
func (p *pool) serve(m *member) bool {
	for _, t := range p.tasks {
		switch ready, started := m.compiled[t.Program.Key]; {
		case len(t.unclaimed) == 0:
		case !started:
			p.compile(m, t.Program.Code)
			return true
		case ready:
			p.launch(m, t)
			return true
		}
	}
	return false
}

// takeOver recalls a launch that another member is late with, and reports whether there was one.
func (p *pool) takeOver(idle *member) bool {
	for f := range p.flights {
		if !f.late || f.member == idle || idle.slow {
			continue
		}
		if f.member.slow = true; !f.member.blamed {
			f.member.blamed = true
			p.warn("%s is slow or hung; the other devices take over what it is late with", f.member)
		}
		f.task.patience *= 2
		p.recall(f)
		return true
	}
	return false
}

// call runs f outside the lock. The member is retired if f fails or outlasts the timeout.
func (p *pool) call(m *member, timeout time.Duration, f func() error) (ok bool) {
	if m.backend != "cpu" { // which has no driver to hang in
		defer time.AfterFunc(timeout, func() {
			p.update(func() { p.retire(m, fmt.Errorf("no answer in %v", timeout.Round(time.Millisecond))) })
		}).Stop()
	}
	p.mu.Unlock()
	err := f()
	p.mu.Lock()
	if err != nil {
		p.retire(m, err)
	}
	return !m.stopped()
}

func (p *pool) compile(m *member, code *program.Code) {
	m.compiled[code.Key] = false
	m.compiled[code.Key] = p.call(m, max(p.timeout, 10*time.Minute), func() error { return m.device.Compile(m.ctx, code) })
	p.changed.Broadcast()
}

// maxResults bounds the numbers that one launch returns.
const maxResults = 1 << 19

// launch runs as many chunks as suit the member's pace, but leaves the others their share.
func (p *pool) launch(m *member, t *task) {
	perChunk, wave := m.perChunk[t.workload()], uint64(m.info.Parallel)
	size := wave
	if perChunk > 0 {
		size *= max(min(uint64(m.info.Pace/perChunk), t.left()/uint64(p.queues()))/wave, 1)
	}
	f := &flight{member: m, task: t, chunks: t.claim(min(size, max(maxResults/uint64(t.Program.Sums), 1)))}
	p.flights[f] = true
	expected := perChunk * time.Duration(f.chunks.count)
	if len(p.members) > 1 {
		patience := max(t.patience, 4*expected)
		if perChunk == 0 { // nothing is known of its pace yet
			patience *= 4
		}
		defer time.AfterFunc(patience, func() { p.update(func() { f.late = true }) }).Stop()
	}

	var sums []float64
	launch, start := t.launch(f.chunks), time.Now()
	if !p.call(m, p.timeout+4*expected, func() (err error) {
		sums, err = m.device.Run(m.ctx, launch)
		return err
	}) {
		return
	}
	if whole := launch.Count / launch.Chunk; whole > 0 {
		m.perChunk[t.workload()] = max(time.Since(start)/time.Duration(whole), 1)
	}
	if !p.flights[f] {
		return
	}
	m.slow = m.slow && f.late
	delete(p.flights, f)
	if t.recordEach(f.chunks, sums); !t.unfinished() {
		p.changed.Broadcast()
	}
}
