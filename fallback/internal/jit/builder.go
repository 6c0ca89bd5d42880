package jit

import "sync"

// Builder collects the steps of one compilation, and then their machine code.
type Builder struct {
	*layout
	*scratch
	stretch int // counts the loop boundaries so far, from 1

	Wide bool // double precision
	Text []byte
}

// Add appends a step that has no result.
func (b *Builder) Add(s Step) {
	for _, source := range s.Sources.all() {
		source.uses = append(source.uses, int32(len(b.steps)))
	}
	b.steps = append(b.steps, s)
	if s.Form == boundary {
		b.stretch++
	}
}

// Compute appends a step and returns its result.
func (b *Builder) Compute(s Step) *Value {
	s.result = b.newValue(b.stretch)
	b.Add(s)
	return s.result
}

// scratch is the memory of one compilation, which the next takes over.
type scratch struct {
	steps  []Step
	values [][]Value // in blocks, since steps point to them
	used   int       // of those
}

var scratches = sync.Pool{New: func() any { return &scratch{} }}

// newValue returns one that has no place yet.
func (s *scratch) newValue(stretch int) *Value {
	const block = 256
	if s.used == block*len(s.values) {
		s.values = append(s.values, make([]Value, block))
	}
	v := &s.values[s.used/block][s.used%block]
	s.used++
	*v = Value{register: nowhere, stretch: stretch}
	v.uses = v.room[:0]
	return v
}
