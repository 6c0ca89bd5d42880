package program

import "slices"

// Direction is how fast each of a program's Reals changes with some input. It lists those that do.
type Direction []struct {
	real  int
	slope float64
}

// Toward returns the direction from p to a program that is Alike, for an input that is greater by step.
func (p *Program) Toward(q *Program, step float64) (d Direction) {
	for i, x := range q.Reals {
		if !sameBits(x, p.Reals[i]) {
			d = append(d, Direction{{i, (x - p.Reals[i]) / step}}...)
		}
	}
	return d
}

// extentOf returns the Reals that an instruction may read.
func (p *Program) extentOf(ref Ref) extent {
	switch in := p.Instrs[ref]; in.Op {
	case OpParam:
		return extent{int(in.N), 1}
	case OpLookup, OpGather:
		return p.extents[ref]
	default:
		return extent{}
	}
}

// anyArg reports whether some argument of an instruction is marked.
func anyArg(in Instr, marked []bool) bool {
	return slices.ContainsFunc(in.Args[:], func(arg Ref) bool { return arg != None && marked[arg] })
}

// activity reports, for each instruction, whether it changes in some direction; or for a store or a loop, whether
// an array that it writes does.
func (r *replay) activity(directions []Direction) (active []bool) {
	moves := make([]bool, len(r.Reals))
	for _, part := range slices.Concat(directions...) {
		moves[part.real] = true
	}
	active = make([]bool, len(r.Instrs))
	for i := range active {
		e := r.extentOf(Ref(i))
		active[i] = slices.Contains(moves[e.start:][:e.length], true)
	}

	arrays := make([]bool, len(r.Arrays)+1)
	writesActive := func(in Instr) bool { return in.Op != OpLoad && r.arrayOf(in) >= 0 && arrays[r.arrayOf(in)] }
	for grown := true; grown; {
		grown = false
		for i, in := range r.Instrs {
			switch a := r.arrayOf(in); {
			case a >= 0:
				if in.Op != OpLoad && active[in.Args[1]] && !arrays[a] {
					arrays[a], grown = true, true
				}
				active[i] = arrays[a]
			case in.Op == OpEnd:
				active[in.Args[0]] = slices.ContainsFunc(r.Instrs[in.Args[0]:i], writesActive)
			case isArithmetic(in.Op) && in.Op != OpRound && in.Op != OpXor:
				active[i] = anyArg(in, active)
			}
		}
	}
	return active
}
