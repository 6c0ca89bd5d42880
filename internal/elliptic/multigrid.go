package elliptic

import "slices"

// grid is a symmetric operator on a box of cells. Its vectors have a margin of zeros at
// each end, so that every cell has a place for each neighbour.
type grid struct {
	sides         sides
	cells, margin int
	strides       []int // by axis, up to the last that has several cells

	link [3][]float64 // by axis: the conductance from a cell to the next
	leak []float64    // and to the boundary

	diagonal, inverse []float64

	coarser        *grid
	parent         []int32 // each cell's place in coarser
	x, b, leftover []float64
}

func newGrid(s sides) *grid {
	g := &grid{sides: s, cells: s.cells()}
	for axis, stride := 0, 1; stride < g.cells; axis, stride = axis+1, stride*s[axis] {
		g.strides, g.margin = append(g.strides, stride), stride
	}
	for axis := range g.strides {
		g.link[axis] = g.vector()
	}
	g.leak = g.vector()
	return g
}

func (g *grid) vector() []float64 { return make([]float64, g.cells+2*g.margin) }

// each visits every cell with its place in a vector, its number and its coordinates.
func (g *grid) each(visit func(at, cell int, i [3]int)) {
	var i [3]int
	for cell := range g.cells {
		visit(cell+g.margin, cell, i)
		for axis := range i {
			if i[axis]++; i[axis] < g.sides[axis] {
				break
			}
			i[axis] = 0
		}
	}
}

func (g *grid) sumLinks() {
	g.diagonal, g.inverse, g.leftover = g.vector(), g.vector(), g.vector()
	for at := g.margin; at < g.margin+g.cells; at++ {
		g.diagonal[at] = g.leak[at]
		for axis, stride := range g.strides {
			g.diagonal[at] += g.link[axis][at] + g.link[axis][at-stride]
		}
		g.inverse[at] = 1 / g.diagonal[at]
	}
}

// coarsen builds the coarser grids, halving only the axes along which the cells are thinnest.
// A coarse face conducts as its fine faces do together, over twice the distance if that is halved.
func (g *grid) coarsen() {
	var factor [3]int
	axes, most := 0, slices.Max(g.sides[:])
	for axis, n := range g.sides {
		if factor[axis] = 1; n == most {
			factor[axis], axes = 2, axes|1<<axis
		}
	}
	if most == 1 {
		return
	}
	c := newGrid(g.sides.halved(axes))
	g.coarser, g.parent, c.x, c.b = c, make([]int32, g.cells), c.vector(), c.vector()
	g.each(func(at, cell int, i [3]int) {
		parent := c.margin + i[0]/factor[0] + (i[1]/factor[1]+i[2]/factor[2]*c.sides[1])*c.sides[0]
		g.parent[cell] = int32(parent)
		c.leak[parent] += g.leak[at] / float64(factor[0])
		for axis := range c.strides {
			if (i[axis]+1)%factor[axis] == 0 {
				c.link[axis][parent] += g.link[axis][at] / float64(factor[axis])
			}
		}
	})
	c.sumLinks()
	c.coarsen()
}

// inflow returns what flows into a cell from its neighbours, were its own value zero.
func (g *grid) inflow(x []float64, at int) (sum float64) {
	for axis, stride := range g.strides {
		link := g.link[axis]
		sum += link[at]*x[at+stride] + link[at-stride]*x[at-stride]
	}
	return sum
}

// residual sets r to b − Ax.
func (g *grid) residual(r, x, b []float64) {
	for at := g.margin; at < g.margin+g.cells; at++ {
		r[at] = b[at] + g.inflow(x, at) - g.diagonal[at]*x[at]
	}
}

// cycle sets x to about A⁻¹b by one V-cycle. Its Gauss-Seidel sweeps go forward and then
// back, so that it is symmetric.
func (g *grid) cycle(x, b []float64) {
	clear(x)
	for at := g.margin; at < g.margin+g.cells; at++ {
		x[at] = (b[at] + g.inflow(x, at)) * g.inverse[at]
	}
	c := g.coarser
	if c == nil {
		return
	}
	g.residual(g.leftover, x, b)
	clear(c.b)
	for cell, parent := range g.parent {
		c.b[parent] += g.leftover[cell+g.margin]
	}
	c.cycle(c.x, c.b)
	for cell, parent := range g.parent {
		x[cell+g.margin] += c.x[parent]
	}
	for at := g.margin + g.cells - 1; at >= g.margin; at-- {
		x[at] = (b[at] + g.inflow(x, at)) * g.inverse[at]
	}
}
