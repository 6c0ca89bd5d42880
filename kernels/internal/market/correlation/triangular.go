package correlation

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"gpumlmc/internal/program"
)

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
	root, least := spectralRoot(c)
	if root == nil {
		return triangular{}, math.NaN()
	}
	var lower mat.Dense
	var lq mat.LQ
	lq.Factorize(root)
	lq.LTo(&lower)
	return triangular{&lower}, min(least, 0)
}

// spectralRoot returns V·√Λ with the negative eigenvalues taken as 0, and the least eigenvalue. The root is nil if
// the matrix is not finite.
func spectralRoot(c *mat.SymDense) (_ *mat.Dense, least float64) {
	var eigen mat.EigenSym
	if !eigen.Factorize(c, true) {
		return nil, math.NaN()
	}
	var root mat.Dense
	values := eigen.Values(nil)
	eigen.VectorsTo(&root)
	root.Apply(func(_, j int, v float64) float64 { return v * math.Sqrt(max(values[j], 0)) }, &root)
	return &root, values[0]
}

// tile is the side of the squares in which a large L is multiplied. Their running sums
// about fill a processor's vector registers.
const tile = 6

func (t triangular) Trace(b *builder) Mixer {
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
			b.Each(n, func(i index) { // wᵢ = Σ Lᵢⱼ·zⱼ over j ≤ i
				w.Set(i, b.Const(0))
				b.Below(i.Plus(1), func(j index) {
					lij := l.At(i.Times(side).Add(j))
					w.Add(i, lij.Mul(z(j)))
				})
			})
			return w
		}
	}
	return func(z func(index) num) program.Array {
		padded, w, running := b.Array(side), b.Array(side), b.Array(tile)
		b.Each(n, func(i index) { padded.Set(i, z(i)) })
		b.Each(side-n, func(i index) { padded.Set(i.Plus(n), b.Const(0)) })
		b.Loop(b.Index(side/tile), func(row index) {
			b.Unroll(tile, func(i index) { running.Set(i, b.Const(0)) })
			b.Loop(row.Plus(1), func(column index) {
				corner := row.Times(tile * side).Add(column.Times(tile))
				b.Unroll(tile, func(j index) {
					zj := padded.At(column.Times(tile).Add(j))
					b.Unroll(tile, func(i index) {
						running.Set(i, running.At(i).Add(l.At(corner.Add(i.Times(side)).Add(j)).Mul(zj)))
					})
				})
			})
			b.Unroll(tile, func(i index) { w.Set(row.Times(tile).Add(i), running.At(i)) })
		})
		return w
	}
}

// rotatedAssets is the most assets whose principal components are found. Their product is a full one.
const rotatedAssets = 100

func (t triangular) Principal(b *builder) Mixer {
	n, _ := t.lower.Dims()
	if n > rotatedAssets {
		return t.Trace(b)
	}
	entries := b.Table(t.components().RawMatrix().Data)
	return func(z func(index) num) program.Array {
		w := b.Array(n)
		b.Each(n, func(i index) {
			w.Set(i, b.Total(n, func(k index) num { return entries.At(i.Times(n).Add(k)).Mul(z(k)) }))
		})
		return w
	}
}

// components returns the root of C whose columns are the principal components, the largest first.
func (t triangular) components() *mat.Dense {
	var eigen mat.EigenSym
	var vectors mat.Dense
	eigen.Factorize(t.matrix(), true) // which cannot fail on a matrix that has been checked
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)

	n := len(values)
	root := mat.NewDense(n, n, nil)
	root.Apply(func(i, k int, _ float64) float64 {
		return vectors.At(i, n-1-k) * math.Sqrt(max(values[n-1-k], 0))
	}, root)
	return root
}

func (t triangular) Explained() []float64 {
	root := t.lower
	n, _ := root.Dims()
	if n <= rotatedAssets {
		root = t.components()
	}
	variances := make([]float64, n)
	for k := range variances {
		column := mat.Col(nil, k, root)
		variances[k] = floats.Dot(column, column)
	}
	return variances
}

func (t triangular) Over(assets []int) Matrix {
	if len(assets) == 1 {
		return Equal{N: 1}
	}
	n, _ := t.lower.Dims()
	rows := mat.NewDense(len(assets), n, nil)
	for i, asset := range assets {
		rows.SetRow(i, mat.Row(nil, asset, t.lower))
	}
	part, _ := factorise(triangular{rows}.matrix())
	return &general{triangular: part}
}

func (t triangular) Entries() func(i, j int) float64 { return t.matrix().At }

func (t triangular) Variance(x []float64) float64 {
	var y mat.VecDense
	y.MulVec(t.lower.T(), mat.NewVecDense(len(x), x))
	return mat.Dot(&y, &y)
}

func (t triangular) matrix() *mat.SymDense {
	var c mat.SymDense
	c.SymOuterK(1, t.lower)
	return &c
}

// Form is 2·xᵀHx, where H is the lower half of C with half of its diagonal.
func (t triangular) Form(b *builder) QuadraticForm {
	n, _ := t.lower.Dims()
	half := mat.DenseCopyOf(t.matrix())
	for i := range n {
		half.Set(i, i, half.At(i, i)/2)
	}
	multiply := triangular{half}.Trace(b)
	return func(x func(index) num) num {
		product := multiply(x)
		return b.Total(n, func(i index) num { return product.At(i).Mul(x(i)) }).Times(2)
	}
}

func (t triangular) Inverse() func(*builder) QuadraticForm {
	var inverse mat.Dense
	if inverse.Inverse(t.lower) != nil || mat.Norm(&inverse, math.Inf(1)) > 10/math.Sqrt(singular) {
		return nil
	}
	return triangular{&inverse}.squaredLength
}

// squaredLength returns |Lx|².
func (t triangular) squaredLength(b *builder) QuadraticForm {
	n, _ := t.lower.Dims()
	multiply := t.Trace(b)
	return func(x func(index) num) num {
		product := multiply(x)
		return b.Total(n, func(i index) num { return product.At(i).Square() })
	}
}
