package kernels

import (
	"math"

	"gpumlmc/internal/formula"
	"gpumlmc/internal/job"
	"gpumlmc/internal/program"
)

// exit is a Feynman-Kac functional: a running payment until the path leaves a domain or
// reaches the maturity, and a value there and then.
type exit struct {
	traits
	contract
	domain, value, running *formula.Node // running may be nil
}

func readExit(c contract) payoff {
	c.readParameters(c.Section)
	read := func(key string) *formula.Node {
		return job.Text(c.Section, key, func(text string) (*formula.Node, error) { return c.parseFormula(text) })
	}
	e := exit{contract: c, domain: read("domain"), value: read("value")}
	if c.Has("running") {
		e.running = read("running")
	}
	if e.domain != nil && e.domain.Compares() {
		c.Fault("domain", "give a formula that is positive inside and falls to 0 at the boundary, such as 1 - abs(x), and not a condition")
	}
	e.traits = traits{outputs: []Output{{Name: "price"}}, unit: unknownUnit, exits: true, fewestSteps: 4}
	return e
}

// trace is not used, since a path that can stop needs a time loop of its own.
func (exit) trace(*builder) func(*ledger) payment { return func(*ledger) payment { return nil } }

// boundaryShift is −ζ(½)/√(2π). A path that is looked at every h leaves as late as a continuous
// one leaves a domain wider by this many σ√h, so the domain is narrowed by as much (Gobet and Menozzi, 2010).
const boundaryShift = 0.5825971579390107

// exiting is an exit on a level.
type exiting struct {
	*coupling
	exit   exit
	script script
}

// walker is a path that stands still once it has left.
type walker struct {
	*path
	inside, crossed cell // 1 or 0; a walker that lasts to the maturity has not crossed
	earned          cell
	clock           cell // the fine steps so far
}

func (x exiting) walker(p *path) walker {
	b, m := x.b, x.memory
	depth := x.script.at(x.exit.domain, x.see(b.Const(0), p.state[0].At))
	inside := b.Const(0).Less(depth.Min(b.Param(x.Maturity))).Select(b.Const(1), b.Const(0))
	return walker{p, m.cell(inside), m.cell(b.Const(0)), m.cell(depth.Times(0)), m.cell(b.Const(0))}
}

// now returns a walker's moment.
func (x exiting) now(w walker, state func(index) num) moment {
	clock := w.clock.get()
	return x.see(clock.Less(x.b.Param(float64(x.Steps))).Select(clock.Mul(x.h(x.b.Index(0))), x.b.Param(x.Maturity)), state)
}

// worth returns a formula with interest up to maturity.
func (x exiting) worth(f *formula.Node, now moment) num {
	value, rate := x.script.at(f, now), x.market.rate.Values[0]
	if rate == 0 || x.curves != nil {
		return value
	}
	return value.Mul(x.b.Param(x.Maturity).Sub(now.time).Mul(x.b.Param(rate)).Exp())
}

// step moves a walker on by some fine steps at once, unless it has left.
func (x exiting) step(w walker, steps num, dW increments) {
	b, piece := x.b, x.b.Index(0)
	h, before, inside := x.h(piece).Mul(steps), x.now(w, w.state[0].At), b.Const(0).Less(w.inside.get())
	earned, stood := w.earned.get(), b.Array(w.width)
	if x.exit.running != nil {
		earned = earned.Add(x.worth(x.exit.running, before).Mul(h))
	}
	b.Each(w.width, func(i index) { stood.Set(i, w.state[0].At(i)) })
	w.step(piece, before.time, h, dW)
	b.Each(w.width, func(i index) { w.state[0].Set(i, inside.Select(w.state[0].At(i), stood.At(i))) })
	w.clock.set(w.clock.get().Add(steps.Mul(w.inside.get())))

	now := x.now(w, w.state[0].At)
	depth, slope := x.script.quantity(x.exit.domain)(now)
	stays := x.expose(w.path, now.time, slope).variance.Mul(h).Sqrt().Times(boundaryShift).Less(depth)
	w.earned.set(inside.Select(earned.Add(depth.Times(0)), w.earned.get())) // which keeps a NaN
	w.crossed.set(w.crossed.get().Add(stays.Select(b.Const(0), w.inside.get())))
	w.inside.set(stays.And(w.clock.get().Less(b.Param(float64(x.Steps)))).Select(w.inside.get(), b.Const(0)))
}

