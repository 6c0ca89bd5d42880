package schedule

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"gpumlmc/internal/device"
)

// poolDevice is a device in a pool.
type poolDevice struct {
	id, backend string
	info        device.Info
	slowDouble  bool
	spare       bool

	opened  device.Device
	reopen  func(context.Context) (device.Device, error)
	session *session

	retired    error // why it has been given up
	barredJobs int   // the jobs barred from it since it last finished a round without trouble

	perWork map[kernelKey]float64 // the nanoseconds for each unit of load, in the latest launch
	slow    bool                  // that launch was late
	blamed  bool                  // the user has been told so
}

type kernelKey = [32]byte

func (d *poolDevice) String() string { return fmt.Sprintf("%s (%s)", d.id, d.info.Name) }

// isCPU reports whether it has no driver, which could hang or be left in a bad state.
func (d *poolDevice) isCPU() bool { return d.backend == cpu.Name }

// session is a device's work from when it is opened until it fails.
type session struct {
	*poolDevice
	device device.Device

	ctx    context.Context
	stop   context.CancelFunc
	closed chan struct{}

	waves map[kernelKey]int // 0 while compiling
	calls map[*call]bool
}

// call is one of a device's methods that is running for some rounds.
type call struct{ rounds []*round }

func (s *session) stopped() bool { return s.ctx.Err() != nil }

// start sets a device that has just been opened to work.
func (p *Pool) start(d *poolDevice) {
	s := &session{
		poolDevice: d, device: d.opened, closed: make(chan struct{}), waves: map[kernelKey]int{}, calls: map[*call]bool{},
	}
	s.ctx, s.stop = context.WithCancel(p.alive)
	d.session = s

	var workers sync.WaitGroup
	for range d.info.Queue {
		workers.Go(func() { p.work(s, func() bool { return p.serve(s, true) || p.takeOver(d) }) })
	}
	for range d.info.Compilers {
		workers.Go(func() { p.work(s, func() bool { return p.serve(s, false) }) })
	}
	go func() {
		workers.Wait()
		_ = s.device.Close() // every result is already in hand
		close(s.closed)
	}()
}

// work does a duty until the session stops. It waits for a change whenever the duty reports that it found nothing to do.
func (p *Pool) work(s *session, duty func() bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for !s.stopped() {
		if !duty() {
			p.changed.Wait()
		}
	}
}

// linger is the longest that a GPU holds a round back, for other jobs to join its launch.
const linger = 250 * time.Millisecond

// serve compiles or runs for the first task that needs it, and reports whether one did.
// A device claims no chunks until it has their kernel, so compiling delays nobody else.
func (p *Pool) serve(s *session, mayRun bool) bool {
	if s.hasSuspect() {
		return false
	}
	othersMayJoin, now := s.info.Tiled && len(p.rounds) < p.expected, time.Now()
	for _, r := range p.rounds {
		if (othersMayJoin && now.Sub(r.since) < linger) || !r.job.mayUse(s.poolDevice) {
			continue
		}
		for _, t := range r.tasks {
			if !t.Claimable() {
				continue
			}
			switch wave, started := s.waves[t.Program.Key]; {
			case r.isSuspectOn(s.poolDevice) && len(s.calls) > 0:
				return false
			case !started:
				p.compile(s, r, t)
				return true
			case wave > 0 && mayRun:
				p.run(p.plan(s, r, t))
				return true
			}
		}
	}
	return false
}

func (s *session) hasSuspect() bool {
	for c := range s.calls {
		if c.rounds[0].isSuspectOn(s.poolDevice) && !c.rounds[0].isOver() {
			return true
		}
	}
	return false
}

// takeOver recalls a launch that another device is late with, and reports whether there was one.
func (p *Pool) takeOver(idle *poolDevice) bool {
	for l := range p.launches {
		wanted := func(r *round) bool { return !r.isOver() && r.job.mayUse(idle) }
		if !l.late || l.poolDevice == idle || idle.slow || !slices.ContainsFunc(l.rounds, wanted) {
			continue
		}
		l.slow = true
		if !l.blamed {
			l.blamed = true
			p.warn("%s is slow or hung; the other devices take over what it is late with", l.poolDevice)
		}
		for _, part := range l.parts {
			part.task.patience *= 2
		}
		p.recall(l)
		return true
	}
	return false
}

// call runs f for some rounds, outside the lock. It reports whether that went well and in time.
func (p *Pool) call(s *session, rounds []*round, timeout time.Duration, f func() error) (ok bool) {
	c := &call{rounds}
	s.calls[c] = true
	defer delete(s.calls, c)
	if !s.isCPU() {
		defer time.AfterFunc(timeout, func() { p.update(func() { p.fail(s, c, silence(timeout)) }) }).Stop()
	}
	p.mu.Unlock()
	err := f()
	p.mu.Lock()
	if err != nil {
		p.fail(s, c, err)
	}
	return err == nil && !s.stopped()
}

func silence(timeout time.Duration) error {
	return fmt.Errorf("no answer in %v", timeout.Round(time.Millisecond))
}

func (p *Pool) compileTimeout() time.Duration { return max(p.timeout, 10*time.Minute) }

func (p *Pool) compile(s *session, r *round, t *Task) {
	code, wave := t.Program.Code, 0
	s.waves[code.Key] = 0
	ok := p.call(s, []*round{r}, p.compileTimeout(), func() (err error) {
		wave, err = s.device.Compile(s.ctx, code)
		return err
	})
	s.waves[code.Key] = wave
	if !ok {
		delete(s.waves, code.Key)
	}
	p.changed.Broadcast()
}
