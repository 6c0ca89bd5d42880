package calibration

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"gpumlmc/internal/fourier"
	"gpumlmc/internal/job"
	"gpumlmc/internal/quote"
)

// This file takes the forwards from the quotes. The fitted job has them as dividend yields, which unlike forwards stay
// right when the spot moves.

// withForwardsOf returns the market whose forwards are those that the quotes give or imply, and its yields. Those are nil
// if the market stays as it is.
func (r *reading) withForwardsOf(quotes [][]quote.Quote, m Market) (Market, []job.Curve, error) {
	yields, isChanged := slices.Clone(m.Yields), false
	for asset, own := range quotes {
		discount := func(maturity float64) float64 { _, D := m.Expiry(asset, maturity); return D }
		forwards := quote.GivenForwards(own)
		if m.ImpliesForwards {
			implied := quote.ImpliedForwards(own, discount)
			maps.Copy(implied, forwards)
			forwards = implied
		}
		maps.DeleteFunc(forwards, func(_, F float64) bool { return !(F > 0) })

		switch gap := m.gapTo(asset, forwards); {
		case m.ImpliesForwards && len(forwards) == 0:
			return m, nil, job.Errorf("model.forward: is implied, but %s has no strike with the prices of both a call and a put",
				m.nameOf(asset))
		case gap > farForward:
			return m, nil, job.Errorf("the forwards of the quotes of %s are far from its spot; check model.spot", m.nameOf(asset))
		case m.ImpliesForwards || (gap > sameForward && !m.HasOwnForwards):
			yields[asset], isChanged = m.yieldOf(asset, forwards), true
			if slices.ContainsFunc(m.Yields[asset].Values, func(q float64) bool { return q != 0 }) {
				r.warn(m, asset, "the forwards of the quotes replace the job's dividend yield")
			}
		case gap > otherForward:
			r.warn(m, asset, fmt.Sprintf("the job's forwards are used, though the file's differ by up to %.2g%%", 100*gap))
		}
	}
	if !isChanged {
		return m, nil, nil
	}

	discounted := m.Expiry
	m.Expiry = func(asset int, maturity float64) (fourier.Expiry, float64) {
		_, D := discounted(asset, maturity)
		return fourier.Expiry{Maturity: maturity, Forward: m.Spots[asset] * math.Exp(-yields[asset].Integral(maturity)) / D}, D
	}
	return m, yields, nil
}

// These are gaps between the logarithms of two forwards: one of rounding, one that would bend a smile, and one of a wrong spot.
const sameForward, otherForward, farForward = 1e-5, 2e-3, 2

// gapTo returns the largest between an asset's forwards and some others.
func (m Market) gapTo(asset int, forwards map[float64]float64) (gap float64) {
	for maturity, F := range forwards {
		e, _ := m.Expiry(asset, maturity)
		gap = max(gap, math.Abs(math.Log(F/e.Forward)))
	}
	return gap
}

// yieldOf returns the q for which F = S·exp(−∫q dt)/D at each maturity of some forwards.
func (m Market) yieldOf(asset int, forwards map[float64]float64) job.Curve {
	maturities := slices.Sorted(maps.Keys(forwards))
	var integrals []float64
	for _, maturity := range maturities {
		_, D := m.Expiry(asset, maturity)
		integrals = append(integrals, math.Log(m.Spots[asset]/(D*forwards[maturity])))
	}
	yield := job.CurveOfIntegrals(maturities, integrals)
	yield.Values = roundedAll(yield.Values)
	return yield
}

func roundedAll(numbers []float64) (all []float64) {
	for _, x := range numbers {
		all = append(all, rounded(x))
	}
	return all
}

// rounded keeps the digits that the fitted job has.
func rounded(x float64) float64 {
	x, _ = strconv.ParseFloat(fmt.Sprintf("%.6g", x), 64)
	return x
}
