package cuda

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"time"

	"gpumlmc/gpu"
	"gpumlmc/gpu/internal/tiling"
	"gpumlmc/internal/cudarpc"
	"gpumlmc/internal/device"
	"gpumlmc/internal/program"
)

// mostCompilers bounds the helper's memory, of which NVRTC takes some hundreds of MB for each kernel.
const mostCompilers = 8

// A launch is sized by the one before it, and can outlast its pace: if that one had a single block on each multiprocessor,
// by as much as the blocks that one holds, which are up to 16. Under a watchdog, whose limit can be as low as two seconds,
// the pace leaves room for that six times over. The display also gets its turn more often.
const (
	usualPace    = 100 * time.Millisecond
	watchdogPace = 20 * time.Millisecond
)

// opened is a GPU whose helper is running.
type opened struct {
	card   cudarpc.Device
	helper *process
	waves  device.Kernels[int]
}

// open gives a helper its GPU. It stops the helper if that fails.
func open(ctx context.Context, helper *process, ordinal int, card cudarpc.Device) (device.Device, error) {
	ctx, cancel := starting(ctx)
	defer cancel()
	if err := helper.call(ctx, "Open", ordinal, new(bool)); err != nil {
		return nil, errors.Join(err, helper.stop())
	}
	return &opened{card: card, helper: helper}, nil
}

func (d *opened) Info() device.Info {
	pace := usualPace
	if d.card.Watchdog {
		pace = watchdogPace
	}
	return device.Info{
		Name: d.card.Name, Queue: cudarpc.InFlight, Compilers: min(runtime.GOMAXPROCS(0), mostCompilers),
		Tiled: true, Pace: pace,
	}
}

func (d *opened) Compile(ctx context.Context, code *program.Code) (wave int, _ error) {
	return d.waves.Get(code, func() (int, error) {
		source, err := gpu.CUDA(code)
		if err != nil {
			return 0, err
		}
		request := cudarpc.Kernel{
			Key: code.Key, Source: source, Threads: gpu.GroupSize, Scratch: tiling.BlockScratch(code, gpu.GroupSize),
		}
		var blocks int
		if err := d.helper.call(ctx, "Compile", request, &blocks); err != nil {
			return 0, err
		}
		return blocks, nil
	})
}

func (d *opened) Run(ctx context.Context, ranges ...device.Range) ([]float64, error) {
	l := tiling.Pack(d.Info(), ranges)
	request := cudarpc.Launch{
		Key: l.Key, Seed: l.Seed, Tiles: l.Tiles, Table: l.Table, Numbers: l.Numbers, Indices: l.Indices,
		ResultSize: l.ResultSize(),
	}
	var results []byte
	if err := d.helper.call(ctx, "Run", request, &results); err != nil {
		return nil, err
	}
	if len(results) != request.ResultSize {
		return nil, fmt.Errorf("the helper returned %d bytes instead of %d", len(results), request.ResultSize)
	}
	return l.Fold(results), nil
}

func (d *opened) Close() error { return d.helper.stop() }
