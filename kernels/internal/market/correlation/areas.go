package correlation

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"gpumlmc/internal/program"
)

// Areas implements Matrix. The areas' matrix then has one factor, with the loadings ρᵢ·C.
func (e Equal) Areas(b *builder, rho []float64) Mixer {
	loadings := make([]float64, e.N)
	for i := range loadings {
		loadings[i] = rho[i] * e.Rho
	}
	return oneFactor(b, loadings)
}

// oneFactor gives asset i and asset j the correlation gᵢ·gⱼ, in O(n) work and from n numbers.
//
// It is the Cholesky factor, in the form of a Kalman filter. Given the assets before i, the
// common factor has some mean M and variance P. Asset i then has the mean gᵢ·M and the variance
// 1 − gᵢ² + gᵢ²·P, and what it draws tells more of the factor.
func oneFactor(b *builder, g []float64) Mixer {
	n := len(g)
	deviations, gains := make([]float64, n), make([]float64, n)
	P := 1.0
	for i := range n {
		deviations[i] = math.Sqrt(1 - g[i]*g[i]*(1-P))
		if deviations[i] > 0 {
			gains[i] = g[i] * P / deviations[i]
		}
		P = max(P-gains[i]*gains[i], 0)
	}

	loading, deviation, gain := b.Table(g), b.Table(deviations), b.Table(gains)
	return func(z func(index) num) program.Array {
		mixed, M := b.Array(n), b.Var(b.Const(0))
		b.Each(n, func(i index) {
			mixed.Set(i, deviation.At(i).Mul(z(i)).Add(loading.At(i).Mul(M.Get())))
			M.Set(M.Get().Add(gain.At(i).Mul(z(i))))
		})
		return mixed
	}
}

// general is a correlation matrix of a job, with entries that differ.
type general struct {
	triangular

	// A large matrix is slow to factorise, and every level and Greek asks for the same areas.
	mu    sync.Mutex
	rho   []float64
	areas triangular
}

// Areas implements Matrix.
func (g *general) Areas(b *builder, rho []float64) Mixer {
	g.mu.Lock()
	defer g.mu.Unlock()
	if !slices.Equal(rho, g.rho) {
		c, areas := g.matrix(), mat.NewSymDense(len(rho), nil)
		for i := range rho {
			areas.SetSym(i, i, 1)
			for j := range i {
				areas.SetSym(i, j, rho[i]*rho[j]*math.Pow(c.At(i, j), 2))
			}
		}
		g.rho = slices.Clone(rho)
		g.areas, _ = factorise(areas)
	}
	return g.areas.Trace(b)
}
