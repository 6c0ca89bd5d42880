package table

import (
	"encoding/csv"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gpumlmc/internal/spelling"
)

// Hints follow a file's name, as in trades.xlsx:sheet=Today:quantity=Lots. They say what no guess can settle.
type Hints struct {
	Sheet string

	// These are each "", or one of their choices.
	Decimal, Dates, Strikes, Maturities, Rows string

	columns []renaming
}

// Ignored ends the heading of a column that the hints have set aside, which also starts with #.
const Ignored = " (ignored)"

// renaming gives a name to the column that has some heading, or some number from 1.
type renaming struct{ name, heading string }

// Hint ends a message with how to give one.
func Hint(name string, values ...string) string {
	var hints []string
	for _, value := range values {
		hints = append(hints, ":"+name+"="+value)
	}
	return "to choose, add " + strings.Join(hints, " or ") + " to the file's name"
}

var hinted = regexp.MustCompile(`^(.+?)((?::[\pL\pN_. -]+=[^:]*)+)$`)

// PathOf returns a file's name without its hints.
func PathOf(name string) string {
	parts := hinted.FindStringSubmatch(name)
	if parts == nil {
		return name
	}
	if _, err := os.Stat(name); err == nil {
		return name
	}
	return parts[1]
}

// parseHints reads those that follow a path.
func parseHints(text string) (h Hints, _ error) {
	choices := map[string]struct {
		into   *string
		values []string
	}{
		"decimal":    {&h.Decimal, []string{"point", "comma"}},
		"dates":      {&h.Dates, []string{"day_first", "month_first"}},
		"strikes":    {&h.Strikes, []string{"levels", "moneyness", "forward_moneyness", "call_delta", "put_delta"}},
		"maturities": {&h.Maturities, []string{"years", "months", "weeks", "days"}},
		"rows":       {&h.Rows, []string{"strikes", "maturities"}},
	}
	for _, hint := range strings.Split(text, ":")[1:] {
		written, value, _ := strings.Cut(hint, "=")
		name, value := spelling.Normalise(written), strings.TrimSpace(value)
		switch choice, isChoice := choices[name]; {
		case isChoice && !slices.Contains(choice.values, spelling.Normalise(value)):
			return h, fmt.Errorf("%s: %.40q is not one of %s", name, value, strings.Join(choice.values, ", "))
		case isChoice:
			*choice.into = spelling.Normalise(value)
		case name == "sheet":
			h.Sheet = value
		case name == "ignore":
			h.columns = append(h.columns, renaming{"#" + value + Ignored, value})
		default:
			h.columns = append(h.columns, renaming{written, value})
		}
	}
	return h, nil
}

// DateOrder returns what is known of the file's before any date is seen.
func (h Hints) DateOrder() spelling.DateOrder {
	return spelling.StatedOrder(h.Dates == "day_first", h.Dates == "month_first")
}

// placeIn returns that of its column in a row of headings, or −1.
func (n renaming) placeIn(r Record) int {
	place := slices.IndexFunc(r.Cells, func(cell string) bool { return spelling.Label(cell) == spelling.Label(n.heading) })
	number, err := strconv.Atoi(n.heading)
	if place < 0 && err == nil && number >= 1 && number <= len(r.Cells) && !spelling.LooksNumeric(r.Cell(number-1)+"0") {
		return number - 1
	}
	return place
}

// rename writes the hints' names into the header, and into any repeat of it. That is the first of the longest rows that have
// all their columns. Another column that had such a name is then ignored.
func (f *File) rename() error {
	var header Record
	for _, r := range slices.Concat(f.Tops()...) {
		lacks := func(n renaming) bool { return n.placeIn(r) < 0 }
		if len(r.Cells) > len(header.Cells) && !slices.ContainsFunc(f.columns, lacks) {
			header = r
		}
	}
	if header.Line == 0 {
		var headings []string
		for _, n := range f.columns {
			headings = append(headings, n.heading)
		}
		return fmt.Errorf("no row near the top has the headings %.200q; a hint is NAME=HEADING for a column, "+
			"or one of ignore, sheet, decimal, dates, strikes, maturities and rows", headings)
	}

	cells := slices.Clone(header.Cells)
	for _, n := range f.columns {
		for i, cell := range header.Cells {
			if cell == cells[i] && spelling.Label(cell) == spelling.Label(n.name) {
				cells[i] = "#" + cell + Ignored
			}
		}
		cells[n.placeIn(header)] = n.name
	}
	var renamed strings.Builder
	writer := csv.NewWriter(&renamed)
	writer.Comma = header.Separator
	_ = writer.WriteAll([][]string{cells}) // to memory

	lines := slices.Collect(strings.Lines(f.text))
	original := lines[header.Line-1]
	for i, line := range lines {
		if line == original {
			lines[i] = renamed.String()
		}
	}
	f.text = strings.Join(lines, "")
	return nil
}
