package job

import (
	"math"
	"slices"
	"strings"

	"gpumlmc/internal/spelling"
)

// grid finds the cells of volatilities that have their strikes along one edge and their maturities along the other.
func (f *QuoteFile) grid(keys Section, of Quoted) (*quoteTable, error) {
	t := &quoteTable{}
	header := t.findEdge(f.text)
	if header.line == 0 {
		return nil, Errorf("%s: found no header; %s", f.Name, quoteForms)
	}
	rows, err := t.body(f, header)
	if err != nil {
		return nil, err
	}
	corner := strings.ToLower(header.cell(0))
	if strings.Contains(corner, "delta") {
		return nil, Errorf("%s:%d: the grid is by delta; give strikes, or percentages of the spot", f.Name, header.line)
	}
	t.perYear = unitsPerYear(corner)
	t.asFraction = strings.Contains(corner, "moneyness")

	var across, down []string
	for j := 1; j < len(header.cells); j++ {
		across = append(across, header.cell(j))
	}
	for _, r := range rows {
		down = append(down, r.cell(0))
	}
	edges := quoteReader{quoteTable: t, keys: keys, marks: marks{separator: t.separator, spot: of.Spots[max(of.Asset, 0)]}}
	strikesAcross := edges.distanceFromSpot(across) < edges.distanceFromSpot(down)

	for _, r := range rows {
		for j, heading := range across {
			w := writtenQuote{line: r.line, column: j + 2, strike: r.cell(0), maturity: heading, volatility: r.cell(j + 1)}
			if strikesAcross {
				w.strike, w.maturity = w.maturity, w.strike
			}
			if !noValue.MatchString(w.volatility) {
				t.quotes = append(t.quotes, w)
			}
		}
	}
	return t, nil
}

// findEdge returns the top edge of a grid, under the separator that gives it the most labels.
func (t *quoteTable) findEdge(text string) (edge record) {
	most := 0
	for _, separator := range separatorsOfCells {
		r := firstOfLabels(firstRecords(text, separator))
		if r.line == 0 {
			continue
		}
		labels := len(strings.Fields(strings.Join(r.cells[1:], " ")))
		isOfVolatilities := r.cell(0) != "" && (spelling.LooksNumeric(r.cell(0)) || spelling.Tenor.MatchString(r.cell(0)))
		isSplitWrongly := strings.ContainsAny(r.cell(1), ";\t|")
		if labels > most && !isOfVolatilities && !isSplitWrongly {
			edge, t.separator, most = r, separator, labels
		}
	}
	return edge
}

// firstOfLabels returns the first row that has only numbers or times after its corner, and is no title. A corner
// that is left out, as R does, is put in.
func firstOfLabels(rows []record) record {
	hasDigit := func(cell string) bool { return strings.ContainsAny(cell, "0123456789") }
	isWord := func(cell string) bool { return cell != "" && !hasDigit(cell) && !strings.EqualFold(cell, atTheMoney) }
	for i := range len(rows) - 1 {
		r, next := rows[i], rows[i+1]
		if len(next.cells) == len(r.cells)+1 && hasDigit(r.cell(0)) {
			r.cells = slices.Concat([]string{""}, r.cells)
		}
		isTitle := len(r.cells) < len(next.cells) || (r.cell(2) == "" && next.cell(2) != "") || next.cell(0) == ""
		if r.cell(1) != "" && !isTitle && !slices.ContainsFunc(r.cells[1:], isWord) {
			return r
		}
	}
	return record{}
}

// distanceFromSpot returns the mean of |log(strike/spot)|, if some cells are taken as strikes.
func (r *quoteReader) distanceFromSpot(cells []string) float64 {
	const unreadable = 100
	sum := 0.0
	for _, cell := range cells {
		if strike, err := r.strike(cell); err == nil {
			sum += math.Abs(math.Log(strike / r.marks.spot))
		} else {
			sum += unreadable
		}
	}
	return sum / float64(len(cells))
}
