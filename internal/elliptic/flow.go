package elliptic

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// flow solves for the pressure by finite volumes on n cells a side, with x₁ along the first
// axis. It also returns the number of iterations. The results are NaN if those do not converge.
func flow(n, d int, logK []float64, inflow func(y, z float64) float64) (flux, centre float64, iterations int) {
	g, area := newGrid(n, d), math.Pow(float64(n), float64(2-d)) // of a face, over the distance between centres
	resistance := g.vector()
	g.each(func(at, cell int, _ [3]int) { resistance[at] = math.Exp(-logK[cell]) / (2 * area) })

	source, p := g.vector(), g.vector()
	g.each(func(at, _ int, i [3]int) {
		for axis, stride := range g.strides {
			if i[axis] < n-1 {
				g.link[axis][at] = 1 / (resistance[at] + resistance[at+stride])
			}
		}
		if i[0] == 0 || i[0] == n-1 {
			g.leak[at] = 1 / resistance[at]
		}
		if i[0] == 0 {
			source[at] = g.leak[at] * inflow((float64(i[1])+0.5)/float64(n), (float64(i[2])+0.5)/float64(n))
		}
		p[at] = 1 - (float64(i[0])+0.5)/float64(n)
	})
	g.prepare()
	if iterations = g.solve(p, source); iterations == maxIterations {
		return math.NaN(), math.NaN(), iterations
	}

	g.each(func(at, _ int, i [3]int) {
		if i[0] == n-1 {
			flux += g.leak[at] * p[at]
		}
		weight := 1.0
		for _, position := range i[:d] {
			weight *= max(1-math.Abs(float64(position)-float64(n-1)/2), 0)
		}
		centre += weight * p[at]
	})
	return flux, centre, iterations
}

const (
	maxIterations = 500
	residual      = 1e-8 // relative to the source, in the norm of the preconditioner
)

// solve is the conjugate gradient method, with a multigrid cycle as its preconditioner.
func (g *grid) solve(x, b []float64) (iterations int) {
	r, z, direction, product := g.vector(), g.vector(), g.vector(), g.vector()
	g.residual(r, x, b)
	zero, goal, last := g.vector(), residual*residual*math.Abs(floats.Dot(x, b)), math.Inf(1)
	for ; iterations < maxIterations; iterations++ {
		g.cycle(z, r)
		size := floats.Dot(r, z)
		if !(size > goal) {
			break
		}
		floats.AddScaledTo(direction, z, size/last, direction)
		g.residual(product, direction, zero) // −A·direction
		step := -size / floats.Dot(direction, product)
		floats.AddScaled(x, step, direction)
		floats.AddScaled(r, step, product)
		last = size
	}
	return iterations
}
