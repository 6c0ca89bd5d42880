package setup

import (
	"context"
	"encoding/json"
	"fmt"

	"gpumlmc/host/internal/cluster"
	"gpumlmc/host/internal/sampler"
)

// Accept reads a job that a worker is offered, and returns what answers its requests.
func (e Executors) Accept(description []byte) (cluster.Compute, error) {
	var spec cluster.JobSpec
	if err := json.Unmarshal(description, &spec); err != nil {
		return nil, fmt.Errorf("the job is garbled: %w", err)
	}
	offered, err := ReadIdentity("the job", spec.Job)
	if err != nil {
		return nil, fmt.Errorf("upgrade this worker if it is older than the run, since it cannot read %w", err)
	}
	p, fits := offered.Problem.WithTuning(spec.Tuning)
	if !fits {
		return nil, cluster.ErrOtherVersion
	}
	devices, err := e.For(context.Background(), p) // a worker's are open
	if err != nil {
		return nil, err
	}
	return cluster.Computing(func() *sampler.Sampler { return offered.Sampler(p, devices) }, devices)
}
