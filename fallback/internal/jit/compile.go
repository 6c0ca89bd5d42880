package jit

import (
	"slices"

	"gpumlmc/internal/lower"
	"gpumlmc/internal/program"
)

// Assemble returns the machine code that Compile would run. It works on any processor.
func Assemble(code *program.Code, isa ISA) ([]byte, error) {
	text, _, err := assemble(code, isa)
	return text, err
}

func assemble(code *program.Code, isa ISA) ([]byte, *layout, error) {
	code = lower.Code(code)
	memory, _ := scratches.Get().(*scratch)
	defer scratches.Put(memory)
	memory.steps, memory.used = slices.Grow(memory.steps[:0], len(code.Instrs)*isa.Copies*3/2), 0

	b := &Builder{layout: newLayout(code, isa.Shape), scratch: memory, stretch: 1, Wide: code.Precision == program.Double}
	target := isa.NewTarget(b)
	if err := translate(code, b, target); err != nil {
		return nil, nil, err
	}
	b.Text = make([]byte, 0, 12*len(b.steps))
	allocate(b.steps, b.layout, target)
	if err := target.Finish(); err != nil {
		return nil, nil, err
	}
	return b.Text, b.layout, nil
}
