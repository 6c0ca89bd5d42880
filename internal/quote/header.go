package quote

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"gpumlmc/internal/spelling"
	"gpumlmc/internal/table"
)

// This file tells what the columns of a file of rows are, by their headings and by their cells.

// header has the field of each column.
type header struct {
	table.Record
	fields []field
}

func newHeader(r table.Record, body []table.Record) (header, error) {
	h := header{Record: r}
	for i, heading := range r.Cells {
		f := fieldOf(heading)
		if i > 0 && strings.HasPrefix(heading, "#") || strings.HasSuffix(heading, table.Ignored) {
			f = field{} // and before the first heading, # marks the header as a comment
		}
		h.fields = append(h.fields, f)
	}
	h.learnFromCells(body)
	h.pairRepeats(body)
	if err := h.settleRivals(body); err != nil {
		return h, err
	}
	return h, h.check()
}

// placeOf returns that of the first of some columns that the file has, or −1.
func (h header) placeOf(some ...column) int {
	for _, c := range some {
		if i := slices.IndexFunc(h.fields, func(f field) bool { return f.column == c }); i >= 0 {
			return i
		}
	}
	return -1
}

func (h header) has(some ...column) bool { return h.placeOf(some...) >= 0 }

// hasOwn reports whether the calls or the puts have some column to themselves.
func (h header) hasOwn(c column) bool { return h.has(c) && h.fields[h.placeOf(c)].option != "" }

func (h header) heading(some ...column) string {
	if !h.has(some...) {
		return ""
	}
	return h.Cell(h.placeOf(some...))
}

var (
	// A contract's code has a date, and then or later a C or a P.
	contractCode = regexp.MustCompile(`(?i)[a-z].*(\d{6}|\d\d?[a-z]{3}\d\d).*[cp]`)
	wholeNumber  = regexp.MustCompile(`^\d+(\.0)?$|^\d{1,3}(,\d{3})+$`)
)

// learnFromCells corrects two kinds of heading: Symbol or Calls over the codes of contracts, and Vol over volumes.
func (h header) learnFromCells(body []table.Record) {
	for i, f := range h.fields {
		matches := func(form *regexp.Regexp) bool {
			isFilled := func(r table.Record) bool { return valueOf(r.Cell(i)) != "" }
			differs := func(r table.Record) bool { return isFilled(r) && !form.MatchString(r.Cell(i)) }
			return slices.ContainsFunc(body, isFilled) && !slices.ContainsFunc(body, differs)
		}
		isVol := slices.Contains(strings.Split(spelling.Words(h.Cell(i)), "_"), "vol") && !strings.Contains(h.Cell(i), "%")
		isVol = isVol && !strings.Contains(spelling.Words(h.Cell(i)), "impl")
		switch {
		case (f.column == asset || f.column == price || f.column == option) && matches(contractCode):
			h.fields[i].column = code
		case f.column == volatility && isVol && h.has(bid, price, settlement, last) && matches(wholeNumber):
			h.fields[i].column = volume
		}
	}
}

// pairRepeats gives the calls and the puts their columns, where those have the same headings on both sides of the strike.
// The calls' prices are those that fall with the strike.
func (h header) pairRepeats(body []table.Record) {
	middle := h.placeOf(strike)
	if middle < 0 {
		return
	}
	before, after := h.fields[:middle], h.fields[middle+1:]
	kinds := []string{"call", "put"}
	for _, c := range []column{ask, price, settlement, last} {
		if i := slices.Index(before, field{column: c}); i >= 0 && risesWith(body, i, middle) {
			kinds = []string{"put", "call"}
			break
		}
	}
	for i, f := range before {
		if j := slices.Index(after, f); j >= 0 && f.option == "" && (f.column >= volatility || f.column == code) {
			before[i].option, after[j].option = kinds[0], kinds[1]
		}
	}
}

