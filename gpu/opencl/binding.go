package opencl

import (
	"cmp"
	"fmt"
	"os"
	"runtime"
	"strings"
	"unsafe"

	"gpumlmc/internal/device"
	"gpumlmc/internal/dynlib"
)

// handle is any OpenCL object.
type handle = uintptr

// status is an OpenCL error code.
type status int32

// api holds the OpenCL 1.2 functions that we call, each named as in CL/cl.h without "cl".
type api struct {
	GetPlatformIDs  func(n uint32, platforms *handle, found *uint32) status
	GetPlatformInfo infoFunc
	GetDeviceIDs    func(platform handle, kind uint64, n uint32, devices *handle, found *uint32) status
	GetDeviceInfo   infoFunc

	CreateContext      func(properties *uintptr, n uint32, devices *handle, notify, data uintptr, s *status) handle
	CreateCommandQueue func(context, device handle, properties uint64, s *status) handle
	CreateBuffer       func(context handle, flags uint64, size uintptr, from *byte, s *status) handle

	CreateProgramWithSource func(context handle, n uint32, texts **byte, lengths *uintptr, s *status) handle
	CreateProgramWithBinary func(context handle, n uint32, devices *handle, lengths *uintptr, binaries **byte, each, s *status) handle
	BuildProgram            func(program handle, n uint32, devices *handle, options string, notify, data uintptr) status
	GetProgramInfo          infoFunc
	GetProgramBuildInfo     func(program, device handle, name uint32, size uintptr, value unsafe.Pointer, needed *uintptr) status
	CreateKernel            func(program handle, name string, s *status) handle
	SetKernelArg            func(kernel handle, index uint32, size uintptr, value unsafe.Pointer) status

	EnqueueNDRangeKernel func(queue, kernel handle, dimensions uint32, offset, global, local *uintptr, waits uint32, after, event *handle) status
	EnqueueReadBuffer    func(queue, buffer handle, blocking uint32, offset, size uintptr, to *byte, waits uint32, after, event *handle) status
	WaitForEvents        func(n uint32, events *handle) status

	Flush, ReleaseEvent, ReleaseMemObject, ReleaseKernel func(handle) status
	ReleaseProgram, ReleaseCommandQueue, ReleaseContext  func(handle) status
}

type infoFunc func(object handle, name uint32, size uintptr, value unsafe.Pointer, needed *uintptr) status

// Constants from CL/cl.h.
const (
	platformName = 0x0902

	deviceType             = 0x1000
	deviceMaxComputeUnits  = 0x1002
	deviceMaxWorkGroupSize = 0x1004
	deviceMaxAllocation    = 0x1010
	deviceGlobalMemory     = 0x101F
	deviceName             = 0x102B
	driverVersion          = 0x102D
	deviceVersion          = 0x102F
	deviceExtensions       = 0x1030
	deviceUUID             = 0x106A // of the extension cl_khr_device_uuid

	deviceTypeGPU = 1 << 2
	deviceTypeAll = 0xFFFFFFFF

	contextPlatform = 0x1084

	memReadWrite   = 1 << 0
	memWriteOnly   = 1 << 1
	memReadOnly    = 1 << 2
	memCopyHostPtr = 1 << 5

	programBinarySizes = 0x1165
	programBinaries    = 0x1166
	programBuildLog    = 0x1183
)

var statusNames = map[status]string{
	-2: "device not available", -3: "compiler not available", -4: "out of device memory",
	-5: "out of resources", -6: "out of host memory", -11: "build failure",
	-14: "the kernel failed", -54: "invalid work-group size",
}

// check returns an error that names the call, or nil after success.
func (s status) check(call string) error {
	if s == 0 {
		return nil
	}
	if name, ok := statusNames[s]; ok {
		return fmt.Errorf("%s: %s (OpenCL error %d)", call, name, s)
	}
	return fmt.Errorf("%s: OpenCL error %d", call, s)
}

// load opens the OpenCL library: the one that MLMC_OPENCL_LIBRARY names, or the system's.
func load() (*api, error) {
	path := os.Getenv("MLMC_OPENCL_LIBRARY")
	switch {
	case path != "":
	case runtime.GOOS == "darwin":
		path = "/System/Library/Frameworks/OpenCL.framework/OpenCL"
	default:
		path = "libOpenCL.so.1"
	}
	// PoCL would compile each kernel a second time for its launch size, which makes it no faster.
	const specialise = "POCL_WORK_GROUP_SPECIALIZATION"
	if err := os.Setenv(specialise, cmp.Or(os.Getenv(specialise), "0")); err != nil {
		return nil, err
	}
	cl := &api{}
	if err := dynlib.Bind(path, "cl", cl); err != nil {
		return nil, device.Absent("no OpenCL library (%v); install an ICD loader such as ocl-icd-libopencl1, and your device's driver", err)
	}
	return cl, nil
}

// list calls a function that reports a count when given no room, and then fills a list.
func list(get func(n uint32, into *handle, found *uint32) status) []handle {
	var n uint32
	if get(0, nil, &n) != 0 || n == 0 {
		return nil
	}
	handles := make([]handle, n)
	if get(n, &handles[0], nil) != 0 {
		return nil
	}
	return handles
}

// text returns a property that is a string, or "" if there is none.
func (get infoFunc) text(object handle, name uint32) string {
	var size uintptr
	if get(object, name, 0, nil, &size) != 0 || size == 0 {
		return ""
	}
	text := make([]byte, size)
	get(object, name, size, unsafe.Pointer(&text[0]), nil)
	return strings.Trim(string(text), " \n\x00")
}

// property returns a property of fixed size, or zero if there is none.
func property[T any](get infoFunc, object handle, name uint32) (value T) {
	get(object, name, unsafe.Sizeof(value), unsafe.Pointer(&value), nil)
	return value
}
