package checkpoint

import (
	"slices"
	"testing"

	"gpumlmc/mlmc"
)

// The batch has 75 samples in 8 chunks.
func TestFinishedPartsAreCheckedAndCutAtTheirFirstGap(t *testing.T) {
	for _, c := range []struct {
		parts [][2]uint64 // the first chunk and the number
		fits  bool
		kept  uint64
	}{
		{nil, true, 0},
		{[][2]uint64{{0, 8}}, true, 75},
		{[][2]uint64{{0, 4}, {4, 1}, {6, 2}}, true, 50},
		{[][2]uint64{{1, 1}}, true, 0},
		{parts: [][2]uint64{{0, 3}}},
		{parts: [][2]uint64{{2, 4}}},
		{parts: [][2]uint64{{0, 4}, {2, 2}}},
		{parts: [][2]uint64{{8, 1}}},
		{parts: [][2]uint64{{1 << 63, 1 << 63}}},
	} {
		b := Batch{Count: 75, Chunk: 10}
		for _, part := range c.parts {
			b.Finished = append(b.Finished, Part{First: part[0], Chunks: part[1], Sums: make([]float64, 4)})
		}
		if fits, kept := b.partsFit(4), b.upToFirstGap().Count; fits != c.fits || (fits && kept != c.kept) {
			t.Errorf("%v: fits %v, and keeps %d samples", c.parts, fits, kept)
		}
	}
}

func TestMomentsComeBack(t *testing.T) {
	want := []mlmc.Moments{{N: 9, Mean: 1, M2: 2, M3: 3, M4: 4}, {N: 9, Mean: 5, M2: 6, M3: 7, M4: 8}}
	if got := decodeMoments(9, encodeMoments(want)); !slices.Equal(got, want) {
		t.Errorf("got %v", got)
	}
}
