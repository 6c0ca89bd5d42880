package kernels

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"gpumlmc/internal/job"
	"gpumlmc/internal/program"
)

// correlation turns independent normal numbers into correlated ones.
type correlation interface {
	// trace starts a program. The function it returns reads one number an asset from z,
	// and returns an array that starts with the correlated ones.
	trace(b *builder) func(z func(i index) num) program.Array

	// principal is trace by principal components, the most telling first.
	principal(b *builder) func(z func(i index) num) program.Array

	matrix() *mat.SymDense

	// variance returns xᵀCx for the matrix C.
	variance(x []float64) float64

	// form starts a program, and is variance for traced numbers.
	form(b *builder) quadraticForm

	// inverse is form for C⁻¹. It is nil if C is singular.
	inverse() func(b *builder) quadraticForm
}

type quadraticForm func(x func(i index) num) num

func readCorrelation(keys job.Section, n int) correlation {
	if n == 1 && !keys.Has("correlation") {
		return equal{n: 1}
	}
	rows := keys.Correlation("correlation", n)
	if rows == nil || n == 1 {
		return equal{n: n}
	}
	common, same := rows[1][0], true
	for i, row := range rows {
		same = same && !slices.ContainsFunc(row[:i], func(x float64) bool { return x != common })
	}

	var c correlation = equal{n, common}
	least := min(1-common, 1+float64(n-1)*common)
	if !same {
		c, least = factorise(mat.NewSymDense(n, slices.Concat(rows...)))
	}
	checkEigenvalue(keys, least)
	return c
}

func checkEigenvalue(keys job.Section, least float64) {
	if !(least >= -1e-8) {
		keys.Fault("correlation", "has the negative eigenvalue %.3g, so nothing can be correlated like this; move the entries toward 0", least)
	}
}

// equal is one correlation ρ for every pair of n assets.
type equal struct {
	n   int
	rho float64
}

// trace uses the symmetric square root, Wᵢ = √(1 − ρ)·Zᵢ + c·ΣZ, which takes O(n) work.
func (e equal) trace(b *builder) func(func(index) num) program.Array {
	n, own, shared := float64(e.n), b.Const(1), b.Const(0)
	if e.n > 1 {
		root := math.Sqrt(max(1-e.rho, 0))
		own, shared = b.Param(root), b.Param((math.Sqrt(max(1+(n-1)*e.rho, 0))-root)/n)
	}
	return func(z func(index) num) program.Array {
		w, common := b.Array(e.n), b.Const(0)
		if e.n > 1 {
			common = shared.Mul(sum(b, e.n, z))
		}
		b.Each(e.n, func(i index) { w.Set(i, own.Mul(z(i)).Add(common)) })
		return w
	}
}

// principal gives Z₀ to the assets' mean, and reflects the other numbers into the space across it.
func (e equal) principal(b *builder) func(func(index) num) program.Array {
	n, root := float64(e.n), math.Sqrt(max(1-e.rho, 0))
	own, shared := b.Param(root), b.Param(math.Sqrt(max(1+(n-1)*e.rho, 0)/n))
	return func(z func(index) num) program.Array {
		first, w := b.Index(0), b.Array(e.n)
		mean, others := shared.Mul(z(first)), own.Mul(sum(b, e.n, z).Sub(z(first)))
		common := mean.Sub(others.Times(1 / (n - math.Sqrt(n))))
		b.Each(e.n, func(i index) { w.Set(i, own.Mul(z(i)).Add(common)) })
		w.Set(first, mean.Add(others.Times(1/math.Sqrt(n))))
		return w
	}
}

func (e equal) variance(x []float64) float64 {
	return (1-e.rho)*floats.Dot(x, x) + e.rho*math.Pow(floats.Sum(x), 2)
}

func (e equal) matrix() *mat.SymDense {
	c := mat.NewSymDense(e.n, slices.Repeat([]float64{e.rho}, e.n*e.n))
	for i := range e.n {
		c.SetSym(i, i, 1)
	}
	return c
}

func (e equal) form(b *builder) quadraticForm { return e.weighted(b, 1-e.rho, e.rho) }

func (e equal) inverse() func(*builder) quadraticForm {
	own, all := 1-e.rho, 1+float64(e.n-1)*e.rho
	if min(own, all) < singular {
		return nil
	}
	return func(b *builder) quadraticForm { return e.weighted(b, 1/own, -e.rho/(own*all)) }
}

// singular is the eigenvalue under which a matrix is not inverted.
const singular = 1e-4

// weighted returns own·Σx² + shared·(Σx)².
func (e equal) weighted(b *builder, own, shared float64) quadraticForm {
	if e.n == 1 {
		return func(x func(index) num) num { return x(b.Index(0)).Square() }
	}
	p, q := b.Param(own), b.Param(shared)
	return func(x func(index) num) num {
		return sum(b, e.n, func(i index) num { return x(i).Square() }).Mul(p).Add(sum(b, e.n, x).Square().Mul(q))
	}
}

// sum returns Σ term(i) over i < n.
func sum(b *builder, n int, term func(i index) num) num {
	total := b.Var(b.Const(0))
	b.Each(n, func(i index) { total.Set(total.Get().Add(term(i))) })
	return total.Get()
}

// triangular is any correlation matrix, as L·Lᵀ with L lower triangular.
type triangular struct{ lower mat.Matrix }

