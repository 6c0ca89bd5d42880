package host

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"math/bits"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"gpumlmc/internal/cluster"
)

// remote is the executor whose devices are a cluster's workers.
//
// Each order is a whole subtree of a task's chunks, so a worker adds up exactly what a local
// run would, and returns one set of sums.
type remote struct {
	submitter *cluster.Submitter

	mu      sync.Mutex // guards the rest, and the tasks
	paces   map[[32]byte]pace
	workers map[string]cluster.Worker // those that have answered
}

// pace is how a kernel has fared on the workers, in steps.
type pace struct{ perSecond, largest float64 }

// An order should take long enough that its messages do not count, and not so long that
// much is lost with a worker. Toward the end of a round, orders get short so that all finish together.
const (
	longestOrder  = 500 * time.Millisecond
	shortestOrder = 20 * time.Millisecond
)

func (s *setup) dial() (executor, error) {
	submitter, err := cluster.Dial(s.cluster, func(warning string) { s.warn("%s", warning) })
	if err != nil {
		return nil, err
	}
	return &remote{submitter: submitter, paces: map[[32]byte]pace{}, workers: map[string]cluster.Worker{}}, nil
}

func (r *remote) close()        { r.submitter.Close() }
func (r *remote) capacity() int { return max(r.submitter.Slots(), 1) }

func (r *remote) describe() (backends, devices []string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	devices = []string{}
	for _, name := range slices.Sorted(maps.Keys(r.workers)) {
		backends = append(backends, r.workers[name].Backends...)
		for _, device := range r.workers[name].Devices {
			devices = append(devices, name+": "+device)
		}
	}
	slices.Sort(backends)
	return slices.Compact(backends), devices
}

func (r *remote) run(ctx context.Context, tasks []*task) error {
	if len(tasks) == 0 {
		return ctx.Err()
	}
	job, withdraw := r.submitter.Offer(tasks[0].job)
	defer withdraw()
	orders, working := errgroup.WithContext(ctx)
	returned := make(chan struct{}, 1)
	for working.Err() == nil {
		r.mu.Lock()
		next := slices.IndexFunc(tasks, func(t *task) bool { return len(t.unclaimed) > 0 })
		finished := !slices.ContainsFunc(tasks, (*task).unfinished)
		r.mu.Unlock()
		if finished {
			break
		}
		if next < 0 {
			select {
			case <-returned:
			case <-working.Done():
			}
			continue
		}
		release, err := r.submitter.Reserve(working)
		if err != nil {
			break
		}
		t, claimed := tasks[next], r.claim(tasks[next])
		orders.Go(func() error {
			defer release()
			err := r.order(working, job, t, claimed)
			select {
			case returned <- struct{}{}:
			default:
			}
			return err
		})
	}
	if err := orders.Wait(); slices.ContainsFunc(tasks, (*task).unfinished) {
		return cmp.Or(ctx.Err(), err)
	}
	return nil
}

// claim takes the next subtree. Orders grow by steps, since a short one says little of a GPU's pace.
func (r *remote) claim(t *task) chunks {
	slots := float64(r.capacity())
	r.mu.Lock()
	defer r.mu.Unlock()
	p, next, perChunk := r.paces[t.Program.Key], t.unclaimed[len(t.unclaimed)-1], t.cost*float64(t.Chunk)
	steps := max(float64(next.count)*perChunk/slots, p.perSecond*shortestOrder.Seconds())
	want := uint64(min(steps, p.perSecond*longestOrder.Seconds(), 64*p.largest) / perChunk)
	return t.claim(1 << min(bits.Len64(max(min(want, next.count), 1))-1, bits.TrailingZeros64(next.first)))
}

func (r *remote) order(ctx context.Context, job *cluster.Job, t *task, claimed chunks) error {
	launch := t.launch(claimed)
	order, err := json.Marshal(order{t.batch(launch), fingerprintOf(t.traced)})
	if err != nil {
		return err
	}
	reply, worker, err := r.submitter.Do(ctx, job, order)
	if err != nil {
		return err
	}
	var done delivery
	if json.Unmarshal(reply, &done) != nil || len(done.Sums) != t.Program.Sums || bits.OnesCount64(done.Chunks) != 1 || done.Chunks > claimed.count {
		return fmt.Errorf("worker %s sent a result that does not fit its task", worker.Name)
	}

	r.mu.Lock()
	defer r.mu.Unlock()
	if done.Chunks < claimed.count {
		t.giveBack(chunks{claimed.first + done.Chunks, claimed.count - done.Chunks})
	}
	t.record(subtree{claimed.first, done.Chunks}, done.Sums)
	r.workers[worker.Name] = worker

	// Only orders near the largest so far are long enough to tell the pace.
	p, steps := r.paces[t.Program.Key], t.cost*float64(t.Chunk*done.Chunks)
	if measured := steps / max(done.Seconds, 1e-6); steps > p.largest {
		p = pace{max(measured, p.perSecond), steps}
	} else if done.Seconds > shortestOrder.Seconds() || measured > p.perSecond {
		p.perSecond += (measured - p.perSecond) / 4
	}
	r.paces[t.Program.Key] = p
	return nil
}
