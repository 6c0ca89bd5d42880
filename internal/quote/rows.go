package quote

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"gpumlmc/internal/job"
	"gpumlmc/internal/spelling"
	"gpumlmc/internal/table"
)

// This file finds the cells of quotes that have a row each.

// headings are those that only quotes have, by their spelling.Words. They come before the headings of books.
var headings = spelling.ByHeading(map[string]string{
	"maturity": "t ttm term years time_to_maturity time_to_expiry expiries maturities",
	"days": "days dte days_to_expiry days_to_expiration days_to_maturity maturity_days expiry_days " +
		"weeks months maturity_months expiry_months tenor_months",
	"strike":     "k strikes",
	"moneyness":  "moneyness k_s",
	"volatility": "iv ivol impliedvolatility impliedvol implied sigma market_volatility market_vol mid_vol mid_iv",
	"price":      "price premium mid mid_price option_price market_price",
	"bid":        "bid bid_price",
	"ask":        "ask ask_price offer",
	"call":       "call call_price",
	"put":        "put put_price",
	"option":     "option type",
	"weight":     "weight weights",
	"underlying": "name",
})

var (
	columns     = strings.Fields("underlying maturity days strike moneyness volatility price bid ask call put option weight")
	ownHeadings = strings.Fields("asset maturity strike volatility price option weight")
)

// columnOf returns the one that a heading stands for, or "".
func columnOf(heading string) string {
	words := strings.Trim(strings.ReplaceAll(spelling.Words(heading), "%", ""), "_")
	for _, column := range []string{headings[words], spelling.Headings[words]} {
		if slices.Contains(columns, column) {
			return column
		}
	}
	return ""
}

// header holds the place of each column.
type header struct {
	table.Record
	places map[string]int
}

func newHeader(r table.Record) header {
	h := header{r, map[string]int{}}
	for i, heading := range r.Cells {
		column := columnOf(heading)
		isIgnored := i > 0 && strings.HasPrefix(heading, "#") // before the first, it marks the header as a comment
		if column != "" && !isIgnored && (!h.has(column) || slices.Contains(ownHeadings, spelling.Normalise(heading))) {
			h.places[column] = i
		}
	}
	return h
}

func (h header) has(names ...string) bool {
	return slices.ContainsFunc(names, func(column string) bool { _, found := h.places[column]; return found })
}

// of returns a row's cell in the first of some columns that the file has.
func (h header) of(r table.Record, names ...string) string {
	for _, column := range names {
		if h.has(column) {
			return r.Cell(h.places[column])
		}
	}
	return ""
}

// check refuses a header that lacks a column, or has one that may be misspelt.
func (h header) check() (ignored []string, _ error) {
	isOwnVolatility := func(heading string) bool { return spelling.Normalise(heading) == "volatility" }
	var given []string
	for i, heading := range h.Cells {
		name := spelling.Normalise(heading)
		guess := spelling.Nearest(name, ownHeadings)
		switch {
		case name == "" || name[0] == '#':
		case slices.Contains(given, name):
			return nil, fmt.Errorf("column %d: %s is given twice; keep one", i+1, name)
		case slices.Contains(slices.Collect(maps.Values(h.places)), i):
		case columnOf(heading) == "volatility" && !slices.ContainsFunc(h.Cells, isOwnVolatility):
			return nil, fmt.Errorf("both %.40q and %.40q may be the volatility; start the name of one with #",
				h.of(h.Record, "volatility"), heading)
		case guess != "" && !h.has(columnOf(guess)) && columnOf(heading) == "":
			return nil, fmt.Errorf("column %d: %.40q is unknown; did you mean %s? To have it ignored, start its name with #",
				i+1, heading, guess)
		default:
			ignored = append(ignored, heading)
		}
		given = append(given, name)
	}
	missing := ""
	switch {
	case !h.has("maturity", "days"):
		missing = "maturity"
	case !h.has("strike", "moneyness"):
		missing = "strike"
	case !h.has("volatility", "price", "call", "put") && (!h.has("bid") || !h.has("ask")):
		missing = "volatility or price"
	default:
		return ignored, nil
	}
	return nil, fmt.Errorf("there is no column %s; %s", missing, forms)
}

