package host

import (
	"context"

	"gpumlmc/host/internal/schedule"
)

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
	return survey(ctx, func(schedule.Candidate) []Check { return nil })
}

func survey(ctx context.Context, check func(schedule.Candidate) []Check) (all []Backend) {
	var seen []schedule.Candidate
	for _, b := range schedule.Backends() {
		entry := Backend{Name: b.Name, Devices: []Device{}}
		found, err := b.Candidates(ctx)
		if err != nil {
			entry.Problem = err.Error()
		}
		for _, c := range found {
			d := Device{ID: c.ID(), Name: c.Name, GPU: c.GPU, Double: c.Double, Checks: check(c)}
			if i := c.Twin(seen); i >= 0 {
				d.SameAs = seen[i].ID()
			}
			entry.Devices = append(entry.Devices, d)
		}
		all, seen = append(all, entry), append(seen, found...)
	}
	return all
}
