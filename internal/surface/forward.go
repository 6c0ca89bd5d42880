package surface

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// equation is the forward one, ∂p/∂t = (B₀ + B₁ + B₂)·p for the masses p. B₁ moves the price, B₂ the variance, and B₀ is their
// covariance. Each is the transpose of a backward operator, so the total mass and the mean of X are kept exactly.
//
// Without a Heston variance the columns are independent, and may be several local volatilities at once.
type equation struct {
	*grid
	columns  int
	variance []float64 // that of the price, L²v, at each node

	heston   *Heston
	leverage []float64 // at each price

	// timeMean, if set, is given the mean of the masses over the time.
	timeMean []float64
}

// leg is some equal steps, and then any cash that is paid.
type leg struct {
	h     float64
	steps int
	cash  float64
}

// legs returns those up to the maturity of smile n. The law changes by the share that a step is of the time so far, so the
// steps of the first smile grow.
func (g *grid) legs(a Asset, n int) (legs []leg) {
	const stepsPerDoubling = 6
	from, to := a.start(n), a.Smiles[n].Maturity
	stretch := 1.0 // time that elapses shortens the steps, and leaves their number
	if n == 0 {
		stretch -= a.Elapsed / to
	}
	ends, cash := []float64{to}, map[float64]float64{}
	for end := to / 4; end > 1.5*from && end > to/100; end /= 4 {
		ends = append(ends, end)
	}
	for _, d := range a.Dividends {
		if d.Time > from && d.Time <= to {
			ends, cash[d.Time] = append(ends, d.Time), d.Cash
		}
	}
	for _, end := range slices.Compact(slices.Sorted(slices.Values(ends))) {
		steps := math.Ceil(g.fineness * (1 + 2*stepsPerDoubling*(end-from)/end*math.Sqrt(end/to)))
		legs, from = append(legs, leg{stretch * (end - from) / steps, int(steps), cash[end]}), end
	}
	return legs
}

// solve returns some masses after some legs. Each step is the transpose of one of the modified Craig-Sneyd scheme
// (in 't Hout and Welfert, 2009), which unlike that scheme itself stays stable for the masses at v = 0.
//
//	w = S·p,   u = w + S·h·(θB₀ + (½ − θ)B)·w,   p′ = p + h·B·u,   S = (1 − θhB₁)⁻¹·(1 − θhB₂)⁻¹
//
// For the price alone θ = 1 − 1/√2 damps a rough law at once. The covariance needs θ = ⅓.
func (e equation) solve(masses []float64, legs []leg) []float64 {
	theta := 1 - 1/math.Sqrt2
	var own, mixed stencil
	if e.heston != nil {
		theta = 1.0 / 3
		own, mixed = e.heston.differences(e.variances)
	}
	p, w, u := slices.Clone(masses), make([]float64, len(masses)), make([]float64, len(masses))
	for _, l := range legs {
		prices, variances := e.factorPrices(theta*l.h), factor(own, theta*l.h)
		for range l.steps {
			copy(w, p)
			prices.solve(variances.solve(w))
			clear(u)
			e.add(u, w, (0.5-theta)*l.h, 0.5*l.h, own, mixed)
			prices.solve(variances.solve(u))
			floats.Add(u, w)
			e.add(p, u, l.h, l.h, own, mixed)
			if e.timeMean != nil {
				floats.AddScaled(e.timeMean, l.h, p)
			}
		}
		if l.cash > 0 {
			p = e.afterDividend(p, l.cash)
		}
	}
	return p
}

// row returns that of price i.
func (e equation) row(x []float64, i int) []float64 { return x[i*e.columns:][:e.columns] }

