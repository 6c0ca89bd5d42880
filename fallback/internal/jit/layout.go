package jit

import (
	"encoding/binary"
	"math"
	"slices"

	"gpumlmc/internal/philox"
	"gpumlmc/internal/program"
)

// layout says where things are in the three regions of memory.
//
// The frame starts with the index of the block's first sample and a mask of the samples that count.
// The arguments are the round keys, stored as constants are; then the indices, 8 bytes each; then the reals.
type layout struct {
	Shape
	Size int // of a real

	active, sums   int   // in the frame
	arrays         []int // in the frame
	frameSize      int
	indices, reals int // in the arguments
	pool           []byte
	pooled         map[[2]uint64]*Value
}

const firstSample = 0

func newLayout(code *program.Code, s Shape) *layout {
	l := &layout{Shape: s, Size: code.Precision.Size(), pooled: map[[2]uint64]*Value{}}
	l.reserve(8)
	l.active = l.reserve(l.column())
	l.sums = l.reserve(code.Sums * l.column())
	for _, length := range code.Arrays {
		l.arrays = append(l.arrays, l.reserve(length*l.column()))
	}
	l.indices = 2 * philox.Rounds * l.constantBytes()
	l.reals = l.indices + 8*code.Counts
	return l
}

// column returns the bytes that one value takes for a whole block.
func (l *layout) column() int { return l.Copies * l.Bytes }

// reserve returns the offset of n fresh bytes of the frame, aligned for a vector.
func (l *layout) reserve(n int) int {
	start := l.frameSize
	l.frameSize += (n + l.Bytes - 1) / l.Bytes * l.Bytes
	return start
}

// constantBytes returns the room that a constant takes if it is the same in every lane.
func (l *layout) constantBytes() int {
	if l.WholeConstants {
		return l.Bytes
	}
	return 8
}

// appendConstant stores one that has a pattern in every lane of size bytes.
func (l *layout) appendConstant(data []byte, pattern uint64, size int) []byte {
	if l.WholeConstants && size == 4 {
		pattern = pattern<<32 | pattern&math.MaxUint32
	}
	for range l.constantBytes() / 8 {
		data = binary.LittleEndian.AppendUint64(data, pattern)
	}
	return data
}

// constantAt returns one that was stored in that way.
func (l *layout) constantAt(region Region, offset, size int) *Value {
	if l.WholeConstants {
		size = 0
	}
	return resident(Operand{Region: region, Offset: offset, Scalar: size})
}

// Bits returns a constant with the given pattern in every lane of size bytes.
func (l *layout) Bits(pattern uint64, size int) *Value {
	key := [2]uint64{pattern, uint64(size)}
	if l.pooled[key] == nil {
		l.pooled[key] = l.constantAt(Constants, len(l.pool), size)
		l.pool = l.appendConstant(l.pool, pattern, size)
	}
	return l.pooled[key]
}

// Number returns a constant real.
func (l *layout) Number(x float64) *Value {
	if l.Size == 4 {
		return l.Bits(uint64(math.Float32bits(float32(x))), 4)
	}
	return l.Bits(math.Float64bits(x), 8)
}

// NumberOf returns the real that a value is, if it is a constant of Number's.
func (l *layout) NumberOf(v *Value) (x float64, isConstant bool) {
	if v.home.Region != Constants {
		return 0, false
	}
	stored := l.pool[v.home.Offset:]
	if l.Size == 4 {
		return float64(math.Float32frombits(binary.LittleEndian.Uint32(stored))), true
	}
	return math.Float64frombits(binary.LittleEndian.Uint64(stored)), true
}

// Lanes returns a constant whose 64-bit lane i is f(i).
func (l *layout) Lanes(f func(i int) int) *Value {
	v := resident(Operand{Region: Constants, Offset: len(l.pool)})
	for i := range l.Bytes / 8 {
		l.pool = binary.LittleEndian.AppendUint64(l.pool, uint64(f(i)))
	}
	return v
}

// key returns word n of the round keys.
func (l *layout) key(n int) *Value { return l.constantAt(Arguments, n*l.constantBytes(), l.WordBytes) }

// arguments lays out the numbers of a launch, in place of any in data.
func (l *layout) arguments(data []byte, p *program.Program, seed uint64) []byte {
	data = slices.Grow(data[:0], l.reals+l.Size*len(p.Reals))
	k0, k1 := uint32(seed), uint32(seed>>32)
	for range philox.Rounds {
		data = l.appendConstant(data, uint64(k0), l.WordBytes)
		data = l.appendConstant(data, uint64(k1), l.WordBytes)
		k0, k1 = k0+philox.W0, k1+philox.W1
	}
	for _, n := range p.Indices {
		data = binary.LittleEndian.AppendUint64(data, uint64(n))
	}
	return p.AppendReals(data)
}
