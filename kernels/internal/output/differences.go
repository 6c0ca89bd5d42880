package output

import (
	"math"
	"slices"

	"gpumlmc/internal/program"
)

// A central difference D smooths a jump or a kink over its width δ, which narrows from level to level. With P and Y
// the fine payoff and the price's own correction, a level's term is
//
//	D(δ)·P − D(δ′)·P + D(δ′)·Y,   δ′ the width of the level before

// stencil is D for one output, at one of the two widths. It is applied to a sum of the price.
type stencil func(sum index) num

// bumps collects the moved programs of a level, so that those which have most in common can run together.
type bumps struct {
	greeksLevel
	prices func(sum index) num // without any move
	groups map[bumpKind]*bumpGroup
	err    error
}

// bumpKind is what the programs of a group have in common.
type bumpKind int

const (
	movedPaths bumpKind = iota
	samePaths
	deltasOnSamePaths
	bumpKinds
)

type bumpGroup struct {
	programs []*program.Program
	sums     func(i int, sum index) num // once they have run
}

// differences sets the Greeks that are not pathwise.
func (t greeksLevel) differences(prices func(sum index) num) error {
	u := &bumps{greeksLevel: t, prices: prices, groups: map[bumpKind]*bumpGroup{}}
	narrowing := Narrowing(t.Refinement, t.WeakOrder)
	share := math.Pow(narrowing, float64(t.index(t.level.Grid)))
	places, own := u.stencils(share)
	var before []stencil
	if !t.level.Base {
		_, before = u.stencils(share / narrowing)
	}
	if u.err != nil {
		return u.err
	}
	for kind := range bumpKinds {
		if group := u.groups[kind]; group != nil {
			group.sums = callEach(t.b, group.programs)
		}
	}

	b := t.b
	for n, p := range places {
		b.Each(t.strikes, func(k index) {
			fine := k.Plus((t.parts - 1) * t.strikes)
			term := own[n](fine)
			t.set(p, b.Index(finePart), k, term)
			if !t.level.Base {
				term = term.Sub(before[n](fine))
			}
			if t.parts == 2 {
				term = term.Add(before[n](k))
			}
			t.set(p, b.Index(termPart), k, term)
		})
	}
	return nil
}

// pair is some sums after a move up and after the same move down.
type pair struct {
	up, down stencil
	delta    float64
}

// stencils returns those of the outputs that are differences, where the widths are a share of those of level 0.
func (u *bumps) stencils(share float64) (places []place, stencils []stencil) {
	pairs := map[int]pair{}
	for _, i := range u.Differences() {
		g, delta := u.List[i], share*u.Widths[i]
		run := u.price
		if g.Second && u.ByDeltas {
			run = u.deltas
		}
		pairs[i] = pair{run(Move{g, delta}), run(Move{g, -delta}), delta}
		if g.isShown() {
			places, stencils = append(places, g.place), append(stencils, u.ofOneKey(g, pairs[i]))
		}
	}
	for _, c := range u.crosses {
		g, h := u.List[c.of[0]], u.List[c.of[1]]
		places, stencils = append(places, c.place), append(stencils, u.ofTwoKeys(g, h, pairs[c.of[0]], pairs[c.of[1]]))
	}
	return places, stencils
}

func (u *bumps) ofOneKey(g Greek, p pair) stencil {
	switch {
	case !g.Second:
		return func(sum index) num { return u.slope(p, sum, g.factor) }
	case u.ByDeltas:
		return func(sum index) num { return u.slope(p, u.deltaOf(sum, g), 1) }
	}
	return func(sum index) num { return u.bend(p, sum).Mul(u.b.Param(1 / (p.delta * p.delta))) }
}

// ofTwoKeys is the mean of the slopes of each delta along the other's spot. Without deltas, it is what the
// bend along the diagonal has beyond those along the two axes.
func (u *bumps) ofTwoKeys(g, h Greek, alongG, alongH pair) stencil {
	if u.ByDeltas {
		return func(sum index) num {
			return u.slope(alongG, u.deltaOf(sum, h), 0.5).Add(u.slope(alongH, u.deltaOf(sum, g), 0.5))
		}
	}
	diagonal := pair{
		up:   u.price(Move{g, alongG.delta}, Move{h, alongH.delta}),
		down: u.price(Move{g, -alongG.delta}, Move{h, -alongH.delta}),
	}
	return func(sum index) num {
		excess := u.bend(diagonal, sum).Sub(u.bend(alongG, sum)).Sub(u.bend(alongH, sum))
		return excess.Mul(u.b.Param(0.5 / (alongG.delta * alongH.delta)))
	}
}

func (u *bumps) slope(p pair, sum index, factor float64) num {
	return p.up(sum).Sub(p.down(sum)).Mul(u.b.Param(factor / (2 * p.delta)))
}

func (u *bumps) bend(p pair, sum index) num {
	return p.up(sum).Sub(u.prices(sum)).Add(p.down(sum).Sub(u.prices(sum)))
}

// price has the price run after some moves.
func (u *bumps) price(moves ...Move) stencil {
	kind := movedPaths
	if u.onlyScales(moves[0].Greek) {
		kind = samePaths
	}
	moved, err := u.moved(moves)
	if u.failed(err) {
		return nil
	}
	programs, err := u.programs(moved...)
	if u.failed(err) {
		return nil
	}
	return u.add(kind, programs[0])
}

// deltas has the price run with its deltas, after some moves.
func (u *bumps) deltas(moves ...Move) stencil {
	lists := [][]Move{moves}
	for _, g := range u.gammas() {
		lists = append(lists, append(slices.Clip(moves), g.Nudge()))
	}
	moved, err := u.moved(lists...)
	if u.failed(err) {
		return nil
	}
	derived, err := u.derive(moved, u.gammas())
	if u.failed(err) {
		return nil
	}
	return u.add(deltasOnSamePaths, derived)
}

func (l GreekList) gammas() []Greek {
	return slices.DeleteFunc(slices.Clone(l.List), func(g Greek) bool { return !g.Second })
}

// deltaOf returns the place of a sum's derivative by a gamma's spot, among the sums of deltas.
func (u *bumps) deltaOf(sum index, g Greek) index {
	return sum.Times(1 + len(u.gammas())).Plus(1 + g.Item)
}

func (u *bumps) add(kind bumpKind, p *program.Program) stencil {
	if u.groups[kind] == nil {
		u.groups[kind] = &bumpGroup{}
	}
	group := u.groups[kind]
	i := len(group.programs)
	group.programs = append(group.programs, p)
	return func(sum index) num { return group.sums(i, sum) }
}

// failed keeps the first error, and reports whether there is one.
func (u *bumps) failed(err error) bool {
	if u.err == nil {
		u.err = err
	}
	return u.err != nil
}
