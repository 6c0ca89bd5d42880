package setup

import (
	"context"
	"sync"
	"time"

	"gpumlmc/internal/job"
)

// Clock times the jobs that share some devices, such as the rows of a book. While n of them are under way, each is charged an
// nth of the time. So a job has as much of the devices within its run.max_time as it would alone. The zero value is ready.
type Clock struct {
	mu      sync.Mutex
	running map[*timeLimit]bool
	since   time.Time // when they were last charged
}

// timeLimit is the time that a job has left. It has no timer if that is without limit.
type timeLimit struct {
	left  time.Duration
	timer *time.Timer
}

// Start returns a context that also ends after a job's run.max_time, if that is sound. The job is under way until release.
func (c *Clock) Start(ctx context.Context, source *job.Source) (_ context.Context, release func()) {
	ctx, cancel := context.WithCancel(ctx)
	a := &timeLimit{left: source.Read().Section("run").Duration("max_time", 0)}
	if a.left > 0 {
		a.timer = time.AfterFunc(a.left, cancel)
	}
	c.change(func() { c.running[a] = true })
	return ctx, func() {
		c.change(func() { delete(c.running, a) })
		if a.timer != nil {
			a.timer.Stop()
		}
		cancel()
	}
}

// change charges the jobs that are under way, lets one come or go, and sets the timers by their new number.
func (c *Clock) change(comeOrGo func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.running == nil {
		c.running = map[*timeLimit]bool{}
	}
	now := time.Now()
	for a := range c.running {
		a.left -= now.Sub(c.since) / time.Duration(len(c.running))
	}
	c.since = now

	comeOrGo()
	for a := range c.running {
		if a.timer != nil {
			const longest = 1 << 62 // which a Duration can hold
			a.timer.Reset(time.Duration(min(float64(a.left)*float64(len(c.running)), longest)))
		}
	}
}

// ExplainStop warns that err has cut the work short of its goal, and returns the error that the caller should
// see: none for a limit that the job set itself.
func (s *Setup) ExplainStop(ctx context.Context, err error, goal string) error {
	switch {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		s.Warn("interrupted before %s", goal)
		return err
	}
	s.Warn("stopped by run.max_time (%v) before %s", s.MaxTime, goal)
	return nil
}
