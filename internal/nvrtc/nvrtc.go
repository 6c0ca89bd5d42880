// Package nvrtc compiles CUDA source with NVIDIA's run-time compiler.
//
// The binding in gorgonia.org/cu returns only PTX, which a driver older than the compiler
// refuses. This one also returns a cubin, which any driver of the same major version loads.
package nvrtc

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"gpumlmc/internal/cache"
	"gpumlmc/internal/dynlib"
)

// api holds the functions that we call, each named as in nvrtc.h without "nvrtc".
type api struct {
	Version              func(major, minor *int32) int32
	GetErrorString       func(result int32) string
	GetNumSupportedArchs func(n *int32) int32
	GetSupportedArchs    func(archs *int32) int32
	CreateProgram        func(program *uintptr, source, name string, headers int32, texts, names uintptr) int32
	CompileProgram       func(program uintptr, n int32, options **byte) int32
	DestroyProgram       func(program *uintptr) int32

	GetCUBINSize, GetPTXSize, GetProgramLogSize func(program uintptr, size *uintptr) int32
	GetCUBIN, GetPTX, GetProgramLog             func(program uintptr, into *byte) int32
}

// Compiler is a loaded NVRTC.
type Compiler struct {
	api

	// Release is its CUDA version as the driver writes them: 12040 for 12.4.
	Release int

	// Archs are the compute capabilities that it knows, in rising order: 80 for 8.0.
	Archs []int

	options []string // for every target
}

// Load loads the library that MLMC_NVRTC_LIBRARY names, or else the first that it finds.
func Load() (*Compiler, error) {
	c := &Compiler{options: []string{"--std=c++17"}}
	var first error
	for _, path := range places() {
		err := dynlib.Bind(path, "nvrtc", &c.api)
		if err == nil {
			loadBuiltins(path)
			return c, c.describe()
		}
		if first == nil {
			first = err
		}
	}
	return nil, fmt.Errorf("NVRTC, the CUDA compiler, is missing (%w); install a CUDA toolkit or the "+
		"nvidia-cuda-nvrtc-cu12 wheel, and set MLMC_NVRTC_LIBRARY to its libnvrtc.so.12 or .13", first)
}

// loadBuiltins loads those that lie beside a library. NVRTC 13 asks for its own by name alone, so the loader
// finds them only if they are on its path, or loaded already.
func loadBuiltins(library string) {
	if filepath.Base(library) == library {
		return
	}
	if target, err := filepath.EvalSymlinks(library); err == nil {
		library = target
	}
	beside, _ := os.ReadDir(filepath.Dir(library))
	for _, file := range beside {
		if strings.HasPrefix(file.Name(), "libnvrtc-builtins.so.") {
			_ = dynlib.Bind(filepath.Join(filepath.Dir(library), file.Name()), "", &struct{}{}) // or compiling will say so
		}
	}
}

func places() (paths []string) {
	if path := os.Getenv("MLMC_NVRTC_LIBRARY"); path != "" {
		return []string{path}
	}
	folders := []string{""} // the loader's own search
	if self, err := os.Executable(); err == nil {
		folders = append(folders, filepath.Join(filepath.Dir(self), "../lib/mlmc"))
	}
	if home := os.Getenv("CUDA_HOME"); home != "" {
		folders = append(folders, filepath.Join(home, "lib64"))
	}
	for _, name := range []string{"libnvrtc.so.12", "libnvrtc.so.13"} {
		for _, folder := range append(folders, "/usr/local/cuda/lib64") {
			paths = append(paths, filepath.Join(folder, name))
		}
	}
	return paths
}

func (c *Compiler) describe() error {
	var major, minor, n int32
	if c.Version(&major, &minor) != 0 || c.GetNumSupportedArchs(&n) != 0 || n < 1 {
		return errors.New("NVRTC reports no version or no architecture; install it again")
	}
	archs := make([]int32, n)
	c.Release = int(1000*major + 10*minor)
	result := c.GetSupportedArchs(&archs[0])
	for _, arch := range archs {
		c.Archs = append(c.Archs, int(arch))
	}
	slices.Sort(c.Archs)
	return c.check(result)
}

