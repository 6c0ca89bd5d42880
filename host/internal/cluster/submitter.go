package cluster

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// Submitter puts tasks to a cluster. Its methods may be called concurrently.
type Submitter struct {
	id      string
	address Address
	server  *server.Server // nil unless it is embedded
	conn    *nats.Conn
	js      jetstream.JetStream
	warn    func(string)

	alive context.Context // ends, with the cause, when the connection is closed for good
	end   context.CancelCauseFunc
	roll  *roll

	mu      sync.Mutex // guards the rest
	jobs    map[string]*Job
	waiting map[uint64]*waiter
	lastID  uint64
	lost    chan struct{} // closed when the queue may have lost its tasks
}

// waiter is a task without an answer yet.
type waiter struct {
	since   time.Time
	answers chan answer
	failure string // the latest
}

// Job is a description that workers may fetch.
type Job struct {
	hash        string
	description []byte
	offers      int
}

// Dial connects to a cluster, or starts one. It reports to warn what holds the tasks up.
func Dial(a Access, warn func(string)) (_ *Submitter, err error) {
	s := &Submitter{
		id: rand.Text(), address: a.Address, jobs: map[string]*Job{}, waiting: map[uint64]*waiter{},
		lost: make(chan struct{}), roll: newRoll(),
	}
	s.alive, s.end = context.WithCancelCause(context.Background())
	var heard sync.Map
	s.warn = func(warning string) {
		if _, again := heard.LoadOrStore(warning, true); !again && s.alive.Err() == nil {
			warn(warning)
		}
	}
	defer func() {
		if err != nil {
			s.Close()
		}
	}()

	options := []nats.Option{
		nats.DisconnectErrHandler(func(*nats.Conn, error) {
			s.warn(fmt.Sprintf("the connection to %v broke; the run waits for it", a.Address))
		}),
		nats.ReconnectHandler(func(*nats.Conn) { s.resubmit() }),
	}
	if a.Listen {
		if s.server, err = a.listen(); err != nil {
			return nil, err
		}
		if options = append(options, nats.InProcessServer(s.server)); a.Cert == "" && !a.loopback() {
			warn("without run.tls_cert, the credentials and the job cross the network unencrypted")
		}
	}
	if s.conn, s.js, err = a.connect(s.end, options...); err != nil {
		return nil, err
	}
	for subject, handle := range map[string]nats.MsgHandler{
		submitterPrefix + s.id + jobEnding: s.describe, submitterPrefix + s.id + answerEnding: s.receive,
		presenceSubject: s.roll.hear,
	} {
		if _, err := s.conn.Subscribe(subject, handle); err != nil {
			return nil, err
		}
	}
	go s.watch()
	return s, s.conn.Publish(rollSubject, nil)
}

// Close leaves the cluster. Workers drop the tasks that are still in the queue.
func (s *Submitter) Close() {
	if s.end(errors.New("the submitter is closed")); s.conn != nil {
		s.conn.Close()
	}
	if s.server != nil {
		s.server.Shutdown()
	}
}

// Offer lets workers fetch a job's description, until withdraw is called.
func (s *Submitter) Offer(description []byte) (j *Job, withdraw func()) {
	hash := fmt.Sprintf("%x", sha256.Sum256(description))
	s.mu.Lock()
	defer s.mu.Unlock()
	j = cmp.Or(s.jobs[hash], &Job{hash: hash, description: description})
	s.jobs[hash], j.offers = j, j.offers+1
	return j, func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		if j.offers--; j.offers == 0 {
			delete(s.jobs, hash)
		}
	}
}

func (s *Submitter) describe(m *nats.Msg) {
	var request jobRequest
	var rest []byte
	s.mu.Lock()
	if json.Unmarshal(m.Data, &request) == nil && s.jobs[request.Job] != nil {
		all := s.jobs[request.Job].description
		rest = all[min(max(request.Offset, 0), len(all)):]
	}
	s.mu.Unlock()
	_ = m.Respond(rest[:min(len(rest), piece)]) // a worker that gets no reply leaves the task to another
}

