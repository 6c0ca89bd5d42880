package opencl

import (
	"context"
	"errors"
	"fmt"
	"math/bits"
	"os"
	"runtime"
	"slices"
	"strconv"
	"sync"
	"time"
	"unsafe"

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
	kernels        device.Kernels[handle]

	enqueuing sync.Mutex // a kernel has one set of arguments
}

func (h hardware) open(_ context.Context, options device.Options) (device.Device, error) {
	d := &opened{hardware: h, units: int(property[uint32](h.cl.GetDeviceInfo, h.id, deviceMaxComputeUnits))}
	if err := d.chooseGeometry(options); err != nil {
		return nil, err
	}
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
	if d.gpu {
		return device.Info{Name: d.name, Queue: 2, Parallel: 8 * d.units, Pace: 100 * time.Millisecond}
	}
	return device.Info{Name: d.name, Queue: 2, Parallel: d.units, Pace: 50 * time.Millisecond}
}

func (d *opened) Compile(_ context.Context, code *program.Code) error {
	_, err := d.kernel(code)
	return err
}

func (d *opened) Run(_ context.Context, launch device.Launch) ([]float64, error) {
	p := launch.Program
	kernel, err := d.kernel(p.Code)
	if err != nil {
		return nil, err
	}
	results := make([]byte, launch.Chunks()*p.Sums*p.Precision.Size())
	var pinned runtime.Pinner
	pinned.Pin(&results[0])
	defer pinned.Unpin()

	// A buffer may not be empty, so each list of numbers has a spare byte.
	var buffers [3]handle
	for i, data := range [][]byte{append(p.AppendReals(nil), 0), append(p.AppendIndices(nil), 0), results} {
		flags, from := uint64(memReadOnly|memCopyHostPtr), &data[0]
		if i == len(buffers)-1 {
			flags, from = memWriteOnly, nil
		}
		var s status
		if buffers[i] = d.cl.CreateBuffer(d.context, flags, uintptr(len(data)), from, &s); s != 0 {
			return nil, s.check("clCreateBuffer")
		}
		defer d.cl.ReleaseMemObject(buffers[i])
	}

	// A read can succeed after a kernel that has failed, so both are waited for.
	var events [2]handle
	err = d.enqueue(kernel, launch, buffers, results, &events)
	for _, event := range events {
		if event != 0 {
			err = errors.Join(err, d.cl.WaitForEvents(1, &event).check("clWaitForEvents"))
			d.cl.ReleaseEvent(event)
		}
	}
	if err != nil {
		return nil, err
	}
	return p.Precision.Decode(results), nil
}

// enqueue queues the kernel and the read of its results, with an event for each.
func (d *opened) enqueue(kernel handle, launch device.Launch, buffers [3]handle, results []byte, events *[2]handle) (err error) {
	d.enqueuing.Lock()
	defer d.enqueuing.Unlock()

	numbers := []uint64{launch.Seed, launch.First, launch.Count, launch.Chunk}
	for i, n := range numbers {
		err = errors.Join(err, setArgument(d.cl, kernel, i, n))
	}
	for i, buffer := range buffers {
		err = errors.Join(err, setArgument(d.cl, kernel, len(numbers)+i, buffer))
	}
	if err != nil {
		return err
	}

	groups := launch.Chunks()
	if d.maxGroups > 0 {
		groups = min(groups, d.maxGroups)
	}
	global, local := uintptr(groups*d.group), uintptr(d.group)
	if s := d.cl.EnqueueNDRangeKernel(d.queue, kernel, 1, nil, &global, &local, 0, nil, &events[0]); s != 0 {
		return s.check("clEnqueueNDRangeKernel")
	}
	s := d.cl.EnqueueReadBuffer(d.queue, buffers[2], 0, 0, uintptr(len(results)), &results[0], 0, nil, &events[1])
	d.cl.Flush(d.queue)
	return s.check("clEnqueueReadBuffer")
}

func setArgument[T any](cl *api, kernel handle, index int, value T) error {
	return cl.SetKernelArg(kernel, uint32(index), unsafe.Sizeof(value), unsafe.Pointer(&value)).check("clSetKernelArg")
}

func (d *opened) Close() error {
	return errors.Join(
		d.kernels.Release(func(kernel handle) error { return d.cl.ReleaseKernel(kernel).check("clReleaseKernel") }),
		d.cl.ReleaseCommandQueue(d.queue).check("clReleaseCommandQueue"),
		d.cl.ReleaseContext(d.context).check("clReleaseContext"),
	)
}
