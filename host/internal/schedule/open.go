package schedule

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"gpumlmc/internal/device"
	"gpumlmc/internal/job"
)

// Config is what a job wants of its devices.
type Config struct {
	Selection
	Double  bool // they must have double precision
	Threads int  // of the CPU; 0 is all

	// Timeout is how long a device may be silent before it is given up.
	Timeout time.Duration

	// NoSpare keeps the CPU from taking over the work that no other device can do.
	NoSpare bool

	Warn func(format string, args ...any)
}

// OpenDevices opens the devices that the job asks for, or else the best that there are.
func (c Config) OpenDevices(ctx context.Context) (*Pool, error) {
	devices, err := c.choose(ctx, Backends())
	if err != nil {
		for _, d := range devices {
			err = errors.Join(err, d.opened.Close())
		}
		return nil, err
	}
	if c.NoSpare {
		return c.newPool(nil, devices...), nil
	}
	return c.newPool(c.openCPU, devices...), nil
}

// OpenCPU opens the CPU alone.
func (c Config) OpenCPU(ctx context.Context) (*Pool, error) { return c.poolOf(c.openCPU(ctx)) }

// Open opens one device alone.
func (c Config) Open(ctx context.Context, found Candidate) (*Pool, error) {
	return c.poolOf(c.open(ctx, found))
}

func (c Config) poolOf(d *poolDevice, err error) (*Pool, error) {
	if err != nil {
		return nil, err
	}
	return c.newPool(nil, d), nil
}

func (c Config) openCPU(ctx context.Context) (*poolDevice, error) {
	found, err := cpu.Candidates(ctx)
	if err != nil {
		return nil, err
	}
	return c.open(ctx, found[0])
}

// choose goes through the back ends in order. It returns what it has opened, even with an error.
func (c Config) choose(ctx context.Context, backends []Backend) (devices []*poolDevice, _ error) {
	ctx, release := context.WithCancel(ctx) // whatever the back ends have started for devices that are not opened
	defer release()
	var used []Candidate
	for _, b := range backends {
		ordinals, named := c.named[b.Name]
		switch {
		case !c.automatic() && !named && b.Name != c.Backend:
			continue
		case c.automatic() && len(devices) > 0 && (!c.all || b.Name == cpu.Name):
			return devices, nil
		case c.automatic():
			ordinals = c.named[""]
		}

		optional := c.automatic() && b.Name != cpu.Name
		found, err := b.wanted(ctx, ordinals, optional)
		if errors.Is(err, job.ErrBadInput) {
			return devices, err
		}
		found = slices.DeleteFunc(found, func(f Candidate) bool { return f.Twin(used) >= 0 })
		var opened []*poolDevice
		if err == nil {
			opened, err = c.openAll(ctx, found)
		}
		switch {
		case err == nil:
			devices, used = append(devices, opened...), append(used, found...)
		case optional && ctx.Err() == nil:
			c.Warn("the %s back end is passed over: %v", b.Name, err)
		default:
			return devices, fmt.Errorf("the %s back end is unusable: %w", b.Name, err)
		}
	}
	return devices, nil
}

// wanted returns the devices of some ordinals. An optional back end gives none unless it has a GPU, so a CPU
// that a driver presents as a device is used only on request.
func (b Backend) wanted(ctx context.Context, ordinals []int, optional bool) ([]Candidate, error) {
	if optional && b.gpuless != nil && b.gpuless() {
		return nil, nil
	}
	found, err := b.Candidates(ctx)
	switch {
	case optional && errors.Is(err, device.ErrAbsent):
		return nil, nil
	case err != nil:
		return nil, err
	case optional && !slices.ContainsFunc(found, isGPU):
		return nil, nil
	}
	return pick(found, ordinals)
}

// openAll opens the candidates side by side, and fails only if all of them do.
func (c Config) openAll(ctx context.Context, found []Candidate) ([]*poolDevice, error) {
	devices, failures := make([]*poolDevice, len(found)), make([]error, len(found))
	var opening sync.WaitGroup
	for i, candidate := range found {
		opening.Go(func() { devices[i], failures[i] = c.open(ctx, candidate) })
	}
	opening.Wait()
	devices = slices.DeleteFunc(devices, func(d *poolDevice) bool { return d == nil })
	if len(devices) == 0 {
		return nil, errors.Join(failures...)
	}
	for _, err := range failures {
		if err != nil {
			c.Warn("%v; the other devices take over its work", err)
		}
	}
	return devices, nil
}

func (c Config) open(ctx context.Context, found Candidate) (*poolDevice, error) {
	if c.Double && !found.Double {
		return nil, fmt.Errorf("%s (%s) has no double precision, and needs --precision single", found.ID(), found.Name)
	}
	open := func(ctx context.Context) (device.Device, error) {
		return found.Open(ctx, device.Options{Threads: c.Threads})
	}
	opened, err := open(ctx)
	if err != nil {
		return nil, fmt.Errorf("%s (%s) failed to open: %w", found.ID(), found.Name, err)
	}
	return &poolDevice{
		id: found.ID(), backend: found.backend, info: opened.Info(), slowDouble: found.SlowDouble,
		opened: opened, reopen: open, perWork: map[kernelKey]float64{},
	}, nil
}
