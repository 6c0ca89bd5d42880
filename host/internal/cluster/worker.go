package cluster

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"regexp"
	"sync"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/time/rate"
)

// Compute carries out a request of one job. It may be called concurrently.
type Compute func(ctx context.Context, request []byte) (result []byte, err error)

// Service is what a worker offers.
type Service struct {
	Worker

	// Prepare reads the description of a job, which is at most MaxJobSize bytes.
	Prepare    func(description []byte) (Compute, error)
	MaxJobSize int

	Log *slog.Logger
}

// serving is a Service that is connected.
type serving struct {
	Service
	conn *nats.Conn
	js   jetstream.JetStream
	jobs *lru.Cache[jobKey, func() (Compute, error)]

	outOfOrder rate.Sometimes // says so
}

type jobKey struct {
	submitter string
	parcel
}

// Serve takes tasks until ctx ends, and then gives back those it holds. It waits for a server
// that is not there yet or has gone away, and fails if the server refuses it.
func Serve(ctx context.Context, a Access, service Service) (err error) {
	alive, end := context.WithCancelCause(ctx)
	defer end(nil)
	s, log := &serving{Service: service, outOfOrder: rate.Sometimes{Interval: time.Minute}}, service.Log
	s.Protocol = protocol
	if s.jobs, err = lru.New[jobKey, func() (Compute, error)](64); err != nil {
		return err
	}
	for first := true; ; first = false {
		s.conn, s.js, err = a.connect(s.meets()[0], end,
			nats.DisconnectErrHandler(func(_ *nats.Conn, err error) {
				if alive.Err() == nil {
					log.Warn("the connection broke", "error", err)
				}
			}),
			nats.ReconnectHandler(func(*nats.Conn) { log.Info("connected again") }))
		if !errors.Is(err, errUnreachable) {
			break
		}
		if first {
			log.Warn("waiting for the server", "server", a.Address.String())
		}
		if !sleep(ctx, pulse/2) {
			return nil
		}
	}
	if err != nil {
		return err
	}
	defer s.conn.Close()
	if _, err := s.conn.Subscribe(rollSubject, func(*nats.Msg) { s.announce(s.Slots) }); err != nil {
		return err
	}
	log.Info("serving", "server", a.Address.String(), "worker", s.Name, "devices", s.Devices)

	var slots sync.WaitGroup
	for _, need := range s.meets() { // so it may hold more tasks than its slots, if jobs of several needs are under way
		for range s.Slots {
			slots.Go(func() { s.pull(alive, need) })
		}
	}
	for s.announce(s.Slots); sleep(alive, pulse); {
		s.announce(s.Slots)
	}
	slots.Wait()
	s.announce(0)
	_ = s.conn.FlushTimeout(pulse) // otherwise the tasks come back at their deadline
	if ctx.Err() == nil {
		return context.Cause(alive)
	}
	log.Info("stopped")
	return nil
}

func (s *serving) announce(slots int) {
	w := s.Worker
	w.Slots, w.Devices = slots, nil
	if message, err := json.Marshal(w); err == nil && s.conn.IsConnected() {
		_ = s.conn.Publish(presenceSubject, message) // the next one will do as well
	}
}

// pull takes one task of some need after another.
func (s *serving) pull(ctx context.Context, need Need) {
	var queue jetstream.Consumer
	var withQueue trouble
	for ctx.Err() == nil {
		var err error
		if queue == nil {
			queue, err = openQueue(ctx, s.js, need)
		}
		if withQueue.lasts(err) {
			s.outOfOrder.Do(func() { s.Log.Warn("the work queue is out of order", "error", err) })
		}
		if err != nil {
			sleep(ctx, pulse/4)
			continue
		}
		waiting, stop := context.WithTimeout(ctx, 2*pulse)
		m, err := queue.Next(jetstream.FetchContext(waiting))
		if stop(); err == nil {
			s.handle(ctx, m)
		} else if !errors.Is(err, nats.ErrTimeout) && !errors.Is(err, context.DeadlineExceeded) {
			queue = nil
			sleep(ctx, pulse/10)
		}
	}
}

var (
	submitterID = regexp.MustCompile(`^[A-Z0-9]{1,64}$`)

	// errGone means that nobody waits for a task any more.
	errGone = errors.New("the job is over")
)

