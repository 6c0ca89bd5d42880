package coupling

import (
	"math"

	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/payoff"
	"gpumlmc/kernels/internal/stepper"
	"gpumlmc/kernels/internal/variate"
)

// boundaryShift is −ζ(½)/√(2π). A path that is looked at every h leaves as late as a continuous one leaves
// a domain wider by this many σ√h, so the domain is narrowed by as much (Gobet and Menozzi, 2010).
const boundaryShift = 0.5825971579390107

// exiting is the paths of a level that a boundary stops. They have one interval, and a time loop of their own.
type exiting struct {
	*Sample
	domain payoff.Domain
	rate   float64 // at which payments earn interest up to the maturity
}

// walker is a path that stands still once it has left.
type walker struct {
	*stepper.Path
	inside, crossed program.Var // 1 or 0; a walker that lasts to the maturity has not crossed
	earned          program.Var
	clock           program.Var // the fine steps so far
}

// traceExit runs the fine and the coarse path together until either has left, and then the other alone.
func (p Paths) traceExit(setting model.Setting, e payoff.Exit, a Accumulator, discounted bool) {
	b := setting.B
	x := exiting{Sample: p.couple(setting, withoutStatistics{e}, Unhedged{}), domain: e.Domain(b)}
	if discounted {
		x.rate = p.Market.DiscountRate(0, 0)
	}
	pair := x.pairs[0]
	fine := x.newWalker(pair.fine.Path, setting.State)
	coarse := fine
	if !setting.Base {
		coarse = x.newWalker(pair.coarse.Path, setting.State)
	}

	bothInside := func() mask { return fine.inside.Get().Mul(coarse.inside.Get()).IsPositive() }
	b.While(bothInside(), func(pass index) mask {
		steps := x.source.Draw(setting.Stream, pass, x.inPass, x.fineStep())
		for _, dW := range steps {
			x.move(fine, b.Const(1), dW)
		}
		if !setting.Base {
			x.move(coarse, b.Const(float64(x.inPass)), x.source.Join(steps))
		}
		return bothInside()
	})

	enterIfGone := func(w walker, weights Weights) {
		a.enter(weights, w.inside.Get().OneMinus(), x.payment(w), payoff.Observation{})
	}
	enterIfGone(fine, pair.fine.Weights)
	if !setting.Base {
		enterIfGone(coarse, pair.coarse.Weights)
		x.splitSurvivor(fine, coarse, a)
	}
}

func (x exiting) fineStep() num { return x.h(x.b.Index(0)) }

func (x exiting) newWalker(p *stepper.Path, state *program.State) walker {
	b := x.b
	depth := x.domain.Depth(x.observe(formula.Time{Now: b.Const(0)}, p.Coordinate))
	inside := depth.Min(b.Param(x.Maturity())).IsPositive().Indicator()
	return walker{
		Path:    p,
		inside:  state.Var(inside),
		crossed: state.Var(b.Const(0)),
		earned:  state.Var(b.Const(0).OrNaN(depth)),
		clock:   state.Var(b.Const(0)),
	}
}

// beforeMaturity reports whether a clock has steps to go.
func (x exiting) beforeMaturity(clock num) mask {
	return clock.Less(x.b.Param(float64(x.setting.Steps)))
}

// now observes some coordinates at a walker's time, which at the maturity is free of rounding.
func (x exiting) now(w walker, coordinate func(index) num) payoff.Observation {
	clock := w.clock.Get()
	time := clock.Mul(x.fineStep())
	if start := x.Timeline[0]; start != 0 {
		time = time.Add(x.b.Param(start))
	}
	time = x.beforeMaturity(clock).Select(time, x.b.Param(x.Maturity()))
	return x.observe(formula.Time{Now: time}, coordinate)
}

// withInterest returns a payment as of the maturity.
func (x exiting) withInterest(pay func(payoff.Observation) num, now payoff.Observation) num {
	value := pay(now)
	if x.rate == 0 {
		return value
	}
	return value.Mul(x.b.Param(x.Maturity()).Sub(now.Time.Now).Mul(x.b.Param(x.rate)).Exp())
}

