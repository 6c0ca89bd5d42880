// Package gpu writes a program as the source of a device kernel. Its subpackages run
// that source.
//
// Every kernel is named sample. One work-group computes one chunk at a time and writes
// only that chunk's sums, added up in an order that the chunk alone decides.
//
// It is a part of the engine. To price a job, use package host.
package gpu

import (
	"embed"
	"fmt"
	"strings"
	"text/template"

	"gpumlmc/internal/philox"
	"gpumlmc/internal/program"
)

//go:embed templates
var templateFiles embed.FS

var templates = template.Must(template.ParseFS(templateFiles, "templates/*"))

// GroupSize is the number of threads that share a chunk on a GPU.
const GroupSize = 128

// kernel is what the templates are filled from.
type kernel struct {
	*program.Code
	Width  int // samples to a thread
	Group  int // threads to a work-group
	Direct int // how many parameters are the kernel's own arguments
	Body   string

	// Rolled keeps loops of a known count from being unrolled. The program has written out those that gain
	// by it. NVIDIA's compiler would move the others' arrays into registers, and a quasi-random point
	// alone takes all of those.
	Rolled bool
}

// OpenCL returns OpenCL C 1.2 for work-groups of the given size, with each work-item
// computing a vector of width samples: 1 for a GPU, and 2, 4, 8 or 16 for a CPU.
func OpenCL(code *program.Code, width, group int) (string, error) {
	if width > 1 {
		code = code.Lower()
	}
	return kernel{Code: code, Width: width, Group: group}.render("opencl.tmpl")
}

// CUDA returns CUDA C++ that needs no headers, for blocks of GroupSize threads. After the
// arguments that it shares with the OpenCL kernel, it takes the first Direct(code) reals.
func CUDA(code *program.Code) (string, error) {
	return kernel{Code: code, Width: 1, Group: GroupSize, Direct: Direct(code), Rolled: true}.render("cuda.tmpl")
}

// Direct returns how many parameters a CUDA kernel takes as arguments. Those lie in
// constant memory, where instructions read them without spending a register. A kernel may
// have 4 KB of arguments.
func Direct(code *program.Code) int { return min(code.Params, 480) }

func (k kernel) render(name string) (source string, err error) {
	if k.Body, err = k.statements(); err != nil {
		return "", err
	}
	var text strings.Builder
	err = templates.ExecuteTemplate(&text, name, k)
	return text.String(), err
}

// Single reports whether reals are floats.
func (k kernel) Single() bool { return k.Precision == program.Single }

// StartsLine reports whether direct argument i goes on a new line.
func (kernel) StartsLine(i int) bool { return i%10 == 0 }

// Philox returns the generator's constants.
func (kernel) Philox() map[string]string {
	hex := func(n uint32) string { return fmt.Sprintf("0x%Xu", n) }
	return map[string]string{
		"Rounds": fmt.Sprint(philox.Rounds),
		"M0":     hex(philox.M0), "M1": hex(philox.M1), "W0": hex(philox.W0), "W1": hex(philox.W1),
	}
}
