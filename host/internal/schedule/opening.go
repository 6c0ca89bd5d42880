package schedule

import (
	"context"
	"fmt"
	"slices"
	"sync"
)

// Opening is a job's devices, which open in the background. A driver takes up to seconds to start, and the pilots
// need not wait for that. A job that proves small never does, and so hears no warning of devices that it has no use for.
type Opening struct {
	cancel context.CancelFunc
	done   chan struct{}
	pool   *Pool
	err    error

	cpu  *Pool
	warn func(format string, args ...any)

	mu      sync.Mutex // guards the rest
	awaited bool
	held    []string // warnings
}

// OpenBeside starts OpenDevices. Where that comes to the CPU alone, the given pool of it serves.
func (c Config) OpenBeside(ctx context.Context, cpuPool *Pool) *Opening {
	o := &Opening{done: make(chan struct{}), cpu: cpuPool, warn: c.Warn}
	ctx, o.cancel = context.WithCancel(ctx)
	c.Warn = o.hold
	go func() {
		defer close(o.done)
		o.pool, o.err = c.OpenDevices(ctx)
		if o.err != nil {
			return
		}
		if backends, _ := o.pool.Describe(); slices.Equal(backends, []string{cpu.Name}) {
			o.pool.Close()
			o.pool = cpuPool
		}
	}()
	return o
}

func (o *Opening) hold(format string, args ...any) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.awaited {
		o.warn(format, args...)
		return
	}
	o.held = append(o.held, fmt.Sprintf(format, args...))
}

// Wait returns the devices once they are open.
func (o *Opening) Wait(ctx context.Context) (*Pool, error) {
	select {
	case <-o.done:
	case <-ctx.Done():
		if o.IfOpen() == nil {
			return nil, ctx.Err()
		}
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	for _, warning := range o.held {
		o.warn("%s", warning)
	}
	o.awaited, o.held = true, nil
	return o.pool, o.err
}

// IfOpen returns the devices, or nil if they are not open yet.
func (o *Opening) IfOpen() *Pool {
	select {
	case <-o.done:
		return o.pool
	default:
		return nil
	}
}

// PlainlyCPU reports whether they are known by now to be the CPU alone, with nothing to warn of.
func (o *Opening) PlainlyCPU() bool {
	if o.IfOpen() != o.cpu {
		return false
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.held == nil
}

// UnlessFailed returns a context that also ends, with the cause, if the devices fail to open.
func (o *Opening) UnlessFailed(ctx context.Context) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancelCause(ctx)
	go func() {
		select {
		case <-ctx.Done():
		case <-o.done:
			if o.err != nil {
				cancel(o.err)
			}
		}
	}()
	return ctx, func() { cancel(nil) }
}

// Close closes the devices. It does not wait for a driver that is still starting.
func (o *Opening) Close() {
	o.cancel()
	closePool := func() {
		<-o.done
		if o.pool != nil && o.pool != o.cpu {
			o.pool.Close()
		}
	}
	if o.IfOpen() == nil {
		go closePool()
		return
	}
	closePool()
}
