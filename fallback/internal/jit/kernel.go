package jit

import (
	"context"
	"encoding/binary"
	"fmt"
	"sync"
	"unsafe"

	"gpumlmc/internal/device"
	"gpumlmc/internal/program"
)

// Kernel is compiled code. It may run on several threads at once.
type Kernel struct {
	layout *layout
	text   []byte // executable
	spaces sync.Pool
}

// workspace is the memory of one thread.
type workspace struct{ frame, arguments []byte }

// Usable reports whether this processor has an instruction set, and this process may run code that it generates.
func Usable(isa ISA) bool {
	if !isa.Present {
		return false
	}
	text, err := mapExecutable([]byte{0})
	return err == nil && unmap(text) == nil
}

// Compile compiles code for an instruction set that must be Usable.
func Compile(code *program.Code, isa ISA) (*Kernel, error) {
	text, l, err := assemble(code, isa)
	if err != nil {
		return nil, err
	}
	k := &Kernel{layout: l}
	if k.text, err = mapExecutable(text); err != nil {
		return nil, fmt.Errorf("mapping machine code: %w", err)
	}
	k.spaces.New = func() any {
		const cacheLine = 64
		memory := make([]byte, k.layout.frameSize+2*cacheLine)
		return &workspace{frame: memory[-uintptr(unsafe.Pointer(&memory[0]))%cacheLine:]}
	}
	return k, nil
}

// Close frees the code, which must not be running.
func (k *Kernel) Close() error { return unmap(k.text) }

// Run fills sums with the program's sums for each chunk of some samples.
func (k *Kernel) Run(ctx context.Context, samples device.Range, sums []float64) error {
	space, _ := k.spaces.Get().(*workspace)
	defer k.spaces.Put(space)

	space.arguments = k.layout.arguments(space.arguments, samples.Program, samples.Seed)
	l, frame, arguments := k.layout, space.frame, space.arguments
	active, totals := frame[l.active:][:l.column()], frame[l.sums:][:samples.Program.Sums*l.column()]
	block, counted := uint64(l.column()/l.Size), uint64(0)

	// Chunks of one sample each are the lanes of a block.
	apart := samples.Chunk == 1
	if apart {
		samples.Chunk = block
	}
	for chunk := range samples.Chunks() {
		clear(totals)
		for first, end := samples.Bounds(chunk); first < end; first += block {
			if err := ctx.Err(); err != nil {
				return err
			}
			if n := min(block, end-first); n != counted {
				counted = n
				clear(active)
				for i := range int(n) * l.Size {
					active[i] = 0xFF
				}
			}
			binary.LittleEndian.PutUint64(frame[firstSample:], first)
			call(&k.text[0], &frame[0], &arguments[0], &l.pool[0])
		}
		n := samples.Program.Sums
		for i := range n {
			column := totals[i*l.column():][:l.column()]
			if !apart {
				sums[chunk*n+i] = l.addLanes(column)
				continue
			}
			for lane := range int(counted) {
				sums[(chunk*int(block)+lane)*n+i] = l.addLanes(column[lane*l.Size:][:l.Size])
			}
		}
	}
	return nil
}

// addLanes adds up one column in double precision.
func (l *layout) addLanes(column []byte) float64 {
	if l.Size == 4 {
		return total[float32](column)
	}
	return total[float64](column)
}

func total[T float32 | float64](column []byte) (sum float64) {
	first := (*T)(unsafe.Pointer(&column[0]))
	for _, x := range unsafe.Slice(first, len(column)/int(unsafe.Sizeof(*first))) {
		sum += float64(x)
	}
	return sum
}