// add adds h·(B₁ + B₂)·p + mixedH·B₀·p to a sum.
func (e equation) add(sum, p []float64, h, mixedH float64, own, mixed stencil) {
	pulled := make([]float64, e.columns) // the variance's part of B₀·p
	for i := 1; i < len(e.prices)-1; i++ {
		masses, variance := e.row(p, i), e.row(e.variance, i)
		below, here, above := e.row(sum, i-1), e.row(sum, i), e.row(sum, i+1)
		slope := 0.0
		if e.heston != nil {
			clear(pulled)
			mixed.addTransposed(pulled, masses, 1)
			own.addTransposed(here, masses, h)
			slope = mixedH * e.leverage[i]
		}
		down, up := h*e.priceBend[i][0], h*e.priceBend[i][2]
		mixedDown, mixedUp := slope*e.priceSlope[i][0], slope*e.priceSlope[i][2]
		for j, mass := range masses {
			moving := variance[j] * mass
			falling, rising := down*moving+mixedDown*pulled[j], up*moving+mixedUp*pulled[j]
			below[j] += falling
			here[j] -= falling + rising
			above[j] += rising
		}
	}
}

// addTransposed adds h·sᵀ·p to a sum.
func (s stencil) addTransposed(sum, p []float64, h float64) {
	p, sum = p[:len(s)], sum[:len(s)]
	arriving := 0.0 // at this node, from it and from the one before
	rising := 0.0
	for j := range s {
		if j > 0 {
			sum[j-1] += h * (arriving + s[j][0]*p[j])
		}
		arriving, rising = rising+s[j][1]*p[j], s[j][2]*p[j]
	}
	sum[len(s)-1] += h * arriving
}

// factors are those of a tridiagonal matrix, for Thomas's algorithm. They may be of several columns, side by side.
type factors struct {
	columns             int
	lower, pivot, upper []float64 // the pivots are inverted
}

// newFactors returns those of 1 − h·sᵀ·diag(scale) in each of some columns.
func newFactors(s stencil, h float64, scale []float64) factors {
	n := len(scale)
	f := factors{n / len(s), make([]float64, n), make([]float64, n), make([]float64, n)}
	for i := range s {
		for at := i * f.columns; at < (i+1)*f.columns; at++ {
			diagonal := 1 - h*s[i][1]*scale[at]
			if before := at - f.columns; i > 0 {
				f.upper[before] = -h * s[i][0] * scale[at]
				f.lower[at] = -h * s[i-1][2] * scale[before] * f.pivot[before]
				diagonal -= f.lower[at] * f.upper[before]
			}
			f.pivot[at] = 1 / diagonal
		}
	}
	return f
}

func (e equation) factorPrices(h float64) factors { return newFactors(e.priceBend, h, e.variance) }

// solve does so in place.
func (f factors) solve(x []float64) {
	n, c := len(x), f.columns
	lower, before, here := f.lower[c:n], x[:n-c], x[c:]
	for i := range here {
		here[i] -= lower[i] * before[i]
	}
	for i := n - 1; i >= n-c; i-- {
		x[i] *= f.pivot[i]
	}
	pivot, upper := f.pivot[:n-c], f.upper[:n-c]
	for i := n - c - 1; i >= 0; i-- {
		before[i] = (before[i] - upper[i]*here[i]) * pivot[i]
	}
}

// rowFactors are those of one matrix that serves every row.
type rowFactors factors

func factor(s stencil, h float64) rowFactors {
	if s == nil {
		return rowFactors{}
	}
	return rowFactors(newFactors(s, h, slices.Repeat([]float64{1}, len(s))))
}

// solve goes through the rows side by side, since one row's steps each wait for the last. It returns x.
func (f rowFactors) solve(x []float64) []float64 {
	n := len(f.pivot)
	for j := 1; j < n; j++ {
		for at, lower := j, f.lower[j]; at < len(x); at += n {
			x[at] -= lower * x[at-1]
		}
	}
	for at := n - 1; n > 0 && at < len(x); at += n {
		x[at] *= f.pivot[n-1]
	}
	for j := n - 2; j >= 0; j-- {
		for at, upper, pivot := j, f.upper[j], f.pivot[j]; at < len(x)-1; at += n {
			x[at] = (x[at] - upper*x[at+1]) * pivot
		}
	}
	return x
}
