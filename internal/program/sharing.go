package program

import "slices"

// sharing tells which instructions give the same values in all of some programs that are Alike, and so are run once.
// It divides the others into sections. A section is a stretch of instructions that each program runs by itself.
type sharing struct {
	*replay
	own []bool // by Ref: the programs differ in it, or for a loop, in anything inside

	// mixed marks the loops that differ, and yet write an array which the programs have in common. Such a loop is run
	// once, with sections inside it. Any other loop that differs lies within a section.
	mixed []bool

	section  []int  // by Ref, from 1; 0 for what is common
	closes   []bool // by Ref: the section before it must be run first
	outlives []bool // by Ref: it is used in another section
	carried  []bool // by array: each program must keep its own from one section to the next
	ownArray []bool // by array: the programs differ in it
}

func (r *replay) share() sharing {
	n := len(r.Instrs)
	s := sharing{
		replay: r, own: make([]bool, n), mixed: make([]bool, n), section: make([]int, n),
		closes: make([]bool, n), outlives: make([]bool, n),
		ownArray: make([]bool, len(r.Arrays)+1), carried: make([]bool, len(r.Arrays)),
	}
	s.findOwn()
	sections := 0
	s.findSections(0, Ref(n), &sections)
	s.findCarried()
	return s
}

// findOwn marks whatever depends on the Reals that differ, and all that is inside a loop whose number of passes does.
func (s sharing) findOwn() {
	differs := make([]bool, len(s.Reals))
	for _, p := range s.programs[1:] {
		for i, x := range p.Reals {
			differs[i] = differs[i] || !sameBits(x, s.Reals[i])
		}
	}
	for i := range s.own {
		e := s.extentOf(Ref(i))
		s.own[i] = slices.Contains(differs[e.start:][:e.length], true)
	}

	s.ownArray[len(s.Arrays)] = true
	for grown := true; grown; {
		grown = s.spread()
	}
	writesCommon := func(in Instr) bool { return in.Op == OpStore && !s.ownArray[in.Array] }
	for i, end := range s.ends {
		if end != 0 && slices.Contains(s.own[i:end], true) {
			s.own[i], s.mixed[i] = true, slices.ContainsFunc(s.Instrs[i:end], writesCommon)
		}
	}
}

// spread passes the marks of findOwn forward through the program, and reports whether it must do so again.
func (s sharing) spread() (again bool) {
	for i, in := range s.Instrs {
		a, loop := s.arrayOf(in), s.around[i]
		inOwnLoop := loop != None && s.own[loop]
		s.own[i] = s.own[i] || inOwnLoop || anyArg(in, s.own) || (a >= 0 && s.ownArray[a])
		switch {
		case in.Op == OpBreak && s.own[i] && !inOwnLoop:
			s.own[loop], again = true, true
		case in.Op == OpStore && s.own[i] && !s.ownArray[a]:
			s.ownArray[a], again = true, true
		}
	}
	return again
}

// findSections numbers the sections of a range. Common instructions that lie among a section's are run before it, so a
// section must end at one that would change an array which the section reads, or would leave the loop.
func (s sharing) findSections(from, to Ref, sections *int) {
	var read []int32
	current := 0
	for i := from; i < to; i = max(i, s.ends[i]) + 1 {
		whole := s.Instrs[i : max(i, s.ends[i])+1]
		overwrites := func(in Instr) bool { return in.Op == OpStore && slices.Contains(read, in.Array) }
		switch {
		case s.mixed[i]:
			s.findSections(i+1, s.ends[i], sections)
			s.closes[i], current, read = true, 0, nil
		case s.own[i]:
			if current == 0 {
				*sections++
				current = *sections
			}
			for j, in := range whole {
				s.section[int(i)+j] = current
				if in.Op == OpLoad && !s.ownArray[in.Array] {
					read = append(read, in.Array)
				}
			}
		case s.Instrs[i].Op == OpBreak || slices.ContainsFunc(whole, overwrites):
			s.closes[i], current, read = true, 0, nil
		}
	}
}

// findCarried marks what passes between sections. An array does not if only one uses it, and fills it first.
func (s sharing) findCarried() {
	firstSection := make([]int, len(s.Arrays))
	for i, in := range s.Instrs {
		for _, arg := range in.Args {
			if arg != None && s.section[arg] != 0 && s.section[arg] != s.section[i] {
				s.outlives[arg] = true
			}
		}
		switch a := in.Array; {
		case (in.Op != OpLoad && in.Op != OpStore) || !s.ownArray[a]:
		case firstSection[a] == 0:
			firstSection[a], s.carried[a] = s.section[i], !s.fills(in, s.around[i])
		case firstSection[a] != s.section[i]:
			s.carried[a] = true
		}
	}
}

// fills reports whether an instruction sets all of an array, by itself or by the loop around it in its section.
func (s sharing) fills(in Instr, loop Ref) bool {
	length := s.Arrays[in.Array]
	switch {
	case in.Op != OpStore:
		return false
	case length == 1:
		return true
	case loop == None || s.section[loop] == 0:
		return false
	case s.Instrs[loop].Op != OpLoop || in.Args[0] != loop || in.N != 0:
		return false
	}
	count := s.Instrs[s.Instrs[loop].Args[0]]
	return count.Op == OpIndexConst && int(count.N) == length
}

// isKept reports whether each program must have a value in memory.
func (s sharing) isKept(ref Ref) bool {
	op := s.Instrs[ref].Op
	return s.outlives[ref] && op != OpParam && op != OpLookup
}

// room returns how many numbers each program keeps between sections. That is not possible if one is an index.
func (s sharing) room() (numbers int, possible bool) {
	for a, carried := range s.carried {
		if carried {
			numbers += s.Arrays[a]
		}
	}
	for i, in := range s.Instrs {
		if !s.isKept(Ref(i)) {
			continue
		}
		if !worthTaping(in.Op) && !isMask(in.Op) && in.Op != OpToReal {
			return 0, false
		}
		numbers++
	}
	return numbers, true
}
