package setup

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"gpumlmc/host/internal/cluster"
	"gpumlmc/host/internal/sampler"
	"gpumlmc/internal/program"
)

// Accept reads a job that the worker of this setup is offered, and returns what answers its requests.
func (s *Setup) Accept(executors Executors, description []byte) (cluster.Compute, error) {
	var spec cluster.JobSpec
	if err := json.Unmarshal(description, &spec); err != nil {
		return nil, fmt.Errorf("the job is garbled: %w", err)
	}
	offered, err := ReadIdentity("the job", spec.Job)
	if err != nil {
		return nil, fmt.Errorf("this version of mlmc refuses %w", err)
	}
	p, fits := offered.Problem.WithTuning(spec.Tuning)
	if !fits {
		return nil, cluster.ErrOtherVersion
	}
	devices, err := executors.For(context.Background(), p) // a worker's are open
	if err != nil {
		return nil, err
	}
	switch backends, _ := devices.Describe(); {
	case spec.Backend != "auto" && !slices.Contains(backends, spec.Backend):
		return nil, fmt.Errorf("the job asks for the %.20s back end, and this worker has %s",
			spec.Backend, strings.Join(backends, "+"))
	case offered.Sampling.Precision == program.Double && s.Sampling.Precision == program.Single:
		return nil, errors.New("the job is in double precision, and this worker was started for single")
	}
	return cluster.Computing(func() *sampler.Sampler { return offered.Sampler(p, devices) }, devices)
}
