package kernels

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"gpumlmc/internal/program"
)

// milsteinTerms is what is known in advance of the coefficients hₐⱼₖ = Σᵦ σᵦₖ·∂σₐⱼ/∂xᵦ in
// Milstein's term, ½ Σ hₐⱼₖ·(ΔWⱼ·ΔWₖ − δⱼₖ·h).
//
// It is found from their values at some points near the start. The term has mean zero whatever
// its coefficients, so a wrong guess can cost variance, but adds no bias.
type milsteinTerms struct {
	// commute says that hₐⱼₖ = hₐₖⱼ, so that there is no Lévy area.
	commute bool

	// polynomials holds, by state, the term as a polynomial, or nil if it is none. The roots in
	// a diffusion often cancel in it, as Heston's do, and then it needs no division.
	polynomials [][]monomial
}

// monomial is weight·x[p]·x[q]·(ΔWⱼ·ΔWₖ − δⱼₖ·h), where x[−1] is 1.
type monomial struct {
	weight     float64
	p, q, j, k int
}

// fittedStates is the most states for which polynomials are looked for.
const fittedStates = 4

func (s sde) milsteinTerms() milsteinTerms {
	n, m := len(s.initial), len(s.diffusion[0])
	basis := []monomial{{p: -1, q: -1}}
	for p := 0; p < n && n <= fittedStates; p++ {
		for q := -1; q <= p; q++ {
			basis = append(basis, monomial{p: p, q: q})
		}
	}

	// The states are measured in units of their size, so that one threshold serves every coefficient.
	points, random := len(basis)+3, rand.New(rand.NewPCG(1, 1))
	unit := func(a int) float64 {
		if a < 0 || s.initial[a] == 0 {
			return 1
		}
		return s.initial[a]
	}
	design, values := mat.NewDense(points, len(basis), nil), mat.NewDense(points, n*m*m, nil)
	terms := milsteinTerms{commute: true, polynomials: make([][]monomial, n)}
	for point := range points {
		scaled, x := []float64{1}, make([]float64, n)
		for a := range x {
			scaled = append(scaled, 0.5+random.Float64())
			x[a] = unit(a) * scaled[a+1]
		}
		for i, term := range basis {
			design.Set(point, i, scaled[term.p+1]*scaled[term.q+1])
		}
		for a, h := range s.coefficients(x, random.Float64()) {
			terms.commute = terms.commute && mat.EqualApprox(h, h.T(), 1e-12)
			h.Add(h, mat.DenseCopyOf(h.T()))
			copy(values.RawRowView(point)[a*m*m:], h.RawMatrix().Data)
		}
	}

	for a := range n {
		var weights, fit mat.Dense
		wanted := values.Slice(0, points, a*m*m, (a+1)*m*m)
		if weights.Solve(design, wanted) != nil {
			continue
		}
		fit.Mul(design, &weights)
		fit.Sub(&fit, wanted)
		if size := mat.Norm(wanted, 2); mat.Norm(&fit, 2) <= 1e-10*size {
			terms.polynomials[a] = []monomial{}
			for entry := range m * m {
				for i, term := range basis {
					term.j, term.k, term.weight = entry/m, entry%m, weights.At(i, entry)/unit(term.p)/unit(term.q)/2
					if term.j == term.k {
						term.weight /= 2
					}
					if term.j <= term.k && math.Abs(weights.At(i, entry)) > 1e-9*size {
						terms.polynomials[a] = append(terms.polynomials[a], term)
					}
				}
			}
		}
	}
	return terms
}

// coefficients returns the matrix hₐ of each state at a point.
func (s sde) coefficients(point []float64, t float64) (all []*mat.Dense) {
	b := program.NewBuilder(program.Double)
	x := params(b, point)
	sigma := s.loadings(b, s.evaluator(b))(x, b.Param(t))
	for _, row := range sigma {
		h := mat.NewDense(len(row), len(row), nil)
		for beta := range x {
			for j, slope := range slopes(row, sigma[beta], x[beta]) {
				for k := 0; slope != nil && k < len(row); k++ {
					if entry := sigma[beta][k]; entry != nil {
						rise, _ := slope.Known()
						loading, _ := entry.Known()
						h.Set(j, k, h.At(j, k)+rise*loading)
					}
				}
			}
		}
		all = append(all, h)
	}
	return all
}

// trace starts a program, and returns the term of state a. The noise is σ·ΔW.
func (m milsteinTerms) trace(b *builder) func(a int, x []num, sigma [][]*num, noise, dW []num, h num) num {
	weights := map[monomial]num{}
	for _, term := range slices.Concat(m.polynomials...) {
		weights[term] = b.Param(term.weight)
	}
	return func(a int, x []num, sigma [][]*num, noise, dW []num, h num) num {
		total, factors := b.Const(0), append([]num{b.Const(1)}, x...)

		// Monomials of the same states are added up first, since a path and its twin share that sum.
		var order [][2]int
		shared := map[[2]int]num{}
		for _, term := range m.polynomials[a] {
			area, states := dW[term.j].Mul(dW[term.k]), [2]int{term.p + 1, term.q + 1}
			if term.j == term.k {
				area = area.Sub(h)
			}
			if _, seen := shared[states]; !seen {
				order, shared[states] = append(order, states), b.Const(0)
			}
			shared[states] = shared[states].Add(area.Mul(weights[term]))
		}
		for _, states := range order {
			total = total.Add(shared[states].Mul(factors[states[0]].Mul(factors[states[1]])))
		}

		for beta := 0; m.polynomials[a] == nil && beta < len(x); beta++ {
			total = total.Add(dot(b, slopes(sigma[a], sigma[beta], x[beta]), func(j int) num {
				return noise[beta].Mul(dW[j].Times(0.5)).Sub(dot(b, sigma[beta][j:j+1], func(int) num { return h.Times(0.5) }))
			}))
		}
		return total
	}
}

// slopes differentiates a row by a state, unless that has no noise of its own to make them count.
func slopes(row, own []*num, x num) []*num {
	slopes := make([]*num, len(row))
	for j, entry := range row {
		if entry != nil && slices.ContainsFunc(own, func(e *num) bool { return e != nil }) {
			if slope := entry.Derivative(x); slope != x.Constant(0) {
				slopes[j] = &slope
			}
		}
	}
	return slopes
}
