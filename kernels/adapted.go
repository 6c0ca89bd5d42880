package kernels

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"gpumlmc/internal/formula"
)

// adapted reports whether the grids must hold the times of the jumps. Otherwise nothing looks
// at a path between its knots, and a piece's jumps can all come at once.
func (p *Problem) adapted() bool {
	return p.scheme.jumps != nil && (p.scheme.jumps.formula != nil || p.payoff.about().bridges > 0)
}

// A piece of a jump-adapted grid is short enough for jumpsInPiece on average, so that it never has maxStretches.
const (
	jumpsInPiece = 4
	maxStretches = 64
)

// knots returns some dates that keep the pieces that short.
func (j jumps) knots(maturity float64) (dates []float64) {
	pieces := min(math.Ceil(floats.Sum(j.intensity)*maturity/jumpsInPiece), maxSteps+1)
	for n := 1.0; n < pieces; n++ {
		dates = append(dates, maturity*n/pieces)
	}
	return dates
}

// lump gives every track all the jumps of some time at once.
func (c *coupling) lump(turn index, length num) {
	b, j := c.b, c.scheme.jumps
	totals, mean, stddev := b.Array(c.Assets), b.Table(j.mean), b.Table(j.stddev)
	b.Loop(b.Index(c.Assets), func(i index) {
		count, z := j.count(c.level, turn.Times(c.Assets).Add(i), i, length)
		totals.Set(i, count.Mul(mean.At(i)).Add(count.Sqrt().Mul(z).Mul(stddev.At(i))))
	})
	for _, t := range c.tracks() {
		c.shift(t, totals.At)
	}
}

// shift adds to the logarithm of each asset.
func (c *coupling) shift(t *track, by func(i index) num) {
	if !t.moves {
		return
	}
	c.b.Each(c.Assets, func(i index) {
		if x := t.state[0]; c.scheme.logarithmic {
			x.Set(i, x.At(i).Add(by(i)))
		} else {
			x.Set(i, x.At(i).Mul(by(i).Exp()))
		}
	})
}

// adapt cuts a piece at its jumps, and has each stretch walked as if it were the piece. So fine
// and coarse paths jump at the same times, and keep the coupling of their diffusion (Xia and Giles, 2012).
func (c *coupling) adapt(piece, turn index, walk func(turn index)) {
	b, j, h, knot := c.b, c.scheme.jumps, c.h, c.knot
	defer func() { c.h, c.knot = h, knot }()
	perPiece := b.Param(float64(c.Steps / c.Pieces()))
	left := b.Var(h(piece).Mul(perPiece))
	b.While(b.Const(0).Less(b.Const(1)), func(n index) mask {
		own, before := turn.Times(maxStretches).Add(n), left.Get()
		u, z := b.Uniforms(c.side(jumpStream), own), b.Normals(c.side(jumpStream), own, b.Const(1))[2]
		wait := u[0].LogPositive().Mul(b.Param(-1 / floats.Sum(j.intensity)))
		step, start := wait.Min(before).AtLeast(1e-12).Div(perPiece), knot(piece.Plus(1)).Sub(before)
		c.h, c.knot = func(index) num { return step }, func(index) num { return start }
		walk(own)
		left.Set(before.Sub(wait))
		b.If(wait.Less(before), func() { c.jump(piece, start.Add(wait), u[1], z) })
		return wait.Less(before)
	})
}

// jump takes the tracks through a jump. A uniform number u decides whose it is, or whether it is one.
func (c *coupling) jump(piece index, time, u, z num) {
	b, j := c.b, c.scheme.jumps
	shares := floats.CumSum(make([]float64, c.Assets+1), append([]float64{0}, j.intensity...))
	floats.Scale(1/max(shares[c.Assets], 1e-300), shares)
	edges, mean, stddev := b.Table(shares), b.Table(j.mean), b.Table(j.stddev)
	hit := func(i index) mask { return edges.At(i).Less(u).And(u.LessEqual(edges.At(i.Plus(1)))) }
	if j.formula != nil {
		accepted := c.thin(piece, time, u)
		hit = func(index) mask { return accepted }
	}
	for _, t := range c.tracks() {
		c.shift(t, func(i index) num { return hit(i).Select(mean.At(i).Add(stddev.At(i).Mul(z)), b.Const(0)) })
	}
	for _, t := range c.tracks() {
		for _, f := range t.ledger.bridged {
			after, _ := f.of(c.see(time, t.state[0].At))
			f.last.set(after)
		}
	}
}

// thin accepts a candidate for all the tracks or for none. Each would do so with its own chance p,
// and makes up for the common chance q by the weight p/q or (1 − p)/(1 − q). Xia and Giles take
// q = ½; the mean of the p keeps the weights near 1 however many jumps there are. Where the
// intensity passes the candidates' rate, a weight is negative, and the mean is still right.
func (c *coupling) thin(piece index, time, u num) (accepted mask) {
	b, tracks := c.b, c.tracks()
	p, yes, no := make([]num, len(tracks)), b.Const(0), b.Const(0)
	for n, t := range tracks {
		p[n] = c.intensity(t, piece, time).Div(b.Param(c.scheme.jumps.intensity[0]))
		yes, no = yes.Add(p[n]), no.Add(p[n].From(1).Max(p[n].Plus(-1)))
	}
	q := yes.Div(yes.Add(no))
	for n, t := range tracks {
		t.weight.set(t.weight.get().Mul(u.Less(q).Select(p[n].Div(q), p[n].From(1).Div(q.From(1)))))
	}
	return u.Less(q)
}

// intensity returns the formula on a track.
func (c *coupling) intensity(t *track, piece index, time num) num {
	first := c.b.Index(0)
	values := map[string]num{"s": c.see(time, t.state[0].At).price(0), "v": t.asset(piece, first).variance(t.get(first)), "t": time}
	return formula.NewTracer(c.b).Trace(c.scheme.jumps.formula, func(n *formula.Node) num { return values[n.Name] }).AtLeast(0)
}

// compensate takes a step's λκh out of a track's drift, where the intensity λ is a formula.
func (c *coupling) compensate(t *track, piece index, time, h num) {
	if j := c.scheme.jumps; j != nil && j.formula != nil {
		drag := c.intensity(t, piece, time).Mul(h).Mul(c.b.Param(-j.kappa(0, 1)))
		c.shift(t, func(index) num { return drag })
	}
}
