package equations

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/formula"
)

// This file finds out what is known in advance of Milstein's coefficients hₐⱼₖ, from their values at some
// points near the start. The term has mean zero whatever its coefficients, so a wrong guess can cost
// variance, but adds no bias.

// fittedStates is the most states for which polynomials are looked for. The fit has (n + 1)(n + 2)/2
// unknowns for each coefficient, and is made on every reading of the job.
const fittedStates = 4

// The sizes, beside the coefficients, that are put down to rounding.
const (
	asymmetry = 1e-12 // of a matrix that counts as symmetric
	residual  = 1e-10 // of a fit that counts as exact
	roundOff  = 1e-9  // of a weight that counts as zero
)

// fit is the least-squares problem: the products of the states, and each hₐⱼₖ + hₐₖⱼ, at some points.
type fit struct {
	products []product
	motions  int

	// units are the sizes of the states. They are measured in those, so that one threshold serves every weight.
	units []float64

	design *mat.Dense // by point, then by product
	values *mat.Dense // by point, then by a, j and k
}

func (s sde) fitMilstein() milstein {
	n, m := len(s.market.States), s.motions()
	f := fit{products: quadraticBasis(n), motions: m, units: s.market.Initial()}
	for a, unit := range f.units {
		if unit == 0 {
			f.units[a] = 1
		}
	}

	// With three more points than unknowns, nothing but a polynomial fits.
	points := len(f.products) + 3
	f.design, f.values = mat.NewDense(points, len(f.products), nil), mat.NewDense(points, n*m*m, nil)
	terms := milstein{commute: true}
	random := rand.New(rand.NewPCG(1, 1))
	for point := range points {
		scaled, x := make([]float64, n), make([]float64, n)
		for a := range x {
			scaled[a] = 0.5 + random.Float64()
			x[a] = f.units[a] * scaled[a]
		}
		for i, term := range f.products {
			f.design.Set(point, i, orOne(scaled, term.p)*orOne(scaled, term.q))
		}
		for a, h := range s.coefficients(x, random.Float64()) {
			terms.commute = terms.commute && mat.EqualApprox(h, h.T(), asymmetry)
			h.Add(h, mat.DenseCopyOf(h.T()))
			copy(f.values.RawRowView(point)[a*m*m:], h.RawMatrix().Data)
		}
	}
	for a := range n {
		terms.polynomials = append(terms.polynomials, f.polynomial(a))
		mayStop := slices.ContainsFunc(s.diffusion[a], func(f *formula.Node) bool { return f.Kinked() || f.Jumps() })
		terms.guarded = append(terms.guarded, mayStop && !s.old.UnguardedMilstein)
	}
	return terms
}

// quadraticBasis returns the products of up to two of n states, or just the constant if there are too many.
func quadraticBasis(n int) []product {
	products := []product{{one, one}}
	for p := 0; p < n && n <= fittedStates; p++ {
		for q := one; q <= p; q++ {
			products = append(products, product{p, q})
		}
	}
	return products
}

func orOne(x []float64, p int) float64 {
	if p == one {
		return 1
	}
	return x[p]
}

// polynomial returns the term of state a, or nil if no polynomial fits it.
func (f fit) polynomial(a int) []monomial {
	m := f.motions
	points, _ := f.design.Dims()
	wanted := f.values.Slice(0, points, a*m*m, (a+1)*m*m)
	var weights, gaps mat.Dense
	if weights.Solve(f.design, wanted) != nil {
		return nil
	}
	gaps.Mul(f.design, &weights)
	gaps.Sub(&gaps, wanted)
	size := mat.Norm(wanted, 2)
	if !(mat.Norm(&gaps, 2) <= residual*size) {
		return nil
	}

	terms := []monomial{}
	for j := range m {
		for k := j; k < m; k++ {
			for i, states := range f.products {
				fitted := weights.At(i, j*m+k)
				if !(math.Abs(fitted) > roundOff*size) {
					continue
				}
				weight := fitted / orOne(f.units, states.p) / orOne(f.units, states.q) / 2
				if j == k { // where hₐⱼₖ + hₐₖⱼ counts one coefficient twice
					weight /= 2
				}
				terms = append(terms, monomial{weight, states, j, k})
			}
		}
	}
	return terms
}

// coefficients returns the matrix hₐ of each state at a point. It traces the derivatives on parameters,
// whose arithmetic is done at once.
func (s sde) coefficients(point []float64, t float64) (all []*mat.Dense) {
	b := program.NewBuilder(program.Double)
	x := b.Params(point)
	sigma := s.loadings(b, s.evaluator(b))(x, formula.Time{Now: b.Param(t)})
	for _, row := range sigma {
		h := mat.NewDense(len(row), len(row), nil)
		for beta := range x {
			for j, slope := range slopes(row, sigma[beta], x[beta]) {
				for k, loading := range sigma[beta] {
					if slope != nil && loading != nil {
						h.Set(j, k, h.At(j, k)+known(*slope)*known(*loading))
					}
				}
			}
		}
		all = append(all, h)
	}
	return all
}

func known(x num) float64 {
	value, _ := x.Known()
	return value
}
