//go:build cuda

package main

import (
	"cmp"
	"errors"
	"unsafe"

	"gorgonia.org/cu"

	"gpumlmc/internal/cudarpc"
)

// lane is a stream with buffers of its own, so that launches on different lanes overlap.
type lane struct {
	stream                                    cu.Stream
	table, numbers, indices, results, scratch buffer
}

// buffer is device memory that only ever grows, since freeing waits for every stream.
type buffer struct {
	address cu.DevicePtr
	size    int
}

// reserve makes room for some bytes, and for as many again.
func (b *buffer) reserve(size int) error {
	if size <= b.size {
		return nil
	}
	return failed("cuMemAlloc", b.replace(max(2*size, 1<<16)))
}

func (b *buffer) replace(size int) error {
	if b.size > 0 {
		if err := cu.MemFree(b.address); err != nil {
			return err
		}
	}
	*b = buffer{}
	address, err := cu.MemAlloc(int64(size))
	if err == nil {
		*b = buffer{address, size}
	}
	return err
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
	k, ok := stored.(kernel)
	if !ok {
		return errors.New("the kernel has not been compiled")
	}
	l := <-g.lanes
	defer func() { g.lanes <- l }()
	*results = make([]byte, launch.ResultSize)
	return g.inContext(func() error { return l.run(k, launch, *results) })
}

// grid returns the blocks of a launch, and gives them their scratch memory. Without any, each tile has a block, and
// the GPU deals those out. Where another process has taken the memory, fewer blocks go through the same tiles.
func (l *lane) grid(k kernel, tiles int) (blocks int, _ error) {
	if k.scratch == 0 {
		return tiles, nil
	}
	for blocks = min(tiles, k.wave); blocks*k.scratch > l.scratch.size; blocks /= 2 {
		err := l.scratch.replace(blocks * k.scratch)
		if !errors.Is(err, cu.OutOfMemory) || blocks == 1 {
			return blocks, failed("cuMemAlloc", err)
		}
	}
	return blocks, nil
}

func (l *lane) run(k kernel, launch cudarpc.Launch, results []byte) error {
	err := cmp.Or(
		l.table.upload(launch.Table, l.stream),
		l.numbers.upload(launch.Numbers, l.stream),
		l.indices.upload(launch.Indices, l.stream),
		l.results.reserve(len(results)),
	)
	if err != nil {
		return err
	}
	blocks, err := l.grid(k, launch.Tiles)
	if err != nil {
		return err
	}

	arguments := []uint64{launch.Seed, uint64(launch.Tiles)}
	for _, b := range []buffer{l.table, l.numbers, l.indices, l.results, l.scratch} {
		arguments = append(arguments, uint64(b.address))
	}
	pointers := make([]unsafe.Pointer, len(arguments))
	for i := range arguments {
		pointers[i] = unsafe.Pointer(&arguments[i])
	}
	if err := k.Launch(blocks, 1, 1, k.threads, 1, 1, 0, l.stream, pointers); err != nil {
		return failed("cuLaunchKernel", err)
	}

	// Waiting here, and not inside the copy, leaves the driver free for the other lane.
	if err := l.stream.Synchronize(); err != nil {
		return failed("running the kernel", err)
	}
	return failed("cuMemcpyDtoH", cu.MemcpyDtoH(unsafe.Pointer(&results[0]), l.results.address, int64(len(results))))
}
