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
// The frame starts with the index of the block's first sample and a mask of the samples
// that count. The arguments are the round keys and the indices, 8 bytes each, then the reals.
type layout struct {
	shape
	size int // of a real

	active, sums int   // in the frame
	arrays       []int // in the frame
	frameSize    int
	reals        int // in the arguments
	pool         []byte
	pooled       map[[2]uint64]*value
}

const (
	firstSample  = 0
	indicesStart = 8 * 2 * philox.Rounds
)

func newLayout(code *program.Code, s shape) *layout {
	l := &layout{shape: s, size: code.Precision.Size(), reals: indicesStart, pooled: map[[2]uint64]*value{}}
	l.reserve(8)
	l.active = l.reserve(l.column())
	l.sums = l.reserve(code.Sums * l.column())
	for _, length := range code.Arrays {
		l.arrays = append(l.arrays, l.reserve(length*l.column()))
	}
	l.reals += 8 * code.Counts
	return l
}

// column returns the bytes that one value takes for a whole block.
func (l *layout) column() int { return l.copies * l.bytes }

// reserve returns the offset of n fresh bytes of the frame, aligned for a vector.
func (l *layout) reserve(n int) int {
	start := l.frameSize
	l.frameSize += (n + l.bytes - 1) / l.bytes * l.bytes
	return start
}

// resident returns a value that is already in memory.
func resident(home operand) *value { return &value{home: home, register: nowhere} }

// bits returns a constant with the given pattern in every lane of size bytes.
func (l *layout) bits(pattern uint64, size int) *value {
	key := [2]uint64{pattern, uint64(size)}
	if l.pooled[key] == nil {
		l.pooled[key] = resident(operand{base: constants, offset: len(l.pool), scalar: size})
		l.pool = binary.LittleEndian.AppendUint64(l.pool, pattern)
	}
	return l.pooled[key]
}

// number returns a constant real.
func (l *layout) number(x float64) *value {
	if l.size == 4 {
		return l.bits(uint64(math.Float32bits(float32(x))), 4)
	}
	return l.bits(math.Float64bits(x), 8)
}

// lanes returns a constant whose 64-bit lane i is f(i).
func (l *layout) lanes(f func(i int) int) *value {
	v := resident(operand{base: constants, offset: len(l.pool)})
	for i := range l.bytes / 8 {
		l.pool = binary.LittleEndian.AppendUint64(l.pool, uint64(f(i)))
	}
	return v
}

// arguments lays out the numbers of a launch, in place of any in data.
func (l *layout) arguments(data []byte, p *program.Program, seed uint64) []byte {
	data = slices.Grow(data[:0], l.reals+l.size*len(p.Reals))
	k0, k1 := uint32(seed), uint32(seed>>32)
	for range philox.Rounds {
		data = binary.LittleEndian.AppendUint64(data, uint64(k0))
		data = binary.LittleEndian.AppendUint64(data, uint64(k1))
		k0, k1 = k0+philox.W0, k1+philox.W1
	}
	for _, n := range p.Indices {
		data = binary.LittleEndian.AppendUint64(data, uint64(n))
	}
	return p.AppendReals(data)
}
