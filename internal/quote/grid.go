package quote

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gpumlmc/internal/job"
	"gpumlmc/internal/spelling"
	"gpumlmc/internal/table"
)

// grid is volatilities that have their strikes along one edge and their maturities along the other.
type grid struct {
	*reader
	top  table.Record
	rows []table.Record
	spot float64
}

// findGrid finds the cells of one.
func findGrid(f *table.File, keys job.Section, of Assets) (*contents, error) {
	top := findEdge(f)
	if top.Line == 0 {
		return nil, fmt.Errorf("%s: found no header; %s", f.Name, forms)
	}
	t := newContents(f, top.Separator)
	rows, err := t.body(top)
	if err != nil {
		return nil, err
	}
	g := grid{&reader{contents: t, keys: keys}, top, rows, of.Spots[max(of.Asset, 0)]}
	t.perYear = cmp.Or(unitsPerYear(f.Maturities), unitsPerYear(top.Cell(0)))
	t.strikes = cmp.Or(f.Strikes, g.unitOfStrikes())

	for _, edge := range [][]string{g.across(), g.down()} {
		if t.isByDelta() && len(slices.Compact(slices.Sorted(slices.Values(edge)))) < len(edge) {
			return nil, fmt.Errorf("%s: a delta is given twice; write those of puts like 25DP, and those of calls like 25DC", f.Name)
		}
	}
	if g.hasStrikesAcross() {
		g.readAcross()
	} else {
		g.readDown()
	}
	return t, nil
}

// unitOfStrikes returns what the corner or the labels say of it.
func (g grid) unitOfStrikes() string {
	corner := strings.Split(spelling.Words(g.top.Cell(0)), "_")
	says := func(word string) bool {
		return slices.ContainsFunc(corner, func(w string) bool { return strings.HasPrefix(w, word) })
	}
	switch {
	case says("delta") && says("call"):
		return asCallDeltas
	case says("delta") && says("put"):
		return asPutDeltas
	case says("delta") || slices.ContainsFunc(slices.Concat(g.across(), g.down()), deltaLabel.MatchString):
		return asDeltas
	case says("forward") || says("fwd"):
		return asForwardMoneyness
	case says("moneyness"):
		return asMoneyness
	case says("strike"):
		return asLevels
	}
	return ""
}

// isLabel reports whether a cell could be a strike or a maturity, as opposed to a heading.
func isLabel(cell string) bool { return strings.ContainsAny(cell, "0123456789") || isAtTheMoney(cell) }

func (g grid) across() []string {
	return slices.DeleteFunc(slices.Clone(g.top.Cells[1:]), func(cell string) bool { return !isLabel(cell) })
}

func (g grid) down() (labels []string) {
	for _, r := range g.rows {
		if columnOf(r.Cell(0)) != forward {
			labels = append(labels, r.Cell(0))
		}
	}
	return labels
}

// hasStrikesAcross takes the edge that is nearer the money for the strikes. It warns if either could be.
func (g grid) hasStrikesAcross() bool {
	if g.Rows != "" {
		return g.Rows == "maturities"
	}
	across, down := g.distanceFromMoney(g.across()), g.distanceFromMoney(g.down())
	if max(across, down) < math.Log(2) {
		edge := map[bool]string{true: "maturities", false: "strikes"}[across < down]
		g.warnings = append(g.warnings, fmt.Sprintf("%s: the rows are read as %s, but either edge could be; %s", g.Name, edge,
			table.Hint("rows", "strikes", "maturities")))
	}
	return across < down
}

// distanceFromMoney returns the mean of |log(strike/spot)| or of |log(2·delta)|, if some cells are taken as strikes.
func (g grid) distanceFromMoney(cells []string) float64 {
	const unreadable = 100
	sum := 0.0
	for _, cell := range cells {
		if level, callDelta, err := g.strike(cell, "call", g.spot); err == nil {
			sum += math.Abs(math.Log(level/g.spot + 2*callDelta))
		} else {
			sum += unreadable
		}
	}
	return sum / float64(len(cells))
}

