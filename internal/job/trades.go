package job

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"gpumlmc/internal/spelling"
	"gpumlmc/internal/table"
)

// Trades is a book laid over a job. Each of its rows makes another job of that.
type Trades struct {
	*Book
	Carried  []string // the headings of the columns that are only carried through
	Warnings []string

	job     Source
	columns []column
	rows    []table.Record // without any footer
	marks   table.Marks
}

// Over tells what a book's columns are to a job.
func (b *Book) Over(job *Source, keys Keys) (*Trades, error) {
	s := sorting{Book: b, Keys: keys.withoutLate(b.hasNotes(job))}
	s.sort()
	if s.faults != nil {
		return nil, &Error{s.faults}
	}
	t := &Trades{Book: b, Warnings: s.warnings, job: *job, columns: s.columns, rows: b.rows}
	t.job.matrices = &matrices{}
	t.dropFooter()
	if len(t.rows) == 0 {
		return nil, b.noRows()
	}

	t.marks = table.Marks{Separator: b.header.Separator, Spot: job.spot()}
	for i, c := range t.columns {
		if c.role == carried {
			t.Carried = append(t.Carried, c.heading)
		}
		for n := 0; n < len(t.rows) && c.role == setsKey; n++ {
			t.marks.Learn(t.rows[n].Cell(i))
			t.columns[i].dates.Learn(t.rows[n].Cell(i))
		}
	}
	if t.Carried != nil {
		t.Warnings = append(t.Warnings, fmt.Sprintf(
			"%s: these columns are carried through to the output, and have no part in a price: %.500q", b.Name,
			strings.Join(t.Carried, ", ")))
	}
	return t, nil
}

// spot returns the first that a job gives, or 0.
func (s *Source) spot() float64 {
	spots := Items(s.Read().Section("model").value("spot"))
	if len(spots) == 0 {
		return 0
	}
	spot, _ := spelling.ParseNumber(spots[0])
	return spot
}

var totalRow = regexp.MustCompile(`^(?i)(grand |sub)?(total|sum)s?:?$`)

// dropFooter leaves out the last rows for as long as they set no key, and read as a total, a count or an end mark.
func (t *Trades) dropFooter() {
	var skipped []string
	for len(t.rows) > 0 {
		last := t.rows[len(t.rows)-1]
		first := slices.IndexFunc(last.Cells, func(cell string) bool { return cell != "" })
		if first < 0 || t.setsKeyAfter(last, first) || (!table.Footer.MatchString(last.Cells[first]) && !t.isBareSum(first)) {
			break
		}
		skipped = slices.Insert(skipped, 0, fmt.Sprintf("%s:%d: %.40q is taken for a footer, and is not priced", t.Name,
			last.Line, last.Cells[first]))
		t.rows = t.rows[:len(t.rows)-1]
	}
	t.Warnings = append(t.Warnings, skipped...)
}

// isBareSum reports whether the last row starts with a quantity that is the sum of those above, which say more.
func (t *Trades) isBareSum(column int) bool {
	above, last := t.rows[:len(t.rows)-1], t.rows[len(t.rows)-1]
	if column >= len(t.columns) || t.columns[column].key != quantityKey || len(above) < 2 {
		return false
	}
	quantity := func(r table.Record) float64 {
		number, _ := table.Marks{Separator: r.Separator}.Read(quantityKey, r.Cell(column))
		x, _ := spelling.ParseNumber(number.Text)
		return x
	}
	sum := 0.0
	for _, r := range above {
		if !t.setsKeyAfter(r, -1) {
			return false
		}
		sum += quantity(r)
	}
	return math.Abs(sum-quantity(last)) <= slack*math.Abs(sum)
}

func (t *Trades) setsKeyAfter(r table.Record, column int) bool {
	for i, c := range t.columns {
		if i > column && c.role == setsKey && c.key != quantityKey && r.Cell(i) != "" {
			return true
		}
	}
	return false
}

// Len returns the number of trades.
func (t *Trades) Len() int { return len(t.rows) }

// Row is what names a trade.
type Row struct {
	ID      string
	Line    int
	Carried map[string]string // by heading
}

