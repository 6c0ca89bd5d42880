package greeks

import (
	"math"
	"slices"
)

// A central difference D smooths a jump or a kink over its width δ, which narrows from level to level. With P and Y
// the fine payoff and the price's own correction, a level's term is
//
//	D(δ)·P − D(δ′)·P + D(δ′)·Y,   δ′ the width of the level before

// stencil is D for one output, at one width. It is applied to a sum of the price.
type stencil func(sum index) num

// difference is an output that is one.
type difference struct {
	place
	own stencil

	// before is at the width δ′. It is nil on a base, and where the coarse paths have that width by themselves.
	before stencil
}

// differences is those of a level, as they are being traced.
type differences struct {
	bumpedPrograms
	centre sums // without any bump, if a second difference needs that
	all    []difference
}

// newDifferences gathers the programs of a level's differences.
func (t tracing) newDifferences() *differences {
	d := &differences{bumpedPrograms: bumpedPrograms{tracing: t, groups: map[bumpKind]*bumpGroup{}}}
	narrowing := Narrowing(t.Refinement, t.WeakOrder)
	share := math.Pow(narrowing, float64(t.Index(t.level.Grid)))
	before := share / narrowing
	if t.level.Base {
		before = share
	}
	d.addBumpedPaths(share, before)
	if d.err != nil {
		return d
	}

	d.all = d.atWidths(share)
	if !t.level.Base {
		for n, earlier := range d.atWidths(before) {
			d.all[n].before = earlier.own
		}
	}
	for _, i := range t.Differences() {
		if g := t.List[i]; slices.Contains(d.pathKeys, g.Key) {
			span := g.span(t.Widths[i], share)
			coarseShare := span / g.span(t.Widths[i], before)
			p := pair{d.onBumpedPath(g, 1, coarseShare), d.onBumpedPath(g, -1, coarseShare), span / 2}
			d.all = append(d.all, difference{place: g.place, own: d.ofOneKey(g, p)})
		}
	}
	d.addScenarios()
	return d
}

// set sets their outputs, once the programs have run.
func (d *differences) set() {
	b := d.b
	for _, o := range d.all {
		b.Each(d.strikes, func(k index) {
			fine := k.Plus((d.parts - 1) * d.strikes)
			term := o.own(k)
			if o.before != nil {
				term = o.own(fine).Sub(o.before(fine))
			}
			if o.before != nil && d.parts == 2 {
				term = term.Add(o.before(k))
			}
			d.tracing.set(o.place, b.Index(finePart), k, o.own(fine))
			d.tracing.set(o.place, b.Index(termPart), k, term)
		})
	}
}

// pair is some sums at the two ends of a difference, which lie delta from its middle.
type pair struct {
	up, down sums
	delta    float64
}

// atWidths returns those that need no bumped paths, where the widths are a share of those of level 0.
func (d *differences) atWidths(share float64) (all []difference) {
	pairs := map[int]pair{}
	for _, i := range d.Differences() {
		g := d.List[i]
		if slices.Contains(d.pathKeys, g.Key) {
			continue
		}
		run := d.price
		if g.Second && d.ByDeltas {
			run = d.deltas
		}
		if g.Second && !d.ByDeltas && d.centre == nil {
			d.centre = run(Bump{Greek: g})
		}
		up, down := g.Ends(d.Widths[i], share)
		pairs[i] = pair{run(up), run(down), (up.By - down.By) / 2}
		if g.isShown() {
			all = append(all, difference{place: g.place, own: d.ofOneKey(g, pairs[i])})
		}
	}
	if d.Likelihood != nil {
		return all
	}
	for _, c := range d.crosses {
		g, h := d.List[c.of[0]], d.List[c.of[1]]
		all = append(all, difference{place: c.place, own: d.ofTwoKeys(g, h, pairs[c.of[0]], pairs[c.of[1]])})
	}
	return all
}

func (d *differences) ofOneKey(g Greek, p pair) stencil {
	switch {
	case !g.Second:
		return func(sum index) num { return d.slope(p, sum, g.factor) }
	case d.ByDeltas:
		return func(sum index) num { return d.slope(p, d.deltaOf(sum, g), 1) }
	}
	return func(sum index) num { return d.bend(p, sum).Mul(d.b.Param(1 / (p.delta * p.delta))) }
}

// ofTwoKeys is the mean of the slopes of each delta along the other's spot. Without deltas, it is what the
// bend along the diagonal has beyond those along the two axes.
func (d *differences) ofTwoKeys(g, h Greek, alongG, alongH pair) stencil {
	if d.ByDeltas {
		return func(sum index) num {
			return d.slope(alongG, d.deltaOf(sum, h), 0.5).Add(d.slope(alongH, d.deltaOf(sum, g), 0.5))
		}
	}
	diagonal := pair{
		up:   d.price(Bump{g, alongG.delta}, Bump{h, alongH.delta}),
		down: d.price(Bump{g, -alongG.delta}, Bump{h, -alongH.delta}),
	}
	return func(sum index) num {
		excess := d.bend(diagonal, sum).Sub(d.bend(alongG, sum)).Sub(d.bend(alongH, sum))
		return excess.Mul(d.b.Param(0.5 / (alongG.delta * alongH.delta)))
	}
}

func (d *differences) slope(p pair, sum index, factor float64) num {
	return p.up(sum).Sub(p.down(sum)).Mul(d.b.Param(factor / (2 * p.delta)))
}

func (d *differences) bend(p pair, sum index) num {
	return p.up(sum).Sub(d.centre(sum)).Add(p.down(sum).Sub(d.centre(sum)))
}
