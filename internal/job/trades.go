package job

import (
	"cmp"
	"errors"
	"fmt"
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

	job         Source
	isPortfolio bool
	columns     []column
	quantities  int            // the place of their column, even if that is only carried, or −1
	rows        []table.Record // the trades
	marks       table.Marks

	// These are the job's.
	names []string
	spots []float64
}

// Over tells what a book's columns are to a job.
func (b *Book) Over(job *Source, keys Keys) (*Trades, error) { return b.over(job, keys, false) }

func (b *Book) over(job *Source, keys Keys, isPortfolio bool) (*Trades, error) {
	s := sorting{Book: b, Keys: keys.withoutLate(b.hasNotes(job))}
	s.sort()
	if s.faults != nil {
		return nil, &Error{append(s.faults, b.Warnings...)}
	}
	t := &Trades{
		Book: b, Warnings: slices.Concat(b.Warnings, s.warnings), job: *job, isPortfolio: isPortfolio,
		columns: s.columns, rows: b.rows, marks: b.Marks(b.header.Separator),
	}
	t.job.matrices = &matrices{}
	t.names, t.spots = job.assets()
	if t.quantities = t.placeOf(quantityKey); t.quantities < 0 {
		t.quantities = slices.IndexFunc(t.columns, func(c column) bool { return spelling.Heading(c.heading) == quantityKey })
	}
	t.learn()
	t.dropSummaries()
	if len(t.rows) == 0 {
		return nil, b.noRows()
	}

	for _, c := range t.columns {
		if c.role == carried {
			t.Carried = append(t.Carried, c.heading)
		}
	}
	if t.Carried != nil {
		t.Warnings = append(t.Warnings, fmt.Sprintf(
			"%s: these columns are carried through to the output, and have no part in a price: %.500q; to use one, "+
				"add :KEY=HEADING to the file's name", b.Name, strings.Join(t.Carried, ", ")))
	}
	return t, nil
}

// assets returns the names and the spots that a job gives, as far as they can be read.
func (s *Source) assets() (names []string, spots []float64) {
	model := s.Read().Section("model")
	for _, item := range Items(model.value("spot")) {
		spot, _ := spelling.ParseNumber(item)
		spots = append(spots, spot)
	}
	if model.Has("names") {
		names = model.Labels("names", len(spots))
	}
	return names, spots
}

// placeOf returns that of the column that sets a key of the payoff, or −1.
func (t *Trades) placeOf(key string) int {
	return slices.IndexFunc(t.columns, func(c column) bool { return c.role == setsKey && strings.TrimPrefix(c.key, "payoff.") == key })
}

// columnAt returns an unnamed one for a place beyond the header.
func (t *Trades) columnAt(i int) column {
	if i >= len(t.columns) {
		return column{}
	}
	return t.columns[i]
}

// learn takes the decimal mark and the order of dates from all the cells.
func (t *Trades) learn() {
	for i, c := range t.columns {
		for n := 0; n < len(t.rows) && c.role == setsKey; n++ {
			t.marks.Learn(t.rows[n].Cell(i), t.sizeOf(t.rows[n], c))
			t.columns[i].dates.Learn(t.rows[n].Cell(i))
		}
	}
}

// sizeOf returns what is known of a row's number in some column. A level is near the spot of the row's underlying.
func (t *Trades) sizeOf(r table.Record, c column) table.Size {
	name := LastName(c.key)
	if name != "spot" && name != "strike" && name != "barrier" {
		return table.Size{MayBeLarge: spelling.CashName.MatchString(name)}
	}
	asset, err := 0, error(nil)
	if i := t.placeOf(underlyingKey); i >= 0 {
		asset, err = ParseAsset(r.Cell(i), len(t.spots), t.names)
	}
	hasOwnSpot := slices.ContainsFunc(t.columns, func(c column) bool { return c.role == setsKey && LastName(c.key) == "spot" })
	if err != nil || t.spots == nil || (name != "spot" && hasOwnSpot) {
		return table.Size{MayBeLarge: true}
	}
	return table.Size{MayBeLarge: true, Near: t.spots[asset]}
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
	totalRow   = regexp.MustCompile(`^(?i)(grand |sub)?(total|sum|average)s?:?$`)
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
		c, origin := t.columnAt(i), fmt.Sprintf("%s: column %d", job.trade, i+1)
		if err := t.lay(&job, c, r.Cell(i), t.sizeOf(r, c), origin); err != nil {
			job.faults = append(job.faults, fmt.Sprintf("%s: %s: %v", origin, cmp.Or(c.key, "no name"), err))
		}
	}
	return &job
}

// lay adds one cell to a job.
func (t *Trades) lay(job *Source, c column, cell string, size table.Size, origin string) error {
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
	number, err := t.marks.Read(c.dates.Settle(cell), size)
	if err != nil {
		return err
	}
	if name := LastName(c.key); number.Guess != "" && size.MayBeLarge && name != "strike" && name != "barrier" {
		job.warnings = append(job.warnings, fmt.Sprintf("%s: %s: %s", origin, c.key, number.Guess))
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
	if label := t.labelOf(t.rows[n]); t.isSummaryLabel(t.rows[n], label) && totalRow.MatchString(cells[label]) {
		warnings = append(warnings, place+"this row looks like a total, but is priced as a trade")
	}
	return warnings
}
