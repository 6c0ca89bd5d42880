package greeks

import (
	"errors"
	"slices"

	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/coupling"
)

// sums are those of a program, once it has run.
type sums func(sum index) num

// bumps collects the moved programs of a level, so that those which have most in common can run together.
type bumps struct {
	tracing
	groups [bumpKinds]bumpGroup
	err    error

	// ghosts, if set, are on the paths of each price of the kind samePaths. Each ghostKey has two: up and down.
	ghosts    *coupling.Ghosts
	ghostKeys []string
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
	sums     func(i int, sum index) num
}

// run traces all the programs.
func (u *bumps) run() {
	for kind := range u.groups {
		u.groups[kind].sums = callEach(u.b, u.groups[kind].programs)
	}
}

// price has the price run after some moves.
func (u *bumps) price(moves ...Move) sums {
	if len(moves) > 0 && !u.onlyScales(moves[0].Greek) {
		return u.variant(movedPaths, Variant{Moves: moves})
	}
	return u.variant(samePaths, Variant{Moves: moves, Ghosts: u.ghosts})
}

func (u *bumps) variant(kind bumpKind, v Variant) sums {
	if u.err != nil {
		return nil
	}
	moved, ok := u.Moved(v)
	if !ok {
		u.err = errCannotMove
		return nil
	}
	programs, err := u.programs(moved)
	if u.failed(err) {
		return nil
	}
	return u.add(kind, programs[0])
}

// deltas has the price run with its deltas, after some moves.
func (u *bumps) deltas(moves ...Move) sums {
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

func (r Request) gammas() []Greek {
	return slices.DeleteFunc(slices.Clone(r.List), func(g Greek) bool { return !g.Second })
}

// deltaOf returns the place of a sum's derivative by a gamma's spot, among the sums of deltas.
func (u *bumps) deltaOf(sum index, g Greek) index {
	return sum.Times(1 + len(u.gammas())).Plus(1 + g.Item)
}

// raiseGhosts gives the paths those that the differences can use. Their widths are shares of those of level 0.
func (u *bumps) raiseGhosts(share, before float64) {
	var fine, coarse [][]Move
	for _, i := range u.Differences() {
		g := u.List[i]
		if !slices.Contains(u.GhostKeys, g.Key) {
			continue
		}
		if !slices.Contains(u.ghostKeys, g.Key) {
			u.ghostKeys = append(u.ghostKeys, g.Key)
			fine, coarse = append(fine, nil, nil), append(coarse, nil, nil)
		}
		for _, sign := range []float64{1, -1} {
			n := u.ghostOf(g, sign)
			fine[n] = append(fine[n], Move{g, sign * share * u.Widths[i]})
			coarse[n] = append(coarse[n], Move{g, sign * before * u.Widths[i]})
		}
	}
	if fine == nil {
		return
	}
	u.ghosts = &coupling.Ghosts{Fine: u.Schemes(fine), Coarse: u.Schemes(coarse), Ghost: -1, CoarseShare: 1}
	if u.ghosts.Fine == nil || u.ghosts.Coarse == nil {
		u.err = errCannotMove
	}
}

// ghostOf returns the number of a Greek's ghost that is moved up, or down for a negative sign.
func (u *bumps) ghostOf(g Greek, sign float64) int {
	up := 2 * slices.Index(u.ghostKeys, g.Key)
	if sign < 0 {
		return up + 1
	}
	return up
}

// ghostly has the price run with a Greek's asset taken from a ghost, and its coarse part multiplied by a share.
func (u *bumps) ghostly(g Greek, sign, coarseShare float64) sums {
	ghosts := *u.ghosts
	ghosts.Ghost, ghosts.Asset, ghosts.CoarseShare = u.ghostOf(g, sign), g.Item, coarseShare
	return u.variant(samePaths, Variant{Ghosts: &ghosts})
}

func (u *bumps) add(kind bumpKind, p *program.Program) sums {
	group := &u.groups[kind]
	i := len(group.programs)
	group.programs = append(group.programs, p)
	return func(sum index) num { return group.sums(i, sum) }
}

var errCannotMove = errors.New("a key of the model cannot move as far as its Greek needs")

// failed keeps the first error, and reports whether there is one.
func (u *bumps) failed(err error) bool {
	if u.err == nil {
		u.err = err
	}
	return u.err != nil
}
