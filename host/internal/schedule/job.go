package schedule

import (
	"cmp"
	"context"
	"slices"
	"time"
)

// Job is one user of a pool. A fault of its kernels is held against it alone, and it knows who has done its work.
type Job struct {
	pool   *Pool
	used   map[*poolDevice]bool
	barred map[*poolDevice]error // those on which its kernels fail, and how
}

// NewJob returns one that has run nothing yet.
func (p *Pool) NewJob() *Job { return &Job{p, map[*poolDevice]bool{}, map[*poolDevice]error{}} }

// Describe returns the back ends and the names of the devices that have done some of its work.
func (j *Job) Describe() (backends, names []string) {
	j.pool.mu.Lock()
	defer j.pool.mu.Unlock()
	return describe(slices.DeleteFunc(slices.Clone(j.pool.devices), func(d *poolDevice) bool { return !j.used[d] }))
}

// obstacle returns why a device cannot work for the job, or nil.
func (j *Job) obstacle(d *poolDevice) error { return cmp.Or(d.retired, j.barred[d]) }

// mayUse reports whether a device is to work for it. The spare does only if no other can.
func (j *Job) mayUse(d *poolDevice) bool {
	other := func(o *poolDevice) bool { return o != d && j.obstacle(o) == nil }
	needless := d.spare && slices.ContainsFunc(j.pool.devices, other)
	return j.obstacle(d) == nil && !needless
}

// round is the tasks of one call of Run.
type round struct {
	job   *Job
	tasks []*Task
	cost  float64
	since time.Time

	// failed holds the devices that failed while they had some of them. There they are run with nothing beside them.
	failed []*poolDevice

	over chan struct{}
	err  error
}

func (r *round) isOver() bool {
	select {
	case <-r.over:
		return true
	default:
		return false
	}
}

func (r *round) isSuspectOn(d *poolDevice) bool { return slices.Contains(r.failed, d) }

func (r *round) unfinished() bool { return slices.ContainsFunc(r.tasks, (*Task).Unfinished) }

// Run finishes the tasks, earlier ones first. If ctx ends, they hold what was finished.
func (j *Job) Run(ctx context.Context, tasks []*Task) error {
	r := &round{job: j, tasks: tasks, since: time.Now(), over: make(chan struct{})}
	if err := ctx.Err(); err != nil || !r.unfinished() {
		return err
	}
	for _, t := range tasks {
		r.cost += t.Cost * float64(t.Count)
	}

	p := j.pool
	p.update(func() { p.admit(r) })
	defer time.AfterFunc(linger, func() { p.update(func() {}) }).Stop()
	select {
	case <-r.over:
	case <-ctx.Done():
		p.update(func() { p.finish(r, ctx.Err()) })
	}
	return r.err
}

// admit puts the shortest round first, or a cheap trade would wait for every round of the dear ones.
func (p *Pool) admit(r *round) {
	at := len(p.rounds)
	for at > 0 && p.rounds[at-1].cost > r.cost {
		at--
	}
	p.rounds = slices.Insert(p.rounds, at, r)
	p.provideFor(r)
}

// finish ends a round, unless it is over already. Nothing touches its tasks after that.
func (p *Pool) finish(r *round, err error) {
	if r.isOver() {
		return
	}
	p.rounds = slices.DeleteFunc(p.rounds, func(other *round) bool { return other == r })
	r.err = err
	close(r.over)
	p.changed.Broadcast()
}
