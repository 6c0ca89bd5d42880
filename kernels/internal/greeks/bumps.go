package greeks

import (
	"errors"
	"maps"
	"slices"

	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/coupling"
)

// sums are those of a program, once it has run.
type sums func(sum index) num

// bumpedPrograms collects those of a level, so that the ones which have most in common can run together.
type bumpedPrograms struct {
	tracing
	groups map[bumpKind]*bumpGroup
	err    error

	// paths, if set, run beside those of each price of the kind samePaths. Each of pathKeys has two: up and down.
	paths    *coupling.BumpedPaths
	pathKeys []string
}

// bumpKind is what the programs of a group have in common.
type bumpKind int

const (
	otherPaths bumpKind = iota
	samePaths
	deltasOnSamePaths
	bumpKinds // and from here on, the paths of each scenario
)

type bumpGroup struct {
	programs []*program.Program
	sums     func(i int, sum index) num
}

// run traces all the programs.
func (u *bumpedPrograms) run() {
	for _, kind := range slices.Sorted(maps.Keys(u.groups)) {
		u.groups[kind].sums = callEach(u.b, u.groups[kind].programs)
	}
}

// price has the price run after some bumps.
func (u *bumpedPrograms) price(bumps ...Bump) sums {
	if len(bumps) > 0 && !u.onlyScales(bumps[0].Greek) {
		return u.gather(otherPaths, BumpedPrice{Bumps: bumps})
	}
	return u.gather(samePaths, BumpedPrice{Bumps: bumps, BumpedPaths: u.paths})
}

func (u *bumpedPrograms) gather(kind bumpKind, v BumpedPrice) sums {
	if u.err != nil {
		return nil
	}
	bumped, ok := u.Bumped(v)
	if !ok {
		u.err = errCannotBump
		return nil
	}
	programs, err := u.programs(bumped)
	if u.failed(err) {
		return nil
	}
	return u.add(kind, programs[0])
}

// deltas has the price run with its deltas, after some bumps.
func (u *bumpedPrograms) deltas(bumps ...Bump) sums {
	lists := [][]Bump{bumps}
	for _, g := range u.gammas() {
		lists = append(lists, append(slices.Clip(bumps), g.Perturbation()))
	}
	bumped, err := u.bumped(lists...)
	if u.failed(err) {
		return nil
	}
	derived, err := u.derive(bumped, u.gammas())
	if u.failed(err) {
		return nil
	}
	return u.add(deltasOnSamePaths, derived)
}

func (r Request) gammas() []Greek {
	return slices.DeleteFunc(slices.Clone(r.List), func(g Greek) bool { return !g.Second })
}

// deltaOf returns the place of a sum's derivative by a gamma's spot, among the sums of deltas.
func (u *bumpedPrograms) deltaOf(sum index, g Greek) index {
	return sum.Times(1 + len(u.gammas())).Plus(1 + g.Item)
}

// addBumpedPaths adds those that the differences can use. Their widths are shares of those of level 0.
func (u *bumpedPrograms) addBumpedPaths(share, before float64) {
	var fine, coarse [][]Bump
	for _, i := range u.Differences() {
		g := u.List[i]
		if !slices.Contains(u.PathKeys, g.Key) {
			continue
		}
		if !slices.Contains(u.pathKeys, g.Key) {
			u.pathKeys = append(u.pathKeys, g.Key)
			fine, coarse = append(fine, nil, nil), append(coarse, nil, nil)
		}
		add := func(paths [][]Bump, share float64) {
			up, down := g.Ends(u.Widths[i], share)
			paths[u.pathOf(g, 1)] = append(paths[u.pathOf(g, 1)], up)
			paths[u.pathOf(g, -1)] = append(paths[u.pathOf(g, -1)], down)
		}
		add(fine, share)
		add(coarse, before)
	}
	if fine == nil {
		return
	}
	u.paths = &coupling.BumpedPaths{Fine: u.Schemes(fine), Coarse: u.Schemes(coarse), Seen: -1, CoarseShare: 1}
	if u.paths.Fine == nil || u.paths.Coarse == nil {
		u.err = errCannotBump
	}
}

// pathOf returns the number of a Greek's path that is bumped up, or down for a negative sign.
func (u *bumpedPrograms) pathOf(g Greek, sign float64) int {
	up := 2 * slices.Index(u.pathKeys, g.Key)
	if sign < 0 {
		return up + 1
	}
	return up
}

// onBumpedPath has the price run with a Greek's asset taken from such a path, and its coarse part times a share.
func (u *bumpedPrograms) onBumpedPath(g Greek, sign, coarseShare float64) sums {
	paths := *u.paths
	paths.Seen, paths.Asset, paths.CoarseShare = u.pathOf(g, sign), g.Item, coarseShare
	return u.gather(samePaths, BumpedPrice{BumpedPaths: &paths})
}

func (u *bumpedPrograms) add(kind bumpKind, p *program.Program) sums {
	if u.groups[kind] == nil {
		u.groups[kind] = &bumpGroup{}
	}
	group := u.groups[kind]
	i := len(group.programs)
	group.programs = append(group.programs, p)
	return func(sum index) num { return group.sums(i, sum) }
}

var errCannotBump = errors.New("a key of the model cannot move as far as its Greek needs")

// failed keeps the first error, and reports whether there is one.
func (u *bumpedPrograms) failed(err error) bool {
	if u.err == nil {
		u.err = err
	}
	return u.err != nil
}