// Row returns that of trade n.
func (t *Trades) Row(n int) Row {
	r := t.rows[n]
	row := Row{Line: r.Line}
	for i, c := range t.columns[:min(len(t.columns), len(r.Cells))] {
		switch {
		case c.role == identifies:
			row.ID = r.Cells[i]
		case c.role == carried && row.Carried == nil:
			row.Carried = map[string]string{c.heading: r.Cells[i]}
		case c.role == carried:
			row.Carried[c.heading] = r.Cells[i]
		}
	}
	return row
}

// Shape returns a text that two trades share if they differ only in their digits.
func (t *Trades) Shape(n int) (shape string) {
	for i, c := range t.columns {
		if c.role == setsKey {
			shape += digits.ReplaceAllString(t.rows[n].Cell(i), "0") + "\n"
		}
	}
	return shape
}

var (
	digits     = regexp.MustCompile(`[0-9.]+`)
	tightList  = regexp.MustCompile(`^[\[{].*\d,\d`)
	perProcess = regexp.MustCompile(
		`^(run\.)?(backend|devices|device_timeout|precision|threads|checkpoint\w*|nats\w*|listen|tls_\w+)$`)
)

// Job returns that of trade n, with its cells laid over it.
func (t *Trades) Job(n int) *Source {
	r, job := t.rows[n], t.job
	job.entries, job.faults = slices.Clip(job.entries), slices.Clip(job.faults)
	job.trade = fmt.Sprintf("%s:%d", t.Name, r.Line)
	if r.Fault != "" {
		job.faults = append(job.faults, job.trade+": "+r.Fault)
		return &job
	}
	job.warnings = t.doubts(n, job.trade+": ")
	for i := range r.Cells {
		c, origin := column{}, fmt.Sprintf("%s: column %d", job.trade, i+1)
		if i < len(t.columns) {
			c = t.columns[i]
		}
		if err := t.lay(&job, c, r.Cell(i), origin); err != nil {
			job.faults = append(job.faults, fmt.Sprintf("%s: %s: %v", origin, cmp.Or(c.key, "no name"), err))
		}
	}
	return &job
}

// lay adds one cell to a job.
func (t *Trades) lay(job *Source, c column, cell, origin string) error {
	switch {
	case cell == "" || (c.role != setsKey && c.role != unnamed):
		return nil
	case c.role == unnamed:
		return fmt.Errorf("%.40q is under no column of the header; is there a stray %q in the row?", cell, t.header.Separator)
	case perProcess.MatchString(c.key):
		return errors.New("the trades of a book share their devices; set this in the job")
	case (t.marks.AnyComma || t.header.Separator == ';') && tightList.MatchString(cell):
		return fmt.Errorf("%.40s may hold a decimal comma; "+
			"in a list, write decimals with a point and put a space after each comma", cell)
	case c.key == "type" && spelling.Option(cell) != "":
		c.key = "option"
	}
	number, err := t.marks.Read(LastName(c.key), c.dates.Settle(cell))
	if err != nil {
		return err
	}
	if number.Warning != "" {
		job.warnings = append(job.warnings, fmt.Sprintf("%s: %s: %s", origin, c.key, number.Warning))
	}
	entries, faults := parseValue(c.key, number.Text, origin, fromBook)
	if number.Other != 0 {
		entries[0].otherReading = number.Other
	}
	job.entries, job.faults = append(job.entries, entries...), append(job.faults, faults...)
	return nil
}

// doubts returns warnings about a trade that can be priced, but may not be what was meant.
func (t *Trades) doubts(n int, place string) (warnings []string) {
	cells, id := t.rows[n].Cells, t.Row(n).ID
	if len(cells) < len(t.columns) && t.columns[len(t.columns)-1].role != unnamed {
		warnings = append(warnings, fmt.Sprintf("%sthe row has %d cells and the header %d; the rest count as empty", place,
			len(cells), len(t.columns)))
	}
	if t.CodePage && len(id) != utf8.RuneCountInString(id) {
		warnings = append(warnings,
			place+"the file is not UTF-8, so its ids are read as Windows-1252; if they look wrong, save it as CSV UTF-8")
	}
	if totalRow.MatchString(id) {
		warnings = append(warnings, place+"this row looks like a total, but is priced as a trade")
	}
	return warnings
}
