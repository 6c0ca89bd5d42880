package surface

import (
	"math"
	"sort"
)

// axis is the nodes of one variable, in rising order.
type axis []float64

// stencil is a difference operator. At each node it has the weights of the node before, of the node itself and of the next.
type stencil [][3]float64

// differences returns the central ones for slope·f′ + ½·variance·f″. Both ends absorb.
func (x axis) differences(slope, variance func(x float64) float64) stencil {
	s := make(stencil, len(x))
	for i := 1; i < len(x)-1; i++ {
		below, above := x[i]-x[i-1], x[i+1]-x[i]
		down := (variance(x[i]) - slope(x[i])*above) / (below * (below + above))
		up := (variance(x[i]) + slope(x[i])*below) / (above * (below + above))
		s[i] = [3]float64{down, -down - up, up}
	}
	return s
}

// around returns some neighbouring nodes of a point, from the first, with the weights of Lagrange's polynomial through them.
func (x axis) around(point float64, nodes int) (first int, weights []float64) {
	first = min(max(sort.SearchFloat64s(x, point)-(nodes+1)/2, 0), len(x)-nodes)
	for i := first; i < first+nodes; i++ {
		weight := 1.0
		for j := first; j < first+nodes; j++ {
			if j != i {
				weight *= (point - x[j]) / (x[i] - x[j])
			}
		}
		weights = append(weights, weight)
	}
	return first, weights
}

// grid is that of the forward equation. A law on it has a row of masses for each price, with a column for each variance.
type grid struct {
	prices, variances axis
	logPrices         []float64
	fineness          float64 // 1 for a fit; it also divides the steps in time

	// These are X·∂/∂X and ½X²·∂²/∂X².
	priceSlope, priceBend stencil
}

// The steps of a grid in asinh(log X) and in asinh(v). With them a fit and its check on a finer grid agree to about a
// hundredth of a volatility point, within three standard deviations of the money.
const localStep, leveragedStep, varianceStep = 0.02, 0.035, 0.2

// newGrid crowds its prices around today's, as closely as the first smile needs, and its variances around 0.
func newGrid(a Asset, fineness float64) *grid {
	low, high, last := 0.0, 0.0, len(a.Smiles)-1
	for n, s := range a.Smiles {
		first, final := s.Quotes[0], s.Quotes[len(s.Quotes)-1]
		root, centre := math.Sqrt(s.Maturity), math.Log(a.Forward(s.Maturity))
		low = min(low, centre-8*a.deviation(n), math.Log(first.Strike)-4*first.Volatility*root)
		high = max(high, 7*a.deviation(n), math.Log(final.Strike)+4*final.Volatility*root)
	}
	g, step := &grid{prices: axis{0}, variances: axis{1}, fineness: fineness}, localStep/fineness
	if a.Variance != nil {
		g.variances, step = a.Variance.axis(a.Smiles[last].Maturity, varianceStep/fineness), leveragedStep/fineness
	}
	width := max(a.deviation(0), a.deviation(last)/50)
	for n := math.Floor(math.Asinh(low/width) / step); n <= math.Asinh(high/width)/step+1; n++ {
		g.prices = append(g.prices, math.Exp(width*math.Sinh(n*step)))
	}
	for _, price := range g.prices {
		g.logPrices = append(g.logPrices, math.Log(price))
	}

	none := func(float64) float64 { return 0 }
	g.priceSlope = g.prices.differences(func(x float64) float64 { return x }, none)
	g.priceBend = g.prices.differences(none, func(x float64) float64 { return x * x })
	return g
}

// axis returns the variances up to a maturity. They reach far into the tail, which falls as exp(−v/scale).
func (h Heston) axis(maturity, step float64) (v axis) {
	memory := maturity / (1 + h.Kappa*maturity)
	level, scale := max(h.V0, h.Theta, 1e-4), h.Xi*h.Xi*memory/2
	top := 2*level + 6*math.Sqrt(level*scale) + 12*scale
	width := max(min(h.V0, h.Theta), level/4) / 5
	for n := 0.0; n <= math.Asinh(top/width)/step+1; n++ {
		v = append(v, width*math.Sinh(n*step))
	}
	return v
}

// differences returns κ(θ − v)·∂/∂v + ½ξ²v·∂²/∂v², in which the ends only drift inward, and ρξv·∂/∂v.
func (h Heston) differences(v axis) (own, mixed stencil) {
	drift := func(v float64) float64 { return h.Kappa * (h.Theta - v) }
	own = v.differences(drift, func(v float64) float64 { return h.Xi * h.Xi * v })
	last := len(v) - 1
	up, down := drift(0)/v[1], -drift(v[last])/(v[last]-v[last-1])
	own[0], own[last] = [3]float64{0, -up, up}, [3]float64{down, -down, 0}
	return own, v.differences(func(v float64) float64 { return h.Rho * h.Xi * v }, func(float64) float64 { return 0 })
}

// today returns the law that starts from X = 1 and v₀.
func (g *grid) today(h *Heston) []float64 {
	masses := make([]float64, len(g.prices)*len(g.variances))
	row := masses[sort.SearchFloat64s(g.prices, 1)*len(g.variances):]
	if h == nil {
		row[0] = 1
		return masses
	}
	first, weights := g.variances.around(h.V0, 3)
	copy(row[first:], weights)
	return masses
}

// afterDividend returns some masses with each price less some cash, or at 0. Three nodes share each, which keeps its variance.
func (g *grid) afterDividend(masses []float64, cash float64) []float64 {
	columns, after := len(masses)/len(g.prices), make([]float64, len(masses))
	for i, price := range g.prices {
		price, nodes := max(price-cash, 0), 3
		if price <= g.prices[2] { // where the nodes are too uneven
			nodes = 2
		}
		first, weights := g.prices.around(price, nodes)
		for n, weight := range weights {
			for j, mass := range masses[i*columns:][:columns] {
				after[(first+n)*columns+j] += weight * mass
			}
		}
	}
	return after
}

// options returns a function that gives the undiscounted price of the option at each of some strikes that is out of the money,
// given the mass at each price.
func (g *grid) options(strikes []float64, forward float64) func(mass func(i int) float64) []float64 {
	firsts, weights := make([]int, len(strikes)), make([][]float64, len(strikes))
	for n, strike := range strikes {
		firsts[n], weights[n] = g.prices.around(strike, 4)
	}
	x, last := g.prices, len(g.prices)-1
	puts, calls := make([]float64, len(x)), make([]float64, len(x))
	return func(mass func(i int) float64) []float64 {
		below, above := 0.0, 0.0
		for i := range last {
			below, above = below+mass(i), above+mass(last-i)
			puts[i+1] = puts[i] + below*(x[i+1]-x[i])
			calls[last-i-1] = calls[last-i] + above*(x[last-i]-x[last-i-1])
		}
		prices := make([]float64, len(strikes))
		for n, strike := range strikes {
			atNodes := calls
			if strike < forward {
				atNodes = puts
			}
			for i, weight := range weights[n] {
				prices[n] += weight * atNodes[firsts[n]+i]
			}
		}
		return prices
	}
}
