// Package tiling is what a kernel's source and the code that launches it must agree on: the table of tiles, and the
// arrays that lie in scratch memory.
package tiling

import (
	"encoding/binary"

	"gonum.org/v1/gonum/floats"

	"gpumlmc/internal/device"
	"gpumlmc/internal/program"
)

// Launch is some ranges as a kernel reads them.
type Launch struct {
	*program.Code
	Seed  uint64 // the lower half of each range's
	Tiles int

	// Table has a kernel's struct tile for each. Numbers and Indices have those of each range in turn.
	Table, Numbers, Indices []byte

	inChunk []int // the tiles of each chunk
}

// Pack cuts some ranges into the tiles of a device, in order.
func Pack(info device.Info, ranges []device.Range) Launch {
	l := Launch{Code: ranges[0].Program.Code, Seed: uint64(ranges[0].LowerSeed())}
	for _, r := range ranges {
		size := r.TileOn(info)
		for chunk := range r.Chunks() {
			before := l.Tiles
			for first, end := r.Bounds(chunk); first < end; first += size {
				l.addTile(r.Seed, first, min(size, end-first))
			}
			l.inChunk = append(l.inChunk, l.Tiles-before)
		}
		l.Numbers, l.Indices = r.Program.AppendReals(l.Numbers), r.Program.AppendIndices(l.Indices)
	}
	return l
}

// addTile adds one of the range whose numbers come next.
func (l *Launch) addTile(seed, first, count uint64) {
	const indexSize = 4
	l.Table = binary.LittleEndian.AppendUint64(l.Table, first)
	for _, word := range []int{int(count), len(l.Numbers) / l.Precision.Size(), len(l.Indices) / indexSize, int(seed >> 32)} {
		l.Table = binary.LittleEndian.AppendUint32(l.Table, uint32(word))
	}
	l.Tiles++
}

// ResultSize returns the bytes that the kernel writes: the sums of each tile.
func (l Launch) ResultSize() int { return l.Tiles * l.Sums * l.Precision.Size() }

// Fold returns the sums of each chunk. It adds up its tiles from first to last, in double precision.
func (l Launch) Fold(results []byte) []float64 {
	ofTiles, sums := l.Precision.Decode(results), make([]float64, len(l.inChunk)*l.Sums)
	for chunk, tiles := range l.inChunk {
		for range tiles {
			floats.Add(sums[chunk*l.Sums:][:l.Sums], ofTiles[:l.Sums])
			ofTiles = ofTiles[l.Sums:]
		}
	}
	return sums
}
