package schedule

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"gpumlmc/internal/device"
	"gpumlmc/internal/program"
)

// A failure may be the device's or a kernel's, and on a GPU it takes down whatever else was running. So the device
// is opened again and given a trivial kernel. If it fails that, it is given up. Otherwise each round that it had is
// tried alone, and one that fails again has its job barred from the device.

// mostBarredJobs is the jobs in a row that may be barred from a device before the fault is taken for its own.
const mostBarredJobs = 4

// fail deals with a call that has failed or has not answered.
func (p *Pool) fail(s *session, failed *call, cause error) {
	if s.stopped() || !s.calls[failed] {
		return
	}
	d, failure := s.poolDevice, fmt.Errorf("%s failed: %w", s.poolDevice, cause)
	if d.isCPU() {
		p.suspect(d, failed, failure)
		return
	}

	s.stop()
	p.warn("%v; it is started again", failure)
	for c := range s.calls {
		p.suspect(d, c, failure)
	}
	for l := range p.launches {
		if l.session == s {
			p.recall(l)
		}
	}
	p.changed.Broadcast()
	go p.restart(s, failure)
}

// suspect marks the rounds of a call, and bars the job of one that was alone in the device.
func (p *Pool) suspect(d *poolDevice, c *call, failure error) {
	for _, r := range c.rounds {
		alone := len(c.rounds) == 1 && len(d.session.calls) == 1
		if r.isSuspectOn(d) && alone && !r.isOver() {
			r.job.barred[d] = failure
			d.barredJobs++
			ofJob := slices.DeleteFunc(slices.Clone(p.rounds), func(other *round) bool { return other.job != r.job })
			p.handOver(fmt.Sprintf("%s fails on the kernel of one job", d), ofJob)
		}
		r.failed = append(r.failed, d)
	}
}

// restart puts a device back to work if it is sound, and otherwise gives it up.
func (p *Pool) restart(old *session, failure error) {
	select {
	case <-old.closed: // a card in exclusive mode is not free before
	case <-time.After(2 * time.Second):
	}
	d := old.poolDevice
	opened, err := p.reopen(d)

	p.mu.Lock()
	defer p.mu.Unlock()
	switch {
	case err == nil && d.barredJobs < mostBarredJobs:
		d.opened = opened
		p.start(d) // which closes it at once if the pool is closed
		return
	case err == nil:
		go opened.Close()
		err = fmt.Errorf("it has failed on %d jobs in a row", d.barredJobs)
	}
	if p.alive.Err() != nil {
		return
	}
	d.retired = fmt.Errorf("%w; and after a restart: %w", failure, err)
	p.handOver(fmt.Sprintf("%s is given up: %v", d, err), slices.Clone(p.rounds))
	if len(p.working()) == 0 && p.openSpare == nil {
		p.end(d.retired)
	}
}

// reopen opens a device again, and has it add up the numbers of a few samples.
func (p *Pool) reopen(d *poolDevice) (device.Device, error) {
	const samples = 128
	b := program.NewBuilder(program.Single)
	b.Sums(1).Add(b.Index(0), b.Sample())
	trial, err := b.Build()
	if err != nil {
		return nil, err
	}
	starting, cancel := context.WithTimeoutCause(p.alive, p.timeout, silence(p.timeout))
	defer cancel()
	opened, err := d.reopen(starting)
	if err != nil {
		return nil, err
	}

	err = within(p.alive, p.compileTimeout(), func(ctx context.Context) error {
		_, err := opened.Compile(ctx, trial.Code)
		return err
	})
	if err == nil {
		err = within(p.alive, p.timeout, func(ctx context.Context) error {
			sums, err := opened.Run(ctx, device.Range{Program: trial, Count: samples, Chunk: samples})
			if err == nil && sums[0] != samples*(samples-1)/2 {
				return errors.New("it gets a simple sum wrong")
			}
			return err
		})
	}
	if err != nil {
		go opened.Close() // which may hang
		return nil, err
	}
	return opened, nil
}

// within gives up on a call that takes too long, even if the call pays no heed to its context.
func within(ctx context.Context, timeout time.Duration, f func(context.Context) error) error {
	ctx, cancel := context.WithTimeoutCause(ctx, timeout, silence(timeout))
	defer cancel()
	done := make(chan error, 1)
	go func() { done <- f(ctx) }()
	select {
	case <-ctx.Done():
	case err := <-done:
		if ctx.Err() == nil {
			return err
		}
	}
	return context.Cause(ctx)
}

// handOver finds other devices for some rounds, and tells the user what has happened.
func (p *Pool) handOver(event string, rounds []*round) {
	takeover := ""
	for _, r := range rounds {
		switch d := p.provideFor(r); {
		case d == nil:
		case d.spare:
			takeover = "; the CPU takes over its work"
		default:
			takeover = "; the other devices take over its work"
		}
	}
	p.warn("%s%s", event, takeover)
	p.changed.Broadcast()
}

// provideFor returns a device that can work on a round, for which it may open the spare. If there is none, the
// round fails.
func (p *Pool) provideFor(r *round) *poolDevice {
	if i := slices.IndexFunc(p.devices, r.job.mayUse); i >= 0 {
		return p.devices[i]
	}
	failure := r.job.obstacle(p.devices[len(p.devices)-1])
	if p.openSpare == nil || slices.ContainsFunc(p.devices, (*poolDevice).isCPU) {
		p.finish(r, failure)
		return nil
	}
	spare, err := p.openSpare(p.alive)
	if err != nil {
		p.finish(r, fmt.Errorf("%w; and so did the CPU: %w", failure, err))
		return nil
	}
	spare.spare, p.devices = true, append(p.devices, spare)
	p.start(spare)
	return spare
}
