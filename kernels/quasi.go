package kernels

import (
	"math"
	"math/bits"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"gpumlmc/internal/job"
	"gpumlmc/internal/program"
	"gpumlmc/internal/qmc"
)

// sampling is how the Brownian increments are drawn.
type sampling struct{ points, construction string }

var samplings = []string{"random", "sobol", "lattice"}

func (s sampling) quasi() bool { return s.points == "sobol" || s.points == "lattice" }

// Quasi reports whether the samples are randomised quasi-random points.
func (p *Problem) Quasi() bool { return p.sampling.quasi() }

func (p *Problem) readSampling(keys job.Section) (s sampling) {
	if s.points = keys.Choice("sampling", samplings, "random"); s.quasi() {
		usual := "bridge"
		if p.Assets > 1 {
			usual = "pca"
		}
		s.construction = keys.Choice("construction", []string{"bridge", "pca", "incremental"}, usual)
	} else if keys.Has("construction") {
		keys.Fault("construction", "is for quasi-random points; set method.sampling to sobol or lattice")
	}
	return s
}

// quasiNormals gives each step some independent standard normal numbers.
//
// The steps are put into equal groups. The groups' sums are an orthogonal map of a point's
// coordinates, which gives the first coordinates the most say. Within a group, the steps are
// pseudo-random numbers conditioned on its sum.
type quasiNormals struct {
	b               *builder
	drivers, groups int
	sums            program.Array // by group, then by driver; as the steps go by, what is left of them
	inGroup         num
	left            *program.Var // the steps left in the group; nil if each step is a group
}

func (l level) quasiNormals(drivers int) *quasiNormals {
	b, groups := l.b, min(l.Steps, max(min(32, 48/drivers), 1))
	for l.Steps%groups != 0 {
		groups--
	}
	q := &quasiNormals{b: b, drivers: drivers, groups: groups, sums: b.Array((groups + 1) * drivers), inGroup: b.Param(float64(l.Steps / groups))}
	z, weights := l.normalPoint(groups*drivers), b.Table(timeBasis(l.sampling.construction, groups, math.Sqrt(float64(l.Steps/groups))))
	b.Loop(b.Index(groups), func(group index) {
		b.Each(drivers, func(d index) {
			q.sums.Set(group.Times(drivers).Add(d), sum(b, groups, func(k index) num {
				return weights.At(group.Times(groups).Add(k)).Mul(z.At(k.Times(drivers).Add(d)))
			}))
		})
	})
	b.Each(drivers, func(d index) { q.sums.Set(d.Plus(groups*drivers), b.Const(0)) })
	if l.Steps > groups {
		q.left = new(b.Var(q.inGroup))
	}
	return q
}

// next turns a step's pseudo-random normals of variance h, which start at some place in an array, into its own.
func (q *quasiNormals) next(step index, normals program.Array, first int, h num) {
	b := q.b
	if q.left == nil {
		b.Each(q.drivers, func(d index) { normals.Set(d.Plus(first), q.sums.At(step.Times(q.drivers).Add(d)).Mul(h.Sqrt())) })
		return
	}
	share := q.left.Get().Inverse()
	b.Each(q.drivers, func(d index) {
		z := q.sums.At(d).Mul(share).Add(normals.At(d.Plus(first)).Mul(share.From(1).Sqrt().Div(h.Sqrt())))
		q.sums.Set(d, q.sums.At(d).Sub(z))
		normals.Set(d.Plus(first), z.Mul(h.Sqrt()))
	})
	q.left.Set(q.left.Get().Plus(-1))
	b.If(q.left.Get().Less(b.Const(0.5)), func() {
		b.Loop(b.Index(q.groups*q.drivers), func(i index) { q.sums.Set(i, q.sums.At(i.Plus(q.drivers))) })
		q.left.Set(q.inGroup)
	})
}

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

// timeBasis returns, by rows, a multiple of the orthogonal matrix whose column k is what
// coordinate k adds to each of n increments.
func timeBasis(construction string, n int, scale float64) []float64 {
	basis := mat.NewDense(n, n, nil)
	basis.Apply(func(i, k int, _ float64) float64 {
		switch {
		case construction == "pca":
			return 2 * math.Cos(math.Pi*float64((2*k+1)*(2*i+1))/float64(4*n+2)) / math.Sqrt(float64(2*n+1))
		case construction == "bridge" && k == 0:
			return 1 / math.Sqrt(float64(n))
		case construction == "incremental" && i == k:
			return 1
		}
		return 0
	}, basis)

	// The bridge halves the longest stretch that is left, again and again.
	for k, stretches := 1, [][2]int{{0, n}}; construction == "bridge" && k < n; stretches = stretches[1:] {
		from, to := stretches[0][0], stretches[0][1]
		if middle := (from + to) / 2; to-from > 1 {
			left, right := float64(middle-from), float64(to-middle)
			for i := from; i < to; i++ {
				if basis.Set(i, k, math.Sqrt(right/left/(left+right))); i >= middle {
					basis.Set(i, k, -math.Sqrt(left/right/(left+right)))
				}
			}
			k, stretches = k+1, append(stretches, [2]int{from, middle}, [2]int{middle, to})
		}
	}
	basis.Scale(scale, basis)
	return basis.RawMatrix().Data
}
