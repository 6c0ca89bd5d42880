package opencl

import (
	"errors"
	"fmt"
	"runtime"
	"unsafe"

	"gpumlmc/gpu"
	"gpumlmc/gpu/internal/tiling"
	"gpumlmc/internal/cache"
	"gpumlmc/internal/program"
)

const buildOptions = "-cl-std=CL1.2 -w"

// kernel is one that is built.
type kernel struct {
	handle  handle
	scratch int // the bytes for each work-group
	wave    int // the work-groups that can run at once
}

func (d *opened) kernel(code *program.Code) (kernel, error) {
	return d.kernels.Get(code, func() (k kernel, err error) {
		k.wave = d.units
		if d.gpu {
			k.wave *= groupsPerUnit
		}
		if d.width == 1 {
			k.scratch = tiling.BlockScratch(code, d.group)
		}
		if k.scratch > 0 {
			k.wave = min(k.wave, d.mostScratch/k.scratch)
		}
		if k.wave == 0 {
			return k, fmt.Errorf("the device is out of memory: one work-group of this kernel needs %d MB, and may have %d",
				k.scratch>>20, d.mostScratch>>20)
		}
		k.handle, err = d.compile(code)
		return k, err
	})
}

// compile takes a kernel from the disk cache, or else from its source.
func (d *opened) compile(code *program.Code) (handle, error) {
	source, err := gpu.OpenCL(code, d.width, d.group)
	if err != nil {
		return 0, err
	}
	info := d.cl.GetDeviceInfo
	entry := cache.For(source, buildOptions, d.name, info.text(d.id, deviceVersion), info.text(d.id, driverVersion))
	built, err := d.fromBinary(entry.Load())
	if err != nil {
		if built, err = d.fromSource(source); err != nil {
			return 0, err
		}
		entry.Store(d.binary(built))
	}
	defer d.cl.ReleaseProgram(built) // the kernel holds its own reference
	var s status
	created := d.cl.CreateKernel(built, "sample", &s)
	return created, s.check("clCreateKernel")
}

func (d *opened) fromSource(source string) (handle, error) {
	return d.build([]byte(source), func(text **byte, length *uintptr, s *status) handle {
		return d.cl.CreateProgramWithSource(d.context, 1, text, length, s)
	})
}

func (d *opened) fromBinary(binary []byte) (handle, error) {
	return d.build(binary, func(data **byte, length *uintptr, s *status) handle {
		return d.cl.CreateProgramWithBinary(d.context, 1, &d.id, length, data, nil, s)
	})
}

// build creates a program from source or from a binary, and builds it.
func (d *opened) build(data []byte, create func(**byte, *uintptr, *status) handle) (handle, error) {
	if len(data) == 0 {
		return 0, errors.New("nothing to build")
	}
	var pinned runtime.Pinner
	pinned.Pin(&data[0])
	defer pinned.Unpin()

	var s status
	start, length := &data[0], uintptr(len(data))
	built := create(&start, &length, &s)
	if s != 0 {
		return 0, s.check("clCreateProgram")
	}
	if err := d.cl.BuildProgram(built, 1, &d.id, buildOptions, 0, 0).check("clBuildProgram"); err != nil {
		defer d.cl.ReleaseProgram(built)
		buildInfo := infoFunc(func(p handle, name uint32, size uintptr, value unsafe.Pointer, needed *uintptr) status {
			return d.cl.GetProgramBuildInfo(p, d.id, name, size, value, needed)
		})
		return 0, fmt.Errorf("%w\n%s", err, buildInfo.text(built, programBuildLog))
	}
	return built, nil
}

// binary returns the compiled form of a program, or nil if the driver has none.
func (d *opened) binary(built handle) []byte {
	binary := make([]byte, property[uintptr](d.cl.GetProgramInfo, built, programBinarySizes))
	if len(binary) == 0 {
		return nil
	}
	var pinned runtime.Pinner
	pinned.Pin(&binary[0])
	defer pinned.Unpin()

	start := &binary[0]
	if d.cl.GetProgramInfo(built, programBinaries, unsafe.Sizeof(start), unsafe.Pointer(&start), nil) != 0 {
		return nil
	}
	return binary
}
