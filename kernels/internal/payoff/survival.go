package payoff

import (
	"math"
	"slices"

	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/formula"
)

// corridor is the open range that a quantity must stay within. One end may be infinite.
type corridor struct{ low, high float64 }

func (c corridor) holds(x float64) bool { return c.low < x && x < c.high }

// inLogarithm returns the corridor of the quantity's logarithm.
func (c corridor) inLogarithm() corridor {
	log := func(level float64) float64 {
		if math.IsInf(level, 0) {
			return level
		}
		return math.Log(max(level, 1e-300))
	}
	return corridor{log(c.low), log(c.high)}
}

// walls are the finite ends of a corridor, as they are being traced.
type walls []wall

// wall is a level, which is reached from below if its side is +1.
type wall struct{ level, side num }

func (c corridor) walls(b *builder) (w walls) {
	if !math.IsInf(c.low, -1) {
		w = append(w, wall{b.Param(c.low), b.Param(-1)})
	}
	if !math.IsInf(c.high, 1) {
		w = append(w, wall{b.Param(c.high), b.Param(1)})
	}
	return w
}

// clearance is the distance to the wall, or 0 from there on.
func (w wall) clearance(x num) num { return w.level.Sub(x).Mul(w.side).AtLeast(0) }

// stays is 1 between the walls, 0 elsewhere, and NaN for a NaN.
func (w walls) stays(x num) num {
	clearance := w[0].clearance(x)
	for _, other := range w[1:] {
		clearance = clearance.Min(other.clearance(x))
	}
	return clearance.IsPositive().Select(x.Constant(1), clearance)
}

// smoothlyStays is smoothed over some half-width at each wall.
func (w walls) smoothlyStays(x, width num) num {
	chance := x.Constant(0)
	for _, wall := range w {
		chance = chance.Add(formula.SmoothStep(wall.level.Sub(x).Mul(wall.side).Div(width)))
	}
	return chance.Plus(float64(1 - len(w)))
}

// smoothedSurvival returns the chance that the underlying has stayed within a corridor on some dates, with smoothed walls.
func (s *Statistics) smoothedSurvival(c corridor, times schedule) program.Var {
	chance, walls, width := s.state.Var(s.b.Const(1)), c.walls(s.b), s.b.Param(s.ConditionWidths[0])
	s.on(times, func(f fixing) {
		stays := walls.smoothlyStays(f.Underlying, width)
		if f.date == s.b.Index(0) {
			stays = walls.stays(f.Underlying)
		}
		f.set(chance, chance.Get().Mul(stays))
	})
	return chance
}

// thinnedSurvival goes by the extremes, whose smoothing does not depend on how many points the grid has. Today's price
// is certain, and is not smoothed.
func (s *Statistics) thinnedSurvival(c corridor, times schedule) func() num {
	all, today := c.walls(s.b), s.b.Const(1)
	later := slices.DeleteFunc(slices.Clone(times), func(time float64) bool { return time == 0 })
	if len(later) < len(times) {
		today = all.stays(s.start.Underlying)
	}
	var extremes []func() num
	for _, w := range all {
		extremes = append(extremes, s.extremeOfUnderlying(w.side, later))
	}
	width := s.ConditionWidths
	return func() num {
		chance := today
		for i, extreme := range extremes {
			stays := all[i : i+1].stays(extreme())
			if width != nil {
				stays = all[i:i+1].smoothlyStays(extreme(), s.b.Param(width[0]))
			}
			chance = chance.Mul(stays)
		}
		return chance
	}
}

