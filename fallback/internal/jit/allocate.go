package jit

import "slices"

// allocator assigns registers and writes the code. When it runs out it evicts the value
// whose next use is furthest away. No value stays in a register across a loop boundary.
type allocator struct {
	Encoder
	layout  *layout
	holders []*Value  // by register
	spare   []Operand // spill slots that are free again
	now     int32     // the step being written
	stretch int

	operands [3]Operand // of that step
}

// soon is the number of steps within which a second use makes it worth loading a value
// into a register, instead of reading it from memory twice.
const soon = 12

func allocate(steps []Step, l *layout, e Encoder) {
	a := &allocator{Encoder: e, layout: l, holders: make([]*Value, l.Registers), stretch: 1}
	for i := range steps {
		a.now = int32(i)
		a.write(&steps[i])
	}
}

func (a *allocator) write(s *Step) {
	if s.Arrange != nil {
		s.Arrange(s)
	}
	sources := s.Sources.all()
	if s.Form == boundary {
		for n := range a.holders {
			a.evict(n)
		}
		a.stretch++
	}

	operands := a.operands[:len(sources)]
	for i, v := range sources {
		if v.register == nowhere && a.wantsRegister(s, i) {
			a.hold(a.vacate(sources), v)
			a.Move(v.register, v.home)
		}
	}
	for i, v := range sources {
		if operands[i] = v.home; v.register != nowhere {
			operands[i] = Operand{Register: v.register}
		}
	}

	result := nowhere
	if s.Form.isTied() {
		if result = sources[0].register; !sources[0].Dying() {
			result = a.vacate(sources)
			a.Move(result, operands[0])
		}
	}
	for _, v := range sources {
		a.consume(v)
	}
	if s.result != nil && result == nowhere {
		result = a.vacate(sources)
	}
	if s.Emit != nil {
		s.Emit(result, operands)
	} else {
		a.Write(s.Code, result, operands)
	}
	for _, v := range sources {
		a.recycle(v)
	}
	if s.result != nil && len(s.result.uses) > 0 {
		a.hold(result, s.result)
	}
}

// wantsRegister reports whether source i, now in memory, should be loaded.
func (a *allocator) wantsRegister(s *Step, i int) bool {
	v := s.Sources[i]
	switch {
	case s.Form.isTied() && i == 0:
		return false // it is loaded straight into the result
	case i < len(s.Sources.all())-1 || s.Form.isStrict() || (v.home.Scalar != 0 && !a.layout.ScalarSources):
		return true
	}
	return len(v.uses) > 1 && v.uses[1] <= a.now+soon
}

func (a *allocator) hold(n int, v *Value) { a.holders[n], v.register = v, n }

// consume notes one use of v, and frees its register after the last.
func (a *allocator) consume(v *Value) {
	if v.uses = v.uses[1:]; len(v.uses) == 0 && v.register != nowhere {
		a.holders[v.register], v.register = nil, nowhere
	}
}

// recycle frees the spill slot of a dead value. One from an earlier stretch keeps its
// slot, since the next pass of a loop may read it again.
func (a *allocator) recycle(v *Value) {
	if len(v.uses) == 0 && v.home.InMemory() && v.stretch == a.stretch {
		a.spare, v.home = append(a.spare, v.home), Operand{}
	}
}

// vacate returns an empty register, never at the expense of a value in keep.
func (a *allocator) vacate(keep []*Value) int {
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
	if !v.home.InMemory() {
		if last := len(a.spare) - 1; last >= 0 {
			v.home, a.spare = a.spare[last], a.spare[:last]
		} else {
			v.home = Operand{Region: Frame, Offset: a.layout.reserve(a.layout.Bytes)}
		}
		a.Store(v.home, n)
	}
	a.holders[n], v.register = nil, nowhere
}
