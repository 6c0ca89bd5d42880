package schedule

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"gpumlmc/internal/device"
	"gpumlmc/internal/job"
)

// node has two NVIDIA GPUs, which OpenCL sees too, beside a GPU without doubles and PoCL.
func node(cuda error) []Backend {
	candidate := func(gpu, double bool, uuid byte) device.Candidate {
		return device.Candidate{GPU: gpu, Double: double, UUID: [16]byte{uuid},
			Open: func(context.Context, device.Options) (device.Device, error) { return &counter{}, nil }}
	}
	with := func(name string, err error, found ...device.Candidate) Backend {
		return Backend{name, func(context.Context) ([]device.Candidate, error) { return found, err }, nil}
	}
	return []Backend{
		with("cuda", cuda, candidate(true, true, 1), candidate(true, true, 2)),
		with("opencl", nil, candidate(true, true, 2), candidate(true, true, 1), candidate(true, false, 0),
			candidate(false, true, 0)),
		with("cpu", nil, candidate(false, true, 0)),
	}
}

func TestDeviceChoice(t *testing.T) {
	for _, c := range []struct {
		run  string
		cuda error
		want string
	}{
		{"backend: auto", nil, "cuda:0 cuda:1"},
		{"backend: auto", device.Absent("none"), "opencl:0 opencl:1 opencl:2"},
		{"backend: auto", errors.New("too old"), "opencl:0 opencl:1 opencl:2 warned"},
		{"backend: opencl, precision: double", nil, "opencl:0 opencl:1 warned"},
		{"backend: opencl, devices: 3", nil, "opencl:3"},
		{"backend: cpu", nil, "cpu:0"},
		{"devices: all", nil, "cuda:0 cuda:1 opencl:2"},
		{"devices: [1, 1]", nil, "cuda:1"},
		{"devices: 'cuda:0, opencl:0, opencl:1, CPU'", nil, "cuda:0 opencl:0 cpu:0"},
		{"devices: 2", nil, "there is no cuda:2"},
		{"devices: cuda", errors.New("too old"), "the cuda back end is unusable: too old"},
		{"devices: 'opencl:2', precision: double", nil, "needs --precision single"},
		{"devices: gpu0", nil, "is no device"},
		{"devices: -1", nil, "is no device"},
		{"devices: '0, cpu'", nil, "give every device its back end"},
		{"backend: cpu, devices: 'cuda:0'", nil, "not a device of run.backend"},
	} {
		var got []string
		source, err := job.Parse("job.yaml", []byte("run: {"+c.run+"}"))
		if err != nil {
			t.Fatal(err)
		}
		reader, warned := source.Read(), false
		keys := reader.Section("run")
		config := Config{
			Selection: ReadSelection(keys),
			Double:    keys.Choice("precision", []string{"single", "double"}, "single") == "double",
			Warn:      func(string, ...any) { warned = true },
		}
		if _, err = reader.Finish(); err == nil {
			var devices []*poolDevice
			devices, err = config.choose(t.Context(), node(c.cuda))
			for _, d := range devices {
				got = append(got, d.id)
			}
		}
		if warned {
			got = append(got, "warned")
		}
		if strings.Join(got, " ") != c.want && !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%s: got %v, %v; want %s", c.run, got, err, c.want)
		}
	}
}
