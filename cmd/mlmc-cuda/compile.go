//go:build cuda

package main

import (
	"errors"
	"fmt"
	"os"

	"golang.org/x/sys/unix"
	"gorgonia.org/cu"

	"gpumlmc/internal/cudarpc"
)

// kernel is one that is loaded.
type kernel struct {
	cu.Function
	threads, scratch int // of a block

	// wave is the blocks that can run at once, by their registers and by their scratch memory.
	wave int
}

// Compile loads a kernel from the disk cache, or else from its source.
func (g *GPU) Compile(request cudarpc.Kernel, wave *int) error {
	if request.Scratch > g.mostScratch {
		return fmt.Errorf("the GPU is out of memory: one block of this kernel needs %d MB, and may have %d",
			request.Scratch>>20, g.mostScratch>>20)
	}
	image, err := g.compiler.CompileCached(request.Source, g.target)
	if err != nil {
		return err
	}
	return g.inContext(func() error {
		module, err := g.load(image)
		if err != nil {
			return err
		}
		function, err := module.Function("sample")
		if err != nil {
			return failed("cuModuleGetFunction", err)
		}
		resident, err := function.MaxActiveBlocksPerMultiProcessor(request.Threads, 0)
		if err != nil {
			return failed("cuOccupancyMaxActiveBlocksPerMultiprocessor", err)
		}
		*wave = max(resident, 1) * g.processors
		if request.Scratch > 0 {
			*wave = min(*wave, g.mostScratch/request.Scratch)
		}
		g.kernels.Store(request.Key, kernel{function, request.Threads, request.Scratch, *wave})
		return nil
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
