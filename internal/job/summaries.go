package job

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gpumlmc/internal/spelling"
	"gpumlmc/internal/table"
)

// This file finds the rows of a book that are no trades: totals, headings, and repeats of the header.

// dropSummaries leaves them out, wherever they stand.
func (t *Trades) dropSummaries() {
	var trades []table.Record
	var skipped []string
	var section, whole float64 // the sums of the quantities since the last such row, and since the top
	mayHaveHeadings := t.holdsPositions() && len(t.usualColumns()) >= 2
	hasTerms := slices.ContainsFunc(t.rows, func(r table.Record) bool { return t.setsTerms(r, -1) })
	for _, r := range t.rows {
		label, quantity, kind := t.labelOf(r), t.quantityOf(r), ""
		isSum := func(sum float64) bool { return sum != 0 && math.Abs(sum-quantity) <= slack*math.Abs(sum) }
		isLabelled := t.isSummaryLabel(r, label)
		switch {
		case r.Fault != "" || len(t.filled(r)) == 0:
		case slices.Equal(r.Cells, t.header.Cells):
			kind = "a repeat of the header"
		case isLabelled && !t.setsTerms(r, label) && (hasTerms || quantity == 0):
			kind = "a total or a footer"
		case (isLabelled || (t.isBare(r) && hasTerms)) && (isSum(section) || isSum(whole)) && len(trades) > 1:
			kind = "a total"
		case mayHaveHeadings && label >= 0 && len(t.filled(r)) == 1:
			kind = "a heading"
		}
		if kind == "" {
			trades, section, whole = append(trades, r), section+quantity, whole+quantity
			continue
		}
		text := r.Cell(max(label, t.filled(r)[0]))
		skipped = append(skipped, fmt.Sprintf("%s:%d: %.40q is taken for %s, and is not priced", t.Name, r.Line, text, kind))
		section = 0
	}
	t.rows, t.Warnings = trades, append(t.Warnings, FirstFew(skipped, "rows")...)
}

// holdsPositions reports whether its rows are meant to be added up, as opposed to being variations of one trade.
func (t *Trades) holdsPositions() bool { return t.isPortfolio || t.quantities >= 0 }

// filled returns the places of a row's cells that are not empty, apart from a data frame's index.
func (t *Trades) filled(r table.Record) []int {
	if t.columns[0].role == ignored && spelling.IsNumber(r.Cell(0)) {
		return r.Filled()[1:]
	}
	return r.Filled()
}

// labelOf returns the place of a row's first cell that sets no key and reads as a total, or else of its first that is no
// number, or −1.
func (t *Trades) labelOf(r table.Record) int {
	for _, i := range t.filled(r) {
		if t.columnAt(i).role != setsKey && table.Summary.MatchString(r.Cell(i)) {
			return i
		}
	}
	for _, i := range t.filled(r) {
		if number, _ := t.marks.Read(r.Cell(i), table.Size{}); !spelling.LooksNumeric(number.Text) {
			return i
		}
	}
	return -1
}

// isSummaryLabel reports whether a row's label reads as that of a total. In a key's column, TOTAL may be an asset, and sum
// is a kind of basket and a function.
func (t *Trades) isSummaryLabel(r table.Record, label int) bool {
	if label < 0 || !table.Summary.MatchString(r.Cell(label)) {
		return false
	}
	text := r.Cell(label)
	return t.columnAt(label).role != setsKey || (FindLabel(t.names, text) < 0 && !strings.HasPrefix(text, "sum"))
}

// setsTerms reports whether a row, apart from its label, sets any key but the amounts that a total would add up.
func (t *Trades) setsTerms(r table.Record, label int) bool {
	return slices.ContainsFunc(r.Filled(), func(i int) bool {
		c := t.columnAt(i)
		return i != label && c.role == setsKey && !spelling.CashName.MatchString(c.key)
	})
}

// isBare reports whether a row has no terms, no id and no number in a data frame's index.
func (t *Trades) isBare(r table.Record) bool {
	isID := func(i int) bool { return t.columnAt(i).role == identifies }
	return !t.setsTerms(r, -1) && !slices.ContainsFunc(r.Filled(), isID) && len(t.filled(r)) == len(r.Filled())
}

func (t *Trades) quantityOf(r table.Record) float64 {
	if t.quantities < 0 {
		return 0
	}
	return t.numberAt(r, t.quantities)
}

// numberAt returns a row's in some column, or 0.
func (t *Trades) numberAt(r table.Record, i int) float64 {
	number, _ := t.marks.Read(r.Cell(i), table.Size{})
	x, _ := spelling.ParseNumber(number.Text)
	return x
}

// usualColumns returns those of keys and quantities that most of the rows with several cells fill.
func (t *Trades) usualColumns() (places []int) {
	counts, rows := make([]int, len(t.columns)), 0
	for _, r := range t.rows {
		if filled := t.filled(r); len(filled) > 1 && !t.isSummaryLabel(r, t.labelOf(r)) {
			rows++
			for _, i := range filled {
				if i < len(counts) {
					counts[i]++
				}
			}
		}
	}
	for i, c := range t.columns {
		if (c.role == setsKey || i == t.quantities) && 2*counts[i] > rows {
			places = append(places, i)
		}
	}
	return places
}
