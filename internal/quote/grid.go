package quote

import (
	"math"
	"slices"
	"strings"

	"gpumlmc/internal/job"
	"gpumlmc/internal/spelling"
	"gpumlmc/internal/table"
)

// findGrid finds the cells of volatilities that have their strikes along one edge and their maturities along the other.
func findGrid(f *table.File, keys job.Section, of Assets) (*contents, error) {
	header := findEdge(f)
	if header.Line == 0 {
		return nil, job.Errorf("%s: found no header; %s", f.Name, forms)
	}
	t := &contents{marks: table.Marks{Separator: header.Separator, Spot: of.Spots[max(of.Asset, 0)]}}
	rows, err := t.body(f, header)
	if err != nil {
		return nil, err
	}
	corner := strings.ToLower(header.Cell(0))
	if strings.Contains(corner, "delta") {
		return nil, job.Errorf("%s:%d: the grid is by delta; give strikes, or percentages of the spot", f.Name, header.Line)
	}
	t.perYear = unitsPerYear(corner)
	t.asFraction = strings.Contains(corner, "moneyness")

	var across, down []string
	for j := 1; j < len(header.Cells); j++ {
		across = append(across, header.Cell(j))
	}
	for _, r := range rows {
		down = append(down, r.Cell(0))
	}
	edges := reader{contents: t, keys: keys}
	strikesAcross := edges.distanceFromSpot(across) < edges.distanceFromSpot(down)

	for _, r := range rows {
		for j, heading := range across {
			w := written{line: r.Line, column: j + 2, strike: r.Cell(0), maturity: heading, volatility: r.Cell(j + 1)}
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
func findEdge(f *table.File) (edge table.Record) {
	most := 0
	for _, top := range f.Tops() {
		r := firstOfLabels(top)
		if r.Line == 0 {
			continue
		}
		labels := len(strings.Fields(strings.Join(r.Cells[1:], " ")))
		isOfVolatilities := r.Cell(0) != "" && (spelling.LooksNumeric(r.Cell(0)) || spelling.Tenor.MatchString(r.Cell(0)))
		isSplitWrongly := strings.ContainsAny(r.Cell(1), ";\t|")
		if labels > most && !isOfVolatilities && !isSplitWrongly {
			edge, most = r, labels
		}
	}
	return edge
}

// firstOfLabels returns the first row that has only numbers or times after its corner, and is no title. A corner
// that is left out, as R does, is put in.
func firstOfLabels(rows []table.Record) table.Record {
	hasDigit := func(cell string) bool { return strings.ContainsAny(cell, "0123456789") }
	isWord := func(cell string) bool { return cell != "" && !hasDigit(cell) && !strings.EqualFold(cell, atTheMoney) }
	for i := range len(rows) - 1 {
		r, next := rows[i], rows[i+1]
		if len(next.Cells) == len(r.Cells)+1 && hasDigit(r.Cell(0)) {
			r.Cells = slices.Concat([]string{""}, r.Cells)
		}
		isTitle := len(r.Cells) < len(next.Cells) || (r.Cell(2) == "" && next.Cell(2) != "") || next.Cell(0) == ""
		if r.Cell(1) != "" && !isTitle && !slices.ContainsFunc(r.Cells[1:], isWord) {
			return r
		}
	}
	return table.Record{}
}

// distanceFromSpot returns the mean of |log(strike/spot)|, if some cells are taken as strikes.
func (r *reader) distanceFromSpot(cells []string) float64 {
	const unreadable = 100
	sum := 0.0
	for _, cell := range cells {
		if strike, err := r.strike(cell); err == nil {
			sum += math.Abs(math.Log(strike / r.marks.Spot))
		} else {
			sum += unreadable
		}
	}
	return sum / float64(len(cells))
}
