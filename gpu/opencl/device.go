package opencl

import (
	"context"
	"errors"
	"fmt"
	"math/bits"
	"os"
	"slices"
	"strconv"
	"sync"
	"time"

	"gpumlmc/gpu"
	"gpumlmc/internal/device"
	"gpumlmc/internal/program"
)

// opened is a device with its context and its one in-order queue.
type opened struct {
	hardware
	context, queue handle
	width, group   int
	units          int // the compute units in use
	maxGroups      int // 0 for no limit
	kernels        device.Kernels[kernel]
	mostScratch    int // in bytes

	enqueuing sync.Mutex // guards the rest, and the one set of arguments that a kernel has

	// scratch serves every launch, since the queue runs one at a time.
	scratch     handle
	scratchSize int
}

// groupsPerUnit is about as many work-groups as a GPU's compute unit holds at once. OpenCL does not tell.
const groupsPerUnit = 8

func (h hardware) open(_ context.Context, options device.Options) (device.Device, error) {
	d := &opened{hardware: h, units: int(property[uint32](h.cl.GetDeviceInfo, h.id, deviceMaxComputeUnits))}
	if err := d.chooseGeometry(options); err != nil {
		return nil, err
	}
	info := h.cl.GetDeviceInfo
	half := property[uint64](info, h.id, deviceGlobalMemory) / 2 // since OpenCL does not tell what is free
	d.mostScratch = int(min(half, property[uint64](info, h.id, deviceMaxAllocation)))

	var s status
	properties := []uintptr{contextPlatform, h.platform, 0}
	if d.context = h.cl.CreateContext(&properties[0], 1, &h.id, 0, 0, &s); s != 0 {
		return nil, s.check("clCreateContext")
	}
	if d.queue = h.cl.CreateCommandQueue(d.context, h.id, 0, &s); s != 0 {
		h.cl.ReleaseContext(d.context)
		return nil, s.check("clCreateCommandQueue")
	}
	return d, nil
}

// chooseGeometry gives a GPU many scalar work-items, and a CPU one wide work-item to a
// core. The variable MLMC_OPENCL_WIDTH overrides the width.
func (d *opened) chooseGeometry(options device.Options) error {
	d.width, d.group = 1, 1
	if !d.gpu {
		d.width = 16
		if options.Threads > 0 && options.Threads < d.units {
			d.units, d.maxGroups = options.Threads, options.Threads
		}
	}
	if text := os.Getenv("MLMC_OPENCL_WIDTH"); text != "" {
		if d.width, _ = strconv.Atoi(text); !slices.Contains([]int{1, 2, 4, 8, 16}, d.width) {
			return fmt.Errorf("MLMC_OPENCL_WIDTH is %q; use 1, 2, 4, 8 or 16", text)
		}
	}
	if d.width == 1 || d.gpu {
		largest := max(1, property[uint](d.cl.GetDeviceInfo, d.id, deviceMaxWorkGroupSize))
		d.group = min(gpu.GroupSize, 1<<(bits.Len(largest)-1))
	}
	return nil
}

func (d *opened) Info() device.Info {
	pace := 50 * time.Millisecond
	if d.gpu {
		pace = 100 * time.Millisecond
	}
	return device.Info{Name: d.name, Queue: 2, Tiled: d.group > 1, Pace: pace}
}

func (d *opened) Compile(_ context.Context, code *program.Code) (wave int, _ error) {
	k, err := d.kernel(code)
	return k.wave, err
}

func (d *opened) Close() error {
	return errors.Join(
		d.releaseScratch(),
		d.kernels.Release(func(k kernel) error { return d.cl.ReleaseKernel(k.handle).check("clReleaseKernel") }),
		d.cl.ReleaseCommandQueue(d.queue).check("clReleaseCommandQueue"),
		d.cl.ReleaseContext(d.context).check("clReleaseContext"),
	)
}
