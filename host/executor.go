package host

import (
	"context"
	"slices"
)

// executor is where tasks run: on this node's devices, or on a cluster.
type executor interface {
	// run finishes the tasks, earlier ones first. If ctx ends, they hold what was finished.
	run(ctx context.Context, tasks []*task) error

	// describe returns the back ends in use, and the name of each device.
	describe() (backends, devices []string)

	// capacity returns the number of launches that it can hold at once.
	capacity() int

	close()
}

// machinery is what the runs of one command share.
type machinery struct {
	devices executor
	pilots  *pool
}

// openMachinery opens the cluster or the devices that a job asks for.
func (s *setup) openMachinery(ctx context.Context) (_ machinery, err error) {
	var devices executor
	if s.cluster.Address.Given() {
		devices, err = s.dial()
	} else {
		devices, err = s.openDevices(ctx)
	}
	if err != nil {
		return machinery{}, err
	}
	return s.equip(ctx, devices)
}

// equip adds the CPU to some devices, unless that is all they are. It closes them if it fails.
func (s *setup) equip(ctx context.Context, devices executor) (m machinery, err error) {
	m.devices = devices
	if backends, _ := devices.describe(); slices.Equal(backends, []string{"cpu"}) {
		m.pilots, _ = devices.(*pool)
	} else if m.pilots, err = s.openPilots(ctx); err != nil {
		devices.close()
	}
	return m, err
}

func (m machinery) close() {
	m.pilots.close()
	m.devices.close()
}
