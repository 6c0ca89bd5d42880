package program

import "slices"

// Sample returns the sample's index modulo 2³¹. In single precision it holds only below 2²³.
func (b *Builder) Sample() Real {
	zero := b.Index(0).node()
	u := Real{b, b.pure(OpUniform, 0, b.pure(OpDraw, Numbering, zero, zero))}
	return u.Times(1 << 31).Plus(-pick(b.Precision(), 0.25, 0.5))
}

// Xor returns the number whose fraction is the exclusive or of those of three numbers in [1, 2).
func (x Real) Xor(y, z Real) Real { return Real{x.b, x.b.pure(OpXor, 0, x.node, y.node, z.node)} }

// NormalQuantile returns the inverse of Φ, for an x at least 2⁻³³ from 0 and 1.
func (x Real) NormalQuantile() Real {
	y := x.Min(x.OneMinus()).LogPositive().Times(-2).Sqrt().Sqrt().Times(1.3135463326867882).Plus(-2.4253097645587309)
	size := y.Polynomial(pick(x.Precision(), quantileDouble, quantileSingle)...)
	return x.Less(x.b.Const(0.5)).Select(size.Neg(), size)
}

// Chebyshev interpolants of −Φ⁻¹(p) in (−2 log p)^¼, scaled to [−1, 1].
var (
	quantileSingle = []float64{
		2.74841834, 3.14199059, 0.453063943, 0.0422332339, -0.012645843, 0.00335651253, -0.000836415376, 0.000311422847,
		-0.000107975427,
	}
	quantileDouble = []float64{
		2.74841833522361, 3.14199212001381, 0.453063314199325, 0.0422131224090306, -0.0126375424522491,
		0.00342655860957874, -0.0008654637194212, 0.000225074468630737, -7.16977516930228e-05, 2.91315504910017e-05,
		-1.3040358339822e-05, 5.29398562321148e-06, -1.51089398059412e-06, 4.95434051117627e-07, -4.30793079431169e-07,
		1.66979589266703e-07,
	}
)

// Blank returns a table of n numbers and a count, which are filled in after the program is
// built; every call returns the same. Read the table only at an index that is not a constant, and do no
// arithmetic between it and other numbers that are known.
func (b *Builder) Blank(n int) (Table, Index) {
	if b.blank.table.values == nil {
		b.blank.table, b.blank.count = b.Table(make([]float64, n)), b.IndexParam(0)
	}
	return b.blank.table, b.blank.count
}

// Blanks returns the number of entries that Filled takes.
func (p *Program) Blanks() int { return p.blank.length }

// Filled returns the program with the given numbers in its Blank.
func (p Program) Filled(entries []float64) *Program {
	p.Reals = slices.Clone(p.Reals)
	copy(p.Reals[p.blank.start:], entries)
	return &p
}

// Counted returns the program with the given count in its Blank.
func (p Program) Counted(count uint32) *Program {
	p.Indices = slices.Clone(p.Indices)
	p.Indices[p.blank.count] = count
	return &p
}

// Precision returns that of the program.
func (b *Builder) Precision() Precision { return b.form.Precision }
