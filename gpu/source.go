// Package gpu writes a program as the source of a device kernel. Its subpackages run
// that source.
//
// Every kernel is named sample. One work-group computes one tile at a time and writes
// only that tile's sums, added up in an order that the tile alone decides. Each tile names its own
// numbers, so one launch serves many levels, randomisations and trades.
//
// It is a part of the engine. To price a job, use package host.
package gpu

import (
	"embed"
	"fmt"
	"strings"
	"text/template"

	"gpumlmc/gpu/internal/tiling"
	"gpumlmc/internal/lower"
	"gpumlmc/internal/philox"
	"gpumlmc/internal/program"
)

//go:embed templates
var templateFiles embed.FS

var templates = template.Must(template.ParseFS(templateFiles, "templates/*"))

// GroupSize is the number of threads that share a tile on a GPU.
const GroupSize = 128

// kernel is what the templates are filled from.
type kernel struct {
	*program.Code
	Width  int // samples to a thread
	Group  int // threads to a work-group
	Direct int // how many parameters the work-group keeps at hand
	Body   string

	Scratch tiling.Scratch

	// Rolled keeps loops of a known count from being unrolled. The program has written out those that gain
	// by it. NVIDIA's compiler would move the others' arrays into registers, and a quasi-random point
	// alone takes all of those.
	Rolled bool

	// RereadsTables says that the dialect has reread, a load that stays inside its loop.
	RereadsTables bool
}

// OpenCL returns OpenCL C 1.2 for work-groups of the given size, with each work-item
// computing a vector of width samples: 1 for a GPU, and 2, 4, 8 or 16 for a CPU.
func OpenCL(code *program.Code, width, group int) (string, error) {
	if width > 1 {
		return kernel{Code: lower.Code(code), Width: width, Group: group}.render("opencl.tmpl")
	}
	return scalar(code, group).render("opencl.tmpl")
}

// CUDA returns CUDA C++ that needs no headers, for blocks of GroupSize threads. It has the arguments of the
// OpenCL kernel.
func CUDA(code *program.Code) (string, error) {
	k := scalar(code, GroupSize)
	k.Rolled, k.RereadsTables = true, true
	return k.render("cuda.tmpl")
}

// scalar returns the kernel whose threads each take one sample at a time. Its code is lowered too, since the
// functions of a GPU's library are full of branches.
func scalar(code *program.Code, group int) kernel {
	return kernel{Code: lower.Code(code), Width: 1, Group: group, Direct: Direct(code), Scratch: tiling.ScratchOf(code)}
}

// Direct returns how many parameters a GPU's work-group copies to its shared memory. They are volatile there, or
// the compiler would hold each in a register for the whole path, and half as many threads could run. The limit
// is three quarters of the 32 KB that every OpenCL device has.
func Direct(code *program.Code) int { return min(code.Params, 3072) }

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

// SumsAt returns the expression for a thread's sum with some subscript.
func (k kernel) SumsAt(subscript string) string { return k.element(len(k.Arrays), "sums", subscript) }

// OverSums returns the head of a loop over them. Only a few can be registers, for which it must be unrolled.
func (k kernel) OverSums() string {
	const mostInRegisters = 96
	head := fmt.Sprintf("for (u32 s = 0; s < %d; s++)", k.Sums)
	if k.Rolled && k.Sums > mostInRegisters {
		return "#pragma unroll 1\n    " + head
	}
	return head
}

// PrivateSums reports whether those are an array of the thread's own.
func (k kernel) PrivateSums() bool { return k.isPrivate(len(k.Arrays)) }

// Philox returns the generator's constants.
func (kernel) Philox() map[string]string {
	hex := func(n uint32) string { return fmt.Sprintf("0x%Xu", n) }
	return map[string]string{
		"Rounds": fmt.Sprint(philox.Rounds),
		"M0":     hex(philox.M0), "M1": hex(philox.M1), "W0": hex(philox.W0), "W1": hex(philox.W1),
	}
}
