package regression

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"gpumlmc/internal/program"
)

// Shape is that of the policy by which an issuer calls. On each date the continuation value is a polynomial in some
// features, plus each regime times a polynomial of its own, plus a quartic in each asset's own price. Without those the
// policy cannot tell which of a basket's assets is the worst, which can cost it 0.4% of the notional.
//
// Each feature is first taken as d/√(d² + R²), for its distance d from its mean and twice its standard deviation R. That lies
// between −1 and 1, so no far path can spoil the fit. A policy's numbers are, by date, each feature's mean and R, and
// then the coefficients.
type Shape struct {
	Dates, Features, Regimes int

	// Assets each add a feature for their price, and with Variances another for their volatility. Those follow the rest.
	Assets    int
	Variances bool
}

const assetDegree = 4

// allFeatures counts those of the assets too.
func (s Shape) allFeatures() int {
	if s.Variances {
		return s.Features + 2*s.Assets
	}
	return s.Features + s.Assets
}

// A path's record has a row for each date, and then all that the path is paid if it is never called. A row starts with these,
// and goes on with the features and the regimes.
const (
	isOpen    = iota // 1 if there is anything to call
	amount           // of a call
	paidSoFar        // with what is paid on that date in any case
	rowStart
)

// RowSize returns that of a record's rows.
func (s Shape) RowSize() int { return rowStart + s.allFeatures() + s.Regimes }

// RecordSize returns that of a path's record.
func (s Shape) RecordSize() int { return s.Dates*s.RowSize() + 1 }

// Size returns how many numbers a policy has.
func (s Shape) Size() int { return s.Dates * s.sizeOfDate() }

func (s Shape) sizeOfDate() int {
	volatilities := s.allFeatures() - s.Features - s.Assets
	return 2*s.allFeatures() + len(s.monomials())*(1+s.Regimes) + assetDegree*s.Assets + 2*volatilities
}

// monomial is an earlier one times a feature.
type monomial struct{ earlier, feature, degree int }

// monomials returns them all, of which the first is 1. The degree is 7, 5 or 3 for one, two or three features, so there
// are at most 21.
func (s Shape) monomials() []monomial {
	all, most := []monomial{{}}, 9-2*s.Features
	for n := 0; n < len(all) && all[n].degree < most; n++ {
		for feature := all[n].feature; feature < s.Features; feature++ {
			all = append(all, monomial{n, feature, all[n].degree + 1})
		}
	}
	return all
}

// terms returns those of the basis, in numbers of any kind.
func terms[T any](s Shape, monomials []monomial, one T, x, regimes []T, times func(a, b T) T) []T {
	all := []T{one}
	for _, m := range monomials[1:] {
		all = append(all, times(all[m.earlier], x[m.feature]))
	}
	for _, regime := range regimes {
		for _, term := range all[:len(monomials)] {
			all = append(all, times(term, regime))
		}
	}
	prices, volatilities := x[s.Features:][:s.Assets], x[s.Features+s.Assets:]
	for _, price := range prices {
		all = append(all, price)
		for range assetDegree - 1 {
			all = append(all, times(all[len(all)-1], price))
		}
	}
	for i, volatility := range volatilities {
		all = append(all, volatility, times(volatility, prices[i]))
	}
	return all
}

// Continuation returns the continuation value on a date, by its number from 1. That is −∞ on the date 0, and under a
// policy that has no numbers yet, so that the issuer does not call.
type Continuation func(date program.Index, features, regimes []program.Real) program.Real

