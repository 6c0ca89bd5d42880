package market

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// This file is the one forward. Every drift, control variate, hedge and parity comes from Carry.

// Carry returns the risk-neutral drift r − q of asset i, averaged between two times.
func (m *Market) Carry(i int, from, to float64) float64 {
	return m.Rate.Mean(from, to) - m.Dividend[i].Mean(from, to)
}

// LogGrowth returns log E[S(to)/S(from)] for asset i.
func (m *Market) LogGrowth(i int, from, to float64) float64 {
	return m.Carry(i, from, to) * (to - from)
}

// Growth returns E[S(to)/S(from)] for asset i.
func (m *Market) Growth(i int, from, to float64) float64 { return math.Exp(m.LogGrowth(i, from, to)) }

// Forwards returns the mean of each holding, weight × price, at a time.
func (m *Market) Forwards(k Basket, t float64) []float64 { return m.ForwardsFrom(k, 0, t) }

// ForwardsFrom is Forwards for prices that are at their spots at some other time than 0.
func (m *Market) ForwardsFrom(k Basket, start, t float64) (forwards []float64) {
	for i, weight := range k.Weights {
		forwards = append(forwards, weight*m.Spot[i]*m.Growth(i, start, t))
	}
	return forwards
}

// Forward returns the mean of the sum of the holdings at a time.
func (m *Market) Forward(k Basket, t float64) float64 { return floats.Sum(m.Forwards(k, t)) }

// Compounding returns what money grows by between two times.
func (m *Market) Compounding(from, to float64) float64 { return math.Exp(m.interest(from, to)) }

// Discount returns what a payment at the later of two times is worth at the earlier.
func (m *Market) Discount(from, to float64) float64 { return math.Exp(-m.interest(from, to)) }

func (m *Market) interest(from, to float64) float64 { return m.Rate.Mean(from, to) * (to - from) }

// WithYields returns the market in which each asset pays a further yield.
func (m Market) WithYields(yields []float64) *Market {
	m.Dividend = slices.Clone(m.Dividend)
	for i, yield := range yields {
		m.Dividend[i] = m.Dividend[i].Plus(yield)
	}
	return &m
}
