// Package opencl runs programs on OpenCL devices. It finds the OpenCL library at run
// time, so the binary needs neither cgo nor the library to start.
//
// It is a part of the engine. To price a job, use package host.
package opencl

import (
	"context"
	"fmt"
	"strings"

	"gpumlmc/internal/device"
)

// hardware is a device that has not been opened.
type hardware struct {
	cl           *api
	platform, id handle
	name         string
	gpu          bool // which an accelerator is not, since it may be an FPGA or the emulator of one
}

// Discover lists the devices of every platform. If there are none, the error says why.
func Discover(context.Context) ([]device.Candidate, error) {
	cl, err := load()
	if err != nil {
		return nil, err
	}
	var found []device.Candidate
	for _, platform := range list(cl.GetPlatformIDs) {
		for _, id := range list(func(n uint32, into *handle, found *uint32) status {
			return cl.GetDeviceIDs(platform, deviceTypeAll, n, into, found)
		}) {
			h := hardware{
				cl: cl, platform: platform, id: id,
				name: fmt.Sprintf("%s (%s)", cl.GetDeviceInfo.text(id, deviceName),
					cl.GetPlatformInfo.text(platform, platformName)),
				gpu: property[uint64](cl.GetDeviceInfo, id, deviceType)&deviceTypeGPU != 0,
			}
			extensions := cl.GetDeviceInfo.text(id, deviceExtensions)
			c := device.Candidate{Name: h.name, GPU: h.gpu, Open: h.open, Double: strings.Contains(extensions, "cl_khr_fp64")}
			if strings.Contains(extensions, "cl_khr_device_uuid") {
				c.UUID = property[[16]byte](cl.GetDeviceInfo, id, deviceUUID)
			}
			found = append(found, c)
		}
	}
	if len(found) == 0 {
		return nil, device.Absent("the OpenCL library finds no device; install your device's OpenCL driver, or pocl-opencl-icd for the CPU")
	}
	return found, nil
}
