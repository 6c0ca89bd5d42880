package program

import "slices"

// sharing is which parts of a program its variants have in common, and how the rest falls into turns. A turn is a
// run of instructions that one variant after another takes, while the common ones around it are done once.
type sharing struct {
	*replay
	own []bool // by Ref: the variants differ in it, or for a loop, in anything inside

	// mixed says, for a loop, that they also have an array in common that it writes. They then go through it in
	// step. Any other loop that is their own lies within a turn.
	mixed []bool

	turn     []int  // by Ref, from 1; 0 for what is common
	closes   []bool // by Ref: the turn before it must be taken first
	outlives []bool // by Ref: it is used in another turn
	carried  []bool // by array: each variant must keep its own from one turn to the next
	ownArray []bool
}

func (r *replay) share() sharing {
	n := len(r.Instrs)
	s := sharing{
		replay: r, own: make([]bool, n), mixed: make([]bool, n), turn: make([]int, n),
		closes: make([]bool, n), outlives: make([]bool, n),
		ownArray: make([]bool, len(r.Arrays)+1), carried: make([]bool, len(r.Arrays)),
	}
	s.findOwn()
	turns := 0
	s.findTurns(0, Ref(n), &turns)
	s.findCarried()
	return s
}

// findOwn starts from the Reals that differ. A loop whose passes differ makes all that is inside it differ.
func (s sharing) findOwn() {
	differs := make([]bool, len(s.Reals))
	for _, variant := range s.variants[1:] {
		for i, x := range variant.Reals {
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

// spread goes through the program once, and reports whether it must do so again.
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

// findTurns numbers those of a range. What is common is done before the turn that is being gathered, so a turn
// must end where that would change an array which it reads, or leave the loop.
func (s sharing) findTurns(from, to Ref, turns *int) {
	var read []int32
	current := 0
	for i := from; i < to; i = max(i, s.ends[i]) + 1 {
		whole := s.Instrs[i : max(i, s.ends[i])+1]
		overwrites := func(in Instr) bool { return in.Op == OpStore && slices.Contains(read, in.Array) }
		switch {
		case s.mixed[i]:
			s.findTurns(i+1, s.ends[i], turns)
			s.closes[i], current, read = true, 0, nil
		case s.own[i]:
			if current == 0 {
				*turns++
				current = *turns
			}
			for j, in := range whole {
				s.turn[int(i)+j] = current
				if in.Op == OpLoad && !s.ownArray[in.Array] {
					read = append(read, in.Array)
				}
			}
		case s.Instrs[i].Op == OpBreak || slices.ContainsFunc(whole, overwrites):
			s.closes[i], current, read = true, 0, nil
		}
	}
}

// findCarried spares the arrays that only one turn uses, and that it fills before it reads them.
func (s sharing) findCarried() {
	firstTurn := make([]int, len(s.Arrays))
	for i, in := range s.Instrs {
		for _, arg := range in.Args {
			if arg != None && s.turn[arg] != 0 && s.turn[arg] != s.turn[i] {
				s.outlives[arg] = true
			}
		}
		switch a := in.Array; {
		case (in.Op != OpLoad && in.Op != OpStore) || !s.ownArray[a]:
		case firstTurn[a] == 0:
			firstTurn[a], s.carried[a] = s.turn[i], !s.fills(in, s.around[i])
		case firstTurn[a] != s.turn[i]:
			s.carried[a] = true
		}
	}
}

// fills reports whether an instruction sets all of an array, within some loops of its turn.
func (s sharing) fills(in Instr, loop Ref) bool {
	length := s.Arrays[in.Array]
	switch {
	case in.Op != OpStore:
		return false
	case length == 1:
		return true
	case loop == None || s.turn[loop] == 0:
		return false
	case s.Instrs[loop].Op != OpLoop || in.Args[0] != loop || in.N != 0:
		return false
	}
	count := s.Instrs[s.Instrs[loop].Args[0]]
	return count.Op == OpIndexConst && int(count.N) == length
}

// isKept reports whether each variant must have a value in memory.
func (s sharing) isKept(ref Ref) bool {
	op := s.Instrs[ref].Op
	return s.outlives[ref] && op != OpParam && op != OpLookup
}

// room returns the numbers that each variant keeps. It reports whether they can all be kept, as an index cannot.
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
