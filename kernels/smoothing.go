package kernels

import (
	"math"

	"gpumlmc/internal/job"
	"gpumlmc/internal/program"
)

// The ways to treat the last step, so that a fine and a coarse path on either side of a jump
// in the payoff do not differ by all of it (Giles, 2015). Each raises β from 1 to 3/2.
const (
	unsmoothed    = "none"
	byExpectation = "conditional"
	bySplitting   = "splitting"
	byMeasure     = "change-of-measure"
)

// readSmoothing may return auto, which each scheme settles for itself.
func (p *Problem) readSmoothing(keys job.Section) string {
	name := keys.Choice("smoothing", []string{"auto", unsmoothed, byExpectation, bySplitting, byMeasure}, "auto")
	switch {
	case keys.Failed():
	case name == byExpectation && !p.payoff.about().averages:
		keys.Fault("smoothing", "this payoff has no closed form over the last step; use splitting or change-of-measure")
	case name == byMeasure && p.payoff.about().bridges > 0:
		keys.Fault("smoothing", "change-of-measure is not for payoffs that are monitored continuously; use splitting")
	case name == byMeasure && p.market.correlation.Inverse() == nil:
		keys.Fault("smoothing", "change-of-measure needs a correlation matrix that is not singular; use splitting")
	}
	return name
}

// smoothingUnder returns the smoothing that a job has under a scheme.
func (p *Problem) smoothingUnder(s scheme) string {
	switch t := p.payoff.about(); {
	case p.conditional:
		return byExpectation
	case p.Maturity == 0:
		return unsmoothed
	case p.smoothing != "auto":
		return p.smoothing
	case !t.jumps || s.source != nil || s.reactions || p.curves != nil || p.nest != nil || p.adapted():
		return unsmoothed
	case s.exact && (!t.averages || (!p.lognormalUnder(s) && (!p.differentiated || p.basket.kind != "sum"))):
		return unsmoothed // without levels there is no variance of theirs to save
	case t.averages && s.system == nil:
		return byExpectation
	}
	return bySplitting
}

// splits returns how many last steps a sample tries. O(1/√h) of them leave a variance as low
// as the conditional expectation's, and cost nothing beside the path.
func (p *Problem) splits(g Grid) int {
	if p.smoothing != bySplitting {
		return 1
	}
	return int(math.Ceil(2 * math.Sqrt(float64(g.Steps))))
}

// finish takes the last pass, and enters the payoffs.
func (c *coupling) finish(a account, last pass) {
	if c.smoothing == bySplitting {
		c.split(a, last)
		return
	}
	for _, pair := range c.pairs {
		steps := pair.order(last.steps, c.scheme.factors)
		known := len(steps) - 1
		for n := range known {
			c.move(pair.fine, last, n+1, steps[n:n+1])
		}
		ends := []lastStep{{pair.fine, last.piece, nil}}
		if pair.coarse != nil {
			ends = append(ends, lastStep{pair.coarse, last.piece, steps[:known]})
		}
		if c.smoothing == byMeasure {
			c.reweigh(a, ends, steps[known].dW)
			continue
		}
		for _, end := range ends {
			a.enter(end.role, c.b.Const(1), end.pay, c.expectation(end))
		}
	}
}

// split takes the last pass again and again, each time with a new last increment.
func (c *coupling) split(a account, last pass) {
	restore, splits := c.memory.save(), c.splits(c.Grid)
	share := c.b.Param(1 / float64(splits))
	c.b.Loop(c.b.IndexParam(uint32(splits)), func(n index) {
		restore()
		last.steps[len(last.steps)-1].dW = c.source.draw(c.side(splitStream), n, 1, c.h(last.piece))[0]
		c.advance(last)
		c.reach(last.piece.Plus(1))
		c.settle(a, share)
	})
}

// lastStep is a track before its last step, which is to be an Euler step. For a coarse
// track, the increments of all the fine steps in it but one are known.
type lastStep struct {
	*track
	piece index
	known []shock
}

// drift returns the mean of ΔS/S for an asset, the length of the step, and the volatility.
func (c *coupling) drift(s lastStep, i index) (mean, length, volatility num) {
	carry, volatility := s.local(s.piece, i)
	length = c.h(s.piece).Times(float64(len(s.known) + 1))
	mean = carry.Mul(length)
	for _, step := range s.known {
		mean = mean.Add(volatility.Mul(step.dW(i)[0]))
	}
	return mean, length, volatility
}

