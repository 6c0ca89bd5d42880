package program

// Loop runs body for i = 0, …, count − 1. The body is traced once.
func (b *Builder) Loop(count Index, body func(i Index)) {
	outer := b.current()
	b.enclose(&node{op: OpLoop, args: [3]*node{count.node()}}, &block{floor: outer.floor, active: outer.active}, body)
}

// Each runs body for i = 0, …, n − 1, for a count that is part of the code, such as
// the number of assets. Short runs are unrolled, so that arrays can live in registers.
func (b *Builder) Each(n int, body func(i Index)) {
	if n > b.form.unrolled() {
		b.Loop(b.Index(n), body)
		return
	}
	b.Unroll(n, body)
}

// Unroll is Each for a short body that must never be a loop.
func (b *Builder) Unroll(n int, body func(i Index)) {
	for i := range n {
		body(b.Index(i))
	}
}

// Below runs body for j = 0, …, i − 1. Inside an Each that is unrolled, so is this.
func (b *Builder) Below(i Index, body func(j Index)) {
	if i.base != nil {
		b.Loop(i, body)
		return
	}
	b.Each(i.offset, body)
}

// Repeat is Each for a body that is too long to be written out twice.
func (b *Builder) Repeat(n int, body func(Index)) {
	if n == 1 {
		body(b.Index(0))
		return
	}
	b.Loop(b.Index(n), body)
}

// While runs body for the samples in enter, and again for as long as it returns a set
// mask for them. What one sample computes never depends on how long others stay.
func (b *Builder) While(enter Mask, body func(pass Index) (again Mask)) {
	if active := b.current().active; active != nil {
		enter = enter.And(Mask{b, active})
	}
	zero, one := b.Const(0), b.Const(1)
	inside := b.Var(enter.Select(one, zero))

	// Nothing is hoisted out of the body, since it may never run.
	inner := &block{}
	inner.floor = inner
	b.enclose(&node{op: OpWhile}, inner, func(pass Index) {
		inner.active = zero.Less(inside.Get()).node
		b.statement(&node{op: OpBreak, args: [3]*node{inner.active}})
		inside.Set(body(pass).Select(one, zero))
	})
}

// If runs body for the samples in the mask. A block of samples with none of them skips it.
func (b *Builder) If(mask Mask, body func()) {
	b.While(mask, func(Index) Mask {
		body()
		return b.Const(1).Less(b.Const(0))
	})
}

func (b *Builder) enclose(loop *node, inner *block, body func(Index)) {
	inner.loop, inner.outer, inner.depth = loop, b.current(), len(b.open)
	loop.home, loop.body, loop.serial = inner, inner, b.placed
	clear(b.held)
	b.open = append(b.open, inner)
	body(Index{b: b, base: loop})
	b.open = b.open[:inner.depth]
	clear(b.held)

	// The loop goes after whatever was hoisted out of it.
	b.statement(loop)
	loop.home = inner
}

// Total returns Σ term(i) over i < n.
func (b *Builder) Total(n int, term func(i Index) Real) Real {
	total := b.Var(b.Const(0))
	b.Each(n, func(i Index) { total.Set(total.Get().Add(term(i))) })
	return total.Get()
}
