package program

import (
	"encoding/binary"
	"math"
	"slices"
)

// AppendReals appends the Reals as a device reads them: little-endian, in the program's precision.
func (p *Program) AppendReals(data []byte) []byte {
	start, size := len(data), p.Precision.Size()
	data = slices.Grow(data, size*len(p.Reals))[:start+size*len(p.Reals)]
	if p.Precision == Single {
		for i, x := range p.Reals {
			binary.LittleEndian.PutUint32(data[start+4*i:], math.Float32bits(float32(x)))
		}
		return data
	}
	for i, x := range p.Reals {
		binary.LittleEndian.PutUint64(data[start+8*i:], math.Float64bits(x))
	}
	return data
}

// AppendIndices appends the Indices as a device reads them.
func (p *Program) AppendIndices(data []byte) []byte {
	for _, n := range p.Indices {
		data = binary.LittleEndian.AppendUint32(data, n)
	}
	return data
}

// Decode reads the numbers that a device wrote.
func (p Precision) Decode(data []byte) []float64 {
	numbers := make([]float64, len(data)/p.Size())
	for i := range numbers {
		if p == Single {
			numbers[i] = float64(math.Float32frombits(binary.LittleEndian.Uint32(data[4*i:])))
		} else {
			numbers[i] = math.Float64frombits(binary.LittleEndian.Uint64(data[8*i:]))
		}
	}
	return numbers
}
