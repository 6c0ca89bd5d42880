package elliptic

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// medium is the finite-volume equations of one sample, with x₁ along the first axis.
type medium struct {
	*grid
	source, pressure []float64 // the pressure starts as that of a uniform medium
}

func newMedium(s sides, logK []float64, inflow func(y, z float64) float64) medium {
	g := newGrid(s)
	m, resistance := medium{g, g.vector(), g.vector()}, g.vector()
	g.each(func(at, cell int, _ [3]int) { resistance[at] = math.Exp(-logK[cell]) / 2 })
	g.each(func(at, _ int, i [3]int) {
		// A face's area over the distance between the centres.
		shape := func(axis int) float64 { return float64(s[axis]*s[axis]) / float64(g.cells) }
		centre := func(axis int) float64 { return (float64(i[axis]) + 0.5) / float64(s[axis]) }
		for axis, stride := range g.strides {
			if i[axis] < s[axis]-1 {
				g.link[axis][at] = shape(axis) / (resistance[at] + resistance[at+stride])
			}
		}
		if i[0] == 0 || i[0] == s[0]-1 {
			g.leak[at] = shape(0) / resistance[at]
		}
		if m.pressure[at] = 1 - centre(0); i[0] == 0 {
			m.source[at] = g.leak[at] * inflow(centre(1), centre(2))
		}
	})
	g.sumLinks()
	return m
}

// flow solves for the pressure. It returns the outflow and the pressure at the centre, or NaN if
// the iterations do not converge.
func (m medium) flow() (flux, centre float64) {
	if m.solve(m.pressure, m.source) == maxIterations {
		return math.NaN(), math.NaN()
	}
	for at := m.margin + m.sides[0] - 1; at < m.margin+m.cells; at += m.sides[0] {
		flux += m.leak[at] * m.pressure[at]
	}
	return flux, m.centre()
}

func (m medium) centre() (pressure float64) {
	m.each(func(at, _ int, i [3]int) {
		weight := 1.0
		for axis, position := range i {
			weight *= max(1-math.Abs(float64(position)-float64(m.sides[axis]-1)/2), 0)
		}
		pressure += weight * m.pressure[at]
	})
	return pressure
}

const (
	maxIterations = 500
	residual      = 1e-8 // relative to the source, in the norm of the preconditioner
)

// solve is the conjugate gradient method, with a multigrid cycle as its preconditioner.
func (g *grid) solve(x, b []float64) (iterations int) {
	g.coarsen()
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
