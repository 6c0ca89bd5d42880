package kernels

import (
	"math"
	"slices"
	"sort"
)

// timeline is the knots that every level's grid holds, from 0 to the maturity. A level cuts
// each piece between two knots into the same number of steps.
type timeline []float64

// sameDate is the share of the maturity within which two times count as one.
const sameDate = 1e-9

// newTimeline has a knot at each date. If even is set, it adds knots so that no piece is
// much longer than the rest, since the longest step decides the bias.
func newTimeline(maturity float64, dates []float64, even bool) timeline {
	knots := timeline{0}
	for _, t := range slices.Sorted(slices.Values(dates)) {
		if t-knots[len(knots)-1] > sameDate*maturity && maturity-t > sameDate*maturity {
			knots = append(knots, t)
		}
	}
	if knots = append(knots, maturity); !even || maturity == 0 {
		return knots
	}
	evened, longest := timeline{0}, 1.5*maturity/float64(knots.pieces())
	for piece, to := range knots[1:] {
		from := knots[piece]
		parts := math.Ceil((to - from) / longest)
		for n := parts - 1; n >= 0; n-- {
			evened = append(evened, to-(to-from)*n/parts)
		}
	}
	return evened
}

func (t timeline) pieces() int       { return len(t) - 1 }
func (t timeline) maturity() float64 { return t[t.pieces()] }

// each returns f of each piece.
func (t timeline) each(f func(from, to float64) float64) []float64 {
	values := make([]float64, t.pieces())
	for piece := range values {
		values[piece] = f(t[piece], t[piece+1])
	}
	return values
}

func (t timeline) lengths() []float64 {
	return t.each(func(from, to float64) float64 { return to - from })
}

// count returns how many of the dates fall on each knot.
func (t timeline) count(dates []float64) []float64 {
	counts := make([]float64, len(t))
	for _, date := range dates {
		counts[min(sort.SearchFloat64s(t, date-sameDate*t.maturity()), t.pieces())]++
	}
	return counts
}

// alike reports whether some values differ by no more than rounding.
func alike(values []float64) bool {
	return !slices.ContainsFunc(values, func(x float64) bool { return math.Abs(x-values[0]) > 1e-11*math.Abs(values[0]) })
}

// lookup returns values by index. If they are alike they become one parameter, whose
// arithmetic is done on the host.
func lookup(b *builder, values []float64) func(index) num {
	if alike(values) {
		value := b.Param(values[0])
		return func(index) num { return value }
	}
	return b.Table(values).At
}

// byAsset returns a number for each of n assets on each piece.
func (t timeline) byAsset(b *builder, n int, f func(i int, from, to float64) float64) func(piece, i index) num {
	var values []float64
	steady := true
	for i := range n {
		row := t.each(func(from, to float64) float64 { return f(i, from, to) })
		values, steady = append(values, row...), steady && alike(row)
	}
	if !steady {
		table := b.Table(values)
		return func(piece, i index) num { return table.At(i.Times(t.pieces()).Add(piece)) }
	}
	for i := range n {
		values[i] = values[i*t.pieces()]
	}
	table := b.Table(values[:n])
	return func(_, i index) num { return table.At(i) }
}
