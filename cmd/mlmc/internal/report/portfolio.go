package report

import (
	"encoding/csv"
	"io"
	"maps"
	"slices"
	"strconv"

	"gpumlmc/host"
)

// carriedHeadings returns those of the columns that some trade carries.
func carriedHeadings(trades []host.Position) []string {
	headings := map[string]string{}
	for _, t := range trades {
		maps.Copy(headings, t.Columns)
	}
	return slices.Sorted(maps.Keys(headings))
}

func quantityOf(t host.Position) string { return strconv.FormatFloat(t.Quantity, 'f', -1, 64) }

// PortfolioCSV writes the trades of a portfolio as they come, and then the total and its Greeks.
type PortfolioCSV struct {
	w      *csv.Writer
	layout host.BookLayout
}

// NewPortfolioCSV returns one that has written nothing yet.
func NewPortfolioCSV(w io.Writer) *PortfolioCSV { return &PortfolioCSV{w: csv.NewWriter(w)} }

// Begin implements host.PositionWriter.
func (p *PortfolioCSV) Begin(layout host.BookLayout) error {
	p.layout = layout
	header := slices.Concat([]string{"id", "line", "quantity", "name"}, layout.Coordinates, figureNames)
	return p.w.Write(withCarried(header, layout.Columns))
}

// Write implements host.PositionWriter.
func (p *PortfolioCSV) Write(t host.Position) error {
	return p.write([]string{textCell(t.ID), strconv.Itoa(t.Line), quantityOf(t)}, t)
}

// End comes after the last trade.
func (p *PortfolioCSV) End(r *host.Result) error {
	return p.write(make([]string, 3), host.Position{Outputs: r.Outputs, Converged: r.Converged})
}

func (p *PortfolioCSV) write(names []string, t host.Position) error {
	var records [][]string
	carried := carriedCells(t.Columns, p.layout.Columns, numberOrText)
	for _, o := range t.Outputs {
		records = append(records, slices.Concat(names, label(o, p.layout.Coordinates), figureCells(o, t.Converged), carried))
	}
	return p.w.WriteAll(records)
}

// tradeRows has the outputs of one unit of each trade.
func tradeRows(trades []host.Position) [][]string {
	var all []host.Output
	for _, t := range trades {
		all = append(all, t.Outputs...)
	}
	names, headings := coordinates(all), carriedHeadings(trades)
	header := slices.Concat([]string{"id", "line", "quantity", "output"}, names, figureTitles)
	for _, heading := range headings {
		header = append(header, printable(heading))
	}
	rows := [][]string{header}
	for _, t := range trades {
		trade := []string{printable(t.ID), strconv.Itoa(t.Line), quantityOf(t)}
		for _, o := range t.Outputs {
			rows = append(rows, slices.Concat(trade, shownLabel(o, names), figureFields(o), carriedCells(t.Columns, headings, printable)))
		}
	}
	return rows
}