// factorise also returns the least eigenvalue, or 0 if that is positive.
func factorise(c *mat.SymDense) (triangular, float64) {
	var cholesky mat.Cholesky
	if cholesky.Factorize(c) && cholesky.Cond() < 1e10 {
		var lower mat.TriDense
		cholesky.LTo(&lower)
		return triangular{&lower}, 0
	}

	// A singular matrix has the root V·√Λ, and LQ makes that triangular.
	var eigen mat.EigenSym
	if !eigen.Factorize(c, true) {
		return triangular{}, math.NaN()
	}
	var root, lower mat.Dense
	values := eigen.Values(nil)
	eigen.VectorsTo(&root)
	root.Apply(func(_, j int, v float64) float64 { return v * math.Sqrt(max(values[j], 0)) }, &root)
	var lq mat.LQ
	lq.Factorize(&root)
	lq.LTo(&lower)
	return triangular{&lower}, min(values[0], 0)
}

// tile is the side of the squares in which a large L is multiplied. Their running sums
// about fill a processor's vector registers.
const tile = 6

func (t triangular) trace(b *builder) func(func(index) num) program.Array {
	n, _ := t.lower.Dims()
	side := (n + tile - 1) / tile * tile
	entries := make([]float64, side*side)
	for i := range n {
		for j := range i + 1 {
			entries[i*side+j] = t.lower.At(i, j)
		}
	}
	l := b.Table(entries)

	if n <= program.Unrolled {
		return func(z func(index) num) program.Array {
			w := b.Array(n)
			for i := range n {
				w.Set(b.Index(i), sum(b, i+1, func(j index) num { return l.At(j.Plus(i * side)).Mul(z(j)) }))
			}
			return w
		}
	}
	return func(z func(index) num) program.Array {
		padded, w, running := b.Array(side), b.Array(side), b.Array(tile)
		b.Each(n, func(i index) { padded.Set(i, z(i)) })
		b.Each(side-n, func(i index) { padded.Set(i.Plus(n), b.Const(0)) })
		b.Loop(b.Index(side/tile), func(row index) {
			b.Each(tile, func(i index) { running.Set(i, b.Const(0)) })
			b.Loop(row.Plus(1), func(column index) {
				corner := row.Times(tile * side).Add(column.Times(tile))
				b.Each(tile, func(j index) {
					zj := padded.At(column.Times(tile).Add(j))
					b.Each(tile, func(i index) {
						running.Set(i, running.At(i).Add(l.At(corner.Add(i.Times(side)).Add(j)).Mul(zj)))
					})
				})
			})
			b.Each(tile, func(i index) { w.Set(row.Times(tile).Add(i), running.At(i)) })
		})
		return w
	}
}

// rotatedAssets is the most assets whose principal components are found. Their product is a full one.
const rotatedAssets = 100

func (t triangular) principal(b *builder) func(func(index) num) program.Array {
	n, _ := t.lower.Dims()
	if n > rotatedAssets {
		return t.trace(b)
	}
	var eigen mat.EigenSym
	var vectors mat.Dense
	eigen.Factorize(t.matrix(), true) // which cannot fail on a matrix that has been checked
	eigen.VectorsTo(&vectors)
	root, values := mat.NewDense(n, n, nil), eigen.Values(nil)
	root.Apply(func(i, k int, _ float64) float64 { return vectors.At(i, n-1-k) * math.Sqrt(max(values[n-1-k], 0)) }, root)
	entries := b.Table(root.RawMatrix().Data)
	return func(z func(index) num) program.Array {
		w := b.Array(n)
		b.Each(n, func(i index) {
			w.Set(i, sum(b, n, func(k index) num { return entries.At(i.Times(n).Add(k)).Mul(z(k)) }))
		})
		return w
	}
}

func (t triangular) variance(x []float64) float64 {
	var y mat.VecDense
	y.MulVec(t.lower.T(), mat.NewVecDense(len(x), x))
	return mat.Dot(&y, &y)
}

func (t triangular) matrix() *mat.SymDense {
	var c mat.SymDense
	c.SymOuterK(1, t.lower)
	return &c
}

// form is 2·xᵀHx, where H is the lower half of C with half of its diagonal.
func (t triangular) form(b *builder) quadraticForm {
	n, _ := t.lower.Dims()
	half := mat.DenseCopyOf(t.matrix())
	for i := range n {
		half.Set(i, i, half.At(i, i)/2)
	}
	multiply := triangular{half}.trace(b)
	return func(x func(index) num) num {
		product := multiply(x)
		return sum(b, n, func(i index) num { return product.At(i).Mul(x(i)) }).Times(2)
	}
}

func (t triangular) inverse() func(*builder) quadraticForm {
	var inverse mat.Dense
	if inverse.Inverse(t.lower) != nil || mat.Norm(&inverse, math.Inf(1)) > 10/math.Sqrt(singular) {
		return nil
	}
	return triangular{&inverse}.squaredLength
}

// squaredLength returns |Lx|².
func (t triangular) squaredLength(b *builder) quadraticForm {
	n, _ := t.lower.Dims()
	multiply := t.trace(b)
	return func(x func(index) num) num {
		product := multiply(x)
		return sum(b, n, func(i index) num { return product.At(i).Square() })
	}
}
