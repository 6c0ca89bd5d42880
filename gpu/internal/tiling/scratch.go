package tiling

import (
	"cmp"
	"slices"

	"gpumlmc/internal/program"
)

// mostPrivate is the bytes of arrays that a thread keeps to itself. NVIDIA's driver reserves those, with any spilled
// registers, for every thread that the device could hold, whether the kernel has so many or not.
const mostPrivate = 2048

// Scratch is the place of the arrays that are too large for that. They lie in a buffer with a part for each block
// of the grid. Within that, the threads' copies of one element are side by side, so that a warp reads them at once.
type Scratch struct {
	// Starts has the first element of each array that lies there. The sums count as one more array, after the last.
	Starts map[int]int

	Length int // the numbers for each thread
}

// ScratchOf keeps the smallest of a code's arrays private, and places the others.
func ScratchOf(code *program.Code) Scratch {
	lengths := append(slices.Clip(code.Arrays), code.Sums)
	smallestFirst := make([]int, len(lengths))
	for id := range smallestFirst {
		smallestFirst[id] = id
	}
	slices.SortStableFunc(smallestFirst, func(a, b int) int { return cmp.Compare(lengths[a], lengths[b]) })

	s, bytes := Scratch{Starts: map[int]int{}}, 0
	for _, id := range smallestFirst {
		bytes += lengths[id] * code.Precision.Size()
		if bytes > mostPrivate {
			s.Starts[id] = s.Length
			s.Length += lengths[id]
		}
	}
	return s
}

// BlockScratch returns the bytes of scratch memory for a block of some threads.
func BlockScratch(code *program.Code, threads int) int {
	return ScratchOf(code).Length * threads * code.Precision.Size()
}
