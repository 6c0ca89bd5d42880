// Package schedule finds this node's devices, and shares tasks out among them. A task is a program and a range
// of samples, so nothing here knows what is being priced.
package schedule

import (
	"context"
	"fmt"
	"slices"

	"gpumlmc/fallback"
	"gpumlmc/gpu/cuda"
	"gpumlmc/gpu/opencl"
	"gpumlmc/internal/device"
)

// Backend is a way to reach devices.
type Backend struct {
	Name     string
	discover func(context.Context) ([]device.Candidate, error)

	// gpuless, if set, reports that there is plainly no GPU, sooner than discover would.
	gpuless func() bool
}

var cpu = Backend{"cpu", fallback.Discover, nil}

// Backends returns them all, in the order that auto prefers.
func Backends() []Backend {
	return []Backend{{"cuda", cuda.Discover, nil}, {"opencl", opencl.Discover, opencl.GPUless}, cpu}
}

func backendNames() (names []string) {
	for _, b := range Backends() {
		names = append(names, b.Name)
	}
	return names
}

// Candidate is a device that a back end has found.
type Candidate struct {
	device.Candidate
	backend string
	ordinal int
}

// Candidates returns the devices of a back end.
func (b Backend) Candidates(ctx context.Context) (all []Candidate, _ error) {
	found, err := b.discover(ctx)
	for i, c := range found {
		all = append(all, Candidate{c, b.Name, i})
	}
	return all, err
}

// ID returns the device's name in run.devices.
func (c Candidate) ID() string { return fmt.Sprintf("%s:%d", c.backend, c.ordinal) }

// Twin returns the position of the same hardware under another back end, or −1.
func (c Candidate) Twin(others []Candidate) int {
	return slices.IndexFunc(others, func(o Candidate) bool {
		return c.UUID != [16]byte{} && o.UUID == c.UUID && o.backend != c.backend
	})
}

func isGPU(c Candidate) bool { return c.GPU }
