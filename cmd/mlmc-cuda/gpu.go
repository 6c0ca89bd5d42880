//go:build cuda

package main

import (
	"cmp"
	"errors"
	"fmt"
	"runtime"
	"sync"

	"gorgonia.org/cu"

	"gpumlmc/internal/cudarpc"
	"gpumlmc/internal/nvrtc"
)

// GPU serves the calls of package cudarpc. Open comes before Compile and Run, which may overlap.
type GPU struct {
	compiler *nvrtc.Compiler
	target   nvrtc.Target
	context  cu.CUContext
	lanes    chan *lane
	kernels  sync.Map // of kernel, by key

	processors  int
	mostScratch int // the bytes that each lane may have
}

// scratchShare is the part of the free memory that the lanes may take between them. The rest is for the driver's
// reservation of local memory, and for the kernels' numbers and results.
const scratchShare = 0.8

// slowRatio is the speed in single precision, over that in double, from which the latter counts as slow. NVIDIA's
// cards for computing have 2, and the others 32 or 64.
const slowRatio = 16

// failed names the driver call behind an error.
func failed(call string, err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, cu.OutOfMemory):
		return fmt.Errorf("%s: the GPU is out of memory", call)
	case errors.Is(err, cu.LaunchTimeout):
		return fmt.Errorf("%s: the display's watchdog ended a kernel that took too long (CUDA_ERROR_LAUNCH_TIMEOUT); "+
			"take a GPU that drives no display, turn the watchdog off, or use --backend cpu", call)
	}
	return fmt.Errorf("%s: CUDA error %w", call, err)
}

// loadCompiler loads NVRTC, and checks that the driver can run what it makes.
func loadCompiler() (*nvrtc.Compiler, error) {
	compiler, err := nvrtc.Load()
	if err != nil {
		return nil, err
	}
	if driver, needed := cu.Version(), compiler.Release/1000*1000; driver < needed {
		return nil, fmt.Errorf("the NVIDIA driver is too old: it supports CUDA %s, and NVRTC needs %s; update the driver",
			nvrtc.ReleaseName(driver), nvrtc.ReleaseName(needed))
	}
	return compiler, nil
}

// List describes the devices that the driver shows, after CUDA_VISIBLE_DEVICES.
func (*GPU) List(_ bool, devices *[]cudarpc.Device) error {
	if _, err := loadCompiler(); err != nil {
		return err
	}
	n, err := cu.NumDevices()
	if err != nil {
		return failed("cuDeviceGetCount", err)
	}
	for ordinal := range n {
		device, errGet := cu.GetDevice(ordinal)
		name, errName := device.Name()
		uuid, errUUID := device.UUID()
		ratio, errRatio := device.Attribute(cu.SingleToDoublePrecisionPerfRatio)
		limited, errLimit := device.Attribute(cu.KernelExecTimeout)
		if err := cmp.Or(errGet, errName, errUUID, errRatio, errLimit); err != nil {
			return failed(fmt.Sprint("describing device ", ordinal), err)
		}
		card := cudarpc.Device{Name: name, UUID: uuid, SlowDouble: ratio >= slowRatio, Watchdog: limited != 0}
		*devices = append(*devices, card)
	}
	return nil
}

// Open makes the context and the streams.
func (g *GPU) Open(ordinal int, _ *bool) (err error) {
	if g.compiler, err = loadCompiler(); err != nil {
		return err
	}
	device, errGet := cu.GetDevice(ordinal)
	major, errMajor := device.Attribute(cu.ComputeCapabilityMajor)
	minor, errMinor := device.Attribute(cu.ComputeCapabilityMinor)
	processors, errCount := device.Attribute(cu.MultiprocessorCount)
	if err := cmp.Or(errGet, errMajor, errMinor, errCount); err != nil {
		return failed("cuDeviceGetAttribute", err)
	}
	if g.target, err = g.compiler.TargetFor(10*major + minor); err != nil {
		return err
	}

	// A new context is current on the thread that made it. Waits sleep instead of spinning.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	if g.context, err = device.MakeContext(cu.SchedBlockingSync); err != nil {
		return refused(device, err)
	}
	free, _, err := cu.MemInfo()
	if err != nil {
		return failed("cuMemGetInfo", err)
	}
	g.processors, g.mostScratch = processors, int(scratchShare*float64(free))/cudarpc.InFlight

	g.lanes = make(chan *lane, cudarpc.InFlight)
	for range cudarpc.InFlight {
		stream, err := cu.MakeStream(cu.NonBlocking)
		if err != nil {
			return failed("cuStreamCreate", err)
		}
		g.lanes <- &lane{stream: stream}
	}
	return nil
}

// refused explains why a device gives no context.
func refused(device cu.Device, err error) error {
	const prohibited, exclusive = 2, 3 // of CUcomputemode
	switch mode, _ := device.Attribute(cu.ComputeMode); {
	case errors.Is(err, cu.OutOfMemory):
	case mode == prohibited:
		return errors.New("its compute mode is Prohibited; change that with nvidia-smi --compute-mode, or take another GPU")
	case mode == exclusive:
		return errors.New("it is in exclusive mode, and another process has it; see nvidia-smi, or take another GPU")
	case err.Error() == "UnknownErrorCode:46": // gorgonia.org/cu has no name for CUDA_ERROR_DEVICE_UNAVAILABLE
		return errors.New("it is busy or unavailable; see nvidia-smi, or take another GPU")
	}
	return failed("cuCtxCreate", err)
}

// inContext runs f on one thread with the context current, as the driver requires.
func (g *GPU) inContext(f func() error) error {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	if err := cu.SetCurrentContext(g.context); err != nil {
		return failed("cuCtxSetCurrent", err)
	}
	return f()
}
