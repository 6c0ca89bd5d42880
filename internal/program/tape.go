package program

import "slices"

// A sweep backward needs each loop's values in reverse. A short loop keeps them on a tape. A long
// one keeps only its state at a few checkpoints, and runs again from each (Griewank, 1992), so that
// memory and time grow as the logarithm of the passes.
const (
	tapedPasses = 8
	checkpoints = 16
)

// nest is the loops being taped around some code: how many passes they have room for in all, and
// which of those is under way. Without any, values stay in reach and need no tape.
type nest struct {
	slots int
	slot  Index
	taped bool
}

func (r *reversal) outermost() *nest { return &nest{slots: 1, slot: r.b.Index(0)} }

// tape holds one value for each slot of a nest. Build drops those that are never read.
type tape struct {
	array int
	*nest
}

func (t tape) node(op Op, value *node) *node {
	return &node{op: op, args: [3]*node{t.slot.base, value}, array: t.array, n: int64(t.slot.offset)}
}

// remember reads a value from its tape, or else computes it again.
func (r *reversal) remember(ref Ref) *node {
	if t := r.tapes[ref]; t.nest != nil {
		return r.b.statement(t.node(OpLoad, nil))
	}
	return r.execute(ref)
}

// record runs a range of instructions forward, and returns the function that sweeps it backward.
func (r *reversal) record(from, to Ref, within *nest) (back func()) {
	var own []Ref
	loops := map[Ref]func(){}
	for i := from; i < to; i++ {
		op := r.Instrs[i].Op
		switch {
		case r.ends[i] == 0:
			r.values[i], r.tapes[i] = r.execute(i), tape{}
			if within.taped && worthTaping(op) && r.values[i].known == nil {
				r.tapes[i] = tape{r.b.Array(within.slots).id, within}
				r.b.statement(r.tapes[i].node(OpStore, r.values[i]))
			}
		case r.active[i]:
			loops[i] = r.recordLoop(i, within)
		default:
			r.enter(i, r.run)
		}
		if r.active[i] {
			own = append(own, i)
		}
		i = max(i, r.ends[i])
	}
	return func() {
		for _, s := range r.sweeps {
			for _, i := range own {
				s.reset(i)
			}
		}
		for _, i := range slices.Backward(own) {
			if loops[i] != nil {
				loops[i]()
				continue
			}
			for _, s := range r.sweeps {
				s.undo(i)
			}
		}
	}
}

// worthTaping reports whether an operation gives a real that varies by sample.
func worthTaping(op Op) bool {
	return op == OpLoad || (op >= OpUniform && op <= OpSelect && !isMask(op))
}

func (r *reversal) recordLoop(loop Ref, within *nest) (back func()) {
	if r.Instrs[loop].Op == OpWhile {
		return r.recordUnbounded(loop, within)
	}
	zero, count := r.b.Index(0), r.Instrs[r.Instrs[loop].Args[0]]
	if count.Op == OpIndexConst {
		return r.recordTaped(loop, zero, r.b.Index(int(count.N)), int(count.N), within)
	}
	if count.Op != OpIndexParam || (r.blank.length > 0 && int(count.N) == r.blank.count) {
		return r.recordUnbounded(loop, within)
	}

	// Tapes within tapes would multiply.
	passes, span := int(r.Indices[count.N]), r.tapeFor(loop)
	if passes <= span {
		return r.recordTaped(loop, zero, r.index(r.Instrs[loop].Args[0]), span, within)
	}
	for span*checkpoints < passes {
		span *= checkpoints
	}
	return r.recordSpans(loop, zero, r.index(r.Instrs[loop].Args[0]), r.b.IndexParam(uint32((passes+span-1)/span)), span,
		within)
}

// tapeFor returns how many passes of a loop are taped at a time.
func (r *reversal) tapeFor(loop Ref) int {
	for i := loop + 1; i < r.ends[loop]; i++ {
		if r.ends[i] != 0 && r.active[i] {
			return 1
		}
	}
	return tapedPasses
}

