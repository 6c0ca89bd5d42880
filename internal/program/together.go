package program

import "slices"

// mostRoom is the numbers that the programs of one group may keep in all, for each sample. A second group runs
// the common paths again, which with a quarter of this room nearly doubled the time of a 30-asset note's Greeks.
const mostRoom = 8192

// Call runs some programs that are Alike. It returns what this sample adds to their sums, by program and then by
// sum. Whatever they have in common is computed once for several of them: the random numbers, and the paths too
// if only what is paid on them differs.
func (b *Builder) Call(programs ...*Program) Array {
	r := b.replay(programs)
	s := r.share()
	room, possible := s.room()
	width := min(mostRoom/max(room, 1), len(programs))
	if !possible || width < 2 {
		return r.oneByOne()
	}

	// The last group is filled up with repeats of the first program.
	groups := (len(programs) + width - 1) / width
	width = (len(programs) + groups - 1) / groups
	r.programs = slices.Concat(programs, slices.Repeat(programs[:1], groups*width-len(programs)))
	g := group{sharing: s, width: width, kept: map[Ref]Array{}}
	g.lengthen()
	b.Repeat(groups, func(n Index) {
		g.first = n.Times(width)
		g.runCommon(0, Ref(len(r.Instrs)))
	})
	return r.arrays[len(r.Arrays)]
}

// oneByOne runs all of each program before the next.
func (r *replay) oneByOne() Array {
	r.arrays[len(r.Arrays)] = r.b.Zeros(len(r.programs) * r.Sums)
	r.b.Repeat(len(r.programs), func(which Index) {
		r.which, r.offsets[len(r.Arrays)] = which, which.Times(r.Sums)
		r.run(0, Ref(len(r.Instrs)))
	})
	return r.arrays[len(r.Arrays)]
}

// group records some programs that run together: their common instructions once, and each section in a loop over them.
type group struct {
	sharing
	width       int   // the number of programs
	first, slot Index // the index of the first among all programs, and that of the running one in the group
	kept        map[Ref]Array
}

// lengthen gives each program its own part of the arrays that it carries from one section to the next.
func (g *group) lengthen() {
	for a, carried := range g.carried {
		if carried {
			g.arrays[a] = g.b.Array(g.width * g.Arrays[a])
		}
	}
	g.arrays[len(g.Arrays)] = g.b.Zeros(len(g.programs) * g.Sums)
	g.executed, g.recall = g.keep, g.fetch
}

// runCommon records a range of instructions for the whole group. It puts off a section until that must end.
func (g *group) runCommon(from, to Ref) {
	var section []Ref // its instructions and loops so far
	for i := from; i < to; i = max(i, g.ends[i]) + 1 {
		if g.closes[i] {
			g.runSection(section)
			section = nil
		}
		switch {
		case g.mixed[i]:
			g.enter(i, g.runCommon)
		case g.own[i]:
			section = append(section, i)
		default:
			g.run(i, max(i, g.ends[i])+1)
		}
	}
	g.runSection(section)
}

// runSection records a loop in which each program of the group runs a section by itself.
func (g *group) runSection(section []Ref) {
	if section == nil {
		return
	}
	g.b.Loop(g.b.Index(g.width), func(slot Index) {
		g.slot, g.which = slot, g.first.Add(slot)
		for a, carried := range g.carried {
			if carried {
				g.offsets[a] = slot.Times(g.Arrays[a])
			}
		}
		g.offsets[len(g.Arrays)] = g.which.Times(g.Sums)
		for _, i := range section {
			g.run(i, max(i, g.ends[i])+1)
		}
	})
}

// keep puts a value in memory if a later section needs it.
func (g *group) keep(ref Ref) {
	if !g.isKept(ref) {
		return
	}
	x := g.value(ref)
	if isMask(g.Instrs[ref].Op) {
		x = Mask(x).Indicator()
	}
	g.kept[ref] = g.b.Array(g.width)
	g.kept[ref].Set(g.slot, x)
}

// fetch returns a value of an earlier section, from memory or by computing it again.
func (g *group) fetch(ref Ref) *node {
	switch {
	case !g.isKept(ref):
		return g.execute(ref)
	case isMask(g.Instrs[ref].Op):
		return g.kept[ref].At(g.slot).IsPositive().node
	}
	return g.kept[ref].At(g.slot).node
}
