package host

import (
	"errors"
	"fmt"
	"slices"

	"gpumlmc/fallback"
	"gpumlmc/gpu/opencl"
	"gpumlmc/internal/device"
	"gpumlmc/internal/program"
)

// backend is a way to reach devices.
type backend struct {
	name     string
	discover func() ([]device.Candidate, error)
}

// backends are in the order that auto prefers.
var backends = []backend{
	{"opencl", opencl.Discover},
	{"cpu", fallback.Discover},
}

func backendNames() []string {
	names := []string{"auto"}
	for _, b := range backends {
		names = append(names, b.name)
	}
	return names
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
	Name   string `json:"name"`
	GPU    bool   `json:"gpu"`
	Double bool   `json:"double"` // it can compute in double precision
}

// Devices lists the back ends, in the order that auto prefers.
func Devices() []Backend {
	var all []Backend
	for _, b := range backends {
		entry := Backend{Name: b.name, Devices: []Device{}}
		found, err := b.discover()
		if err != nil {
			entry.Problem = err.Error()
		}
		for _, c := range found {
			entry.Devices = append(entry.Devices, Device{c.Name, c.GPU, c.Double})
		}
		all = append(all, entry)
	}
	return all
}

// openDevices opens the devices of the job's back end, and records which that is.
func (s *setup) openDevices() (*pool, error) {
	for _, b := range backends {
		auto := s.backend == "auto" && b.name != "cpu"
		if s.backend != "auto" && s.backend != b.name {
			continue
		}
		found, err := b.discover()

		// A CPU that a driver presents as a device is used only on request, and when there is no GPU.
		if auto || slices.ContainsFunc(found, func(c device.Candidate) bool { return c.GPU }) {
			found = slices.DeleteFunc(found, func(c device.Candidate) bool { return !c.GPU })
		}
		if auto && len(found) == 0 {
			continue
		}
		var p *pool
		if err == nil {
			p, err = s.open(found)
		}
		switch {
		case err == nil:
			s.backend = b.name
			s.reader.Section("run").Record("backend", b.name)
			return p, nil
		case !auto:
			return nil, fmt.Errorf("the %s back end is unusable: %w", b.name, err)
		}
		s.warn("the %s back end is passed over: %v", b.name, err)
	}
	return nil, errors.New("no back end is usable")
}

// open opens the candidates that can run the job, and fails only if none can.
func (s *setup) open(found []device.Candidate) (*pool, error) {
	var opened []device.Device
	var failures []error
	for _, c := range found {
		if s.precision == program.Double && !c.Double {
			failures = append(failures, fmt.Errorf("%s has no double precision; use --precision single", c.Name))
		} else if d, err := c.Open(device.Options{Threads: s.threads}); err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", c.Name, err))
		} else {
			opened = append(opened, d)
		}
	}
	if len(opened) == 0 {
		return nil, errors.Join(failures...)
	}
	for _, err := range failures {
		s.warn("a device is left out: %v", err)
	}
	return newPool(opened), nil
}
