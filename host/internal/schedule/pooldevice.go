package schedule

import (
	"context"
	"fmt"
	"time"

	"gpumlmc/internal/device"
	"gpumlmc/internal/program"
)

// poolDevice is a device in a pool.
type poolDevice struct {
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

func newPoolDevice(id, backend string, opened device.Device) *poolDevice {
	d := &poolDevice{
		id: id, backend: backend, device: opened, info: opened.Info(), closed: make(chan struct{}),
		compiled: map[[32]byte]bool{}, perChunk: map[workload]time.Duration{},
	}
	d.ctx, d.stop = context.WithCancel(context.Background())
	return d
}

func (d *poolDevice) String() string { return fmt.Sprintf("%s (%s)", d.id, d.info.Name) }
func (d *poolDevice) stopped() bool  { return d.ctx.Err() != nil }

// work keeps one place in a device's queue filled until the device stops.
func (p *Pool) work(d *poolDevice) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for !d.stopped() {
		busy := p.serve(d) || p.takeOver(d)
		if !busy {
			p.changed.Wait()
		}
	}
}

// serve compiles or runs for the first task that needs it, and reports whether one did.
// A device claims no chunks until it has their kernel, so compiling delays nobody else.
func (p *Pool) serve(d *poolDevice) bool {
	for _, t := range p.tasks {
		switch ready, started := d.compiled[t.Program.Key]; {
		case !t.Claimable():
		case !started:
			p.compile(d, t.Program.Code)
			return true
		case ready:
			p.launch(d, t)
			return true
		}
	}
	return false
}

// takeOver recalls a launch that another device is late with, and reports whether there was one.
func (p *Pool) takeOver(idle *poolDevice) bool {
	for l := range p.launches {
		if !l.late || l.device == idle || idle.slow {
			continue
		}
		l.device.slow = true
		if !l.device.blamed {
			l.device.blamed = true
			p.warn("%s is slow or hung; the other devices take over what it is late with", l.device)
		}
		l.task.patience *= 2
		p.recall(l)
		return true
	}
	return false
}

// call runs f outside the lock. The device is retired if f fails or outlasts the timeout.
func (p *Pool) call(d *poolDevice, timeout time.Duration, f func() error) (ok bool) {
	if d.backend != cpu.Name { // which has no driver to hang in
		defer time.AfterFunc(timeout, func() {
			p.update(func() { p.retire(d, fmt.Errorf("no answer in %v", timeout.Round(time.Millisecond))) })
		}).Stop()
	}
	p.mu.Unlock()
	err := f()
	p.mu.Lock()
	if err != nil {
		p.retire(d, err)
	}
	return !d.stopped()
}

func (p *Pool) compile(d *poolDevice, code *program.Code) {
	d.compiled[code.Key] = false
	d.compiled[code.Key] = p.call(d, max(p.timeout, 10*time.Minute), func() error { return d.device.Compile(d.ctx, code) })
	p.changed.Broadcast()
}

// maxResults bounds the numbers that one launch returns.
const maxResults = 1 << 19

// launch runs as many chunks as suit the device's pace, but leaves the others their share.
func (p *Pool) launch(d *poolDevice, t *Task) {
	perChunk, wave := d.perChunk[t.workload()], uint64(d.info.Parallel)
	size := wave
	if perChunk > 0 {
		size *= max(min(uint64(d.info.Pace/perChunk), t.Next().Count/uint64(p.queues()))/wave, 1)
	}
	l := &launch{device: d, task: t, chunks: t.Claim(min(size, max(maxResults/uint64(t.Program.Sums), 1)))}
	p.launches[l] = true
	expected := perChunk * time.Duration(l.chunks.Count)
	if len(p.devices) > 1 {
		patience := max(t.patience, 4*expected)
		if perChunk == 0 { // nothing is known of its pace yet
			patience *= 4
		}
		defer time.AfterFunc(patience, func() { p.update(func() { l.late = true }) }).Stop()
	}

	var sums []float64
	samples, start := t.LaunchOf(l.chunks), time.Now()
	answered := p.call(d, p.timeout+4*expected, func() (err error) {
		sums, err = d.device.Run(d.ctx, samples)
		return err
	})
	if !answered {
		return
	}
	if whole := samples.Count / samples.Chunk; whole > 0 {
		d.perChunk[t.workload()] = max(time.Since(start)/time.Duration(whole), 1)
	}
	if !p.launches[l] {
		return
	}
	d.slow = d.slow && l.late
	delete(p.launches, l)
	t.recordEach(l.chunks, sums)
	if !t.Unfinished() {
		p.changed.Broadcast()
	}
}
