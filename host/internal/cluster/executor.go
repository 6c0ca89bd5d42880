package cluster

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

	"gpumlmc/host/internal/checkpoint"
	"gpumlmc/host/internal/reduce"
	"gpumlmc/host/internal/sampler"
	"gpumlmc/host/internal/schedule"
)

// Cluster is the workers that a command's jobs share.
type Cluster struct {
	submitter *Submitter

	mu    sync.Mutex // guards the rest, and the executors and their tasks
	paces map[[32]byte]pace
}

// executor is the sampler.Executor of one job on a cluster.
//
// Each request is a whole subtree of a task's chunks, so a worker adds up exactly what a local run would, and
// returns one set of sums.
type executor struct {
	*Cluster
	workers map[string]Worker // those that have answered, with the devices that they used
}

// pace is how a kernel has fared on the workers, in steps.
type pace struct{ perSecond, largest float64 }

// A request should take long enough that its messages do not count, and not so long that much is lost with a
// worker. Toward the end of a round, requests get short so that all finish together.
const (
	longestRequest  = 500 * time.Millisecond
	shortestRequest = 20 * time.Millisecond
)

// Open connects to a cluster, or starts one, for jobs with some need.
func Open(a Access, need Need, warn func(string)) (*Cluster, error) {
	submitter, err := Dial(a, need, warn)
	if err != nil {
		return nil, err
	}
	return &Cluster{submitter: submitter, paces: map[[32]byte]pace{}}, nil
}

// Close leaves the cluster.
func (c *Cluster) Close() { c.submitter.Close() }

// Capacity returns the number of requests that the workers can hold at once.
func (c *Cluster) Capacity() int { return max(c.submitter.Slots(), 1) }

// NewJob returns the executor of one. Its tasks' Job is to be a JobSpec.
func (c *Cluster) NewJob() sampler.Executor { return &executor{c, map[string]Worker{}} }

func (e *executor) Describe() (backends, devices []string) {
	e.mu.Lock()
	defer e.mu.Unlock()
	devices = []string{}
	for _, name := range slices.Sorted(maps.Keys(e.workers)) {
		backends = append(backends, e.workers[name].Backends...)
		for _, device := range e.workers[name].Devices {
			devices = append(devices, name+": "+device)
		}
	}
	slices.Sort(backends)
	return slices.Compact(backends), devices
}

func (e *executor) Run(ctx context.Context, tasks []*sampler.Task) error {
	if len(tasks) == 0 {
		return ctx.Err()
	}
	job, withdraw := e.submitter.offer(tasks[0].Job)
	defer withdraw()
	requests, working := errgroup.WithContext(ctx)
	returned := make(chan struct{}, 1)
	for working.Err() == nil {
		e.mu.Lock()
		next := slices.IndexFunc(tasks, (*sampler.Task).Claimable)
		finished := !slices.ContainsFunc(tasks, (*sampler.Task).Unfinished)
		e.mu.Unlock()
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
		release, err := e.submitter.Reserve(working)
		if err != nil {
			break
		}
		t, claimed := tasks[next], e.claim(tasks[next])
		requests.Go(func() error {
			defer release()
			err := e.send(working, job, t, claimed)
			select {
			case returned <- struct{}{}:
			default:
			}
			return err
		})
	}
	err := requests.Wait()
	if slices.ContainsFunc(tasks, (*sampler.Task).Unfinished) {
		return cmp.Or(ctx.Err(), err)
	}
	return nil
}

// claim takes the next subtree. Requests grow by at most 64 times, since a short one says little of a GPU's pace.
func (e *executor) claim(t *sampler.Task) schedule.Chunks {
	slots := float64(e.Capacity())
	e.mu.Lock()
	defer e.mu.Unlock()
	p, next, perChunk := e.paces[t.Program.Key], t.Next(), t.Cost*float64(t.Chunk)
	share := max(float64(next.Count)*perChunk/slots, p.perSecond*shortestRequest.Seconds())
	wanted := uint64(min(share, p.perSecond*longestRequest.Seconds(), 64*p.largest) / perChunk)
	return t.Claim(1 << min(bits.Len64(max(min(wanted, next.Count), 1))-1, bits.TrailingZeros64(next.First)))
}

func (e *executor) send(ctx context.Context, job parcel, t *sampler.Task, claimed schedule.Chunks) error {
	text, err := json.Marshal(request{checkpoint.BatchOf(t, t.SpanOf(claimed)), fingerprintOf(t.Traced)})
	if err != nil {
		return err
	}
	reply, worker, err := e.submitter.Do(ctx, job, text)
	if err != nil {
		return err
	}
	var done response
	err = json.Unmarshal(reply, &done)
	if err != nil || len(done.Sums) != t.Program.Sums || bits.OnesCount64(done.Chunks) != 1 ||
		done.Chunks > claimed.Count {
		return fmt.Errorf("worker %s sent a result that does not fit its task", worker.Name)
	}

	e.mu.Lock()
	defer e.mu.Unlock()
	if done.Chunks < claimed.Count {
		t.GiveBack(schedule.Chunks{First: claimed.First + done.Chunks, Count: claimed.Count - done.Chunks})
	}
	t.Record(reduce.Part{Subtree: reduce.Subtree{First: claimed.First, Size: done.Chunks}, Sums: done.Sums})
	worker.Backends, worker.Devices = done.Backends, done.Devices
	e.workers[worker.Name] = worker
	e.paces[t.Program.Key] = e.paces[t.Program.Key].after(t.Cost*float64(t.Chunk*done.Chunks), done.Seconds)
	return nil
}

// after returns the pace once some more steps have been timed. Only requests near the largest so far are long
// enough to tell it.
func (p pace) after(steps, seconds float64) pace {
	measured := steps / max(seconds, 1e-6)
	switch {
	case steps > p.largest:
		return pace{max(measured, p.perSecond), steps}
	case seconds > shortestRequest.Seconds() || measured > p.perSecond:
		p.perSecond += (measured - p.perSecond) / 4
	}
	return p
}
