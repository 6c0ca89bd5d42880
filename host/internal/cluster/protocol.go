// Package cluster spreads a sampler's tasks over workers through NATS. It knows nothing of what is being priced.
//
// Tasks wait in one JetStream work queue that all submitters and workers share. A worker
// keeps telling the server that it is at work on a task, and if it falls silent the server
// hands the task to another. The worker sends its answer straight to the submitter, and
// acknowledges the task once the submitter has it.
//
// The queue is kept in memory. If the server loses it, the submitters put their tasks in again.
// A task may therefore be answered twice, and only its first answer counts.
package cluster

import (
	"context"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// protocol is the version of the messages. Each version has a queue of its own.
const protocol = "1"

const (
	streamName  = "MLMC" + protocol
	taskSubject = "mlmc.task." + protocol

	// Workers announce themselves now and then, and when a submitter calls the roll.
	presenceSubject = "mlmc.presence"
	rollSubject     = "mlmc.roll"

	// A submitter listens on submitterPrefix + its id + one of the two endings.
	submitterPrefix = "mlmc.submitter."
	jobEnding       = ".job"
	answerEnding    = ".answer"
)

const (
	// pulse is how often a worker shows that it is alive, and ackWait how long the server
	// waits for that.
	pulse   = time.Second
	ackWait = 4 * pulse

	// maxDeliveries is how often a task is tried before it ends its job.
	maxDeliveries = 8

	// piece is the most of a job's description that goes in one message.
	piece = 256 << 10
)

// Worker describes a worker to the submitters.
type Worker struct {
	Name     string   `json:"name"`
	Backends []string `json:"backends"`
	Devices  []string `json:"devices"`

	// Slots is the number of tasks that it holds at once. It is 0 when the worker leaves.
	Slots    int    `json:"slots"`
	Protocol string `json:"protocol"`
}

// task is a message in the queue.
type task struct {
	Submitter string `json:"submitter"`
	ID        uint64 `json:"id"`

	// Job is the SHA-256 of the job's description, which the worker fetches from the submitter.
	Job     string `json:"job"`
	JobSize int    `json:"job_size"`
	Request []byte `json:"order"`
}

// jobRequest asks for a piece of a job's description. The reply is empty if the job is over.
type jobRequest struct {
	Job    string `json:"job"`
	Offset int    `json:"offset"`
}

// answer is what a worker made of a task.
type answer struct {
	ID     uint64 `json:"id"`
	Worker Worker `json:"worker"`
	Result []byte `json:"result,omitempty"`

	// Failure says why there is no result, and Final that the task will not be tried again.
	Failure string `json:"failure,omitempty"`
	Final   bool   `json:"final,omitempty"`
}

// openQueue returns the queue's consumer, which it creates unless somebody else has.
func openQueue(ctx context.Context, js jetstream.JetStream) (jetstream.Consumer, error) {
	ctx, cancel := context.WithTimeout(ctx, ackWait)
	defer cancel()
	stream, err := js.CreateStream(ctx, jetstream.StreamConfig{
		Name: streamName, Subjects: []string{taskSubject}, Retention: jetstream.WorkQueuePolicy,
		Storage: jetstream.MemoryStorage,
	})
	if err != nil {
		return nil, err
	}
	return stream.CreateOrUpdateConsumer(ctx, jetstream.ConsumerConfig{
		Durable: "workers", AckPolicy: jetstream.AckExplicitPolicy, AckWait: ackWait, MaxAckPending: -1, MaxWaiting: 1 << 16,
	})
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
