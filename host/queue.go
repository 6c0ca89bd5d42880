package host

import (
	"context"

	"gpumlmc/host/internal/setup"
)

// queue is many jobs on the same devices: the rows of a book, or the groups of a portfolio. As many are under way as keep those
// busy, so the memory does not grow with their number.
type queue struct {
	jobs      int
	executors setup.Executors
	typical   *setup.Setup

	// finished, if set, is told how many are.
	finished func(jobs int)
}

// mostAhead is how far past a job that is not done the others may go. Their results wait in memory, at some 20 KB each.
const mostAhead = 2048

// run does the work of each job, and then calls what that returns, in the order of the jobs. An error of such a call stops the rest.
func (q queue) run(ctx context.Context, work func(ctx context.Context, job int) (deliver func() error)) error {
	type outcome struct {
		job     int
		deliver func() error
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	var begun, done, delivered int
	outcomes, waiting := make(chan outcome), map[int]func() error{}
	for delivered < q.jobs {
		if job := begun; job < min(q.jobs, delivered+mostAhead) && begun-done < q.executors.Abreast(q.typical) {
			begun++
			expected := q.executors.Expect(q.typical)
			go func() {
				deliver := work(ctx, job)
				expected()
				outcomes <- outcome{job, deliver}
			}()
			continue
		}

		next := <-outcomes
		waiting[next.job], done = next.deliver, done+1
		if q.finished != nil {
			q.finished(done)
		}
		for deliver := waiting[delivered]; deliver != nil; deliver = waiting[delivered] {
			delete(waiting, delivered)
			delivered++
			if err := deliver(); err != nil {
				stop()
				for range begun - done {
					<-outcomes
				}
				return err
			}
		}
	}
	return nil
}
