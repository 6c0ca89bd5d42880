// Package elliptic samples the flow through a random medium,
//
//	−∇·(k∇p) = 0 in the unit cube,   p = 1 at x₁ = 0,   p = 0 at x₁ = 1,
//
// with no flow through the other sides. log k is Gaussian, with the covariance
// σ²·exp(−‖x − y‖₁/λ) (Cliffe, Giles, Scheichl and Teckentrup, 2011).
package elliptic

import (
	"math"
	"math/rand/v2"

	"gpumlmc/mlmc"
)

// Problem is a medium, and what is wanted of its flow.
type Problem struct {
	Dimension                   int
	Variance, CorrelationLength float64

	// KL asks for the Karhunen-Loève expansion, and not circulant embedding.
	KL bool

	// BoundaryNoise is the size of smooth random changes to the pressure at x₁ = 0.
	BoundaryNoise float64

	// Value is the output, given the outflow and the pressure at the centre.
	Value func(flux, pressure float64) float64
}

// Sampler returns, for any seed, the hierarchy whose level l has 2ˡ cells along each side.
// Level 0 is not used.
func (p Problem) Sampler() func(seed uint64) mlmc.Sampler {
	fields := &fields{Problem: p}
	work := func(l mlmc.Level) float64 { return float64(p.Cells(1<<l.Index, l.Base)) }
	draw := func(l mlmc.Level, random *rand.Rand, fine, coarse []float64) {
		n, inflow := 1<<l.Index, p.inflow(random)
		logK, coarser := fields.draw(n, !l.Base, random)
		fine[0], coarse[0] = p.solve(n, logK, inflow), 0
		for _, logK := range coarser {
			coarse[0] += p.solve(n/2, logK, inflow) / float64(len(coarser))
		}
	}
	return func(seed uint64) mlmc.Sampler { return mlmc.Func{Seed: seed, Work: work, Draw: draw} }
}

// Cells returns the number of cells that one sample solves for, with n along a side.
func (p Problem) Cells(n int, base bool) int {
	switch fine := power(n, p.Dimension); {
	case base:
		return fine
	case p.KL || p.Variance == 0:
		return fine + fine>>p.Dimension
	default:
		return 2 * fine
	}
}

func power(n, exponent int) int { return int(math.Pow(float64(n), float64(exponent))) }

// inflow draws the pressure at x₁ = 0: 1 + noise·Σ Uᵢⱼ·cos(iπx₂)·cos(jπx₃)/(1 + i² + j²), for i and j
// up to 2, with U uniform on (0, 1).
func (p Problem) inflow(random *rand.Rand) func(y, z float64) float64 {
	type mode struct{ i, j, size float64 }
	var modes []mode
	for m := 0; m < power(3, p.Dimension-1) && p.BoundaryNoise != 0; m++ {
		i, j := float64(m%3), float64(m/3)
		modes = append(modes, mode{i, j, p.BoundaryNoise * random.Float64() / (1 + i*i + j*j)})
	}
	return func(y, z float64) float64 {
		pressure := 1.0
		for _, m := range modes {
			pressure += m.size * math.Cos(m.i*math.Pi*y) * math.Cos(m.j*math.Pi*z)
		}
		return pressure
	}
}

func (p Problem) solve(n int, logK []float64, inflow func(y, z float64) float64) float64 {
	flux, pressure, _ := flow(n, p.Dimension, logK, inflow)
	return p.Value(flux, pressure)
}
