package variate

import (
	"math"
	"math/bits"
	"math/rand/v2"

	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/variate/qmc"
)

// Points is a kind of quasi-random points. The zero value stands for pseudo-random numbers.
//
// A coordinate of point n combines a shift with one entry for each binary digit that is set in n: by
// exclusive or for Sobol points, and by addition modulo 1 for a lattice. The entries are the program's
// Blank, so that one kernel serves every randomisation.
type Points string

// The kinds of points.
const (
	Random  Points = ""
	Sobol   Points = "sobol"
	Lattice Points = "lattice"
)

// Uniforms returns the first coordinates of the sample's point.
func (p Points) Uniforms(b *builder, dimensions int) program.Array {
	table, passes := b.Blank((qmc.Bits + 1) * dimensions)
	x := b.Array(dimensions)
	digits := b.Var(b.Sample()) // those of n that are yet to be read

	// Sobol entries lie in [1, 2), where the exclusive or of the fractions is that of the bits.
	neutral := b.Const(0)
	if p == Sobol {
		neutral = b.Const(1)
	}

	// A Blank must be read at an index that is not a constant, which a loop of one pass gives.
	b.Loop(b.Index(1), func(zero index) {
		b.Each(dimensions, func(d index) { x.Set(d, table.At(zero.Add(d))) })
	})
	b.Loop(passes, func(pass index) {
		var isSet [2]mask
		for i := range isSet {
			half := digits.Get().Times(0.5).Plus(-0.25).Round()
			isSet[i] = half.Times(2).Less(digits.Get())
			digits.Set(half)
		}
		b.Each(dimensions, func(d index) {
			at := pass.Times(2 * dimensions).Add(d)
			first := isSet[0].Select(table.At(at.Plus(dimensions)), neutral)
			second := isSet[1].Select(table.At(at.Plus(2*dimensions)), neutral)
			if p == Sobol {
				x.Set(d, x.At(d).Xor(first, second))
				return
			}
			total := x.At(d).Add(first).Add(second)
			x.Set(d, total.Sub(total.Round()))
		})
	})

	halfDigit := math.Ldexp(1, -1-Digits(b.Precision()))
	b.Loop(b.Index(dimensions), func(d index) {
		u := x.At(d).Plus(-1).Plus(halfDigit)
		if p == Lattice { // the tent transformation lets it integrate what is not periodic
			u = x.At(d).Abs().Times(2).AtLeast(halfDigit).Min(b.Const(1 - halfDigit))
		}
		x.Set(d, u)
	})
	return x
}

// Normals returns the sample's point as n normal numbers. Those past the tables' dimensions are
// pseudo-random, from a side of the stream.
func (p Points) Normals(stream Stream, n int) program.Array {
	b, dimensions := stream.b, min(n, qmc.Dimensions)
	u, x := p.Uniforms(b, dimensions), b.Array(n+3)
	b.Loop(b.Index(dimensions), func(d index) { x.Set(d, u.At(d).NormalQuantile()) })
	b.Each((n-dimensions+3)/4, func(draw index) {
		for j, z := range stream.Side(Prices).StandardNormals(draw) {
			x.Set(draw.Times(4).Plus(dimensions+j), z)
		}
	})
	return x
}

// Digits returns the number of binary digits that a uniform number has.
func Digits(precision program.Precision) int {
	if precision == program.Single {
		return 23
	}
	return 32
}

// MaxPoints returns the most points that one randomisation has.
func MaxPoints(precision program.Precision) uint64 { return 1 << min(qmc.Bits, Digits(precision)) }

// Randomisation returns what fills the Blank of a program, for one replicate of one stream.
func (p Points) Randomisation(traced *program.Program, seed uint64, stream uint32, replicate int) []float64 {
	const golden = 0x9E3779B97F4A7C15 // 2⁶⁴/φ, which spreads neighbouring numbers over all the bits
	random := rand.New(rand.NewPCG(seed, (uint64(replicate)<<32|uint64(stream))*golden))

	draw, offset := qmc.Lattice, 0.0
	if p == Sobol {
		draw, offset = qmc.Sobol, 1
	}
	digits := Digits(traced.Precision)
	unit := math.Ldexp(1, -digits)
	entry := func(fraction uint32) float64 { return offset + float64(fraction>>(32-digits))*unit }

	entries := make([]float64, traced.Blanks())
	dimensions := len(entries) / (qmc.Bits + 1)
	for d, coordinate := range draw(dimensions, random) {
		entries[d] = entry(coordinate.Shift)
		for bit, fraction := range coordinate.ByBit {
			entries[(bit+1)*dimensions+d] = entry(fraction)
		}
	}
	return entries
}

// Passes returns the count that goes with a Randomisation, for the points before end. A pass reads two digits.
func Passes(end uint64) uint32 { return uint32(max(bits.Len64(end-1)+1, 2) / 2) }
