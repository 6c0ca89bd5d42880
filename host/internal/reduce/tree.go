// Package reduce turns samples into power sums, adds those up in a fixed order, and reads moments off them.
// It knows nothing of devices.
package reduce

import (
	"cmp"
	"maps"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Tree adds up the sums of chunks that arrive in any order and any grouping, always to the same bits. It adds
// in pairs, as a binary tree over the chunks' numbers, and keeps only the subtrees that are whole while their
// sibling is not.
type Tree map[Subtree][]float64

// Subtree is the chunks from First to First + Size − 1. The size is a power of two that divides First.
type Subtree struct{ First, Size uint64 }

// Add includes consecutive chunks with width sums each. It overwrites sums.
func (t Tree) Add(first uint64, sums []float64, width int) {
	for len(sums) > 0 {
		size := 1 << min(bits.TrailingZeros64(first), bits.Len(uint(len(sums)/width))-1)
		for gap := width; gap < size*width; gap *= 2 {
			for i := 0; i < size*width; i += 2 * gap {
				floats.Add(sums[i:i+width], sums[i+gap:i+gap+width])
			}
		}
		t.Insert(Subtree{first, uint64(size)}, slices.Clone(sums[:width]))
		first, sums = first+uint64(size), sums[size*width:]
	}
}

// Insert includes the sums of a whole subtree, and keeps them.
func (t Tree) Insert(s Subtree, sums []float64) {
	for {
		sibling := Subtree{s.First ^ s.Size, s.Size}
		other, whole := t[sibling]
		if !whole {
			t[s] = sums
			return
		}
		delete(t, sibling)
		floats.Add(sums, other)
		s = Subtree{s.First &^ s.Size, 2 * s.Size}
	}
}

// Total returns the sums over every chunk added so far.
func (t Tree) Total(width int) []float64 {
	total := make([]float64, width)
	for _, part := range t.Parts() {
		floats.Add(total, part.Sums)
	}
	return total
}

// Part is a subtree with its sums.
type Part struct {
	Subtree
	Sums []float64
}

// Parts returns copies of all that the tree holds, in order.
func (t Tree) Parts() (parts []Part) {
	for _, s := range slices.SortedFunc(maps.Keys(t), func(a, b Subtree) int { return cmp.Compare(a.First, b.First) }) {
		parts = append(parts, Part{s, slices.Clone(t[s])})
	}
	return parts
}
