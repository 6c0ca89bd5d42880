package calibration

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// leastNoise is a tenth of a volatility point. No quote is surer than that, however well it is fitted.
const leastNoise = 0.001

// doubts names the unknowns that are at a bound, and those that the quotes say little about.
func (p problem) doubts(ctx context.Context, values []float64) (warnings []string) {
	var inside []int
	for j, u := range p.unknowns {
		if share := u.share(values[j]); share > 0.002 && share < 0.998 {
			inside = append(inside, j)
			continue
		}
		warnings = append(warnings, fmt.Sprintf("%s is %.4g, at a bound of the search, which is from %g to %g",
			u.label, values[j], u.low, u.high))
	}
	if inside == nil {
		return warnings
	}

	for n, deviation := range p.standardErrors(ctx, values, inside) {
		u, value := p.unknowns[inside[n]], values[inside[n]]
		if deviation < u.doubtful {
			continue
		}
		reach := deviation / u.width()
		low := u.between(u.low, u.high, max(u.share(value)-reach, 0))
		high := u.between(u.low, u.high, min(u.share(value)+reach, 1))
		warnings = append(warnings, fmt.Sprintf("%s is poorly determined: it is %.4g, and values from %.2g to %.2g may fit "+
			"about as well; add quotes of other maturities and strikes, or set it and use --fix %s",
			u.label, value, low, high, u.name))
	}
	return warnings
}

// standardErrors returns those of some unknowns, on their keys' scales. With s² the variance of a quote's error, they
// are the roots of the diagonal of s²·(JᵀJ)⁻¹/n.
func (p problem) standardErrors(ctx context.Context, values []float64, of []int) []float64 {
	price := p.pricer(ctx)
	residualsAt := func(shifts []float64) []float64 {
		moved := slices.Clone(values)
		for n, j := range of {
			u := p.unknowns[j]
			moved[j] = u.between(u.low, u.high, u.share(values[j])+shifts[n]/u.width())
		}
		return p.residuals(price, moved)
	}
	origin := make([]float64, len(of))
	r := residualsAt(origin)

	// Unequal weights count as fewer quotes.
	n := 1 / math.Pow(floats.Norm(p.scales, 4), 4)
	noise := max(math.Sqrt(meanSquare(r)), leastNoise)

	var svd mat.SVD
	var V mat.Dense
	deviations := slices.Repeat([]float64{math.Inf(1)}, len(of))
	J := jacobian(residualsAt, origin, r)
	if ctx.Err() != nil || !svd.Factorize(J, mat.SVDThinV) {
		return deviations
	}
	svd.VTo(&V)
	singularValues := svd.Values(nil)
	for j := range deviations {
		variance := 0.0
		for k, singular := range singularValues {
			variance += math.Pow(V.At(j, k)/max(singular, 1e-7), 2)
		}
		deviations[j] = noise * math.Sqrt(variance/n)
	}
	return deviations
}

// poorFit is an error of two volatility points.
const poorFit = 0.02

// misfits names the quotes that are much further off than the rest. If there are many, the model is the likelier cause.
func misfits(quotes []Quote) (warnings []string) {
	const few = 10
	var gaps []float64
	for _, q := range quotes {
		if q.Weight > 0 {
			gaps = append(gaps, math.Abs(q.Model-q.Market))
		}
	}
	slices.Sort(gaps)
	for _, q := range quotes {
		if gap := math.Abs(q.Model - q.Market); q.Weight > 0 && gap > max(10*gaps[len(gaps)/2], poorFit) {
			warnings = append(warnings, fmt.Sprintf("%s: the market has %.2f%% and the model %.2f%%, far more apart than "+
				"the rest", q.Place, 100*q.Market, 100*q.Model))
		}
	}
	if len(warnings) > few {
		return []string{fmt.Sprintf("%s, as are %d more quotes; the model may not reach so short a maturity or so far a strike",
			warnings[0], len(warnings)-1)}
	}
	for i := range warnings {
		warnings[i] += "; check the quote, or give it the weight 0"
	}
	return warnings
}

// RMSE returns the root mean square of the errors of the quotes that have any weight.
func RMSE(quotes []Quote) float64 {
	sum, n := 0.0, 0.0
	for _, q := range quotes {
		if q.Weight > 0 {
			sum, n = sum+math.Pow(q.Model-q.Market, 2), n+1
		}
	}
	return math.Sqrt(sum / n)
}

// hasLargeDividends reports whether the pricer's treatment of those in cash may be off by over a tenth of a volatility
// point. The limits are from comparisons with simulation.
func (s smiles) hasLargeDividends() bool {
	last := s.expiries[len(s.expiries)-1]
	total, largest := 0.0, 0.0
	for _, d := range last.Dividends {
		total, largest = total+d.Cash, max(largest, d.Cash)
	}
	return total > 0.25*last.Forward || largest > 0.1*last.Forward
}
