package kernels

import (
	"math"
	"math/bits"
	"math/rand/v2"

	"gpumlmc/internal/program"
	"gpumlmc/internal/qmc"
)

// point returns the first coordinates of the sample's point, as uniform numbers.
func (l level) point(dimensions int) program.Array {
	b, sobol := l.b, l.sampling.points == "sobol"
	table, passes := b.Blank((qmc.Bits + 1) * dimensions)
	x, rest, none := b.Array(dimensions), b.Var(b.Sample()), b.Const(0)
	if sobol {
		none = b.Const(1)
	}
	b.Loop(b.Index(1), func(zero index) { b.Each(dimensions, func(d index) { x.Set(d, table.At(zero.Add(d))) }) })
	b.Loop(passes, func(pass index) {
		var set [2]mask
		for i := range set {
			half := rest.Get().Times(0.5).Plus(-0.25).Round()
			set[i] = half.Times(2).Less(rest.Get())
			rest.Set(half)
		}
		b.Each(dimensions, func(d index) {
			at := pass.Times(2 * dimensions).Add(d)
			first, second := set[0].Select(table.At(at.Plus(dimensions)), none), set[1].Select(table.At(at.Plus(2*dimensions)), none)
			if sobol {
				x.Set(d, x.At(d).Xor(first, second))
			} else {
				total := x.At(d).Add(first).Add(second)
				x.Set(d, total.Sub(total.Round()))
			}
		})
	})

	// The tent transformation lets a lattice integrate what is not periodic.
	halfDigit := math.Ldexp(1, -1-digits(b.Precision()))
	b.Loop(b.Index(dimensions), func(d index) {
		u := x.At(d).Plus(-1).Plus(halfDigit)
		if !sobol {
			u = x.At(d).Max(x.At(d).Neg()).Times(2).AtLeast(halfDigit).Min(b.Const(1 - halfDigit))
		}
		x.Set(d, u)
	})
	return x
}

// normalPoint returns the sample's n normal numbers. Those past the tables' dimensions are pseudo-random.
func (l level) normalPoint(n int) program.Array {
	b, dimensions := l.b, min(n, qmc.Dimensions)
	u, x := l.point(dimensions), b.Array(n+3)
	b.Loop(b.Index(dimensions), func(d index) { x.Set(d, u.At(d).NormalQuantile()) })
	b.Each((n-dimensions+3)/4, func(draw index) {
		for j, z := range b.Normals(l.side(priceStream), draw, b.Const(1)) {
			x.Set(draw.Times(4).Plus(dimensions+j), z)
		}
	})
	return x
}

// digits is the number of binary digits that a coordinate has.
func digits(precision program.Precision) int {
	if precision == program.Single {
		return 23
	}
	return 32
}

// MaxPoints returns the most points that one randomisation has.
func MaxPoints(precision program.Precision) uint64 { return 1 << min(qmc.Bits, digits(precision)) }

// Randomisation returns what fills the blanks of a grid's program.
func (p *Problem) Randomisation(traced *program.Program, g Grid, seed uint64) []float64 {
	stream := uint64(g.Replicate)<<32 | uint64(g.stream())
	dimensions, random := traced.Blanks()/(qmc.Bits+1), rand.New(rand.NewPCG(seed, stream*0x9E3779B97F4A7C15))
	draw, offset, kept := qmc.Lattice, 0.0, digits(traced.Precision)
	if p.sampling.points == "sobol" {
		draw, offset = qmc.Sobol, 1
	}
	entries, unit := make([]float64, traced.Blanks()), math.Ldexp(1, -kept)
	entry := func(fraction uint32) float64 { return offset + float64(fraction>>(32-kept))*unit }
	for d, c := range draw(dimensions, random) {
		entries[d] = entry(c.Shift)
		for bit, fraction := range c.ByBit {
			entries[(bit+1)*dimensions+d] = entry(fraction)
		}
	}
	return entries
}

// Passes returns the count that goes with a Randomisation, for the points before end.
func Passes(end uint64) uint32 { return uint32(max(bits.Len64(end-1)+1, 2) / 2) }
