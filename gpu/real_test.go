package gpu_test

import (
	"context"
	"flag"
	"testing"

	"gpumlmc/gpu/cuda"
	"gpumlmc/gpu/opencl"
	"gpumlmc/internal/device"
	"gpumlmc/internal/devicetest"
)

var backend = flag.String("real", "", "the back end whose own devices TestRealDevices tries: cuda or opencl")

// The other tests have a stand-in for NVIDIA's driver. `make gpu-check` runs this one on what the machine has.
func TestRealDevices(t *testing.T) {
	discover := map[string]func(context.Context) ([]device.Candidate, error){
		"cuda": cuda.Discover, "opencl": opencl.Discover,
	}[*backend]
	switch {
	case *backend == "":
		t.Skip("it is run by `make gpu-check`")
	case discover == nil:
		t.Fatalf("the back end %q is unknown; use cuda or opencl", *backend)
	}
	found, err := discover(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	for _, candidate := range found {
		t.Run(candidate.Name, func(t *testing.T) {
			if !candidate.Double {
				t.Skip("it has no double precision")
			}
			d, err := candidate.Open(t.Context(), device.Options{})
			if err != nil {
				t.Fatal(err)
			}
			defer d.Close()
			devicetest.Conform(t, d)
		})
	}
}
