package host

import (
	"context"
	"fmt"
	"slices"

	"gpumlmc/fallback"
	"gpumlmc/gpu/cuda"
	"gpumlmc/gpu/opencl"
	"gpumlmc/internal/device"
)

// backend is a way to reach devices.
type backend struct {
	name     string
	discover func(context.Context) ([]device.Candidate, error)

	// gpuless, if set, reports that there is plainly no GPU, sooner than discover would.
	gpuless func() bool
}

// backends are in the order that auto prefers.
var backends = []backend{
	{"cuda", cuda.Discover, nil},
	{"opencl", opencl.Discover, opencl.GPUless},
	{"cpu", fallback.Discover, nil},
}

func backendNames() []string {
	names := []string{"auto"}
	for _, b := range backends {
		names = append(names, b.name)
	}
	return names
}

// candidate is a device that a back end has found.
type candidate struct {
	device.Candidate
	backend string
	ordinal int
}

func (c candidate) id() string { return fmt.Sprintf("%s:%d", c.backend, c.ordinal) }

// twin returns the position of the same hardware under another back end, or −1.
func (c candidate) twin(others []candidate) int {
	return slices.IndexFunc(others, func(o candidate) bool {
		return c.UUID != [16]byte{} && o.UUID == c.UUID && o.backend != c.backend
	})
}

func (b backend) candidates(ctx context.Context) ([]candidate, error) {
	found, err := b.discover(ctx)
	var all []candidate
	for i, c := range found {
		all = append(all, candidate{c, b.name, i})
	}
	return all, err
}

// Backend is what one back end finds on this machine.
type Backend struct {
	Name    string   `json:"name"`
	Devices []Device `json:"devices"`

	// Problem says why there are no devices, and how to mend that.
	Problem string `json:"problem,omitempty"`
}

// Device describes a device.
type Device struct {
	ID     string `json:"id"` // as run.devices takes it
	Name   string `json:"name"`
	GPU    bool   `json:"gpu"`
	Double bool   `json:"double"` // it can compute in double precision

	// SameAs is the ID of the same hardware under an earlier back end, if there is one.
	SameAs string `json:"same_as,omitempty"`

	// Checks is filled in by CheckDevices.
	Checks []Check `json:"checks,omitempty"`
}

// Devices lists the back ends, in the order that auto prefers.
func Devices(ctx context.Context) []Backend {
	return survey(ctx, func(candidate) []Check { return nil })
}

func survey(ctx context.Context, check func(candidate) []Check) (all []Backend) {
	var seen []candidate
	for _, b := range backends {
		entry := Backend{Name: b.name, Devices: []Device{}}
		found, err := b.candidates(ctx)
		if err != nil {
			entry.Problem = err.Error()
		}
		for _, c := range found {
			d := Device{ID: c.id(), Name: c.Name, GPU: c.GPU, Double: c.Double, Checks: check(c)}
			if i := c.twin(seen); i >= 0 {
				d.SameAs = seen[i].id()
			}
			entry.Devices = append(entry.Devices, d)
		}
		all, seen = append(all, entry), append(seen, found...)
	}
	return all
}