// handle ignores failures to acknowledge: at worst the task is done again.
func (s *serving) handle(ctx context.Context, m jetstream.Msg) {
	var t task
	meta, err := m.Metadata()
	if err != nil || json.Unmarshal(m.Data(), &t) != nil || !submitterID.MatchString(t.Submitter) {
		s.Log.Warn("dropped a message that is no task")
		_ = m.Ack()
		return
	}
	working, stop := context.WithCancel(ctx)
	defer stop()
	go func() {
		for sleep(working, pulse) {
			_ = m.InProgress()
		}
	}()

	a, key := answer{ID: t.ID, Worker: s.Worker, Final: meta.NumDelivered > maxDeliveries}, jobKey{t.Submitter, t.Job}
	if a.Final {
		a.Failure = "the workers that took it died or fell silent"
	} else if a.Result, err = s.compute(working, key, t); err != nil {
		a.Failure = err.Error()
	}
	if ctx.Err() == nil && !errors.Is(err, errGone) {
		err = s.send(ctx, t.Submitter, a)
	}
	switch stop(); {
	case errors.Is(err, errGone):
		s.jobs.Remove(key)
		_ = m.Ack()
	case ctx.Err() != nil || err != nil:
		_ = m.Nak()
	case a.Failure != "" && !a.Final:
		s.Log.Error("a task failed", "job", short(t.Job.Hash), "error", a.Failure)
		_ = m.Nak()
		sleep(ctx, pulse) // so that another worker gets the next try
	default:
		_ = m.Ack()
	}
}

func short(hash string) string { return hash[:min(len(hash), 12)] }

func (s *serving) compute(ctx context.Context, key jobKey, t task) (_ []byte, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error: %v", cause)
		}
	}()
	s.jobs.ContainsOrAdd(key, sync.OnceValues(func() (Compute, error) {
		description, err := s.fetch(ctx, t.Submitter, t.Job)
		if err != nil {
			s.jobs.Remove(key)
			return nil, err
		}
		s.Log.Info("new job", "job", short(t.Job.Hash))
		return s.Prepare(description)
	}))
	prepare, ok := s.jobs.Get(key)
	if !ok {
		return s.compute(ctx, key, t)
	}
	compute, err := prepare()
	if err == nil && t.LongRequest.Size > 0 {
		t.Request, err = s.fetch(ctx, t.Submitter, t.LongRequest)
	}
	if err != nil {
		return nil, err
	}
	return compute(ctx, t.Request)
}

func (s *serving) fetch(ctx context.Context, submitter string, p parcel) (contents []byte, _ error) {
	if p.Size > s.MaxJobSize {
		return nil, fmt.Errorf("the job is larger than the limit of %d MB", s.MaxJobSize>>20)
	}
	for len(contents) < p.Size {
		part, err := s.ask(ctx, submitter+parcelEnding, pieceRequest{p, len(contents)})
		if err != nil {
			return nil, err
		}
		if len(part) == 0 {
			return nil, errGone
		}
		contents = append(contents, part...)
	}
	if parcelOf(contents) != p {
		return nil, errors.New("what the submitter has sent does not match its checksum")
	}
	return contents, nil
}

// send hands a submitter an answer, in as many pieces as its result needs.
func (s *serving) send(ctx context.Context, submitter string, a answer) error {
	rest := a.Result
	for a.Try, a.More = rand.Text(), true; a.More; {
		n := min(len(rest), piece)
		a.Result, rest, a.More = rest[:n], rest[n:], n < len(rest)
		if _, err := s.ask(ctx, submitter+answerEnding, a); err != nil {
			return err
		}
	}
	return nil
}

// ask sends a request to a submitter.
func (s *serving) ask(ctx context.Context, subject string, request any) ([]byte, error) {
	message, err := json.Marshal(request)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, 2*ackWait)
	defer cancel()
	reply, err := s.conn.RequestWithContext(ctx, submitterPrefix+subject, message)
	if errors.Is(err, nats.ErrNoResponders) {
		return nil, errGone
	} else if err != nil {
		return nil, fmt.Errorf("asking the submitter: %w", err)
	}
	return reply.Data, nil
}
