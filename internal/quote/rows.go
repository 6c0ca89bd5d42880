package quote

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"gpumlmc/internal/job"
	"gpumlmc/internal/spelling"
	"gpumlmc/internal/table"
)

// This file finds the cells of quotes that have a row each, or a row for a call and a put.

// findRows returns nil if no row near the top names two of the columns.
func findRows(f *table.File) (*contents, error) {
	var top table.Record
	most := 1
	for _, r := range slices.Concat(f.Tops()...) {
		if n := likenessToHeader(r); n > most {
			top, most = r, n
		}
	}
	if top.Line == 0 {
		return nil, nil
	}
	t := newContents(f, top.Separator)
	body, err := t.body(top)
	if err != nil {
		return nil, err
	}
	h, err := newHeader(top, body)
	if err != nil {
		return nil, fmt.Errorf("%s:%d: %w", f.Name, top.Line, err)
	}
	if ignored := h.ignored(); ignored != "" {
		t.warnings = append(t.warnings, fmt.Sprintf("%s: these columns are ignored: %.500q; to use one, add :NAME=HEADING to the file's name",
			f.Name, ignored))
	}

	t.perYear = cmp.Or(unitsPerYear(f.Maturities), unitsPerYear(h.heading(maturity, days)))
	t.inPercent = strings.Contains(h.heading(volatility, bidVolatility), "%")
	t.ownVolatility = spelling.Normalise(h.heading(volatility)) == volatility.String()
	switch {
	case f.Strikes != "":
		t.strikes = f.Strikes
	case h.has(strike) && !strings.Contains(h.heading(strike), "%"):
		t.strikes = asLevels
	case h.has(strike, moneyness):
		t.strikes = asMoneyness
	default:
		t.strikes = asDeltas
	}
	for _, r := range body {
		t.quotes = append(t.quotes, h.quotesOf(r)...)
	}
	return t, nil
}

// likenessToHeader counts the columns that a row names, apart from those that a grid may have beside its own.
func likenessToHeader(r table.Record) int {
	named := map[field]bool{}
	for _, heading := range r.Cells {
		f := fieldOf(heading)
		if f.column == days {
			f.column = maturity
		}
		if f.column != unknown && f.column != forward {
			named[f] = true
		}
	}
	return len(named)
}

var noValue = regexp.MustCompile(`^(?i)(|-+|–|—|#?n/?a( n/a)?|#[a-z0-9/]+!|nan|null|none)$`)

// valueOf returns a cell, or "" if it has no value.
func valueOf(cell string) string {
	if noValue.MatchString(cell) {
		return ""
	}
	return cell
}

// quotesOf returns a row's. That of an option chain has a call and a put.
func (h header) quotesOf(r table.Record) (quotes []written) {
	shared := written{line: r.Line}
	h.fill(&shared, r, "")
	if shared.cells[volatility] != "" && !h.hasOwn(bid) {
		return []written{shared}
	}
	for _, kind := range []string{"call", "put"} {
		w := shared
		h.fill(&w, r, kind)
		if w != shared {
			w.cells[option] = kind
			quotes = append(quotes, w)
		}
	}
	if quotes == nil {
		return []written{shared}
	}
	return quotes
}

// fill gives a quote a row's cells that are of one kind of option, or of both.
func (h header) fill(w *written, r table.Record, kind string) {
	for i, f := range h.fields {
		if cell := r.Cell(i); f.column != unknown && f.option == kind && (f.column == asset || valueOf(cell) != "") {
			w.cells[f.column] = cell
		}
	}
}

// body returns the rows under a header, without comments, repeats of the header, or footers.
func (t *contents) body(header table.Record) (rows []table.Record, _ error) {
	var footers []string
	for r := range t.Under(header) {
		text := strings.TrimSpace(strings.Join(r.Cells, " "))
		switch filled := r.Filled(); {
		case slices.Equal(r.Cells, header.Cells) || strings.HasPrefix(text, "# "):
		case r.Fault != "":
			return nil, fmt.Errorf("%s:%d: %s", t.Name, r.Line, r.Fault)
		case table.Summary.MatchString(r.Cells[filled[0]]) && !isOfAsset(header, r):
			footers = append(footers, fmt.Sprintf("%s:%d: %.40q is taken for a footer", t.Name, r.Line, text))
		case filled[len(filled)-1] >= len(header.Cells):
			return nil, fmt.Errorf("%s:%d: the row has %d cells and the header %d; is there a stray %q in it?", t.Name, r.Line,
				len(r.Cells), len(header.Cells), r.Separator)
		case len(rows) == maxRows:
			return nil, fmt.Errorf("%s: more than the limit of %d rows", t.Name, maxRows)
		default:
			rows = append(rows, r)
		}
	}
	if rows == nil {
		return nil, fmt.Errorf("%s: there is no row under the header on line %d", t.Name, header.Line)
	}
	t.warnings = append(t.warnings, job.FirstFew(footers, "rows")...)
	return rows, nil
}

// isOfAsset reports whether a row that starts like a footer has a maturity after that, as one of the asset TOTAL does.
func isOfAsset(header, r table.Record) bool {
	return slices.ContainsFunc(r.Filled()[1:], func(i int) bool {
		c := columnOf(header.Cell(i))
		return c == maturity || c == days
	})
}

// maxRows is the limit on the rows of a file.
const maxRows = 200_000
