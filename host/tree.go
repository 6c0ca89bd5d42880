package host

import (
	"cmp"
	"maps"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// tree adds up the sums of chunks that arrive in any order and any grouping, always to
// the same bits. It adds in pairs, as a binary tree over the chunks' numbers, and keeps
// only the subtrees that are whole while their sibling is not.
type tree map[subtree][]float64

// subtree is the chunks from first to first + size − 1. The size is a power of two that
// divides first.
type subtree struct{ first, size uint64 }

// add includes consecutive chunks with width sums each. It overwrites sums.
func (t tree) add(first uint64, sums []float64, width int) {
	for len(sums) > 0 {
		size := 1 << min(bits.TrailingZeros64(first), bits.Len(uint(len(sums)/width))-1)
		for gap := width; gap < size*width; gap *= 2 {
			for i := 0; i < size*width; i += 2 * gap {
				floats.Add(sums[i:i+width], sums[i+gap:i+gap+width])
			}
		}
		t.insert(subtree{first, uint64(size)}, slices.Clone(sums[:width]))
		first, sums = first+uint64(size), sums[size*width:]
	}
}

func (t tree) insert(s subtree, sums []float64) {
	for {
		sibling := subtree{s.first ^ s.size, s.size}
		other, whole := t[sibling]
		if !whole {
			t[s] = sums
			return
		}
		delete(t, sibling)
		floats.Add(sums, other)
		s = subtree{s.first &^ s.size, 2 * s.size}
	}
}

// total returns the sums over every chunk added so far.
func (t tree) total(width int) []float64 {
	total := make([]float64, width)
	for _, s := range t.sorted() {
		floats.Add(total, t[s])
	}
	return total
}

func (t tree) sorted() []subtree {
	return slices.SortedFunc(maps.Keys(t), func(a, b subtree) int { return cmp.Compare(a.first, b.first) })
}

// first returns the subtree that starts at chunk 0. Its size is 0 if there is none.
func (t tree) first() subtree {
	for s := range t {
		if s.first == 0 {
			return s
		}
	}
	return subtree{}
}