// readAcross reads a row for each maturity, which may have its forward, and its date beside its tenor.
func (g grid) readAcross() {
	for _, r := range g.rows {
		shared := written{line: r.Line}
		shared.cells[maturity] = r.Cell(0)
		for j, heading := range g.top.Cells {
			_, err := spelling.ParseDate(r.Cell(j))
			switch c := columnOf(heading); {
			case c == forward:
				shared.cells[forward] = valueOf(r.Cell(j))
			case c == maturity && err == nil:
				shared.cells[maturity] = r.Cell(j)
			}
		}
		for j := 1; j < len(g.top.Cells); j++ {
			shared.cells[strike] = g.top.Cell(j)
			g.add(shared, r, j)
		}
	}
}

// readDown reads a row for each strike. Another may have the forwards.
func (g grid) readDown() {
	var forwards table.Record
	if i := slices.IndexFunc(g.rows, func(r table.Record) bool { return columnOf(r.Cell(0)) == forward }); i >= 0 {
		forwards = g.rows[i]
	}
	for _, r := range g.rows {
		for j := 1; j < len(g.top.Cells) && r.Line != forwards.Line; j++ {
			w := written{line: r.Line}
			w.cells[strike], w.cells[maturity], w.cells[forward] = r.Cell(0), g.top.Cell(j), valueOf(forwards.Cell(j))
			g.add(w, r, j)
		}
	}
}

// add takes a row's cell j for the volatility of a quote, unless it is blank or under a heading.
func (g grid) add(w written, r table.Record, j int) {
	w.column, w.cells[volatility] = j+1, valueOf(r.Cell(j))
	if w.cells[volatility] != "" && (isLabel(g.top.Cell(j)) || g.top.Cell(j) == "") {
		g.quotes = append(g.quotes, w)
	}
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
		isOfVolatilities := r.Cell(0) != "" && (spelling.LooksNumeric(r.Cell(0)) || spelling.IsTenor(r.Cell(0)))
		isSplitWrongly := strings.ContainsAny(r.Cell(1), ";\t|")
		if labels > most && !isOfVolatilities && !isSplitWrongly {
			edge, most = r, labels
		}
	}
	return edge
}

// firstOfLabels returns the first row that is no title, and has only labels after its corner, or headings that a grid may have.
// A corner that is left out, as R does, is put in.
func firstOfLabels(rows []table.Record) table.Record {
	isWord := func(cell string) bool {
		return cell != "" && !isLabel(cell) && !slices.Contains([]column{maturity, days, forward}, columnOf(cell))
	}
	for i := 0; i < len(rows)-1; i++ {
		r := rows[i]
		if merged, isMerged := withLabelsUnder(r, rows[i+1]); isMerged && i+2 < len(rows) {
			r, i = merged, i+1
		}
		next := rows[i+1]
		if len(next.Cells) == len(r.Cells)+1 && isLabel(r.Cell(0)) {
			r.Cells = slices.Concat([]string{""}, r.Cells)
		}
		isTitle := len(r.Cells) < len(next.Cells) || (r.Cell(2) == "" && next.Cell(2) != "") || next.Cell(0) == ""
		if r.Cell(1) != "" && !isTitle && !slices.ContainsFunc(r.Cells[1:], isWord) && slices.ContainsFunc(r.Cells[1:], isLabel) {
			return r
		}
	}
	return table.Record{}
}

// withLabelsUnder joins an edge of two rows, such as moneyness over strikes or tenors over dates. The lower labels are the
// more exact, and the upper corner may not be of them.
func withLabelsUnder(upper, lower table.Record) (_ table.Record, isMerged bool) {
	if lower.Cell(0) != "" || len(upper.Cells) != len(lower.Cells) {
		return upper, false
	}
	lower.Cells = slices.Clone(lower.Cells)
	for j := 1; j < len(upper.Cells); j++ {
		if isLabel(upper.Cell(j)) != isLabel(lower.Cell(j)) {
			return upper, false
		}
		lower.Cells[j] = cmp.Or(lower.Cells[j], upper.Cells[j])
	}
	return lower, true
}
