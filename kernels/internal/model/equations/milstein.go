package equations

import (
	"slices"

	"gpumlmc/kernels/internal/model"
)

// milstein is the term that Milstein's scheme adds to Euler's, without the Lévy areas. For state a it is,
// in the symbols of Giles and Szpruch (2014) but for their factor ½ in h,
//
//	½ Σⱼₖ hₐⱼₖ·(ΔWⱼ·ΔWₖ − δⱼₖ·Δt),   hₐⱼₖ = Σᵦ σᵦₖ·∂σₐⱼ/∂xᵦ
type milstein struct {
	// commute says that hₐⱼₖ = hₐₖⱼ, so that there is no Lévy area to drop.
	commute bool

	// polynomials holds, by state, the term as a polynomial, or nil if it is none. The roots in a
	// diffusion often cancel in it, as Heston's do, and then it needs no division.
	polynomials [][]monomial

	// guarded says, by state, that its noise may stop, as that of sqrt(max(x, 0)) does. The polynomial must
	// then stop too, or it would shake the state back out of where it is absorbed.
	guarded []bool
}

// monomial is weight·x[p]·x[q]·(ΔWⱼ·ΔWₖ − δⱼₖ·Δt).
type monomial struct {
	weight float64
	product
	j, k int
}

// product is x[p]·x[q], where x[one] is 1.
type product struct{ p, q int }

const one = -1

func (m milstein) trace(b *builder) correction {
	weights := map[monomial]num{}
	for _, term := range slices.Concat(m.polynomials...) {
		weights[term] = b.Param(term.weight)
	}
	return func(a int, s step) num {
		if m.polynomials[a] == nil {
			return byDerivatives(b, a, s)
		}
		term := byPolynomial(b, m.polynomials[a], weights, s)
		if m.guarded[a] {
			return s.noise[a].Square().IsPositive().Select(term, b.Const(0))
		}
		return term
	}
}

// byPolynomial first adds up the monomials of the same states, since a path and its twin share those sums.
func byPolynomial(b *builder, terms []monomial, weights map[monomial]num, s step) num {
	total, unit := b.Const(0), b.Const(1)
	var products []product
	sums := map[product]num{}
	for _, term := range terms {
		increments := s.dW[term.j].Mul(s.dW[term.k])
		if term.j == term.k {
			increments = increments.Sub(s.h)
		}
		if !slices.Contains(products, term.product) {
			products = append(products, term.product)
			sums[term.product] = b.Const(0)
		}
		sums[term.product] = sums[term.product].Add(increments.Mul(weights[term]))
	}

	x := func(p int) num {
		if p == one {
			return unit
		}
		return s.x[p]
	}
	for _, states := range products {
		total = total.Add(sums[states].Mul(x(states.p).Mul(x(states.q))))
	}
	return total
}

// byDerivatives sums over k first, which leaves ½ Σᵦⱼ ∂σₐⱼ/∂xᵦ·((σ·ΔW)ᵦ·ΔWⱼ − σᵦⱼ·Δt).
func byDerivatives(b *builder, a int, s step) num {
	total := b.Const(0)
	for beta, x := range s.x {
		sum := slopes(s.sigma[a], s.sigma[beta], x).Dot(b, func(j int) num {
			half := s.noise[beta].Mul(s.dW[j].Times(0.5))
			if loading := s.sigma[beta][j]; loading != nil {
				return half.Sub(loading.Mul(s.h.Times(0.5)))
			}
			return half
		})
		total = total.Add(sum)
	}
	return total
}

// slopes differentiates a row of σ by a state x. They are all taken as zero if x's own row is, since they
// would only be multiplied by that.
func slopes(row, rowOfX model.Row, x num) model.Row {
	slopes := make(model.Row, len(row))
	if !slices.ContainsFunc(rowOfX, func(entry *num) bool { return entry != nil }) {
		return slopes
	}
	for j, entry := range row {
		if entry == nil {
			continue
		}
		if slope := entry.Derivative(x); slope != x.Constant(0) {
			slopes[j] = &slope
		}
	}
	return slopes
}
