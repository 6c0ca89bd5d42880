package host

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"gpumlmc/internal/device"
	"gpumlmc/internal/program"
)

// task is a range of samples to add up.
type task struct {
	device.Launch
	cost float64 // of one sample

	claimed uint64 // chunks
	samples uint64 // finished
	sums    tree
}

// pool shares tasks out among devices. A device takes more chunks whenever it has room,
// so a slow one holds nobody up.
type pool struct {
	members []*member
	slots   int // launches in flight, over all devices

	// finished, if set, is told the cost of each launch, one at a time.
	finished func(cost float64)

	mu sync.Mutex // guards the tasks and the members' timings
}

// member is a device in a pool.
type member struct {
	device.Device
	info     device.Info
	perChunk map[*program.Program]time.Duration // in the latest launch
}

func newPool(devices []device.Device) *pool {
	p := &pool{}
	for _, d := range devices {
		m := &member{d, d.Info(), map[*program.Program]time.Duration{}}
		p.members, p.slots = append(p.members, m), p.slots+m.info.Queue
	}
	return p
}

func (p *pool) names() (names []string) {
	for _, m := range p.members {
		names = append(names, m.info.Name)
	}
	return names
}

func (p *pool) close() (err error) {
	for _, m := range p.members {
		err = errors.Join(err, m.Close())
	}
	return err
}

// run finishes the tasks, earlier ones first. If ctx ends, they hold what was finished.
func (p *pool) run(ctx context.Context, tasks []*task) error {
	for _, t := range tasks {
		t.sums = tree{}
	}
	group, stop := errgroup.WithContext(ctx)
	for _, m := range p.members {
		for range m.info.Queue {
			group.Go(func() error { return p.work(stop, m, tasks) })
		}
	}
	if err := group.Wait(); err != nil {
		return cmp.Or(ctx.Err(), err)
	}
	return nil
}

func (p *pool) work(ctx context.Context, m *member, tasks []*task) error {
	for {
		t, launch := p.claim(m, tasks)
		if t == nil {
			return nil
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := m.Compile(ctx, t.Program.Code); err != nil {
			return fmt.Errorf("%s: %w", m.info.Name, err)
		}
		start := time.Now()
		sums, err := m.Run(ctx, launch)
		if err != nil {
			return fmt.Errorf("%s: %w", m.info.Name, err)
		}
		p.deliver(m, t, launch, sums, time.Since(start))
	}
}

// maxResults bounds the numbers that one launch returns.
const maxResults = 1 << 19

// claim takes as many chunks as suit the device's pace, but leaves the others their share.
func (p *pool) claim(m *member, tasks []*task) (*task, device.Launch) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, t := range tasks {
		left := uint64(t.Chunks()) - t.claimed
		if left == 0 {
			continue
		}
		var n uint64
		if perChunk := m.perChunk[t.Program]; perChunk > 0 {
			n = min(uint64(m.info.Pace/perChunk), left/uint64(p.slots))
		}
		wave := uint64(m.info.Parallel)
		n = min(max(n/wave, 1)*wave, left, max(maxResults/uint64(t.Program.Sums), 1))

		launch := t.Launch
		launch.First += t.claimed * t.Chunk
		launch.Count = min(n*t.Chunk, t.Count-t.claimed*t.Chunk)
		t.claimed += n
		return t, launch
	}
	return nil, device.Launch{}
}

func (p *pool) deliver(m *member, t *task, launch device.Launch, sums []float64, took time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	t.sums.add((launch.First-t.First)/t.Chunk, sums, t.Program.Sums)
	t.samples += launch.Count
	if launch.Count >= launch.Chunk {
		m.perChunk[t.Program] = max(took/time.Duration(launch.Count/launch.Chunk), 1)
	}
	if p.finished != nil {
		p.finished(float64(launch.Count) * t.cost)
	}
}
