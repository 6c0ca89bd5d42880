package program

import "slices"

// mostRoom is the numbers that the variants which run together may keep in all, for each sample. A second party
// runs the common paths again, which with a quarter of this room nearly doubled the time of a 30-asset note's Greeks.
const mostRoom = 8192

// Call runs some programs that are Alike. It returns what this sample adds to their sums, by program and then by
// sum. Whatever they have in common is computed once for several of them: the random numbers, and the paths too
// if only what is paid on them differs.
func (b *Builder) Call(variants ...*Program) Array {
	r := b.replay(variants)
	s := r.share()
	room, possible := s.room()
	width := min(mostRoom/max(room, 1), len(variants))
	if !possible || width < 2 {
		return r.oneByOne()
	}

	// The last party is filled up with repeats.
	parties := (len(variants) + width - 1) / width
	width = (len(variants) + parties - 1) / parties
	r.variants = slices.Concat(variants, slices.Repeat(variants[:1], parties*width-len(variants)))
	t := together{sharing: s, width: width, kept: map[Ref]Array{}}
	t.lengthen()
	b.Repeat(parties, func(party Index) {
		t.first = party.Times(width)
		t.runCommon(0, Ref(len(r.Instrs)))
	})
	return r.arrays[len(r.Arrays)]
}

// oneByOne runs all of each variant before the next.
func (r *replay) oneByOne() Array {
	r.arrays[len(r.Arrays)] = r.b.zeros(len(r.variants) * r.Sums)
	r.b.Repeat(len(r.variants), func(which Index) {
		r.which, r.offsets[len(r.Arrays)] = which, which.Times(r.Sums)
		r.run(0, Ref(len(r.Instrs)))
	})
	return r.arrays[len(r.Arrays)]
}

// together records a party of variants that run in step.
type together struct {
	sharing
	width       int   // of a party
	first, slot Index // the party's first variant, and the place in it of the one whose turn it is
	kept        map[Ref]Array
}

// lengthen gives each variant its own part of the arrays that it carries.
func (t *together) lengthen() {
	for a, carried := range t.carried {
		if carried {
			t.arrays[a] = t.b.Array(t.width * t.Arrays[a])
		}
	}
	t.arrays[len(t.Arrays)] = t.b.zeros(len(t.variants) * t.Sums)
	t.executed, t.recall = t.keep, t.fetch
}

// runCommon records a range that the variants go through in step.
func (t *together) runCommon(from, to Ref) {
	var waiting []Ref // the instructions and the loops of one turn
	takeTurn := func() {
		if waiting != nil {
			t.takeTurn(waiting)
		}
		waiting = nil
	}
	for i := from; i < to; i = max(i, t.ends[i]) + 1 {
		if t.closes[i] {
			takeTurn()
		}
		switch {
		case t.mixed[i]:
			t.enter(i, t.runCommon)
		case t.own[i]:
			waiting = append(waiting, i)
		default:
			t.run(i, max(i, t.ends[i])+1)
		}
	}
	takeTurn()
}

func (t *together) takeTurn(parts []Ref) {
	t.b.Loop(t.b.Index(t.width), func(slot Index) {
		t.slot, t.which = slot, t.first.Add(slot)
		for a, carried := range t.carried {
			if carried {
				t.offsets[a] = slot.Times(t.Arrays[a])
			}
		}
		t.offsets[len(t.Arrays)] = t.which.Times(t.Sums)
		for _, i := range parts {
			t.run(i, max(i, t.ends[i])+1)
		}
	})
}

// keep puts a value that a later turn needs in memory.
func (t *together) keep(ref Ref) {
	if !t.isKept(ref) {
		return
	}
	x := t.value(ref)
	if isMask(t.Instrs[ref].Op) {
		x = Mask(x).Indicator()
	}
	t.kept[ref] = t.b.Array(t.width)
	t.kept[ref].Set(t.slot, x)
}

// fetch returns a value of an earlier turn.
func (t *together) fetch(ref Ref) *node {
	switch {
	case !t.isKept(ref):
		return t.execute(ref)
	case isMask(t.Instrs[ref].Op):
		return t.kept[ref].At(t.slot).IsPositive().node
	}
	return t.kept[ref].At(t.slot).node
}
