package elliptic

// grid is a symmetric operator on a cube of cells. Its vectors have a margin of zeros at
// each end, so that every cell has a place for each neighbour.
type grid struct {
	n, cells, margin int
	strides          []int // by axis

	link [3][]float64 // by axis: the conductance from a cell to the next
	leak []float64    // and to the boundary

	diagonal, inverse []float64

	coarser        *grid
	parent         []int32 // each cell's place in coarser
	x, b, leftover []float64
}

func newGrid(n, d int) *grid {
	g := &grid{n: n, cells: power(n, d), margin: power(n, d-1)}
	for axis := range d {
		g.strides, g.link[axis] = append(g.strides, power(n, axis)), g.vector()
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
			if i[axis]++; i[axis] < g.n {
				break
			}
			i[axis] = 0
		}
	}
}

// prepare builds the coarser grids. A coarse face conducts as its fine faces do together,
// over twice the distance.
func (g *grid) prepare() {
	g.diagonal, g.inverse, g.leftover = g.vector(), g.vector(), g.vector()
	for at := g.margin; at < g.margin+g.cells; at++ {
		g.diagonal[at] = g.leak[at]
		for axis, stride := range g.strides {
			g.diagonal[at] += g.link[axis][at] + g.link[axis][at-stride]
		}
		g.inverse[at] = 1 / g.diagonal[at]
	}
	if g.n == 1 {
		return
	}
	c := newGrid(g.n/2, len(g.strides))
	g.coarser, g.parent, c.x, c.b = c, make([]int32, g.cells), c.vector(), c.vector()
	g.each(func(at, cell int, i [3]int) {
		parent := c.margin + i[0]/2 + (i[1]/2+i[2]/2*c.n)*c.n
		g.parent[cell] = int32(parent)
		c.leak[parent] += g.leak[at] / 2
		for axis := range g.strides {
			c.link[axis][parent] += float64(i[axis]%2) * g.link[axis][at] / 2
		}
	})
	c.prepare()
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