// expectation returns the law of the underlying after a last step.
func (c *coupling) expectation(s lastStep) moment {
	b, h, now := c.b, c.h(s.piece), c.see(c.b.Const(0), s.state[0].At)
	if now.lognormal {
		mean, length, volatility := c.drift(s, b.Index(0))
		variance := volatility.Square().Mul(h)
		forward := now.underlying.Mul(mean.Sub(volatility.Square().Mul(length.Sub(h)).Times(0.5)).Exp())
		return moment{underlying: forward, holdings: forward, lognormal: true, variance: &variance}
	}
	mean, exposure := b.Array(c.Assets), b.Array(c.Assets)
	b.Each(c.Assets, func(i index) {
		move, _, volatility := c.drift(s, i)
		mean.Set(i, move)
		exposure.Set(i, now.share(i).Mul(volatility))
	})
	moved := func(total num, part func(index) num) num {
		return total.Add(b.Total(c.Assets, func(i index) num { return part(i).Mul(mean.At(i)) }))
	}
	variance := c.quadratic(exposure.At).AtLeast(0).Mul(h)
	return moment{underlying: moved(now.underlying, now.share), holdings: moved(now.holdings, now.holding), variance: &variance}
}

// gaussian is the law of the assets' states after a last step: mean + spread·ΔW.
type gaussian struct{ mean, spread program.Array }

func (c *coupling) gaussian(s lastStep) gaussian {
	g := gaussian{c.b.Array(c.Assets), c.b.Array(c.Assets)}
	c.b.Each(c.Assets, func(i index) {
		x := s.state[0].At(i)
		move, length, volatility := c.drift(s, i)
		if c.scheme.logarithmic {
			move = move.Sub(volatility.Square().Mul(length).Times(0.5))
		} else {
			move, volatility = move.Mul(x), volatility.Mul(x)
		}
		g.mean.Set(i, x.Add(move))
		g.spread.Set(i, volatility.Square().AtLeast(1e-16).Sqrt())
	})
	return g
}

// reweigh ends a fine and a coarse path on the same two points, one drawn from the law of
// each. Each path weighs a point by its own share of the two densities there, which unlike
// a plain ratio of densities is bounded. What the weights lack of 1 goes to the path's mean,
// so that they add no noise where the payoff is flat.
func (c *coupling) reweigh(a account, ends []lastStep, dW increments) {
	b, h, restore := c.b, c.h(ends[0].piece), c.memory.save()
	enter := func(s lastStep, share num, state func(i index) num) {
		c.date(s.track, s.piece.Plus(1), state)
		a.enter(s.role, share, s.pay, c.see(b.Param(c.Maturity), state))
		restore()
	}
	w := func(i index) num { return dW(i)[0] }
	drawn := func(g gaussian) func(index) num {
		return func(i index) num { return g.mean.At(i).Add(g.spread.At(i).Mul(w(i))) }
	}
	laws := []gaussian{c.gaussian(ends[0])}
	if len(ends) == 1 {
		enter(ends[0], b.Const(1), drawn(laws[0]))
		return
	}
	laws = append(laws, c.gaussian(ends[1]))

	inverse, own := c.market.correlation.Inverse()(b), make([]num, 2)
	for j, g := range laws {
		other, u := laws[1-j], b.Array(c.Assets)
		stretch := b.Total(c.Assets, func(i index) num {
			ratio := g.spread.At(i).Div(other.spread.At(i))
			u.Set(i, g.mean.At(i).Sub(other.mean.At(i)).Div(other.spread.At(i)).Add(ratio.Mul(w(i))))
			return ratio.Log()
		})
		own[j] = inverse(w).Sub(inverse(u.At)).Div(h.Times(2)).Add(stretch).Exp().Plus(1).Inverse()
	}
	for j, end := range ends {
		enter(end, own[j], drawn(laws[j]))
		enter(end, own[1-j].From(1), drawn(laws[1-j]))
		enter(end, own[1-j].Sub(own[j]), laws[j].mean.At)
	}
}
