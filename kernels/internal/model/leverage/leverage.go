// Package leverage has the models that reprice a surface of quotes: local volatility, and what Heston's model needs for a
// leverage. Package surface fits those on the host. A path reads the result from a table, at its own price.
package leverage

import (
	"math"
	"slices"
	"sort"

	"gpumlmc/internal/calibration"
	"gpumlmc/internal/job"
	"gpumlmc/internal/program"
	"gpumlmc/internal/surface"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/model"
)

// Short names for the symbolic types.
type (
	num   = program.Real
	index = program.Index
)

// Leverage is that of each asset. It has none after a fault.
type Leverage struct {
	Assets []calibration.Leverage
	market *market.Market
}

// Read reads a model's market and surface, and its variances if it has any.
func Read(keys job.Section, hasVariances bool) (Leverage, *market.Market) {
	m := market.ReadAssets(keys, market.MaxAssets)
	if !keys.Failed() && slices.Min(m.Spot) == 0 {
		keys.Fault("spot", "an asset whose spot is 0 has no surface")
	}
	quoted, variances := calibration.ReadQuoted(keys, m.ForQuotes(keys)), make([]*surface.Heston, m.Assets())
	if quoted == nil {
		calibration.AskKeys(keys, hasVariances)
		return Leverage{market: m}, m
	}
	if quoted.Yields != nil {
		m.Dividend = keys.Implied("dividend", "forward", quoted.Yields)
	}
	if hasVariances {
		variances = quoted.Variances(keys, m.ForQuotes(keys))
	}
	if keys.Failed() {
		calibration.AskKeys(keys, hasVariances)
		return Leverage{market: m}, m
	}
	return Leverage{quoted.Leverages(keys, m.ForQuotes(keys), variances), m}, m
}

// Traits are those of a model that has it.
func (l Leverage) Traits(maturity float64) (t model.Traits) {
	for i, a := range l.Assets {
		t.Volatility = max(t.Volatility, a.AtTheMoney(smileAt(a, maturity)))
		from := 0.0
		for n, smile := range a.Smiles {
			if n+1 < len(a.Smiles) {
				t.Dates = append(t.Dates, smile.Maturity)
			}

			// A rise of the width changes the variance over the shorter of the two slices beside it by a quarter.
			shorter := smile.Maturity - from
			if n+1 < len(a.Smiles) {
				shorter = min(shorter, a.Smiles[n+1].Maturity-smile.Maturity)
			}
			width := a.AtTheMoney(n) * shorter / smile.Maturity / 8
			t.Buckets = append(t.Buckets, model.Bucket{Asset: i, From: from, Maturity: smile.Maturity, Width: width})
			from = smile.Maturity
		}
	}
	t.Curves = true
	return t
}

// smileAt returns the one whose leverage holds up to a time.
func smileAt(a calibration.Leverage, time float64) int {
	return sort.Search(len(a.Smiles)-1, func(n int) bool { return a.Smiles[n].Maturity >= time })
}

// UpperWing returns the root mean square of asset i's leverage up to a time, at prices far above the forward.
func (l Leverage) UpperWing(i int, time float64) float64 {
	squares, from, all := 0.0, 0.0, l.Assets[i].Unbumped()
	for n, slice := range all[:smileAt(l.Assets[i], time)+1] {
		to := min(slice.Maturity, time)
		if n == len(all)-1 {
			to = time
		}
		squares, from = squares+math.Pow(slice.Values[surface.Cells-1], 2)*(to-from), to
	}
	return math.Sqrt(squares / max(time, 1e-300))
}

// Local is the leverage at one place, with its first two derivatives by x = log S/S₀. A program reads only those that it uses.
type Local struct{ Value, Slope, Curvature num }

// At returns that of one asset at x and the time t.
type At func(x, t num) Local

// Trace starts a program, and returns that of asset i on an interval. The timeline must hold the Dates of its Traits.
func (l Leverage) Trace(s model.Setting) func(interval, i index) At {
	b, n := s.B, len(l.Assets)
	var all []surface.Leverage // a row for each slice of each asset
	var values, slopes, curvatures []float64
	first, elapsed, logGrown := make([]int, n), s.Timeline[0], make([]float64, n)
	for i, a := range l.Assets {
		if elapsed != 0 { // under theta, which holds the quotes too
			logGrown[i] = l.market.InOwnCurrency(i).Carry(i, min(elapsed, 0), max(elapsed, 0)) * elapsed
			a.Asset = a.After(elapsed, math.Exp(logGrown[i]))
		}
		first[i], all = len(all), append(all, a.Until(s.Timeline.Maturity())...)
	}
	for _, slice := range all {
		values, slopes = append(values, slice.Values...), append(slopes, slice.Slopes...)
	}

	// A curvature counts only times the step, so a Greek need not pay for moving it.
	for _, a := range l.Assets {
		for _, slice := range a.Unbumped() {
			curvatures = append(curvatures, slice.Curvatures()...)
		}
	}
	rowOf := func(i int, from, to float64) int { return first[i] + smileAt(l.Assets[i], (from+to)/2) }

	// The list has room to spare, so that trades with different numbers of dates share their code.
	rows := make([]int, n*max(64, 1<<int(math.Ceil(math.Log2(float64(s.Timeline.Intervals()))))))
	for interval := range s.Timeline.Intervals() {
		for i := range n {
			rows[interval*n+i] = rowOf(i, s.Timeline[interval], s.Timeline[interval+1])
		}
	}

	// The place among the cells is (x − log G(t) − First)/Width, and log G is straight over an interval.
	byAsset := func(f func(slice surface.Leverage, logG0, carry float64) float64) func(interval, i index) num {
		return s.Timeline.ByAsset(b, n, func(i int, from, to float64) float64 {
			own, start := l.market.InOwnCurrency(i), max(from, 0)
			carry := own.Carry(i, start, to)
			return f(all[rowOf(i, from, to)], own.LogGrowth(i, 0, start)-carry*start-logGrown[i], carry)
		})
	}
	perCell := byAsset(func(slice surface.Leverage, _, _ float64) float64 { return 1 / slice.Width })
	drift := byAsset(func(slice surface.Leverage, _, carry float64) float64 { return carry / slice.Width })
	origin := byAsset(func(slice surface.Leverage, logG0, _ float64) float64 { return (logG0 + slice.First) / slice.Width })

	rowTable := b.IndexTable(rows)
	valueTable := b.GatherTable(values, surface.Cells)
	slopeTable := b.GatherTable(slopes, surface.Cells)
	curvatureTable := b.GatherTable(curvatures, surface.Cells)
	return func(interval, i index) At {
		row := rowTable.At(interval.Times(n).Add(i))
		return func(x, t num) Local {
			place := x.Mul(perCell(interval, i)).Sub(drift(interval, i).Mul(t).Add(origin(interval, i)))
			cell := place.Round()
			rise := slopeTable.At(row, cell)
			return Local{
				Value:     valueTable.At(row, cell).Add(rise.Mul(place.Sub(cell))),
				Slope:     rise.Mul(perCell(interval, i)),
				Curvature: curvatureTable.At(row, cell),
			}
		}
	}
}
