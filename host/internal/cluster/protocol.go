// Package cluster spreads a sampler's tasks over workers through NATS. It knows nothing of what is being priced.
//
// Tasks wait in a JetStream work queue that all submitters and workers share, in a line for each Need. A worker
// keeps telling the server that it is at work on a task, and if it falls silent the server
// hands the task to another. The worker sends its answer straight to the submitter, and
// acknowledges the task once the submitter has it.
//
// The queue is kept in memory, on up to three servers. If they lose it, the submitters put their tasks in again.
// A task may therefore be answered twice, and only its first answer counts.
package cluster

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// protocol is the version of the messages. Each version has a queue of its own.
const protocol = "2"

const (
	streamName = "MLMC" + protocol

	// A task goes to taskPrefix + its Need.
	taskPrefix = "mlmc.task." + protocol + "."

	// Workers announce themselves now and then, and when a submitter calls the roll.
	presenceSubject = "mlmc.presence"
	rollSubject     = "mlmc.roll"

	// A submitter listens on submitterPrefix + its id + one of the two endings.
	submitterPrefix = "mlmc.submitter."
	parcelEnding    = ".job"
	answerEnding    = ".answer"
)

const (
	// pulse is how often a worker shows that it is alive, and ackWait how long the server
	// waits for that.
	pulse   = time.Second
	ackWait = 4 * pulse

	// maxDeliveries is how often a task is tried before it ends its job.
	maxDeliveries = 8

	// piece is the most of a parcel or a result that goes in one message. A server takes a megabyte unless it is told otherwise.
	piece = 256 << 10

	// mostReplicas lets the queue outlive any one server.
	mostReplicas = 3
)

// Need is what a job asks of its workers. Only those that meet it are given its tasks.
type Need struct {
	Backend string `json:"backend"` // or auto
	Double  bool   `json:"double"`
}

func (n Need) precision() string {
	if n.Double {
		return "double"
	}
	return "single"
}

func (n Need) String() string {
	if n.Backend == "auto" {
		return n.precision() + " precision"
	}
	return fmt.Sprintf("the %s back end in %s precision", n.Backend, n.precision())
}

// line names the tasks that have it.
func (n Need) line() string { return n.Backend + "-" + n.precision() }

// Worker describes a worker to the submitters.
type Worker struct {
	Name     string   `json:"name"`
	Backends []string `json:"backends"`
	Devices  []string `json:"devices"`
	Double   bool     `json:"double"`

	// Slots is the number of tasks that it holds at once. It is 0 when the worker leaves.
	Slots    int    `json:"slots"`
	Protocol string `json:"protocol"`
}

// meets returns the needs that the worker does.
func (w Worker) meets() (needs []Need) {
	for _, backend := range slices.Concat([]string{"auto"}, w.Backends) {
		needs = append(needs, Need{backend, false})
		if w.Double {
			needs = append(needs, Need{backend, true})
		}
	}
	return needs
}

// task is a message in the queue.
type task struct {
	Submitter string `json:"submitter"`
	ID        uint64 `json:"id"`

	// Job is the job's description. A request that is too long for a message is a parcel too.
	Job         parcel `json:"job"`
	Request     []byte `json:"request,omitempty"`
	LongRequest parcel `json:"long_request,omitzero"`
}

// parcel names some bytes that a worker fetches from the submitter, piece by piece.
type parcel struct {
	Hash string `json:"hash"` // their SHA-256
	Size int    `json:"size"`
}

func parcelOf(contents []byte) parcel {
	return parcel{fmt.Sprintf("%x", sha256.Sum256(contents)), len(contents)}
}

// pieceRequest asks for a piece of one. The reply is empty if the job is over.
type pieceRequest struct {
	parcel
	Offset int `json:"offset"`
}

// answer is what a worker made of a task.
type answer struct {
	ID     uint64 `json:"id"`
	Worker Worker `json:"worker"`

	// A long result comes in pieces, each in an answer of the same Try. More says that this is not the last.
	Result []byte `json:"result,omitempty"`
	Try    string `json:"try"`
	More   bool   `json:"more,omitempty"`

	// Failure says why there is no result, and Final that the task will not be tried again.
	Failure string `json:"failure,omitempty"`
	Final   bool   `json:"final,omitempty"`
}

// openQueue returns the consumer of the tasks with some need. It creates that and the queue, unless somebody else has.
func openQueue(ctx context.Context, js jetstream.JetStream, need Need) (jetstream.Consumer, error) {
	ctx, cancel := context.WithTimeout(ctx, ackWait)
	defer cancel()
	stream, err := js.Stream(ctx, streamName)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		stream, err = createQueue(ctx, js)
	}
	if err != nil {
		return nil, err
	}
	return stream.CreateOrUpdateConsumer(ctx, jetstream.ConsumerConfig{
		Durable: need.line(), FilterSubject: taskPrefix + need.line(),
		AckPolicy: jetstream.AckExplicitPolicy, AckWait: ackWait, MaxAckPending: -1, MaxWaiting: 1 << 16,
	})
}

// createQueue takes as many replicas as the servers grant.
func createQueue(ctx context.Context, js jetstream.JetStream) (stream jetstream.Stream, err error) {
	for replicas := mostReplicas; replicas > 0; replicas-- {
		stream, err = js.CreateStream(ctx, jetstream.StreamConfig{
			Name: streamName, Subjects: []string{taskPrefix + "*"}, Retention: jetstream.WorkQueuePolicy,
			Storage: jetstream.MemoryStorage, Replicas: replicas,
		})
		if errors.Is(err, jetstream.ErrStreamNameAlreadyInUse) {
			return js.Stream(ctx, streamName)
		}
		if _, isRefused := errors.AsType[*jetstream.APIError](err); !isRefused {
			break
		}
	}
	return stream, err
}

// trouble tells when some errors have lasted, since servers that choose a new leader answer nothing for a few seconds.
type trouble struct{ since time.Time }

// lasts is given the outcome of each try.
func (t *trouble) lasts(err error) bool {
	switch {
	case err == nil:
		t.since = time.Time{}
	case t.since.IsZero():
		t.since = time.Now()
	}
	return err != nil && time.Since(t.since) > 2*ackWait
}

// sleep reports whether the time passed before ctx ended.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}