// result returns what a walker that has stopped is worth.
//
// One that has crossed lies within √h of the boundary, on either side, and Newton's method moves
// it there. It ends a hair outside if the value has a condition, so that x >= 1 holds at the
// boundary x = 1, and otherwise a hair inside, so that a root is real.
func (x exiting) result(w walker) payment {
	b, at, hair := x.b, x.b.Array(w.width), 1e-10
	if b.Precision() == program.Single {
		hair = 1e-6
	}
	if x.exit.value.Jumps() {
		hair = -hair
	}
	b.Each(w.width, func(i index) { at.Set(i, w.state[0].At(i)) })
	b.Loop(b.Index(5), func(index) {
		depth, slope := x.script.quantity(x.exit.domain)(x.now(w, at.At))
		slopes := b.Array(w.width)
		b.Each(w.width, func(i index) { slopes.Set(i, slope(i)) })
		size := b.Total(w.width, func(i index) num { return slopes.At(i).Square().Mul(at.At(i).Square().Plus(0.01)) }).Sqrt()
		length := size.Times(hair).Sub(depth).Div(b.Total(w.width, func(i index) num { return slopes.At(i).Square() }).AtLeast(1e-30))
		b.Each(w.width, func(i index) {
			move := b.Const(0).Less(w.crossed.get()).Select(slopes.At(i).Mul(length), b.Const(0))
			if w.system == nil && !x.scheme.logarithmic {
				move = move.Mul(at.At(i))
			}
			at.Set(i, at.At(i).Add(move))
		})
	})
	value := w.inside.get().Less(b.Const(1)).Select(w.earned.get().Add(x.worth(x.exit.value, x.now(w, at.At))), b.Const(0))
	return func(index, moment) num { return value }
}

// leave runs the fine and the coarse path together until either has left.
func (c *coupling) leave(e exit, a account) {
	b, pair, h := c.b, c.pairs[0], c.h(c.b.Index(0))
	x := exiting{c, e, script{expression: expression{contract: e.contract}, tracer: formula.NewTracer(b), ledger: pair.fine.ledger}}
	fine := x.walker(pair.fine.path)
	coarse := fine
	if !c.Base {
		coarse = x.walker(pair.coarse.path)
	}
	both := func() mask { return b.Const(0).Less(fine.inside.get().Mul(coarse.inside.get())) }
	b.While(both(), func(pass index) mask {
		dW := c.source.draw(c.stream, pass, c.steps, h)
		for _, step := range dW {
			x.step(fine, b.Const(1), step)
		}
		if !c.Base {
			x.step(coarse, b.Const(float64(c.steps)), c.source.join(dW))
		}
		return both()
	})

	gone := func(w walker, r role) { a.enter(r, w.inside.get().From(1), x.result(w), moment{}) }
	if gone(fine, pair.fine.role); !c.Base {
		gone(coarse, pair.coarse.role)
		x.split(fine, coarse, a)
	}
}

// split continues the path that is still inside many times, one after another. It is within
// O(√h) of the boundary, so each copy is short on average, and O(1/√h) of them bring the
// variance from O(√h) to O(h) (Giles and Bernal).
func (x exiting) split(fine, coarse walker, a account) {
	b, isFine := x.b, fine.inside.get()
	either := func(f, c num) num { return b.Const(0).Less(isFine).Select(f, c) }

	x.memory = &memory{b: b}
	w := x.walker(fine.twin(x.memory))
	for c := range w.state {
		b.Each(w.width, func(i index) { w.state[c].Set(i, either(fine.state[c].At(i), coarse.state[c].At(i))) })
	}
	w.inside.set(isFine.Add(coarse.inside.get()))
	w.earned.set(either(fine.earned.get(), coarse.earned.get()))
	w.clock.set(either(fine.clock.get(), coarse.clock.get()))

	copies := math.Ceil(math.Sqrt(float64(x.Steps)) / 2)
	restore, left := x.memory.save(), b.Var(b.Param(copies))
	steps, share := either(b.Const(1), b.Const(float64(x.steps))), b.Param(1/copies)
	b.While(b.Const(0).Less(w.inside.get()), func(pass index) mask {
		for _, dW := range x.source.draw(x.side(splitStream), pass, x.steps, x.h(b.Index(0)).Mul(steps)) {
			x.step(w, steps, dW)
		}
		b.If(w.inside.get().Less(b.Const(1)), func() {
			a.add(either(share, share.Neg()), new(share.Mul(isFine)), x.result(w), moment{})
			left.Set(left.Get().Plus(-1))
			restore()
		})
		return b.Const(0).Less(left.Get())
	})
}