// Trace starts a program.
func (s Shape) Trace(b *program.Builder, numbers []float64) Continuation {
	all, gates := make([]float64, s.sizeOfDate()+s.Size()), slices.Repeat([]float64{math.Inf(-1)}, 1+s.Dates)
	copy(all[s.sizeOfDate():], numbers)
	if slices.ContainsFunc(numbers, func(x float64) bool { return x != 0 }) {
		clear(gates[1:])
	}
	table, gate := b.Table(all), b.Table(gates)

	return func(date program.Index, features, regimes []program.Real) program.Real {
		number := func(n int) program.Real { return table.At(date.Times(s.sizeOfDate()).Plus(n)) }
		var x []program.Real
		for i, feature := range features {
			d, R := feature.Sub(number(2*i)), number(2*i+1)
			x = append(x, d.Div(d.Square().Add(R.Square()).AtLeast(1e-30).Sqrt()))
		}
		sum := gate.At(date)
		for n, term := range terms(s, s.monomials(), b.Const(1), x, regimes, program.Real.Mul) {
			sum = sum.Add(term.Mul(number(2*len(x) + n)))
		}
		return sum
	}
}

// Fit returns the numbers of the policy for some paths' records, from the last date back.
func (s Shape) Fit(records [][]float64) []float64 {
	numbers, totals := make([]float64, s.Size()), make([]float64, len(records))
	for path, record := range records {
		totals[path] = record[len(record)-1]
	}
	for date := s.Dates - 1; date >= 0; date-- {
		var paths []int
		var rows [][]float64
		var later []float64
		for path, record := range records {
			if row := record[date*s.RowSize():][:s.RowSize()]; row[isOpen] > 0 {
				paths, rows, later = append(paths, path), append(rows, row), append(later, totals[path]-row[paidSoFar])
			}
		}
		for n, continuation := range s.regress(numbers[date*s.sizeOfDate():][:s.sizeOfDate()], rows, later) {
			if rows[n][amount] < continuation {
				totals[paths[n]] = rows[n][paidSoFar] + rows[n][amount]
			}
		}
	}
	return numbers
}

// regress sets one date's numbers, and returns their fit to what is paid later on each of its rows.
func (s Shape) regress(numbers []float64, rows [][]float64, later []float64) (fitted []float64) {
	if len(rows) < 2 {
		return nil
	}
	column := make([]float64, len(rows))
	for i := range s.allFeatures() {
		for n, row := range rows {
			column[n] = row[rowStart+i]
		}
		mean, deviation := stat.MeanStdDev(column, nil)
		numbers[2*i], numbers[2*i+1] = mean, max(2*deviation, 1e-6*math.Abs(mean), 1e-12)
	}

	// The design has a column for each term, and then one for what is paid later.
	coefficients, monomials, x := numbers[2*s.allFeatures():], s.monomials(), make([]float64, s.allFeatures())
	design := mat.NewDense(len(rows), len(coefficients)+1, nil)
	for n, row := range rows {
		for i := range x {
			d := row[rowStart+i] - numbers[2*i]
			x[i] = d / math.Hypot(d, numbers[2*i+1])
		}
		basis := terms(s, monomials, 1, x, row[rowStart+len(x):], func(a, b float64) float64 { return a * b })
		design.SetRow(n, append(basis, later[n]))
	}

	// Only a close decision can go wrong, so a second fit weighs each path by how close the first finds it. Widths from a
	// tenth to a half of the gaps' deviation do about as well, on notes of one to five assets.
	gaps := weightedFit(coefficients, design, slices.Repeat([]float64{1}, len(rows)))
	for n, row := range rows {
		gaps[n] -= row[amount]
	}
	width, weights := max(stat.StdDev(gaps, nil)/4, 1e-300), column
	for n, gap := range gaps {
		weights[n] = max(1/(1+math.Pow(gap/width, 2)), 1e-6)
	}
	return weightedFit(coefficients, design, weights)
}

// weightedFit sets the coefficients by which a design's other columns fit its last, and returns that fit.
func weightedFit(coefficients []float64, design *mat.Dense, weights []float64) (fitted []float64) {
	weighted := mat.DenseCopyOf(design)
	for n, weight := range weights {
		floats.Scale(math.Sqrt(weight), weighted.RawRowView(n))
	}
	var products mat.SymDense
	products.SymOuterK(1, weighted.T())
	own, _ := FitLast(mat.DenseCopyOf(&products), len(coefficients))
	copy(coefficients, own)
	for n := range weights {
		fitted = append(fitted, floats.Dot(design.RawRowView(n)[:len(own)], own))
	}
	return fitted
}
