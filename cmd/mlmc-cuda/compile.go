//go:build cuda

package main

import (
	"errors"
	"fmt"
	"os"

	"golang.org/x/sys/unix"
	"gorgonia.org/cu"

	"gpumlmc/internal/cache"
	"gpumlmc/internal/cudarpc"
)

// Compile loads a kernel from the disk cache, or else from its source.
func (g *GPU) Compile(kernel cudarpc.Kernel, _ *bool) (err error) {
	entry := cache.For(kernel.Source, fmt.Sprint("NVRTC ", g.compiler.Release), g.target.String())
	image := entry.Load()
	if image == nil {
		if image, err = g.compiler.Compile(kernel.Source, g.target); err != nil {
			return err
		}
		entry.Store(image)
	}
	return g.inContext(func() error {
		module, err := g.load(image)
		if err != nil {
			return err
		}
		function, err := module.Function("sample")
		g.kernels.Store(kernel.Key, function)
		return failed("cuModuleGetFunction", err)
	})
}

func (g *GPU) load(image []byte) (cu.Module, error) {
	if g.target.PTX {
		module, err := cu.LoadData(string(image))
		return module, failed("cuModuleLoadData", err)
	}

	// LoadData is meant for C strings, and a cubin holds zero bytes. A file in memory also
	// serves in a container whose disks are all read-only.
	file, path, err := memoryFile()
	if err != nil {
		if file, err = os.CreateTemp("", "mlmc-*.cubin"); err != nil {
			return cu.Module{}, err
		}
		path = file.Name()
		defer os.Remove(path)
	}
	defer file.Close()
	if _, err := file.Write(image); err != nil {
		return cu.Module{}, err
	}
	module, err := cu.Load(path)
	return module, failed("cuModuleLoad", err)
}

func memoryFile() (*os.File, string, error) {
	fd, err := unix.MemfdCreate("sample.cubin", unix.MFD_CLOEXEC)
	if err != nil {
		return nil, "", err
	}
	file, path := os.NewFile(uintptr(fd), "sample.cubin"), fmt.Sprint("/proc/self/fd/", fd)
	if _, err := os.Stat(path); err != nil {
		return nil, "", errors.Join(err, file.Close())
	}
	return file, path, nil
}
