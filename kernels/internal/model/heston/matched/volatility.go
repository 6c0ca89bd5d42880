package matched

import "math"

// A quanto's drift needs the mean σ̄ of √v over each step. The trapezoidal rule gets that wrong where v is near 0, since a
// scheme matches the moments of v′ and not those of its root. With ν = 2κθ/ξ², its bias falls only as h^(½ + ν), and on coarse
// grids it even grows. So a step takes the model's own mean given v, and adds a term of mean 0 for where v′ has gone:
//
//	σ̄ = √m̄·(1 − y·P) + (v′ − m)/(4·√(m + ξ²h/2))
//
// Here m is the mean of v′, m̄ is that of v over the step, and P is a polynomial like that of a Dilution.

var shortfalls = newFits(shape.shortfall)

// quiet is the noise under which P fades out. With ν above 9, v keeps far from 0, and P is no larger than the error of its fit.
const quiet = 0.1

// shortfall returns the P that makes the mean exact at a point.
func (s shape) shortfall(y, r float64) float64 {
	step, v := s.at(y, r)
	meanVariance := legendre.integrate(func(time float64) float64 {
		remainder, inflow, _ := step.transition(v, time)
		return remainder + inflow
	})
	if meanVariance == 0 { // where the ratio of the two tends to 0
		return 1
	}
	return (1 - step.meanVolatility(v)/math.Sqrt(meanVariance)) / y
}

// Tabulate lays out a number that depends on κ, θ and ξ, for each interval and asset.
type Tabulate func(of func(kappa, theta, xi float64) float64) func(interval, i index) num

// MeanVolatility returns the σ̄ of asset i, on a step of length h from v to vNext.
type MeanVolatility func(a Asset, interval, i index, v, vNext, h num) num

// TraceMeanVolatility starts a program.
func TraceMeanVolatility(tabulate Tabulate) MeanVolatility {
	var coefficient [yDegree][rDegree + 1]func(interval, i index) num
	for j := range coefficient {
		for k := range coefficient[j] {
			coefficient[j][k] = tabulate(func(kappa, theta, xi float64) float64 {
				s := shapeOf(kappa, theta, xi, 0)
				return shortfalls.fitted(s)[j][k] * min(s.noise/quiet, 1)
			})
		}
	}

	return func(a Asset, interval, i index, v, vNext, h num) num {
		kappaH := a.Kappa.Mul(h)
		remembered := kappaH.DecayAverage() // the mean of exp(−κs) over the step
		m := v.Add(a.Theta.Sub(v).Mul(kappaH.Mul(remembered)))
		mBar := v.Mul(remembered).Add(a.Theta.Mul(remembered.OneMinus()))

		P, y := tracedPolynomial(func(j, k int) num { return coefficient[j][k](interval, i) }).at(a, v, h)
		given := mBar.AtLeast(0).Sqrt().Mul(y.Mul(P).OneMinus())
		root := m.Add(a.Xi.Square().Mul(h).Times(0.5)).AtLeast(tiny).Sqrt()
		return given.Add(vNext.Sub(m).Div(root.Times(4)))
	}
}
