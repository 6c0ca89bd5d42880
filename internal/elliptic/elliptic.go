// Package elliptic samples the flow through a random medium,
//
//	−∇·(k∇p) = 0 in the unit cube,   p = 1 at x₁ = 0,   p = 0 at x₁ = 1,
//
// with no flow through the other sides. log k is Gaussian, with the covariance
// σ²·exp(−‖x − y‖₁/λ) (Cliffe, Giles, Scheichl and Teckentrup, 2011).
package elliptic

import (
	"math"
	"math/bits"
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

	// MixedFrom, if set, asks for mixed differences. Index l along an axis then has MixedFrom·2ˡ cells.
	MixedFrom int

	// Value is the output, given the outflow and the pressure at the centre.
	Value func(flux, pressure float64) float64
}

// sides is the number of cells along each axis. It is 1 past the last.
type sides [3]int

func (s sides) cells() int { return s[0] * s[1] * s[2] }

// halved returns the sides with half the cells along the axes in a set of bits.
func (s sides) halved(axes int) sides {
	for axis := range s {
		s[axis] >>= axes >> axis & 1
	}
	return s
}

func (p Problem) cube(n int) (s sides) {
	s = sides{1, 1, 1}
	for axis := range p.Dimension {
		s[axis] = n
	}
	return s
}

// grids returns the fine grid of a level, and the sets of axes along which its term has a coarser one.
func (p Problem) grids(l mlmc.Level) (fine sides, halvings []int) {
	if p.MixedFrom == 0 {
		if fine = p.cube(1 << l.Index); l.Base {
			return fine, nil
		}
		return fine, []int{1<<p.Dimension - 1}
	}
	fine, refined := p.cube(p.MixedFrom), 0
	for axis, index := range [3]int{l.Index, l.Others[0], l.Others[1]} {
		fine[axis], refined = fine[axis]<<index, refined|min(index, 1)<<axis
	}
	for axes := refined; axes > 0; axes = (axes - 1) & refined {
		halvings = append(halvings, axes)
	}
	return fine, halvings
}

// Sampler returns the hierarchy for any seed. Level l has 2ˡ cells along each side, and level 0
// is not used; but see MixedFrom.
func (p Problem) Sampler() func(seed uint64) mlmc.Sampler {
	fields := &fields{Problem: p}
	draw := func(l mlmc.Level, random *rand.Rand, fine, coarse []float64) {
		s, halvings := p.grids(l)
		inflow := p.inflow(random)
		coarse[0] = 0
		for i, field := range fields.draw(s, halvings, random) {
			switch value := p.Value(newMedium(s.halved(field.halved), field.logK, inflow).flow()); {
			case i == 0:
				fine[0] = value
			case p.MixedFrom > 0 && bits.OnesCount(uint(field.halved))%2 == 0:
				coarse[0] -= field.share * value
			default:
				coarse[0] += field.share * value
			}
		}
	}
	work := func(l mlmc.Level) float64 { return float64(p.Cells(l)) }
	return func(seed uint64) mlmc.Sampler { return mlmc.Func{Seed: seed, Work: work, Draw: draw} }
}

// Cells returns the number of cells that one sample of a level solves for.
func (p Problem) Cells(l mlmc.Level) int {
	s, halvings := p.grids(l)
	cells := s.cells()
	for _, axes := range halvings {
		if p.KL || p.Variance == 0 {
			cells += s.halved(axes).cells()
		} else {
			cells += s.cells()
		}
	}
	return cells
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

func unitInflow(_, _ float64) float64 { return 1 }
