package heston

import (
	"slices"

	"gpumlmc/kernels/internal/market"
)

// regime is one asset's parameters over a time in which they do not change.
type regime struct{ v0, kappa, theta, xi, rho float64 }

// on returns that of asset i between two times, or the mean of several.
func (m heston) on(i int, from, to float64) regime {
	return regime{
		v0:    m.v0[i],
		kappa: m.kappa[i].Mean(from, to),
		theta: m.theta[i].Mean(from, to),
		xi:    m.xi[i].Mean(from, to),
		rho:   m.rho[i].Mean(from, to),
	}
}

// breaksOf returns the times at which any of asset i's parameters changes.
func (m heston) breaksOf(i int) []float64 {
	return slices.Concat(m.kappa[i].Breaks(), m.theta[i].Breaks(), m.xi[i].Breaks(), m.rho[i].Breaks())
}

// breaks is breaksOf for all the assets.
func (m heston) breaks() (times []float64) {
	for i := range m.v0 {
		times = append(times, m.breaksOf(i)...)
	}
	return times
}

// until returns the model with the regimes of all its assets up to a time.
func (m heston) until(maturity float64) heston {
	m.regimes = nil
	for i := range m.v0 {
		dates := market.NewTimeline(maturity, m.breaksOf(i))
		for n := range dates.Intervals() {
			m.regimes = append(m.regimes, m.on(i, dates[n], dates[n+1]))
		}
	}
	return m
}

// ever reports whether something holds in any of those.
func (m heston) ever(holds func(regime) bool) bool { return slices.ContainsFunc(m.regimes, holds) }

// means returns each asset's parameters, averaged up to a time.
func (m heston) means(maturity float64) (kappa, theta, xi, rho []float64) {
	for i := range m.v0 {
		r := m.on(i, 0, maturity)
		kappa, theta = append(kappa, r.kappa), append(theta, r.theta)
		xi, rho = append(xi, r.xi), append(rho, r.rho)
	}
	return kappa, theta, xi, rho
}
