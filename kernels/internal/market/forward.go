package market

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gpumlmc/internal/calibration"
	"gpumlmc/internal/fourier"
	"gpumlmc/internal/job"
)

// This file is the one forward. Every drift, control variate, hedge and parity comes from it.
//
// With dividends in cash, the means here are those of the price less any that it could not pay. Under a quanto whose
// drift is left to the paths they are no means at all, and KnowsForward says so.

// KnowsForward reports whether the forwards of this file are the means of the paths.
func (m *Market) KnowsForward() bool { return m.PathLoadings() == nil }

// Carry returns the risk-neutral drift r − q of asset i, averaged between two times.
func (m *Market) Carry(i int, from, to float64) float64 {
	drift := m.Rate.Mean(from, to)
	if m.Quanto != nil {
		drift = m.Quanto.drift(i, from, to)
	}
	return drift - m.Dividend[i].Mean(from, to)
}

// LogGrowth returns the logarithm of Growth.
func (m *Market) LogGrowth(i int, from, to float64) float64 {
	return m.Carry(i, from, to)*(to-from) + math.Log(m.Fall(i, from, to).Keep)
}

// Growth and Cash give the mean of asset i at a later time: E[S(to)] = Growth·S(from) − Cash.
func (m *Market) Growth(i int, from, to float64) float64 { return math.Exp(m.LogGrowth(i, from, to)) }

// Cash is the dividends in cash between the two times, each grown as the asset does.
func (m *Market) Cash(i int, from, to float64) (cash float64) {
	for _, d := range m.between(i, from, to) {
		cash += d.Cash * m.Growth(i, d.Time, to)
	}
	return cash
}

// Forwards returns the mean of each holding, weight × price, at a time.
func (m *Market) Forwards(k Basket, t float64) []float64 { return m.ForwardsFrom(k, 0, t) }

// ForwardsFrom is Forwards for prices that are at their spots at some other time than 0.
func (m *Market) ForwardsFrom(k Basket, start, t float64) (forwards []float64) {
	for i, weight := range k.Weights {
		forwards = append(forwards, weight*m.Spot[i]*m.Growth(i, start, t)-weight*m.Cash(i, start, t))
	}
	return forwards
}

// Forward returns the mean of the sum of the holdings at a time.
func (m *Market) Forward(k Basket, t float64) float64 { return floats.Sum(m.Forwards(k, t)) }

// Compounding returns what money grows by between two times.
func (m *Market) Compounding(from, to float64) float64 { return math.Exp(m.interest(from, to)) }

// Discount returns what a payment at the later of two times is worth at the earlier.
func (m *Market) Discount(from, to float64) float64 { return math.Exp(-m.interest(from, to)) }

func (m *Market) interest(from, to float64) float64 {
	return m.DiscountRate(min(from, to), max(from, to)) * (to - from)
}

// DiscountRate returns the mean of the rate and the spread between two times.
func (m *Market) DiscountRate(from, to float64) float64 {
	return m.Rate.Mean(from, to) + m.Spread.Mean(from, to)
}

// WithYields returns the market in which each asset pays a further yield.
func (m Market) WithYields(yields []float64) *Market {
	m.Dividend = slices.Clone(m.Dividend)
	for i, yield := range yields {
		m.Dividend[i] = m.Dividend[i].Plus(yield)
	}
	return &m
}

// InOwnCurrency returns the market in which asset i is quoted.
func (m Market) InOwnCurrency(i int) *Market {
	m.Spread = job.Curve{}
	if m.Quanto != nil {
		m.Rate, m.Quanto = m.Quanto.Rate[i], nil
	}
	return &m
}

// ForQuotes returns what the reading of option quotes needs of it.
func (m *Market) ForQuotes(keys job.Section) calibration.Market {
	quoted := calibration.Market{
		Spots: m.Spot, Names: m.Labels, Expiry: m.Expiry, Yields: m.Dividend, ImpliesForwards: keys.ImpliesForwards(),
		HasOwnForwards: m.Dividends != nil || keys.HasCurve("forward", job.Forwards),
	}
	if m.Labels == nil && m.Numbers != nil {
		for _, number := range m.Numbers {
			quoted.Names = append(quoted.Names, fmt.Sprint("asset ", number))
		}
	}
	quoted.Description = fmt.Sprint(m.Spot, m.Labels, m.Rate, m.Dividend, m.Dividends, m.Quanto,
		quoted.ImpliesForwards, quoted.HasOwnForwards)
	return quoted
}

// Expiry returns what an option on asset i faces in the asset's own currency, where it is quoted.
func (m *Market) Expiry(i int, t float64) (e fourier.Expiry, discount float64) {
	own := m.InOwnCurrency(i)
	e = fourier.Expiry{Maturity: t, Forward: m.Spot[i]*own.Growth(i, 0, t) - own.Cash(i, 0, t)}
	for _, d := range m.between(i, 0, t) {
		if d.Cash > 0 {
			e.Dividends = append(e.Dividends, fourier.Dividend{Time: min(d.Time, t), Cash: d.Cash * own.Growth(i, d.Time, t)})
		}
	}
	return e, own.Discount(0, t)
}
