package correlation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gpumlmc/internal/program"
)

// Equal is one correlation ρ for every pair of n assets.
type Equal struct {
	N   int
	Rho float64
}

// Trace uses the symmetric square root, Wᵢ = √(1 − ρ)·Zᵢ + c·ΣZ, which takes O(n) work.
func (e Equal) Trace(b *builder) Mixer {
	n, own, shared := float64(e.N), b.Const(1), b.Const(0)
	if e.N > 1 {
		root := math.Sqrt(max(1-e.Rho, 0))
		own, shared = b.Param(root), b.Param((math.Sqrt(max(1+(n-1)*e.Rho, 0))-root)/n)
	}
	return func(z func(index) num) program.Array {
		w, common := b.Array(e.N), b.Const(0)
		if e.N > 1 {
			common = shared.Mul(b.Total(e.N, z))
		}
		b.Each(e.N, func(i index) { w.Set(i, own.Mul(z(i)).Add(common)) })
		return w
	}
}

// Principal gives Z₀ to the assets' mean, and reflects the other numbers into the space across it.
func (e Equal) Principal(b *builder) Mixer {
	n, root := float64(e.N), math.Sqrt(max(1-e.Rho, 0))
	own, shared := b.Param(root), b.Param(math.Sqrt(max(1+(n-1)*e.Rho, 0)/n))
	return func(z func(index) num) program.Array {
		first, w := b.Index(0), b.Array(e.N)
		mean, others := shared.Mul(z(first)), own.Mul(b.Total(e.N, z).Sub(z(first)))
		common := mean.Sub(others.Times(1 / (n - math.Sqrt(n))))
		b.Each(e.N, func(i index) { w.Set(i, own.Mul(z(i)).Add(common)) })
		w.Set(first, mean.Add(others.Times(1/math.Sqrt(n))))
		return w
	}
}

// Explained implements Matrix.
func (e Equal) Explained() []float64 {
	variances := slices.Repeat([]float64{max(1-e.Rho, 0)}, e.N)
	variances[0] = max(1+float64(e.N-1)*e.Rho, 0)
	return variances
}

// Over implements Matrix.
func (e Equal) Over(assets []int) Matrix { return Equal{len(assets), e.Rho} }

// Variance implements Matrix.
func (e Equal) Variance(x []float64) float64 {
	return (1-e.Rho)*floats.Dot(x, x) + e.Rho*math.Pow(floats.Sum(x), 2)
}

// Entries implements Matrix.
func (e Equal) Entries() func(i, j int) float64 {
	return func(i, j int) float64 {
		if i == j {
			return 1
		}
		return e.Rho
	}
}

// Form implements Matrix.
func (e Equal) Form(b *builder) QuadraticForm { return e.weighted(b, 1-e.Rho, e.Rho) }

// Inverse implements Matrix.
func (e Equal) Inverse() func(*builder) QuadraticForm {
	own, all := 1-e.Rho, 1+float64(e.N-1)*e.Rho
	if min(own, all) < singular {
		return nil
	}
	return func(b *builder) QuadraticForm { return e.weighted(b, 1/own, -e.Rho/(own*all)) }
}

// weighted returns own·Σx² + shared·(Σx)².
func (e Equal) weighted(b *builder, own, shared float64) QuadraticForm {
	if e.N == 1 {
		return func(x func(index) num) num { return x(b.Index(0)).Square() }
	}
	p, q := b.Param(own), b.Param(shared)
	return func(x func(index) num) num {
		return b.Total(e.N, func(i index) num { return x(i).Square() }).Mul(p).Add(b.Total(e.N, x).Square().Mul(q))
	}
}