// Slots returns the number of tasks that the workers can hold between them.
func (s *Submitter) Slots() int { return s.roll.capacity() }

// Reserve waits until the queue has use for another task. Call release once that is done with.
func (s *Submitter) Reserve(ctx context.Context) (release func(), err error) {
	if err := s.roll.reserve(ctx); err != nil {
		return nil, err
	}
	return s.roll.release, nil
}

// Do has a request carried out, however many tries that takes, and returns the result and who found it.
func (s *Submitter) Do(ctx context.Context, j *Job, request []byte) ([]byte, Worker, error) {
	w := &waiter{since: time.Now(), answers: make(chan answer, 1)}
	s.mu.Lock()
	s.lastID++
	t := task{s.id, s.lastID, j.hash, len(j.description), request}
	s.waiting[t.ID] = w
	s.mu.Unlock()
	defer func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		delete(s.waiting, t.ID)
	}()

	message, err := json.Marshal(t)
	if err != nil {
		return nil, Worker{}, err
	}
	for {
		s.mu.Lock()
		lost := s.lost
		s.mu.Unlock()

		// Publishing is not confirmed. Whatever it loses, watch notices.
		if err := s.conn.Publish(taskSubject, message); errors.Is(err, nats.ErrMaxPayload) {
			return nil, Worker{}, err
		}
		select {
		case <-lost:
		case a := <-w.answers:
			if a.Final {
				return nil, a.Worker, fmt.Errorf("a task failed on each of %d tries: %s", maxDeliveries, a.Failure)
			}
			return a.Result, a.Worker, nil
		case <-ctx.Done():
			s.warnOfAbsence()
			return nil, Worker{}, ctx.Err()
		case <-s.alive.Done():
			return nil, Worker{}, context.Cause(s.alive)
		}
	}
}

func (s *Submitter) receive(m *nats.Msg) {
	var a answer
	if json.Unmarshal(m.Data, &a) != nil {
		return
	}
	defer m.Respond(nil) //nolint:errcheck // without the reply, the task is only done again
	s.roll.note(a.Worker)
	s.mu.Lock()
	defer s.mu.Unlock()
	switch w := s.waiting[a.ID]; {
	case w == nil: // it has been answered before
	case a.Failure != "" && !a.Final:
		w.failure = fmt.Sprintf("worker %s: %s", a.Worker.Name, a.Failure)
		s.warn(w.failure + "; its task is tried again")
	default:
		a.Failure = cmp.Or(w.failure, a.Failure)
		w.answers <- a
		delete(s.waiting, a.ID)
	}
}

// resubmit has every task that is waiting put into the queue again.
func (s *Submitter) resubmit() {
	if _, err := openQueue(s.alive, s.js); err != nil {
		return // watch will try again
	}
	_ = s.conn.Publish(rollSubject, nil)
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, w := range s.waiting {
		w.since = time.Now()
	}
	close(s.lost)
	s.lost = make(chan struct{})
}

// watch looks into tasks that have waited long. A task leaves the queue only once it is
// answered, so if the queue is empty they have been lost.
func (s *Submitter) watch() {
	for sleep(s.alive, pulse/2) {
		s.roll.forgetSilent()
		overdue := false
		s.mu.Lock()
		for _, w := range s.waiting {
			overdue = overdue || time.Since(w.since) > pulse
		}
		s.mu.Unlock()
		if !overdue || !s.conn.IsConnected() {
			continue
		}
		s.warnOfAbsence()
		stream, err := s.js.Stream(s.alive, streamName)
		if errors.Is(err, jetstream.ErrStreamNotFound) || (err == nil && stream.CachedInfo().State.Msgs == 0) {
			s.resubmit()
		}
	}
}

func (s *Submitter) warnOfAbsence() {
	if absence := s.roll.absence(); absence != "" {
		s.warn(fmt.Sprintf("%s to take the run's tasks; start one with `mlmc worker --nats %v`", absence, s.address))
	}
}