// backward is Loop from the last pass to the first.
func (b *Builder) backward(count Index, body func(i Index)) {
	b.Loop(count, func(n Index) { body(count.Sub(n).Plus(-1)) })
}

// recordTaped records some passes of a loop, which are no more than most.
func (r *reversal) recordTaped(loop Ref, first, count Index, most int, within *nest) func() {
	inner := &nest{slots: within.slots * most, taped: true}
	enter := func(n Index) { inner.slot, r.values[loop] = within.slot.Times(most).Add(n), first.Add(n).node() }
	var back func()
	r.b.Loop(count, func(n Index) {
		enter(n)
		back = r.record(loop+1, r.ends[loop], inner)
	})
	return func() {
		r.b.backward(count, func(n Index) {
			enter(n)
			back()
		})
	}
}

// recordSpans records some passes of a loop in spans of a given length, with a checkpoint before each.
func (r *reversal) recordSpans(loop Ref, first, count, spans Index, length int, within *nest) func() {
	inner := &nest{slots: within.slots * checkpoints}
	enter := func(span Index) (Index, Index) {
		inner.slot = within.slot.Times(checkpoints).Add(span)
		from, to := count.min(span.Times(length)), count.min(span.Plus(1).Times(length))
		return first.Add(from), to.Sub(from)
	}
	var resume func(then func())
	r.b.Loop(spans, func(span Index) {
		first, count := enter(span)
		resume = r.checkpoint(loop, inner)
		r.passes(loop, first, count)
	})
	return func() {
		r.b.backward(spans, func(span Index) {
			first, count := enter(span)
			resume(func() {
				if length == r.tapeFor(loop) {
					r.recordTaped(loop, first, count, length, r.outermost())()
				} else {
					r.recordSpans(loop, first, count, r.b.Index(checkpoints), length/checkpoints, r.outermost())()
				}
			})
		})
	}
}

// recordUnbounded records a loop whose passes are not known in advance. Each is reached from the
// start again, which suits the few of a rejection or of the jumps in a step.
func (r *reversal) recordUnbounded(loop Ref, within *nest) func() {
	resume := r.checkpoint(loop, within)
	r.enter(loop, r.run)
	return func() {
		var count Index
		if in := r.Instrs[loop]; in.Op == OpLoop {
			count = r.index(in.Args[0])
		} else {
			resume(func() {
				r.enter(loop, r.run)
				count = Index{b: r.b, base: r.passesOf(loop)}
			})
		}
		r.b.backward(count, func(n Index) {
			resume(func() {
				r.passes(loop, r.b.Index(0), n)
				r.values[loop] = n.node()
				r.record(loop+1, r.ends[loop], r.outermost())()
			})
		})
	}
}

// checkpoint saves what a loop reads from outside it, unless that will never change again. The function that
// it returns records some code on a copy of that.
func (r *reversal) checkpoint(loop Ref, within *nest) (resume func(then func())) {
	b, saved := r.b, make([]Array, len(r.Arrays))
	isFinal := func(a int) bool { return a < len(r.Arrays) && r.final[a] < loop }
	each := func(a int, f func(i, slot Index)) {
		b.Each(r.Arrays[a], func(i Index) { f(i, within.slot.Times(r.Arrays[a]).Add(i)) })
	}
	for _, in := range r.Instrs[loop:r.ends[loop]] {
		if a := int(in.Array); in.Op == OpLoad && saved[a].b == nil && r.firstStore[a] < loop && !isFinal(a) {
			saved[a] = b.Array(within.slots * r.Arrays[a])
			each(a, func(i, slot Index) { saved[a].Set(slot, r.arrays[a].At(i)) })
		}
	}
	return func(then func()) {
		before := r.arrays
		r.arrays = nil
		for a, length := range append(slices.Clip(r.Arrays), r.Sums) {
			r.arrays = append(r.arrays, b.Array(length))
			if isFinal(a) {
				r.arrays[a] = before[a]
			} else if a < len(saved) && saved[a].b != nil {
				each(a, func(i, slot Index) { r.arrays[a].Set(i, saved[a].At(slot)) })
			}
		}
		then()
		r.arrays = before
	}
}