func (c *Compiler) check(result int32) error {
	if result == 0 {
		return nil
	}
	return errors.New(c.GetErrorString(result))
}

// Target is what to compile to.
type Target struct {
	Arch int
	PTX  bool // for the driver to finish, instead of a cubin
}

func (t Target) String() string {
	if t.PTX {
		return fmt.Sprintf("compute_%d", t.Arch)
	}
	return fmt.Sprintf("sm_%d", t.Arch)
}

// isTegra reports whether a compute capability is that of one of NVIDIA's systems on a chip.
func isTegra(arch int) bool { return slices.Contains([]int{53, 62, 72, 87, 101, 110}, arch) }

// TargetFor returns the target for a device's compute capability. A cubin runs on the later minor versions of its
// architecture, unless either is a Tegra. Anything else needs PTX.
func (c *Compiler) TargetFor(arch int) (Target, error) {
	for _, known := range slices.Backward(c.Archs) {
		switch {
		case known == arch:
			return Target{Arch: known}, nil
		case known < arch && !isTegra(known):
			return Target{Arch: known, PTX: known/10 != arch/10 || isTegra(arch)}, nil
		}
	}
	return Target{}, fmt.Errorf("compute capability %d.%d is too old for NVRTC %s; use an older NVRTC, or --backend opencl",
		arch/10, arch%10, ReleaseName(c.Release))
}

// ReleaseName writes 12040 as 12.4.
func ReleaseName(release int) string { return fmt.Sprintf("%d.%d", release/1000, release%1000/10) }

func (c *Compiler) optionsFor(target Target) []string {
	return append([]string{"--gpu-architecture=" + target.String()}, c.options...)
}

// CompileCached is Compile by way of the disk cache, whose key is the source, the release and the options.
func (c *Compiler) CompileCached(source string, target Target) ([]byte, error) {
	entry := cache.For(append([]string{source, fmt.Sprint("NVRTC ", c.Release)}, c.optionsFor(target)...)...)
	if image := entry.Load(); image != nil {
		return image, nil
	}
	image, err := c.Compile(source, target)
	if err == nil {
		entry.Store(image)
	}
	return image, err
}

// Compile returns a cubin, or the text of PTX.
func (c *Compiler) Compile(source string, target Target) ([]byte, error) {
	var program uintptr
	if err := c.check(c.CreateProgram(&program, source, "sample.cu", 0, 0, 0)); err != nil {
		return nil, err
	}
	defer c.DestroyProgram(&program)

	var pinned runtime.Pinner
	defer pinned.Unpin()

	var options []*byte
	for _, option := range c.optionsFor(target) {
		text := &append([]byte(option), 0)[0]
		pinned.Pin(text)
		options = append(options, text)
	}
	if err := c.check(c.CompileProgram(program, int32(len(options)), &options[0])); err != nil {
		log, _ := c.fetch(program, c.GetProgramLogSize, c.GetProgramLog)
		return nil, fmt.Errorf("compiling for %v: %w\n%s", target, err, bytes.TrimRight(log, "\x00"))
	}
	if !target.PTX {
		return c.fetch(program, c.GetCUBINSize, c.GetCUBIN)
	}
	ptx, err := c.fetch(program, c.GetPTXSize, c.GetPTX)
	return bytes.TrimRight(ptx, "\x00"), err
}

func (c *Compiler) fetch(program uintptr, size func(uintptr, *uintptr) int32, get func(uintptr, *byte) int32) ([]byte, error) {
	var n uintptr
	if err := c.check(size(program, &n)); err != nil {
		return nil, err
	}
	data := make([]byte, n+1)
	return data[:n], c.check(get(program, &data[0]))
}