// survivals returns the chance that a quantity has stayed within each of some corridors on a schedule, and at any
// further instants. The underlying, which a nil quantity stands for, goes by its logarithm where that is what
// the scheme moves.
func (s *Statistics) survivals(of Quantity, corridors []corridor, times schedule, instants ...float64) []program.Var {
	b, inLogarithm := s.b, of == nil && s.start.Lognormal
	if of == nil {
		of = underlying
	}
	first, _ := of(s.start)
	var chances []program.Var
	var all []walls
	for _, c := range corridors {
		chance := s.state.Var(b.Const(1))
		if times.continuous() {
			chance.Set(c.walls(b).stays(first))
			s.chances = append(s.chances, chance)
		}
		if inLogarithm {
			c = c.inLogarithm()
		}
		chances, all = append(chances, chance), append(all, c.walls(b))
	}
	if inLogarithm {
		of = logUnderlying
	}

	s.on(slices.Concat(times, instants), func(f fixing) {
		value, _ := of(f.Observation)
		for i, chance := range chances {
			f.set(chance, chance.Get().Mul(all[i].stays(value)))
		}
	})
	if !times.continuous() {
		return chances
	}

	f := Followed{Of: of, TakesSkew: inLogarithm, Cross: func(step Bridge) {
		for i, chance := range chances {
			survival := all[i].survival(b, step)
			chance.Set(chance.Get().Mul(survival))
		}
	}}
	if len(all) == 1 && len(all[0]) == 1 {
		f.Variance = all[0][0].variance
	}
	s.follow(f)
	return chances
}

// crossing is the chance exp(−2(B − a)(B − b)/σ²h) that a bridge from a to b reaches the level B.
func (w wall) crossing(step Bridge) num {
	product := w.clearance(step.From).Mul(w.clearance(step.To))
	return product.Times(-2).Div(w.variance(step).AtLeast(1e-30)).Exp()
}

// variance is the σ²h of a bridge's paths that reach the wall. Where σ² changes with the quantity, they have that of
// the points on their way, so it is taken halfway from the bridge's middle to B. That is the first term of a series,
// and has a floor.
func (w wall) variance(step Bridge) num {
	if step.Skew == nil {
		return step.Variance
	}
	halfway := w.clearance(step.From).Add(w.clearance(step.To)).Mul(w.side.Times(0.25))
	change := halfway.Mul(step.Skew.Mul(step.H))
	return step.Variance.Add(change).Max(step.Variance.Times(0.25))
}

// survival is the chance that a bridge stays between the walls. With two of them a width W apart, x and y the
// ends' heights above the lower, and s = σ²h, the method of images gives
//
//	Σₖ exp(−2kW(kW + y − x)/s) − exp(−2(kW + x)(kW + y)/s)   over all whole k
//
// Three terms are 1 and the chances of crossing either wall. The rest are for paths that reach both.
func (w walls) survival(b *builder, step Bridge) num {
	if len(w) == 1 {
		return w[0].crossing(step).OneMinus()
	}
	const (
		widest     = 8   // s/W², from which the chance is under 10⁻¹⁶
		negligible = -30 // as an exponent
	)
	low, high := w[0], w[1]
	W := high.level.Sub(low.level)
	x, y := low.clearance(step.From).Min(W), low.clearance(step.To).Min(W)
	step.Variance = step.Variance.Min(W.Square().Times(widest))
	factor := step.Variance.AtLeast(1e-30).Inverse().Times(-2)
	inside := w.stays(step.From).Mul(w.stays(step.To))
	total := b.Var(low.crossing(step).Add(high.crossing(step)).OneMinus())

	// The largest of the terms of k and −k has this exponent.
	rise := y.Sub(x)
	matters := func(kW num) program.Mask {
		return b.Const(negligible).Less(kW.Mul(kW.Sub(rise.Abs())).Mul(factor))
	}
	b.While(inside.IsPositive().And(matters(W)), func(pass index) program.Mask {
		kW := pass.Plus(1).Real().Mul(W)
		next := kW.Add(W)
		term := func(p, q num) num { return p.Mul(q).Mul(factor).Exp() }
		sources := term(kW, kW.Add(rise)).Add(term(kW, kW.Sub(rise)))
		sinks := term(kW.Add(x), kW.Add(y)).Add(term(next.Sub(x), next.Sub(y)))
		total.Set(total.Get().Add(sources.Sub(sinks)))
		return matters(next)
	})
	return total.Get().AtLeast(0).Mul(inside)
}
