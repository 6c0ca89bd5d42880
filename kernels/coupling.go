package kernels

import (
	"slices"

	"gpumlmc/kernels/internal/market/correlation"
)

// coupling simulates a level's paths on shared increments.
//
// A coarse path steps by the fine increments joined. The antithetic path takes the fine
// increments of each coarse step in reverse, which changes the sign of their Lévy area and
// nothing in their law; its mean with the fine path is then within O(h) of the coarse one
// (Giles and Szpruch, 2014).
type coupling struct {
	*Problem
	level
	source source
	pairs  []pair

	steps     int   // fine steps in one pass of the time loop
	passes    index // in a piece
	h, knot   func(index) num
	see       func(time num, state func(i index) num) moment
	quadratic correlation.QuadraticForm

	// watch, if set, is shown a track after each of its steps, with the fine steps so far.
	watch func(t *track, step index, time num)
}

// track is a path with what a payoff keeps of it.
type track struct {
	*path
	ledger *ledger
	pay    payment
	role   role
	weight cell    // under a change of measure
	hedger *hedger // nil unless a hedge is a control variate

	// moves is false if another track steps the same path.
	moves bool
}

// pair is a fine track and the coarse one that it corrects, which is nil on a base level.
type pair struct {
	fine, coarse      *track
	reversed, negated bool // what the pair does to the noise
}

func (p *Problem) couple(l level) *coupling {
	b, perPiece := l.b, float64(l.Steps/p.Pieces())
	c := &coupling{
		Problem: p, level: l, source: p.source(l), steps: p.stepsInPass(l.Grid),
		h:    lookup(b, p.timeline.each(func(from, to float64) float64 { return (to - from) / perPiece })),
		knot: b.Table(p.timeline).At,
		see:  p.basket.trace(b, p.market.spot, p.scheme.logarithmic),
	}
	c.passes = b.IndexParam(uint32(l.Steps / p.Pieces() / c.steps))
	if p.market.system {
		c.see = seeStates(b, len(p.market.initial))
	} else if t := p.payoff.about(); t.bridges > 0 || t.exits || p.smoothing == byExpectation {
		c.quadratic = p.market.correlation.Form(b)
	}
	model, open := p.model(b), p.payoff.trace(b)
	follow := func(shared *path, r role) *track {
		t := &track{path: shared, role: r, moves: shared == nil, weight: c.memory.cell(b.Const(1))}
		if t.moves {
			t.path = model.twin(c.memory)
		}
		t.ledger = &ledger{memory: c.memory, timeline: p.timeline, start: c.see(b.Const(0), t.state[0].At)}
		t.pay = open(t.ledger)
		if p.hedging() {
			t.hedger = c.newHedger(t.path)
		}
		return t
	}

	signs := []bool{false}
	if p.mirrored {
		signs = append(signs, true)
	}
	for _, negated := range signs {
		weight := 1 / float64(len(signs))
		first := pair{fine: follow(nil, role{weight, weight}), negated: negated}
		if !l.Base {
			first.coarse = follow(nil, role{term: -weight})
		}
		if c.pairs = append(c.pairs, first); l.Base || !p.antithetic {
			continue
		}
		first.fine.role.term /= 2
		twin := pair{fine: follow(nil, role{term: weight / 2}), reversed: true, negated: negated}

		// A payoff that looks inside a coarse step must see it in the twin's order too.
		if p.payoff.about().bridges > 0 || p.smoothing == byExpectation || p.smoothing == byMeasure {
			first.coarse.role.term /= 2
			twin.coarse = follow(first.coarse.path, first.coarse.role)
		}
		c.pairs = append(c.pairs, twin)
	}
	return c
}

// tracks returns every track.
func (c *coupling) tracks() (all []*track) {
	for _, p := range c.pairs {
		all = append(all, p.fine, p.coarse)
	}
	return slices.DeleteFunc(all, func(t *track) bool { return t == nil })
}

// stepsInPass returns the fine steps in one pass of the time loop: those of a coarse
// step, or on a base level enough to use up the four numbers of a draw.
func (p *Problem) stepsInPass(g Grid) int {
	if !g.Base {
		return p.Refinement
	}
	steps, normals, run := 1, p.Assets*p.scheme.factors, g.Steps/p.Pieces()
	if run == 1 && alike(p.timeline.lengths()) && p.scheme.jumps == nil && p.nest == nil {
		run = g.Steps
	}
	for p.smoothing == unsmoothed && normals < 8 && steps*normals%4 != 0 && run%(2*steps) == 0 {
		steps *= 2
	}
	return steps
}

// pass is the place of some fine steps on the grid, with their noise.
type pass struct {
	piece, inPiece index // its piece, and the fine steps that come before it there
	before         index // the fine steps that come before it in all
	steps          []shock
}

