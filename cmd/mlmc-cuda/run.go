//go:build cuda

package main

import (
	"cmp"
	"errors"
	"slices"
	"unsafe"

	"gorgonia.org/cu"

	"gpumlmc/internal/cudarpc"
)

// lane is a stream with buffers of its own, so that launches on different lanes overlap.
type lane struct {
	stream                    cu.Stream
	numbers, indices, results buffer
}

// buffer is device memory that only ever grows, since freeing waits for every stream.
type buffer struct {
	address cu.DevicePtr
	size    int
}

func (b *buffer) reserve(size int) error {
	if size <= b.size {
		return nil
	}
	if b.size > 0 {
		if err := cu.MemFree(b.address); err != nil {
			return failed("cuMemFree", err)
		}
	}
	*b, size = buffer{}, max(2*size, 1<<16)
	address, err := cu.MemAlloc(int64(size))
	if err == nil {
		*b = buffer{address, size}
	}
	return failed("cuMemAlloc", err)
}

// upload may be given Go memory: the driver copies pageable memory before it returns.
func (b *buffer) upload(data []byte, stream cu.Stream) error {
	if err := b.reserve(len(data)); err != nil || len(data) == 0 {
		return err
	}
	return failed("cuMemcpyHtoDAsync", cu.MemcpyHtoDAsync(b.address, unsafe.Pointer(&data[0]), int64(len(data)), stream))
}

// Run launches a kernel and returns its results.
func (g *GPU) Run(launch cudarpc.Launch, results *[]byte) error {
	stored, _ := g.kernels.Load(launch.Key)
	kernel, ok := stored.(cu.Function)
	if !ok {
		return errors.New("the kernel has not been compiled")
	}
	l := <-g.lanes
	defer func() { g.lanes <- l }()
	*results = make([]byte, launch.ResultSize)
	return g.inContext(func() error { return l.run(kernel, launch, *results) })
}

func (l *lane) run(kernel cu.Function, launch cudarpc.Launch, results []byte) error {
	if err := cmp.Or(l.numbers.upload(launch.Numbers, l.stream), l.indices.upload(launch.Indices, l.stream),
		l.results.reserve(len(results))); err != nil {
		return err
	}

	// Launch reads 8 bytes through every pointer, whatever the size of the argument.
	buffers := []uint64{uint64(l.numbers.address), uint64(l.indices.address), uint64(l.results.address)}
	values := slices.Concat(launch.Before, buffers, launch.After)
	pointers := make([]unsafe.Pointer, len(values))
	for i := range values {
		pointers[i] = unsafe.Pointer(&values[i])
	}
	if err := kernel.Launch(launch.Blocks, 1, 1, launch.Threads, 1, 1, 0, l.stream, pointers); err != nil {
		return failed("cuLaunchKernel", err)
	}

	// Waiting here, and not inside the copy, leaves the driver free for the other lane.
	if err := l.stream.Synchronize(); err != nil {
		return failed("running the kernel", err)
	}
	return failed("cuMemcpyDtoH", cu.MemcpyDtoH(unsafe.Pointer(&results[0]), l.results.address, int64(len(results))))
}
