package kernels

import "slices"

// shock is all the noise of one fine step.
type shock struct {
	dW increments

	// uniform and normal have one number for each of the payoff's bridges.
	uniform, normal []num
}

// shocks draws the noise of one pass.
func (c *coupling) shocks(pass index, h num) []shock {
	shocks := make([]shock, c.steps)
	for n, dW := range c.source.draw(c.stream, pass, c.steps, h) {
		shocks[n].dW = dW

		// No bridge uses both numbers, so they can come from the same words.
		for j := range c.payoff.about().bridges {
			shocks[n].uniform = append(shocks[n].uniform, c.b.Uniforms(c.side(bridgeStream+j), pass)[n])
			shocks[n].normal = append(shocks[n].normal, c.b.Normals(c.side(bridgeStream+j), pass, c.b.Const(1))[n])
		}
		if c.quasiBridge() {
			z := dW(c.b.Index(0))[c.scheme.factors].Div(h.Sqrt())
			shocks[n].uniform[0], shocks[n].normal[0] = z.NormalCDF().AtLeast(1e-30), z
		}
	}
	return shocks
}

func incrementsOf(shocks []shock) (all []increments) {
	for _, s := range shocks {
		all = append(all, s.dW)
	}
	return all
}

// order returns the shocks of a pass as a pair takes them. The given number of an asset's
// increments are Brownian.
func (p pair) order(shocks []shock, factors int) []shock {
	if shocks = slices.Clone(shocks); p.reversed {
		slices.Reverse(shocks)
	}
	for n := 0; p.negated && n < len(shocks); n++ {
		plain := shocks[n].dW
		shocks[n].dW = func(i index) []num {
			dW := plain(i)
			for f := range factors {
				dW[f] = dW[f].Neg()
			}
			return dW
		}
	}
	return shocks
}

// loading is the noise in a quantity over a short time: its variance for each unit of time,
// and the move that some increments bring.
type loading struct {
	variance num
	to       func(dW increments) num
}

func (c *coupling) expose(p *path, time num, slope func(i index) num) loading {
	b := c.b
	if p.system == nil {
		e := b.Array(p.width)
		b.Each(p.width, func(i index) { e.Set(i, slope(i).Mul(p.volatility.At(i))) })
		return loading{c.quadratic(e.At).AtLeast(0), func(dW increments) num {
			return b.Total(p.width, func(i index) num { return e.At(i).Mul(dW(i)[0]) })
		}}
	}
	sigma := [][]*num{nil}
	if p.system.diffusion != nil {
		sigma = p.system.diffusion(p.all(), time)
	}
	e := make([]*num, len(sigma[0]))
	for j := range e {
		var column []*num
		for _, row := range sigma {
			column = append(column, row[j])
		}
		e[j] = new(dot(b, column, func(a int) num { return slope(b.Index(a)) }))
	}
	return loading{dot(b, e, func(j int) num { return *e[j] }), func(dW increments) num {
		return dot(b, e, func(j int) num { return dW(b.Index(0))[j] })
	}}
}

// cross hands a ledger its bridges over a step that a track has just taken.
//
// Over a coarse step the fine increments fix a bridge at the fine times, and each part then
// takes the fine path's own random numbers. That leaves its law as it was, and brings it
// within O(h) of the fine path's. Only the first quantity may be cut up so: a second would
// depend on the first through those points, as it does not on the level below.
func (c *coupling) cross(t *track, now moment, h num, steps []shock) {
	parts := float64(len(steps))
	for j, f := range t.ledger.bridged {
		to, slope := f.of(now)
		loading := c.expose(t.path, now.time, slope)
		from, variance := f.last.get(), loading.variance.Mul(h)
		f.last.set(to)
		if len(steps) == 1 || j > 0 || c.scheme.source != nil || c.scheme.reactions {
			f.cross(bridge{from, to, h.Times(parts), variance.Times(parts), steps[0].uniform[j], steps[0].normal[j]})
			continue
		}

		moves, rest := make([]num, len(steps)), to.Sub(from)
		for n, step := range steps {
			moves[n] = loading.to(step.dW)
			rest = rest.Sub(moves[n])
		}
		for n, step := range steps {
			next := from.Add(moves[n]).Add(rest.Times(1 / parts))
			if n == len(steps)-1 {
				next = to
			}
			f.cross(bridge{from, next, h, variance, step.uniform[j], step.normal[j]})
			from = next
		}
	}
}
