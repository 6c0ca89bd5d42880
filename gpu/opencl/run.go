package opencl

import (
	"context"
	"errors"
	"runtime"
	"unsafe"

	"gpumlmc/gpu/internal/tiling"
	"gpumlmc/internal/device"
)

// launch is one with its buffers: the table, the numbers, the indices and the results.
type launch struct {
	tiling.Launch
	kernel  kernel
	buffers [4]handle
	results []byte
	events  [2]handle // of the kernel, and of the read of its results
}

func (d *opened) Run(_ context.Context, ranges ...device.Range) (_ []float64, err error) {
	l := &launch{Launch: tiling.Pack(d.Info(), ranges)}
	l.kernel, err = d.kernel(l.Code)
	if err != nil {
		return nil, err
	}
	l.results = make([]byte, l.ResultSize())
	var pinned runtime.Pinner
	pinned.Pin(&l.results[0])
	defer pinned.Unpin()

	// A buffer may not be empty, so each list of numbers has a spare byte.
	for i, data := range [][]byte{l.Table, append(l.Numbers, 0), append(l.Indices, 0), l.results} {
		flags, from := uint64(memReadOnly|memCopyHostPtr), &data[0]
		if i == len(l.buffers)-1 {
			flags, from = memWriteOnly, nil
		}
		var s status
		l.buffers[i] = d.cl.CreateBuffer(d.context, flags, uintptr(len(data)), from, &s)
		if s != 0 {
			return nil, s.check("clCreateBuffer")
		}
		defer d.cl.ReleaseMemObject(l.buffers[i])
	}

	// A read can succeed after a kernel that has failed, so both are waited for.
	err = d.enqueue(l)
	for _, event := range l.events {
		if event != 0 {
			err = errors.Join(err, d.cl.WaitForEvents(1, &event).check("clWaitForEvents"))
			d.cl.ReleaseEvent(event)
		}
	}
	if err != nil {
		return nil, err
	}
	return l.Fold(l.results), nil
}

// enqueue queues the kernel and the read of its results.
func (d *opened) enqueue(l *launch) error {
	d.enqueuing.Lock()
	defer d.enqueuing.Unlock()

	groups := l.Tiles
	if d.maxGroups > 0 || l.kernel.scratch > 0 {
		groups = min(groups, l.kernel.wave)
	}
	if err := d.reserveScratch(groups * l.kernel.scratch); err != nil {
		return err
	}

	kernel := l.kernel.handle
	err := errors.Join(setArgument(d.cl, kernel, 0, l.Seed), setArgument(d.cl, kernel, 1, uint64(l.Tiles)))
	for i, buffer := range append(l.buffers[:], d.scratch) {
		err = errors.Join(err, setArgument(d.cl, kernel, 2+i, buffer))
	}
	if err != nil {
		return err
	}

	global, local := uintptr(groups*d.group), uintptr(d.group)
	if s := d.cl.EnqueueNDRangeKernel(d.queue, kernel, 1, nil, &global, &local, 0, nil, &l.events[0]); s != 0 {
		return s.check("clEnqueueNDRangeKernel")
	}
	s := d.cl.EnqueueReadBuffer(d.queue, l.buffers[3], 0, 0, uintptr(len(l.results)), &l.results[0], 0, nil, &l.events[1])
	d.cl.Flush(d.queue)
	return s.check("clEnqueueReadBuffer")
}

func setArgument[T any](cl *api, kernel handle, index int, value T) error {
	return cl.SetKernelArg(kernel, uint32(index), unsafe.Sizeof(value), unsafe.Pointer(&value)).check("clSetKernelArg")
}

// reserveScratch makes room for some bytes. A kernel that is queued keeps the buffer that it was given.
func (d *opened) reserveScratch(size int) error {
	if size <= d.scratchSize {
		return nil
	}
	if err := d.releaseScratch(); err != nil {
		return err
	}
	var s status
	buffer := d.cl.CreateBuffer(d.context, memReadWrite, uintptr(size), nil, &s)
	if s == 0 {
		d.scratch, d.scratchSize = buffer, size
	}
	return s.check("clCreateBuffer")
}

func (d *opened) releaseScratch() error {
	buffer := d.scratch
	d.scratch, d.scratchSize = 0, 0
	if buffer == 0 {
		return nil
	}
	return d.cl.ReleaseMemObject(buffer).check("clReleaseMemObject")
}