// move takes a walker on by some fine steps at once, unless it has left.
func (x exiting) move(w walker, steps num, dW model.Increments) {
	b := x.b
	h := x.fineStep().Mul(steps)
	before := x.now(w, w.Coordinate)
	before.Time.Within = new(before.Time.Now.Add(h.Times(0.5)))
	inside := w.inside.Get().IsPositive()
	earned := w.earned.Get()
	if x.domain.Running != nil {
		earned = earned.Add(x.withInterest(x.domain.Running, before).Mul(h))
	}

	stood := b.Array(w.Width)
	b.Each(w.Width, func(i index) { stood.Set(i, w.Coordinate(i)) })
	x.stepper.Step(w.Path, b.Index(0), before.Time, h, dW)
	b.Each(w.Width, func(i index) { w.SetCoordinate(i, inside.Select(w.Coordinate(i), stood.At(i))) })
	w.clock.Set(w.clock.Get().Add(steps.Mul(w.inside.Get())))

	now := x.now(w, w.Coordinate)
	depth, slope := x.domain.DepthAndSlope(now)
	sigmaRootH := x.stepper.Loading(w.Path, now.Time, slope).Variance.Mul(h).Sqrt()
	stays := sigmaRootH.Times(boundaryShift).Less(depth)
	w.earned.Set(inside.Select(earned.OrNaN(depth), w.earned.Get()))
	w.crossed.Set(w.crossed.Get().Add(stays.Select(b.Const(0), w.inside.Get())))
	goesOn := stays.And(x.beforeMaturity(w.clock.Get()))
	w.inside.Set(goesOn.Select(w.inside.Get(), b.Const(0)))
}

// payment returns what a walker is worth if it has stopped, and otherwise 0.
func (x exiting) payment(w walker) payoff.Payment {
	end := x.ontoBoundary(w)
	stopped := w.inside.Get().Less(x.b.Const(1))
	worth := w.earned.Get().Add(x.withInterest(x.domain.Value, x.now(w, end.At)))
	value := stopped.Select(worth, x.b.Const(0))
	return func(index, payoff.Observation) num { return value }
}

// ontoBoundary returns a walker's coordinates. One that has crossed lies within √h of the boundary, on either
// side, and Newton's method moves it there. It ends a hair outside if the value has a condition, so that
// x >= 1 holds at the boundary x = 1, and otherwise a hair inside, so that a root is real.
func (x exiting) ontoBoundary(w walker) program.Array {
	const iterations = 5 // each squares the distance
	b := x.b
	hair := 1e-10
	if b.Precision() == program.Single {
		hair = 1e-6
	}
	if x.domain.ValueJumps {
		hair = -hair
	}

	at := b.Array(w.Width)
	b.Each(w.Width, func(i index) { at.Set(i, w.Coordinate(i)) })
	b.Loop(b.Index(iterations), func(index) {
		depth, slope := x.domain.DepthAndSlope(x.now(w, at.At))
		slopes := b.Array(w.Width)
		b.Each(w.Width, func(i index) { slopes.Set(i, slope(i)) })

		// The hair is a share of the depth that rounding the coordinates could change, each taken as at least 0.1.
		size := b.Total(w.Width, func(i index) num { return slopes.At(i).Square().Mul(at.At(i).Square().Plus(0.01)) })
		miss := size.Sqrt().Times(hair).Sub(depth)
		slope2 := b.Total(w.Width, func(i index) num { return slopes.At(i).Square() })
		length := miss.Div(slope2.AtLeast(1e-30))
		b.Each(w.Width, func(i index) {
			move := w.crossed.Get().IsPositive().Select(slopes.At(i).Mul(length), b.Const(0))
			if !x.Market.IsSystem() && !x.Logarithmic() { // the slope is by the logarithm
				move = move.Mul(at.At(i))
			}
			at.Set(i, at.At(i).Add(move))
		})
	})
	return at
}

// splitSurvivor continues the path that is still inside many times, one after another. It is within O(√h) of
// the boundary, so each copy is short on average, and O(1/√h) of them bring the variance from O(√h) to O(h)
// (Giles and Bernal).
func (x exiting) splitSurvivor(fine, coarse walker, a Accumulator) {
	b, isFine := x.b, fine.inside.Get()
	either := func(ofFine, ofCoarse num) num { return isFine.IsPositive().Select(ofFine, ofCoarse) }

	state := b.State()
	w := x.newWalker(x.stepper.Start(state), state)
	for c, component := range w.Components {
		b.Each(w.Width, func(i index) { component.Set(i, either(fine.Component(c, i), coarse.Component(c, i))) })
	}
	w.inside.Set(isFine.Add(coarse.inside.Get()))
	w.earned.Set(either(fine.earned.Get(), coarse.earned.Get()))
	w.clock.Set(either(fine.clock.Get(), coarse.clock.Get()))

	copies := math.Ceil(math.Sqrt(float64(x.setting.Steps)) / 2)
	restore := state.Save()
	left := b.Var(b.Param(copies))
	steps := either(b.Const(1), b.Const(float64(x.inPass)))
	share := b.Param(1 / copies)
	b.While(w.inside.Get().IsPositive(), func(pass index) mask {
		for _, dW := range x.source.Draw(x.setting.Stream.Side(variate.Splits), pass, x.inPass, x.fineStep().Mul(steps)) {
			x.move(w, steps, dW)
		}
		b.If(w.inside.Get().Less(b.Const(1)), func() {
			a.add(either(share, share.Neg()), new(share.Mul(isFine)), x.payment(w), payoff.Observation{})
			left.Set(left.Get().Plus(-1))
			restore()
		})
		return left.Get().IsPositive()
	})
}
