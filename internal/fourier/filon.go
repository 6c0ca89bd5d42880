package fourier

import (
	"math"
	"math/cmplx"
	"sync"

	"gonum.org/v1/gonum/integrate/quad"
)

// This file integrates f(u)·exp(−iuk) from 0 to infinity by Filon's method. On each panel f is expanded in Legendre
// polynomials Pₙ, whose products with the wave are integrated exactly. So one set of values of f serves every k,
// however fast its wave.

// order is the number of polynomials, and of f's values on a panel.
const order = 16

type series [order]complex128

// gaussRule is one on [−1, 1], with wⱼ·Pₙ(tⱼ) for each of its nodes tⱼ.
type gaussRule struct {
	nodes    []float64
	weighted [][order]float64
}

func newGaussRule(size int) gaussRule {
	r, weights := gaussRule{make([]float64, size), make([][order]float64, size)}, make([]float64, size)
	quad.Legendre{}.FixedLocations(r.nodes, weights, -1, 1)
	for j, t := range r.nodes {
		before, P := 0.0, 1.0
		for n := range order {
			r.weighted[j][n] = weights[j] * P
			before, P = P, (float64(2*n+1)*t*P-float64(n)*before)/float64(n+1)
		}
	}
	return r
}

var (
	panelRule = sync.OnceValue(func() gaussRule { return newGaussRule(order) })
	waveRule  = sync.OnceValue(func() gaussRule { return newGaussRule(2 * order) })
)

// moments returns ∫Pₙ(t)·g(t) dt for each n.
func (r gaussRule) moments(g func(t float64) complex128) (sums series) {
	for j, t := range r.nodes {
		value := g(t)
		for n, weight := range &r.weighted[j] {
			sums[n] += times(weight, value)
		}
	}
	return sums
}

// waveMoments is moments for exp(−ixt). They are 2·(−i)ⁿ times the spherical Bessel functions, whose recurrence is
// stable only for n < |x|.
func waveMoments(x float64) (m series) {
	if math.Abs(x) < order {
		return waveRule().moments(func(t float64) complex128 { return cmplx.Rect(1, -x*t) })
	}
	sin, cos := math.Sincos(x)
	m[0] = complex(2*sin/x, 0)
	m[1] = complex(0, 2*(cos-sin/x)/x)
	for n := 1; n < order-1; n++ {
		m[n+1] = m[n-1] - complex(0, float64(2*n+1)/x)*m[n]
	}
	return m
}

type panel struct{ centre, half float64 }

// expand returns the coefficients of f's polynomials.
func (p panel) expand(f func(u float64) complex128) series {
	a := panelRule().moments(func(t float64) complex128 { return f(p.centre + p.half*t) })
	for n := range a {
		a[n] = times(float64(n)+0.5, a[n])
	}
	return a
}

// waves are those of some values of k. They keep their integrals on each panel, since the panels of one model are
// mostly those of the next.
type waves struct {
	k       []float64
	byPanel map[panel][]series
}

func newWaves(k ...float64) waves { return waves{k, map[panel][]series{}} }

func (w waves) on(p panel) []series {
	if known, found := w.byPanel[p]; found {
		return known
	}
	all := make([]series, len(w.k))
	for i, k := range w.k {
		shift := cmplx.Rect(p.half, -k*p.centre)
		for n, moment := range waveMoments(k * p.half) {
			all[i][n] = shift * moment
		}
	}
	w.byPanel[p] = all
	return all
}

// mostPanels ends the work on a function that has no use, such as that of a variance that is stuck at 0.
const mostPanels = 400

// integrate returns (1/π)·Re ∫f(u)·exp(−iuk) du for each k. The first panel is about as wide as it is told. Each
// further one is as wide as all before it, and is halved until its last terms are within the tolerance.
func (w waves) integrate(f func(u float64) complex128, width, tolerance float64) []float64 {
	sums, panels := make([]float64, len(w.k)), 0
	size := func(a ...complex128) (sum float64) {
		for _, z := range a {
			sum += math.Abs(real(z)) + math.Abs(imag(z))
		}
		return sum
	}

	var add func(p panel) (mass float64)
	add = func(p panel) float64 {
		panels++
		a := p.expand(f)
		if p.half*size(a[order-2:]...) > tolerance && panels < mostPanels {
			return add(panel{p.centre - p.half/2, p.half / 2}) + add(panel{p.centre + p.half/2, p.half / 2})
		}
		moments := w.on(p)
		for i := range moments {
			for n, m := range &moments[i] {
				sums[i] += real(a[n])*real(m) - imag(a[n])*imag(m)
			}
		}
		return p.half * size(a[:]...)
	}

	end := math.Exp2(math.Round(math.Log2(width)))
	add(panel{end / 2, end / 2})
	for doublings := 0; panels < mostPanels; doublings++ {
		mass := add(panel{1.5 * end, end / 2})
		end *= 2
		if !(mass > tolerance) && doublings > 0 {
			break
		}
	}
	for i := range sums {
		sums[i] /= math.Pi
	}
	return sums
}
