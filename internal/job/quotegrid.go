package job

import (
	"math"
	"slices"
	"strings"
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

// findEdge returns the first row that has nothing but numbers or times after its corner, under the separator that
// gives the most of them. A row that starts with a number or a tenor is one of volatilities.
func (t *quoteTable) findEdge(text string) (edge record) {
	isWord := func(cell string) bool {
		return cell != "" && !strings.ContainsAny(cell, "0123456789") && !strings.EqualFold(cell, atTheMoney)
	}
	most := 0
	for _, separator := range separatorsOfCells {
		first := firstRecords(text, separator)
		for i, r := range first[:max(len(first)-1, 0)] {
			if len(first[i+1].cells) == len(r.cells)+1 && strings.ContainsAny(r.cell(0), "0123456789") { // as R writes it
				r.cells = slices.Insert(slices.Clone(r.cells), 0, "")
			}
			if len(r.cells) < 2 || r.cell(1) == "" || slices.ContainsFunc(r.cells[1:], isWord) || first[i+1].cell(0) == "" {
				continue
			}
			labels := len(strings.Fields(strings.Join(r.cells[1:], " ")))
			isTitle := len(r.cells) < len(first[i+1].cells) || r.cell(2) == "" && first[i+1].cell(2) != ""
			if isTitle {
				continue
			}
			isCorner := r.cell(0) == "" || (!looksNumeric(r.cell(0)) && !tenor.MatchString(r.cell(0)))
			if isCorner && labels > most && !strings.ContainsAny(r.cell(1), ";\t|") {
				edge, t.separator, most = r, separator, labels
			}
			break
		}
	}
	return edge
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