const forms = "quotes are rows of maturity, strike, and volatility or price with option; " +
	"or a grid of volatilities, strikes by maturities"

// findRows returns nil if no row near the top names two of the columns.
func findRows(f *table.File) (*contents, error) {
	var h header
	for _, r := range slices.Concat(f.Tops()...) {
		if other := newHeader(r); len(other.places) > max(len(h.places), 1) {
			h = other
		}
	}
	if h.places == nil {
		return nil, nil
	}
	ignored, err := h.check()
	if err != nil {
		return nil, job.Errorf("%s:%d: %v", f.Name, h.Line, err)
	}
	t := &contents{marks: table.Marks{Separator: h.Separator}}
	if ignored != nil {
		listed := strings.Join(ignored, ", ")
		t.warnings = append(t.warnings, fmt.Sprintf("%s: these columns are ignored: %.500q", f.Name, listed))
	}
	t.perYear = unitsPerYear(h.of(h.Record, "maturity", "days"))
	t.asFraction = !h.has("strike") || strings.Contains(h.of(h.Record, "strike"), "%")
	t.inPercent = strings.Contains(h.of(h.Record, "volatility"), "%")

	body, err := t.body(f, h.Record)
	for _, r := range body {
		t.quotes = append(t.quotes, h.quotesOf(r)...)
	}
	return t, err
}

// quotesOf returns a row's. That of an option chain has a call and a put.
func (h header) quotesOf(r table.Record) (quotes []written) {
	w := written{
		line: r.Line, asset: h.of(r, "underlying"), weight: h.of(r, "weight"),
		maturity: h.of(r, "maturity", "days"), strike: h.of(r, "strike", "moneyness"),
		volatility: h.of(r, "volatility"), putOrCall: h.of(r, "option"),
		price: h.of(r, "price"), bid: h.of(r, "bid"), ask: h.of(r, "ask"),
	}
	for _, option := range []string{"call", "put"} {
		if price := h.of(r, option); noValue.MatchString(w.volatility) && !noValue.MatchString(price) {
			w.price, w.putOrCall = price, option
			quotes = append(quotes, w)
		}
	}
	if quotes == nil {
		return []written{w}
	}
	return quotes
}

// body returns the rows under a header, without comments, repeats of the header, or a footer.
func (t *contents) body(f *table.File, header table.Record) (rows []table.Record, _ error) {
	for r := range f.Under(header) {
		first := strings.TrimSpace(strings.Join(r.Cells, " "))
		switch {
		case slices.Equal(r.Cells, header.Cells) || strings.HasPrefix(first, "# "):
		case r.Fault != "":
			return nil, job.Errorf("%s:%d: %s", f.Name, r.Line, r.Fault)
		case table.Footer.MatchString(first):
			t.warnings = append(t.warnings, fmt.Sprintf("%s:%d: %.40q is taken for a footer", f.Name, r.Line, first))
		case len(r.Cells) > len(header.Cells) && strings.Join(r.Cells[len(header.Cells):], "") != "":
			return nil, job.Errorf("%s:%d: the row has %d cells and the header %d; is there a stray %q in it?", f.Name, r.Line,
				len(r.Cells), len(header.Cells), r.Separator)
		case len(rows) == maxRows:
			return nil, job.Errorf("%s: more than the limit of %d rows", f.Name, maxRows)
		default:
			rows = append(rows, r)
		}
	}
	if rows == nil {
		return nil, job.Errorf("%s: there is no row under the header on line %d", f.Name, header.Line)
	}
	return rows, nil
}

// maxRows is the limit on the rows of a file.
const maxRows = 200_000
