package cuda

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"time"

	"gpumlmc/gpu"
	"gpumlmc/internal/cudarpc"
	"gpumlmc/internal/device"
	"gpumlmc/internal/program"
)

// Blocks for each multiprocessor: about as many as it holds at once, and the most in a grid.
const (
	residentBlocks = 8
	gridBlocks     = 64
)

// opened is a GPU whose helper is running.
type opened struct {
	cudarpc.Device
	helper  *process
	kernels device.Kernels[bool]
}

func open(ctx context.Context, path string, ordinal int, d cudarpc.Device) (device.Device, error) {
	helper, err := start(path)
	if err != nil {
		return nil, err
	}
	ctx, cancel := starting(ctx)
	defer cancel()
	if err := helper.call(ctx, "Open", ordinal, new(bool)); err != nil {
		return nil, errors.Join(err, helper.stop())
	}
	return &opened{Device: d, helper: helper}, nil
}

func (d *opened) Info() device.Info {
	return device.Info{Name: d.Name, Queue: cudarpc.InFlight, Parallel: residentBlocks * d.Processors,
		Pace: 100 * time.Millisecond}
}

func (d *opened) Compile(ctx context.Context, code *program.Code) error {
	_, err := d.kernels.Get(code, func() (bool, error) {
		source, err := gpu.CUDA(code)
		if err != nil {
			return false, err
		}
		return true, d.helper.call(ctx, "Compile", cudarpc.Kernel{Key: code.Key, Source: source}, new(bool))
	})
	return err
}

func (d *opened) Run(ctx context.Context, launch device.Launch) ([]float64, error) {
	p, size := launch.Program, launch.Program.Precision.Size()
	request := cudarpc.Launch{
		Key: p.Key, Blocks: min(launch.Chunks(), gridBlocks*d.Processors), Threads: gpu.GroupSize,
		Before:  []uint64{launch.Seed, launch.First, launch.Count, launch.Chunk},
		Numbers: p.AppendReals(nil), Indices: p.AppendIndices(nil),
		ResultSize: launch.Chunks() * p.Sums * size,
	}
	for number := range slices.Chunk(request.Numbers[:size*gpu.Direct(p.Code)], size) {
		var argument [8]byte
		copy(argument[:], number)
		request.After = append(request.After, binary.LittleEndian.Uint64(argument[:]))
	}

	var results []byte
	if err := d.helper.call(ctx, "Run", request, &results); err != nil {
		return nil, err
	}
	if len(results) != request.ResultSize {
		return nil, fmt.Errorf("the helper returned %d bytes instead of %d", len(results), request.ResultSize)
	}
	return p.Precision.Decode(results), nil
}

func (d *opened) Close() error { return d.helper.stop() }
