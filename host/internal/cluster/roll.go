package cluster

import (
	"context"
	"encoding/json"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
)

// roll is the workers that a submitter has heard from lately. It holds the submitter to a
// few more tasks than they have room for, so that the queue is never empty, and never so
// long that another submitter must wait.
type roll struct {
	need Need

	mu       sync.Mutex // guards the rest
	room     sync.Cond
	workers  map[string]sighting
	slots    int
	reserved int
	unfit    string // why some worker is of no use
}

type sighting struct {
	slots int
	at    time.Time
}

// maxSlots bounds what one worker can make a submitter do.
const maxSlots = 1024

func newRoll(need Need) *roll {
	r := &roll{need: need, workers: map[string]sighting{}}
	r.room.L = &r.mu
	return r
}

func (r *roll) hear(m *nats.Msg) {
	var w Worker
	if json.Unmarshal(m.Data, &w) == nil {
		r.note(w)
	}
}

func (r *roll) note(w Worker) {
	r.mu.Lock()
	defer r.mu.Unlock()
	switch {
	case w.Protocol != protocol:
		r.unfit = " of this version (some run another; upgrade whichever side is older)"
		return
	case !slices.Contains(w.meets(), r.need):
		r.unfit = " with " + r.need.String()
		return
	}
	slots, before := min(max(w.Slots, 0), maxSlots), r.workers[w.Name].slots
	if r.workers[w.Name], r.slots = (sighting{slots, time.Now()}), r.slots+slots-before; slots > before {
		r.room.Broadcast()
	}
}

func (r *roll) forgetSilent() {
	r.mu.Lock()
	defer r.mu.Unlock()
	for name, seen := range r.workers {
		if time.Since(seen.at) > ackWait {
			r.slots -= seen.slots
			delete(r.workers, name)
		}
	}
}

// absence says that there is no worker, if there is none.
func (r *roll) absence() string {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.slots > 0 {
		return ""
	}
	return "there are no workers" + r.unfit
}

func (r *roll) capacity() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.slots
}

func (r *roll) reserve(ctx context.Context) error {
	defer context.AfterFunc(ctx, func() {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.room.Broadcast()
	})()
	r.mu.Lock()
	defer r.mu.Unlock()
	for r.reserved >= r.slots+r.slots/4+1 && ctx.Err() == nil {
		r.room.Wait()
	}
	if ctx.Err() == nil {
		r.reserved++
	}
	return ctx.Err()
}

func (r *roll) release() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.reserved--
	r.room.Broadcast()
}
