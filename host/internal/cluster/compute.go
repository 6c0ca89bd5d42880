package cluster

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"sync"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"gpumlmc/host/internal/reduce"
	"gpumlmc/host/internal/sampler"
	"gpumlmc/internal/program"
)

// ErrOtherVersion is a worker's error for a job that it traces otherwise than its submitter.
var ErrOtherVersion = errors.New("this version of mlmc would draw different samples; run the same version everywhere")

// acceptedJob is a job that a worker has accepted.
type acceptedJob struct {
	newSampler func() *sampler.Sampler
	devices    sampler.Executor

	tracing sync.Mutex
	kernels *lru.Cache[string, tracedKernel]
}

type tracedKernel struct {
	sampler.Kernel
	fingerprint fingerprint
}

// keptKernels is enough for a base and a correction on every level.
const keptKernels = 42

// Computing returns what answers a job's requests on some devices. Each request gets a new sampler, so that
// a worker keeps nothing but a few kernels.
func Computing(newSampler func() *sampler.Sampler, devices sampler.Executor) (Compute, error) {
	kernels, err := lru.New[string, tracedKernel](keptKernels)
	return (&acceptedJob{newSampler: newSampler, devices: devices, kernels: kernels}).compute, err
}

// patience is how long a worker spends on a request before it hands back what is left. Requests are sized for
// the average worker, which may be a thousand times as fast.
const patience = 4 * longestRequest

func (j *acceptedJob) compute(ctx context.Context, text []byte) ([]byte, error) {
	var r request
	if err := json.Unmarshal(text, &r); err != nil {
		return nil, fmt.Errorf("the task is garbled: %w", err)
	}
	t, err := j.task(r)
	if err != nil {
		return nil, err
	}
	start := time.Now()
	limited, stop := context.WithCancel(ctx)
	defer stop()
	t.Finished = func(float64) {
		if time.Since(start) > patience && leadingPart(t).Size > 0 {
			stop()
		}
	}
	err = j.devices.Run(limited, []*sampler.Task{t})
	if outOfPatience := ctx.Err() == nil && limited.Err() != nil; err != nil && !outOfPatience {
		return nil, err
	}
	done := leadingPart(t)
	backends, devices := j.devices.Describe()
	return json.Marshal(response{done.Size, done.Sums, time.Since(start).Seconds(), backends, devices})
}

// leadingPart returns the finished subtree that starts at chunk 0. Its size is 0 if there is none.
func leadingPart(t *sampler.Task) reduce.Part {
	if parts := t.Parts(); len(parts) > 0 && parts[0].First == 0 {
		return parts[0]
	}
	return reduce.Part{}
}

func (j *acceptedJob) task(r request) (*sampler.Task, error) {
	s, span, role := j.newSampler(), r.Span(), sampler.Role(r.Role)
	sums, err := r.PowerSums(s.Hierarchy)
	if err != nil {
		return nil, err
	}
	j.tracing.Lock()
	defer j.tracing.Unlock()
	key := fmt.Sprint(sampler.Shape(span.Grid), r.Centring, role)
	own, kept := j.kernels.Get(key)
	if !kept {
		kernel, err := s.Kernel(span.Grid, sums, role)
		if err != nil {
			return nil, err
		}
		own = tracedKernel{j.tracedInTurn(kernel), fingerprintOf(kernel.Traced)}
		j.kernels.Add(key, own)
	}
	if !own.fingerprint.matches(r.Fingerprint) {
		return nil, ErrOtherVersion
	}
	return s.Task(span, r.Chunk, own.Kernel, role), nil
}

// tracedInTurn returns a kernel whose program for a GPU, which is traced when it is first run, also waits its turn.
func (j *acceptedJob) tracedInTurn(k sampler.Kernel) sampler.Kernel {
	forGPU := k.ForGPU
	k.ForGPU = func() *program.Program {
		j.tracing.Lock()
		defer j.tracing.Unlock()
		return forGPU()
	}
	return k
}
