package variate

import (
	"cmp"
	"slices"
)

// Layout shares the coordinates of a quasi-random point among some Brownian motions, the drivers.
// A driver's steps are put into equal groups, and it takes one coordinate for each group. A driver
// that no block holds stays pseudo-random.
type Layout struct {
	blocks []block

	// ranks, if set, holds the dimension of the point that each coordinate is taken from. The first
	// dimensions are the most even.
	ranks []int
}

// block is the drivers first, …, first + drivers − 1, which have the same number of groups. Its
// coordinates follow those of the blocks before: the first of each driver, then the second, and so on.
type block struct{ first, drivers, groups int }

// mostGroups is the most coordinates that one driver takes. Finer detail of a path explains too
// little to repay the work of a coordinate.
const mostGroups = 32

// Size returns the number of coordinates.
func (l Layout) Size() (size int) {
	for _, block := range l.blocks {
		size += block.drivers * block.groups
	}
	return size
}

// Even gives every driver the same number of groups, and about 48 coordinates to them all.
func Even(drivers, steps int) Layout {
	groups := max(min(48/drivers, mostGroups), 1)
	for steps%groups != 0 {
		groups--
	}
	return Layout{blocks: []block{{0, drivers, groups}}}
}

// explained returns what coordinate k of a driver explains, if its first explains weight. The
// variances of a Brownian path's components fall as the square of their number.
func explained(weight float64, k int) float64 { return weight / float64((k+1)*(k+1)) }

// Ranked gives at most size coordinates to the parts of the paths that explain the most. The
// weight of a driver is the variance that it explains, in any unit.
func Ranked(weights []float64, steps, size int) (layout Layout) {
	// A driver goes from one divisor of the steps to the next. The move whose last coordinate
	// explains the most comes first.
	type move struct {
		driver, from, to int
		worth            float64
	}
	var moves []move
	from := 0
	for to := 1; to <= mostGroups; to++ {
		if steps%to != 0 {
			continue
		}
		for driver, weight := range weights {
			moves = append(moves, move{driver, from, to, explained(weight, to-1)})
		}
		from = to
	}
	slices.SortFunc(moves, func(a, b move) int {
		if a.worth != b.worth {
			return cmp.Compare(b.worth, a.worth)
		}
		return cmp.Or(a.to-b.to, a.driver-b.driver)
	})

	groups := make([]int, len(weights))
	for _, m := range moves {
		if m.to-m.from > size {
			break
		}
		groups[m.driver] = m.to
		size -= m.to - m.from
	}

	for driver, n := range groups {
		switch {
		case n == 0:
		case driver > 0 && groups[driver-1] == n:
			layout.blocks[len(layout.blocks)-1].drivers++
		default:
			layout.blocks = append(layout.blocks, block{driver, 1, n})
		}
	}
	layout.ranks = layout.rank(weights)
	return layout
}

// rank returns the place of each coordinate when they are put in order of what they explain.
func (l Layout) rank(weights []float64) []int {
	var worths []float64
	for _, block := range l.blocks {
		for k := range block.groups {
			for _, weight := range weights[block.first : block.first+block.drivers] {
				worths = append(worths, explained(weight, k))
			}
		}
	}
	order := make([]int, len(worths))
	for c := range order {
		order[c] = c
	}
	slices.SortStableFunc(order, func(c, d int) int { return cmp.Compare(worths[d], worths[c]) })

	ranks := make([]int, len(order))
	for rank, c := range order {
		ranks[c] = rank
	}
	return ranks
}
