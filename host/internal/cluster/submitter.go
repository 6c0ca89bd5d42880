package cluster

import (
	"cmp"
	"context"
	"crypto/rand"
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
	need    Need
	server  *server.Server // nil unless it is embedded
	conn    *nats.Conn
	js      jetstream.JetStream
	warn    func(string)

	alive context.Context // ends, with the cause, when the connection is closed for good
	end   context.CancelCauseFunc
	roll  *roll

	mu      sync.Mutex // guards the rest
	offers  map[parcel]*offer
	waiting map[uint64]*waiter
	lastID  uint64
	lost    chan struct{} // closed when the queue may have lost its tasks
}

// waiter is a task without an answer yet.
type waiter struct {
	since   time.Time
	answers chan answer
	failure string            // the latest
	begun   map[string][]byte // the results whose last pieces have yet to come, by try
}

// offer is a parcel that workers may fetch, with how many users it has.
type offer struct {
	contents []byte
	users    int
}

// Dial connects to a cluster, or starts one. It reports to warn what holds the tasks up.
func Dial(a Access, need Need, warn func(string)) (_ *Submitter, err error) {
	s := &Submitter{
		id: rand.Text(), address: a.Address, need: need, offers: map[parcel]*offer{}, waiting: map[uint64]*waiter{},
		lost: make(chan struct{}), roll: newRoll(need),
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
		nats.ReconnectHandler(func(*nats.Conn) { _ = s.resubmit() }), // or else watch will
	}
	if a.Listen {
		if s.server, err = a.listen(); err != nil {
			return nil, err
		}
		if options = append(options, nats.InProcessServer(s.server)); a.Cert == "" && !a.loopback() {
			warn("without run.tls_cert, the credentials and the job cross the network unencrypted")
		}
	}
	if s.conn, s.js, err = a.connect(need, s.end, options...); err != nil {
		return nil, err
	}
	for subject, handle := range map[string]nats.MsgHandler{
		submitterPrefix + s.id + parcelEnding: s.handOut, submitterPrefix + s.id + answerEnding: s.receive,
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

// offer lets workers fetch some bytes, until withdraw is called.
func (s *Submitter) offer(contents []byte) (_ parcel, withdraw func()) {
	p := parcelOf(contents)
	s.mu.Lock()
	defer s.mu.Unlock()
	o := cmp.Or(s.offers[p], &offer{contents: contents})
	s.offers[p], o.users = o, o.users+1
	return p, func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		if o.users--; o.users == 0 {
			delete(s.offers, p)
		}
	}
}

func (s *Submitter) handOut(m *nats.Msg) {
	var request pieceRequest
	var rest []byte
	s.mu.Lock()
	if json.Unmarshal(m.Data, &request) == nil && s.offers[request.parcel] != nil {
		all := s.offers[request.parcel].contents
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
func (s *Submitter) Do(ctx context.Context, job parcel, request []byte) ([]byte, Worker, error) {
	t := task{Submitter: s.id, Job: job, Request: request}
	if len(request) > piece {
		long, withdraw := s.offer(request)
		defer withdraw()
		t.Request, t.LongRequest = nil, long
	}
	w := &waiter{since: time.Now(), answers: make(chan answer, 1), begun: map[string][]byte{}}
	s.mu.Lock()
	s.lastID++
	t.ID = s.lastID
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
		if err := s.conn.Publish(taskPrefix+s.need.line(), message); errors.Is(err, nats.ErrMaxPayload) {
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
	case a.More:
		w.begun[a.Try] = append(w.begun[a.Try], a.Result...)
	default:
		a.Result, a.Failure = append(w.begun[a.Try], a.Result...), cmp.Or(w.failure, a.Failure)
		w.answers <- a
		delete(s.waiting, a.ID)
	}
}

// resubmit has every task that is waiting put into the queue again.
func (s *Submitter) resubmit() error {
	if _, err := openQueue(s.alive, s.js, s.need); err != nil {
		return err
	}
	_ = s.conn.Publish(rollSubject, nil)
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, w := range s.waiting {
		w.since = time.Now()
	}
	close(s.lost)
	s.lost = make(chan struct{})
	return nil
}

// watch looks into tasks that have waited long. A task leaves the queue only once it is
// answered, so if their line is empty they have been lost.
func (s *Submitter) watch() {
	var withQueue trouble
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
		if err := s.resubmitIfLost(); withQueue.lasts(err) {
			s.warn(fmt.Sprintf("the work queue on %v is out of order, and the run waits for it: %v", s.address, err))
		}
	}
}

func (s *Submitter) resubmitIfLost() error {
	ctx, cancel := context.WithTimeout(s.alive, ackWait)
	defer cancel()
	line, err := s.js.Consumer(ctx, streamName, s.need.line())
	isGone := errors.Is(err, jetstream.ErrStreamNotFound) || errors.Is(err, jetstream.ErrConsumerNotFound)
	if isGone || (err == nil && line.CachedInfo().NumPending == 0 && line.CachedInfo().NumAckPending == 0) {
		return s.resubmit()
	}
	return err
}

func (s *Submitter) warnOfAbsence() {
	if absence := s.roll.absence(); absence != "" {
		s.warn(fmt.Sprintf("%s to take the run's tasks; start one with `mlmc worker --nats %v`", absence, s.address))
	}
}
