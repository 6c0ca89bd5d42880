// Package cuda runs programs on NVIDIA GPUs, each through its own mlmc-cuda process.
//
// It is a part of the engine. To price a job, use package host.
package cuda

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"gpumlmc/internal/cudarpc"
	"gpumlmc/internal/device"
)

const helperName = "mlmc-cuda"

// starting bounds the wait for the driver, which can take many seconds to wake a node's GPUs.
func starting(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeoutCause(ctx, 2*time.Minute,
		errors.New("the NVIDIA driver did not answer in two minutes; check nvidia-smi"))
}

// Discover lists the devices. If there are none, the error says why.
//
// The helper that lists them has started the driver, so it goes on to serve the first that is opened. It ends if
// none is within a few seconds, or before ctx ends.
func Discover(ctx context.Context) ([]device.Candidate, error) {
	path, err := findHelper()
	if err != nil {
		return nil, err
	}
	first, err := start(path)
	if err != nil {
		return nil, err
	}
	listed, err := list(ctx, first)
	if err != nil {
		_ = first.stop() // it has answered, or failed to
		return nil, err
	}

	take := keep(ctx, first)
	var found []device.Candidate
	for ordinal, d := range listed {
		found = append(found, device.Candidate{
			Name: d.Name, GPU: true, Double: true, SlowDouble: d.SlowDouble, UUID: d.UUID,
			Open: func(ctx context.Context, _ device.Options) (device.Device, error) {
				if take() {
					return open(ctx, first, ordinal, d)
				}
				helper, err := start(path)
				if err != nil {
					return nil, err
				}
				return open(ctx, helper, ordinal, d)
			},
		})
	}
	return found, nil
}

func list(ctx context.Context, helper *process) ([]cudarpc.Device, error) {
	ctx, cancel := starting(ctx)
	defer cancel()
	var listed []cudarpc.Device
	if err := helper.call(ctx, "List", true, &listed); err != nil {
		return nil, err
	}
	if len(listed) == 0 {
		return nil, noDevice()
	}
	return listed, nil
}

// keep holds a helper for a short while. The function that it returns reports true to the one caller who gets it.
func keep(ctx context.Context, helper *process) (take func() bool) {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	spare := context.AfterFunc(ctx, func() { _ = helper.stop() })
	return func() bool {
		defer cancel()
		return spare()
	}
}

// findHelper looks beside the running program, and then on PATH.
func findHelper() (string, error) {
	if self, err := os.Executable(); err == nil {
		if path, err := exec.LookPath(filepath.Join(filepath.Dir(self), helperName)); err == nil {
			return path, nil
		}
	}
	if path, err := exec.LookPath(helperName); err == nil {
		return path, nil
	}
	const missing = "the helper " + helperName +
		" is neither beside this program nor on PATH; build it with `make cuda`, or use the CUDA image"
	if _, err := os.Stat("/dev/nvidiactl"); err == nil {
		return "", errors.New("this machine has an NVIDIA driver, but " + missing)
	}
	return "", device.Absent(missing)
}

func noDevice() error {
	if visible, set := os.LookupEnv("CUDA_VISIBLE_DEVICES"); set {
		return device.Absent("the NVIDIA driver shows no GPU under CUDA_VISIBLE_DEVICES=%q; change or unset that", visible)
	}
	return device.Absent("the NVIDIA driver finds no GPU; check nvidia-smi, and start a container with --gpus all")
}

// diagnose reads what a helper printed as it failed to start: the words of the loader, or
// those of gorgonia.org/cu when cuInit fails. It returns nil for anything else.
func diagnose(output string) error {
	has := func(text string) bool { return strings.Contains(output, text) }
	_, code, initFailed := strings.Cut(output, "for details on: ")
	switch {
	case has("libcuda.so") && has("cannot open shared object"):
		return device.Absent("no NVIDIA driver (libcuda.so.1); install version 525 or later, or start the container with --gpus all")
	case has("undefined symbol: cu") || code == "UnknownErrorCode:35":
		return errors.New("the NVIDIA driver is too old for CUDA 12; install version 525 or later")
	case code == "NoDevice":
		return noDevice()
	case code == "UnknownErrorCode:34":
		return device.Absent("libcuda.so.1 is the toolkit's stub and not a driver; take the stubs folder off LD_LIBRARY_PATH")
	case code == "SystemDriverMismatch":
		return errors.New("libcuda.so.1 does not match the kernel's NVIDIA module; reboot after updating the driver")
	case code == "CompatNotSupportedOnDevice":
		return errors.New("this GPU cannot use CUDA's forward-compatibility libraries; remove the cuda-compat package, or update the driver")
	case code == "SystemNotReady":
		return errors.New("the NVIDIA driver is not ready; on a node with NVSwitch, start nvidia-fabricmanager")
	case initFailed:
		return fmt.Errorf("the NVIDIA driver fails to start (cuInit: %s); check nvidia-smi", code)
	}
	return nil
}