// risesWith reports whether the numbers of one column mostly move with those of another, from row to row.
func risesWith(body []table.Record, first, second int) bool {
	number := func(r table.Record, i int) (float64, bool) {
		reading, _ := table.Marks{Separator: r.Separator}.Read(r.Cell(i), table.Size{})
		x, err := spelling.ParseNumber(reading.Text)
		return x, err == nil
	}
	votes, lastX, lastY := 0, 0.0, 0.0
	for _, r := range body {
		x, hasX := number(r, first)
		y, hasY := number(r, second)
		if !hasX || !hasY {
			continue
		}
		if product := (x - lastX) * (y - lastY); lastY > 0 && product > 0 {
			votes++
		} else if lastY > 0 && product < 0 {
			votes--
		}
		lastX, lastY = x, y
	}
	return votes > 0
}

// settleRivals leaves one column for each field: the one with our own heading, or else the first.
func (h header) settleRivals(body []table.Record) error {
	better := map[column][]column{days: {maturity}, moneyness: {strike}, delta: {strike, moneyness}}
	for i, f := range h.fields {
		if h.has(better[f.column]...) {
			h.fields[i] = field{}
		}
	}
	for i, f := range h.fields {
		j := slices.Index(h.fields, f)
		isOwn := func(place int) bool { return spelling.Normalise(h.Cell(place)) == f.String() }
		differs := func(r table.Record) bool { return r.Cell(i) != r.Cell(j) }
		switch {
		case f.column == unknown || j == i:
		case !slices.ContainsFunc(body, differs):
			h.fields[i] = field{}
		case spelling.Normalise(h.Cell(i)) == spelling.Normalise(h.Cell(j)):
			return fmt.Errorf("column %d: %s is given twice; keep one, or add :ignore=%[1]d to the file's name", i+1, h.Cell(i))
		case isOwn(i):
			h.fields[j] = field{}
		case f.column == volatility && !isOwn(j) && !h.has(bid):
			return fmt.Errorf("both %.40q and %.40q may be the volatility; %s", h.Cell(j), h.Cell(i),
				table.Hint(f.String(), h.Cell(j), h.Cell(i)))
		default:
			h.fields[i] = field{}
		}
	}
	return nil
}

// check refuses a header that lacks a column, or has one that may be misspelt.
func (h header) check() error {
	ours := strings.Fields("asset maturity strike volatility price option weight")
	for i, heading := range h.Cells {
		guess := spelling.Nearest(spelling.Normalise(heading), ours)
		if guess != "" && heading[0] != '#' && fieldOf(heading).column == unknown && !h.has(columnOf(guess)) {
			return fmt.Errorf("column %d: %.40q is unknown; did you mean %s? If so, add :%[3]s=%[2]s to the file's name. "+
				"To have it ignored, start its name with #", i+1, heading, guess)
		}
	}
	hasSpreads := (h.has(bid) && h.has(ask)) || (h.has(bidVolatility) && h.has(askVolatility))
	missing := unknown
	switch {
	case !h.has(maturity, days, code):
		missing = maturity
	case !h.has(strike, moneyness, delta):
		missing = strike
	case !h.has(volatility, price, settlement, last) && !hasSpreads:
		missing = volatility
	default:
		return nil
	}
	return fmt.Errorf("there is no column %v; %s; %s", missing, forms, table.Hint(missing.String(), "HEADING"))
}

const forms = "quotes are rows of maturity, strike, and volatility or price with option; " +
	"or a grid of volatilities, strikes by maturities"

// ignored lists the headings of the columns that are not read.
func (h header) ignored() string {
	var names []string
	for i, heading := range h.Cells {
		isRead := h.fields[i].column != unknown && (h.fields[i].column < last || (h.has(last) && !h.has(bid)))
		if !isRead && heading != "" && heading[0] != '#' && !slices.Contains(names, heading) {
			names = append(names, heading)
		}
	}
	return strings.Join(names, ", ")
}
