package reference

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// grid is evenly spaced values of a log return. Means over a normal step are taken on it by the midpoint rule, as in
// the quadrature method of Andricopoulos, Widdicks, Duck and Newton (2003). A function counts as zero beyond it.
type grid struct {
	first, spacing float64
	size           int
}

// newGrid returns a grid that a walk from 0 does not leave, with some nodes to the standard deviation of its shortest
// step. The point edge is midway between two nodes, where a jump or a kink costs an error of only second order.
func newGrid(steps []Normal, nodes, edge float64) grid {
	drift, variance, shortest := 0.0, 0.0, infinity
	for _, step := range steps {
		drift += math.Abs(step.Mean)
		variance += step.Variance
		shortest = min(shortest, step.Variance)
	}
	_, radius := Normal{drift, variance}.bounds()
	spacing := math.Sqrt(shortest) / nodes
	below := math.Ceil((edge + radius) / spacing)
	return grid{edge - (below+0.5)*spacing, spacing, int(2*radius/spacing) + 3}
}

// fine is the number of nodes to a standard deviation at which kinks and jumps leave an error of about 10⁻⁵.
const fine = 40

func (g grid) node(i int) float64 { return g.first + float64(i)*g.spacing }

func (g grid) sample(f func(x float64) float64) []float64 {
	values := make([]float64, g.size)
	for i := range values {
		values[i] = f(g.node(i))
	}
	return values
}

// mean returns E[f(x + step)], given f at the nodes.
func (g grid) mean(f []float64, x float64, step Normal) (sum float64) {
	low, high := step.bounds()
	from := max(int((x+low-g.first)/g.spacing), 0)
	to := min(int((x+high-g.first)/g.spacing)+1, g.size)
	for i := from; i < to; i++ {
		sum += f[i] * step.density(g.node(i)-x)
	}
	return sum * g.spacing
}

// convolve returns that mean from every node.
func (g grid) convolve(f []float64, step Normal) []float64 {
	low, high := step.bounds()
	radius := int(max(-low, high)/g.spacing) + 1
	weights := make([]float64, 2*radius+1)
	for k := range weights {
		weights[k] = g.spacing * step.density(float64(k-radius)*g.spacing)
	}
	padded := make([]float64, g.size+2*radius)
	copy(padded[radius:], f)
	means := make([]float64, g.size)
	for i := range means {
		means[i] = floats.Dot(weights, padded[i:i+len(weights)])
	}
	return means
}
