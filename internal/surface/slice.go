package surface

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// slice is the time from one maturity to the next, with the law at its start and the quotes at its end.
type slice struct {
	*grid
	spline
	heston *Heston
	legs   []leg
	start  []float64

	quotes  []Quote
	forward float64
	options func(mass func(i int) float64) []float64

	// prices and vegas are those of the quotes.
	prices, vegas []float64
}

// newSlice returns that of an asset's smile n, on a grid and a spline that may have been made for a slightly different asset.
func newSlice(a Asset, n int, g *grid, space spline, start []float64) slice {
	smile := a.Smiles[n]
	s := slice{
		grid: g, spline: space, heston: a.Variance, legs: g.legs(a, n), start: start,
		quotes: smile.Quotes, forward: a.Forward(smile.Maturity),
	}
	var strikes []float64
	for _, q := range smile.Quotes {
		price, vega := black(s.forward, q.Strike, smile.Maturity-a.Elapsed, q.Volatility)
		strikes, s.prices, s.vegas = append(strikes, q.Strike), append(s.prices, price), append(s.vegas, vega)
	}
	s.options = g.options(strikes, s.forward)
	return s
}

// outcome is what comes of some coefficients.
type outcome struct {
	coefficients []float64
	end          []float64 // the law at the maturity
	prices, gaps []float64 // by quote

	// meanVariance is E[v | X] at each price, over the whole slice.
	meanVariance []float64
}

func (s slice) outcomeOf(coefficients []float64) outcome {
	e := equation{grid: s.grid, columns: len(s.variances), heston: s.heston, variance: make([]float64, 0, len(s.start))}
	leverage := s.leverage(coefficients)
	for _, logPrice := range s.logPrices {
		L := leverage.At(logPrice)
		e.leverage = append(e.leverage, L)
		for _, v := range s.variances {
			e.variance = append(e.variance, L*L*v)
		}
	}
	if s.heston != nil {
		e.timeMean = make([]float64, len(s.start))
	}
	o := outcome{coefficients: coefficients, end: e.solve(s.start, s.legs)}
	marginal := s.marginal(o.end)
	o.prices = s.options(func(i int) float64 { return marginal[i] })
	o.gaps, o.meanVariance = s.gapsOf(o.prices), s.meanVariance(e.timeMean)
	return o
}

// marginal returns the mass at each price.
func (g *grid) marginal(masses []float64) (sums []float64) {
	for row := range slices.Chunk(masses, len(g.variances)) {
		sums = append(sums, floats.Sum(row))
	}
	return sums
}

// meanVariance returns E[v | X] under some masses, or 1 without any. It falls back on E[v] where there is next to no mass.
func (g *grid) meanVariance(masses []float64) []float64 {
	means := slices.Repeat([]float64{1}, len(g.prices))
	if masses == nil {
		return means
	}
	marginal, total, weighted := g.marginal(masses), floats.Sum(masses), 0.0
	for i := range means {
		means[i] = floats.Dot(masses[i*len(g.variances):][:len(g.variances)], g.variances)
		weighted += means[i]
	}
	const trace = 1e-10
	for i := range means {
		mean := (math.Abs(means[i]) + trace*weighted) / (math.Abs(marginal[i]) + trace*total)
		means[i] = min(max(mean, weighted/total/30), 30*weighted/total)
	}
	return means
}

// gapsOf returns about how far the volatilities of some prices are above the quotes'. The logarithm of a price is nearly straight
// in its volatility, even far from the money. A small share of the quote keeps that finite.
func (s slice) gapsOf(prices []float64) []float64 {
	const share = 1e-3
	gaps := make([]float64, len(prices))
	for i, price := range prices {
		quoted := (1 + share) * s.prices[i]
		gaps[i] = math.Log((max(price, 0)+share*s.prices[i])/quoted) * quoted / s.vegas[i]
	}
	return gaps
}

// perturbation is that of a coefficient, for a derivative by it.
const perturbation = 1e-6

func perturbed(coefficients []float64, i int) []float64 {
	coefficients = slices.Clone(coefficients)
	coefficients[i] += perturbation
	return coefficients
}

// localJacobian returns the derivatives of the gaps by the coefficients, with E[v | X] held as it is. That makes it the equation
// of a local volatility (Gyöngy, 1986), in which every coefficient has a column.
func (s slice) localJacobian(o outcome) *mat.Dense {
	n := s.size()
	e := equation{grid: s.grid, columns: n + 1, variance: make([]float64, (n+1)*len(s.logPrices))}
	for column := range n + 1 {
		coefficients := o.coefficients
		if column < n {
			coefficients = perturbed(coefficients, column)
		}
		leverage := s.leverage(coefficients)
		for i, logPrice := range s.logPrices {
			L := leverage.At(logPrice)
			e.variance[i*e.columns+column] = L * L * o.meanVariance[i]
		}
	}
	start := make([]float64, 0, len(e.variance))
	for _, mass := range s.marginal(s.start) {
		for range e.columns {
			start = append(start, mass)
		}
	}
	end := e.solve(start, s.legs)
	gapsIn := func(column int) []float64 {
		return s.gapsOf(s.options(func(i int) float64 { return end[i*e.columns+column] }))
	}
	return jacobian(n, gapsIn(n), gapsIn)
}

// exactJacobian lets E[v | X] move too, which takes a solution for each coefficient.
func (s slice) exactJacobian(o outcome) *mat.Dense {
	if s.heston == nil {
		return s.localJacobian(o)
	}
	return jacobian(s.size(), o.gaps, func(i int) []float64 { return s.outcomeOf(perturbed(o.coefficients, i)).gaps })
}

// jacobian returns forward differences, given some gaps and those with each of n coefficients perturbed.
func jacobian(n int, gaps []float64, perturbedGaps func(i int) []float64) *mat.Dense {
	J := mat.NewDense(len(gaps), n, nil)
	for i := range n {
		column := perturbedGaps(i)
		floats.Sub(column, gaps)
		floats.Scale(1/perturbation, column)
		J.SetCol(i, column)
	}
	return J
}