// draw returns pass n of a piece. The turn numbers the piece among all those of the sample.
func (c *coupling) draw(piece, turn, n index) pass {
	number := turn.Mul(c.passes).Add(n)
	return pass{piece, n.Times(c.steps), number.Times(c.steps), c.shocks(number, c.h(piece))}
}

// traverse takes every track through the first passes of a piece, and through its jumps.
func (c *coupling) traverse(piece, turn, passes index) {
	walk := func(turn index) {
		for _, t := range c.tracks() {
			t.hedger.start()
		}
		c.b.Loop(passes, func(n index) { c.advance(c.draw(piece, turn, n)) })
	}
	switch {
	case c.scheme.jumps == nil:
		walk(turn)
	case c.adapted():
		c.adapt(piece, turn, walk)
	case c.watch != nil: // who is to see each jump about when it comes
		c.b.Loop(passes, func(n index) {
			c.lump(turn.Mul(c.passes).Add(n), c.h(piece).Times(float64(c.steps)))
			c.advance(c.draw(piece, turn, n))
		})
	default:
		c.lump(turn, c.h(piece).Mul(c.b.Param(float64(c.Steps/c.Pieces()))))
		walk(turn)
	}
}

// simulate takes every path to maturity, and enters what it is worth.
func (c *coupling) simulate(a account) {
	b, pieces, perPiece := c.b, c.Pieces(), c.Steps/c.Pieces()
	whole := func(pieces int) {
		if pieces > 0 {
			b.Loop(b.IndexParam(uint32(pieces)), func(piece index) {
				c.traverse(piece, piece, c.passes)
				c.reach(piece.Plus(1))
			})
		}
	}

	last := b.Index(0)
	if pieces > 1 {
		last = b.IndexParam(uint32(pieces - 1))
	}
	switch {
	case c.Maturity == 0:
	case c.smoothing != unsmoothed:
		whole(pieces - 1)
		allButOne := b.IndexParam(uint32(perPiece/c.steps - 1))
		c.traverse(last, last, allButOne)
		c.finish(a, c.draw(last, last, allButOne))
		return
	case pieces == 1:
		c.traverse(last, last, c.passes)
		c.reach(last.Plus(1))
	case c.steps > perPiece: // one draw serves several pieces
		b.Loop(b.IndexParam(uint32(pieces/c.steps)), func(n index) {
			for i, step := range c.shocks(n, c.h(n)) {
				piece := n.Times(c.steps).Plus(i)
				c.advance(pass{piece, b.Index(0), piece, []shock{step}})
				c.reach(piece.Plus(1))
			}
		})
	default:
		whole(pieces)
	}
	c.settle(a, b.Const(1))
}

// advance takes every track through a pass.
func (c *coupling) advance(p pass) {
	if c.scheme.reactions {
		c.leap(p)
		return
	}
	for _, pair := range c.pairs {
		steps := pair.order(p.steps, c.scheme.factors)
		pair.fine.hedger.during(p, func() {
			for n := range steps {
				c.move(pair.fine, p, n+1, steps[n:n+1])
			}
		})
		if pair.coarse != nil {
			pair.coarse.hedger.during(p, func() { c.move(pair.coarse, p, len(steps), steps) })
		}
	}
}

// move takes a track through one of its own steps, which ends after some fine steps of a pass.
func (c *coupling) move(t *track, p pass, done int, steps []shock) {
	h := c.h(p.piece)
	if t.moves {
		time, length := c.time(p, done-len(steps)), h.Times(float64(len(steps)))
		c.compensate(t, p.piece, time, length)
		t.step(p.piece, time, length, c.source.join(incrementsOf(steps)))
	}
	if len(t.ledger.bridged) > 0 {
		c.cross(t, c.see(c.time(p, done), t.state[0].At), h, steps)
	}
	if c.watch != nil {
		c.watch(t, p.before.Plus(done), c.time(p, done))
	}
}

// time returns the time after some fine steps of a pass.
func (c *coupling) time(p pass, done int) num {
	return c.knot(p.piece).Add(p.inPiece.Plus(done).Real().Mul(c.h(p.piece)))
}

// reach shows every ledger its path at a knot.
func (c *coupling) reach(knot index) {
	for _, t := range c.tracks() {
		c.date(t, knot, t.state[0].At)
	}
}

func (c *coupling) date(t *track, knot index, state func(i index) num) {
	if len(t.ledger.dated) > 0 {
		now := c.see(c.knot(knot), state)
		for _, update := range t.ledger.dated {
			update(knot, now)
		}
	}
}

// settle enters a share of every track's payoff.
func (c *coupling) settle(a account, share num) {
	for _, t := range c.tracks() {
		share := share
		if c.adapted() {
			share = share.Mul(t.weight.get())
		}
		a.enter(t.role, share, t.hedger.less(t.pay), c.see(c.b.Param(c.Maturity), t.state[0].At))
	}
}
