package report

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gpumlmc/host"
)

// Book reports the trades of a book, with a row for each of their outputs.
func Book(trades []host.Trade) Report {
	var outputs []host.Output
	for _, t := range trades {
		outputs = append(outputs, t.Outputs...)
	}
	names := coordinates(outputs)
	return Report{
		value:   trades,
		table:   func(text *strings.Builder) { bookTable(text, trades, names) },
		records: func() [][]string { return bookRecords(trades, names) },
	}
}

func bookRecords(trades []host.Trade, names []string) [][]string {
	records := [][]string{slices.Concat([]string{"id", "line", "name"}, names, figureNames, []string{"error"})}
	for _, t := range trades {
		trade := []string{textCell(t.ID), strconv.Itoa(t.Line)}
		for _, o := range t.Outputs {
			records = append(records, slices.Concat(trade, label(o, names), figureCells(o, t.Converged), []string{""}))
		}
		if t.Error != "" {
			blanks := make([]string, len(names)+len(figureNames))
			records = append(records, slices.Concat(trade, blanks,
				[]string{"false", textCell(strings.ReplaceAll(t.Error, "\n", "; "))}))
		}
	}
	return records
}

func bookTable(text *strings.Builder, trades []host.Trade, names []string) {
	rows := [][]string{slices.Concat([]string{"id", "line", "output"}, names, figureTitles, []string{"status"})}
	var converged int
	var ran host.Provenance
	for _, t := range trades {
		quoted := strconv.QuoteToGraphic(t.ID) // which keeps control characters from the terminal
		trade, status := []string{quoted[1 : len(quoted)-1], strconv.Itoa(t.Line)}, "NOT CONVERGED"
		if t.Converged {
			converged, status = converged+1, "ok"
		}
		for _, o := range t.Outputs {
			rows, ran = append(rows, slices.Concat(trade, label(o, names), figureFields(o), []string{status})), t.Provenance
		}
		if t.Error != "" {
			rows = append(rows, slices.Concat(trade, slices.Repeat([]string{"-"}, 1+len(names)+len(figureTitles)),
				[]string{"NOT PRICED"}))
		}
	}
	columns(text, rows)
	fmt.Fprintf(text, "\n%d of %d trades meet their tolerance\n", converged, len(trades))
	if ran.Backend != "" {
		fmt.Fprintf(text, "ran  %s: %s\n", ran.Backend, strings.Join(ran.Devices, "; "))
	}
}
