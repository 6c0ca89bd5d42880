package jit

import "slices"

// allocator assigns registers and writes the code. When it runs out it evicts the value
// whose next use is furthest away. No value stays in a register across a loop boundary.
type allocator struct {
	assembler
	layout  *layout
	holders []*value  // by register
	spare   []operand // spill slots that are free again
	now     int32     // the step being written
	stretch int

	operands [3]operand // of that step
}

// soon is the number of steps within which a second use makes it worth loading a value
// into a register, instead of reading it from memory twice.
const soon = 12

func assemble(steps []step, isa ISA, l *layout) []byte {
	a := &allocator{assembler: assembler{isa: isa, text: make([]byte, 0, 12*len(steps))}, layout: l,
		holders: make([]*value, l.registers), stretch: 1}
	for i := range steps {
		a.now = int32(i)
		a.arrange(&steps[i])
		a.write(&steps[i])
	}
	return a.text
}

// dying reports whether this step is the last to read v, which is in a register.
func (a *allocator) dying(v *value) bool {
	return v.register != nowhere && v.uses[len(v.uses)-1] == a.now
}

// arrange orders the sources of a step so that they need the fewest moves.
func (a *allocator) arrange(s *step) {
	if s.form == commutes && s.sources[0].register == nowhere {
		s.sources = sources{s.sources[1], s.sources[0]}
	}
	if s.form != fused {
		return
	}
	x, y, z := s.sources[0], s.sources[1], s.sources[2]
	if !a.dying(x) && (a.dying(y) || x.register == nowhere) {
		x, y = y, x
	}
	switch {
	case a.dying(z) || !a.dying(x):
		s.op.code, s.sources = s.op.code+0x20, sources{z, x, y}
	case y.register != nowhere:
		s.op.code, s.sources = s.op.code+0x10, sources{x, y, z}
	default:
		s.sources = sources{x, z, y}
	}
	s.form = tied
}

func (a *allocator) write(s *step) {
	sources := s.sources.all()
	if s.form == boundary {
		for n := range a.holders {
			a.evict(n)
		}
		a.stretch++
	}

	operands := a.operands[:len(sources)]
	for i, v := range sources {
		if v.register == nowhere && a.wantsRegister(s, i) {
			a.hold(a.vacate(sources), v)
			a.move(v.register, v.home)
		}
	}
	for i, v := range sources {
		if operands[i] = v.home; v.register != nowhere {
			operands[i] = register(v.register)
		}
	}

	result := nowhere
	if s.form.isTied() {
		if result = sources[0].register; !a.dying(sources[0]) {
			result = a.vacate(sources)
			a.move(result, operands[0])
		}
	}
	for _, v := range sources {
		a.consume(v)
	}
	if s.result != nil && result == nowhere {
		result = a.vacate(sources)
	}
	s.write(&a.assembler, result, operands)
	for _, v := range sources {
		a.recycle(v)
	}
	if s.result != nil && len(s.result.uses) > 0 {
		a.hold(result, s.result)
	}
}

// wantsRegister reports whether source i, now in memory, should be loaded.
func (a *allocator) wantsRegister(s *step, i int) bool {
	v := s.sources[i]
	switch {
	case s.form.isTied() && i == 0:
		return false // it is loaded straight into the result
	case i < len(s.sources.all())-1 || s.form.isStrict() || (v.home.scalar != 0 && a.isa == AVX2):
		return true
	}
	return len(v.uses) > 1 && v.uses[1] <= a.now+soon
}

func (a *allocator) hold(n int, v *value) { a.holders[n], v.register = v, n }

// consume notes one use of v, and frees its register after the last.
func (a *allocator) consume(v *value) {
	if v.uses = v.uses[1:]; len(v.uses) == 0 && v.register != nowhere {
		a.holders[v.register], v.register = nil, nowhere
	}
}

// recycle frees the spill slot of a dead value. One from an earlier stretch keeps its
// slot, since the next pass of a loop may read it again.
func (a *allocator) recycle(v *value) {
	if len(v.uses) == 0 && v.stored() && v.stretch == a.stretch {
		a.spare, v.home = append(a.spare, v.home), operand{}
	}
}

// vacate returns an empty register, never at the expense of a value in keep.
func (a *allocator) vacate(keep []*value) int {
	if n := slices.Index(a.holders, nil); n >= 0 {
		return n
	}
	victim, furthest := nowhere, int32(-1)
	for n, v := range a.holders {
		if v.uses[0] > furthest && !slices.Contains(keep, v) {
			victim, furthest = n, v.uses[0]
		}
	}
	a.evict(victim)
	return victim
}

func (a *allocator) evict(n int) {
	v := a.holders[n]
	if v == nil {
		return
	}
	if !v.stored() {
		if last := len(a.spare) - 1; last >= 0 {
			v.home, a.spare = a.spare[last], a.spare[:last]
		} else {
			v.home = operand{base: frame, offset: a.layout.reserve(a.layout.bytes)}
		}
		a.vector(vmovupsStore, n, 0, v.home)
	}
	a.holders[n], v.register = nil, nowhere
}
