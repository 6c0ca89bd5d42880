package job

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"
)

// Row is one trade of a book.
type Row struct {
	ID   string
	Line int

	book  *book
	cells []string
	fault string // in the row as a whole
}

// book is what the rows share.
type book struct {
	name         string
	columns      []string // normalised
	separator    rune
	decimalComma bool // some cell has one
	codePage     bool // the file is not Unicode
}

// maxRows is the limit on a book.
const maxRows = 1_000_000

// LoadBook reads the trades in a CSV file that a spreadsheet has saved.
func LoadBook(path string) ([]Row, error) {
	data, err := readFile(path)
	if err != nil {
		return nil, Errorf("%v", err)
	}
	return ParseBook(path, data)
}

// ParseBook is LoadBook from memory. The name is used in messages.
func ParseBook(name string, data []byte) ([]Row, error) {
	text, err := decodeText(data)
	if err != nil {
		return nil, Errorf("%s: %v", name, err)
	}
	b, header := findHeader(text)
	if b.name = name; header.line == 0 {
		return nil, Errorf("%s: found no header; the first row must name keys of the job, such as id,strike,maturity", name)
	}
	b.codePage = !utf8.Valid(data) && !bytes.Contains(data, []byte{0})
	for i, column := range b.columns {
		if column != "" && column[0] != '#' && slices.Contains(b.columns[:i], column) {
			return nil, Errorf("%s:%d: column %d: %s is given twice; keep one", name, header.line, i+1, column)
		}
	}

	var rows []Row
	for r := range records(text, b.separator) {
		if r.line <= header.line {
			continue
		}
		row := Row{Line: r.line, book: b, cells: r.cells, fault: r.fault}
		if i := slices.Index(b.columns, "id"); i >= 0 && i < len(r.cells) {
			row.ID = r.cells[i]
		}
		for i, cell := range r.cells[:min(len(r.cells), len(b.columns))] {
			b.decimalComma = b.decimalComma || (b.isKey(i) && commaNumber.MatchString(cell))
		}
		if rows = append(rows, row); len(rows) > maxRows {
			return nil, Errorf("%s: more than the limit of %d rows", name, maxRows)
		}
	}
	if len(rows) == 0 {
		return nil, Errorf("%s: there is no row under the header on line %d", name, header.line)
	}
	return rows, nil
}

func (b *book) isKey(column int) bool {
	return b.columns[column] != "id" && !strings.HasPrefix(b.columns[column], "#")
}

// record is a row of a CSV file that is not empty.
type record struct {
	line  int
	cells []string
	fault string
}

// records reads a file's rows. One with a quote that is never closed ends with its line, so
// that it cannot swallow the rest.
func records(text string, separator rune) func(yield func(record) bool) {
	return func(yield func(record) bool) {
		for line := 1; text != ""; {
			r, length := readRecord(text, separator)
			r.line, line, text = line, line+strings.Count(text[:length], "\n"), text[length:]
			if (r.fault != "" || strings.Join(r.cells, "") != "") && !yield(r) {
				return
			}
		}
	}
}

var spaceAfterQuote = regexp.MustCompile(`" +([,;|\t]|$)`)

func readRecord(text string, separator rune) (r record, length int) {
	read := func(text string, lazy bool) (int, error) {
		reader := csv.NewReader(strings.NewReader(text))
		reader.Comma, reader.LazyQuotes, reader.TrimLeadingSpace = separator, lazy, separator != '\t'
		cells, err := reader.Read()
		for i := range cells {
			cells[i] = strings.TrimSpace(cells[i])
		}
		r.cells = cells
		return int(reader.InputOffset()), err
	}
	first, _, _ := strings.Cut(text, "\n")
	_, err := read(first, false)
	if errors.Is(err, csv.ErrQuote) {
		_, err = read(spaceAfterQuote.ReplaceAllString(first, `"$1`), false)
	}
	if errors.Is(err, csv.ErrBareQuote) {
		_, _ = read(first, true)
	} else if err != nil && !errors.Is(err, io.EOF) {
		if length, err := read(text[:min(len(text), 1<<16)], false); err == nil {
			return r, length
		}
		r.fault = "a quote is not closed at the end of its cell"
	}
	return r, min(len(first)+1, len(text))
}

var (
	columnName = regexp.MustCompile(`^(#.*|[a-z][a-z0-9_.]*)$`)

	// usualColumns tell a header from a title.
	usualColumns = regexp.MustCompile(`^(id|(\w+\.)?(strike|maturity|option|spot|type|volatility|v0|rate|barrier|eps))$`)
)

// findHeader takes, of the first rows under every separator, the one most like a header.
func findHeader(text string) (best *book, header record) {
	best, most := &book{}, 0
	for _, separator := range []rune{',', ';', '\t', '|'} {
		seen := 0
		for r := range records(text, separator) {
			b, score := &book{separator: separator}, 0
			for _, cell := range r.cells {
				name := normalise(cell)
				switch b.columns = append(b.columns, name); {
				case usualColumns.MatchString(name):
					score += 100
				case columnName.MatchString(name) && (len(r.cells) > 1 || !strings.ContainsAny(cell, " #")):
					score++
				case isNumber(cell) || commaNumber.MatchString(cell):
					score -= 1000
				}
			}
			// A later row must have a usual column to win, or it could be a trade of words alone.
			if score > most && (most == 0 || score/100 > most/100 || r.line == header.line) {
				best, header, most = b, r, score
			}
			if seen++; seen > margin {
				break
			}
		}
	}
	return best, header
}

var (
	maybeThousands = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}[.,]\d{3}$`)
	totalRow       = regexp.MustCompile(`^(?i)(grand |sub)?(total|sum)s?:?$`)
	tightList      = regexp.MustCompile(`^[\[{].*\d,\d`)
	perProcess     = regexp.MustCompile(`^(run\.)?(backend|devices|device_timeout|precision|threads|checkpoint\w*|nats\w*|listen|tls_\w+)$`)
)

// With returns the job with a row's cells laid over it.
func (s *Source) With(row Row) *Source {
	b, job := row.book, *s
	job.entries, job.faults = slices.Clip(s.entries), slices.Clip(s.faults)
	job.trade = fmt.Sprintf("%s:%d", b.name, row.Line)
	if row.fault != "" {
		job.faults = append(job.faults, job.trade+": "+row.fault)
		return &job
	}
	job.warnings = row.doubts(job.trade + ": ")
	for i, cell := range row.cells {
		origin, column := fmt.Sprintf("%s: column %d", job.trade, i+1), ""
		if i < len(b.columns) {
			column = b.columns[i]
		}
		fault := func(format string, args ...any) {
			job.faults = append(job.faults, fmt.Sprintf("%s: %s: %s", origin, cmp.Or(column, "no name"),
				fmt.Sprintf(format, args...)))
		}
		switch cell = strings.TrimPrefix(cell, "'"); {
		case cell == "" || (column != "" && !b.isKey(i)):
		case column == "":
			fault("%.40q is under no column of the header; is there a stray %q in the row?", cell, b.separator)
		case perProcess.MatchString(column):
			fault("the trades of a book share their devices; set this in the job")
		case maybeThousands.MatchString(cell) && b.unclear(cell):
			fault("%s may have a thousands separator; write it without, or with more or fewer decimals", cell)
		case (b.decimalComma || b.separator == ';') && tightList.MatchString(cell):
			fault("%.40s may hold a decimal comma; in a list, write decimals with a point and put a space after each comma",
				cell)
		default:
			if commaNumber.MatchString(cell) {
				cell = strings.Replace(cell, ",", ".", 1)
			}
			entries, faults := parseValue(column, cell, origin, fromBook)
			job.entries, job.faults = append(job.entries, entries...), append(job.faults, faults...)
		}
	}
	return &job
}

// doubts returns warnings about a row that can be priced, but may not be what was meant.
func (row Row) doubts(place string) (warnings []string) {
	b := row.book
	if len(row.cells) < len(b.columns) && b.columns[len(b.columns)-1] != "" {
		warnings = append(warnings, fmt.Sprintf("%sthe row has %d cells and the header %d; the rest count as empty", place,
			len(row.cells), len(b.columns)))
	}
	if b.codePage && len(row.ID) != utf8.RuneCountInString(row.ID) {
		warnings = append(warnings, place+"the file is not UTF-8, so its ids are read as Windows-1252; if they look wrong, save it as CSV UTF-8")
	}
	if totalRow.MatchString(row.ID) {
		warnings = append(warnings, place+"this row looks like a total, but is priced as a trade")
	}
	return warnings
}

// unclear reports whether the mark before a number's last three digits could go either way.
func (b *book) unclear(number string) bool {
	if strings.Contains(number, ",") {
		return b.separator != ';'
	}
	return b.decimalComma
}

// columnsFor returns the names by which a book may give a key.
func columnsFor(key string) []string {
	section, rest, _ := strings.Cut(key, ".")
	switch group, last, _ := strings.Cut(rest, "."); {
	case rest == "type" && section != "payoff":
		return []string{key}
	case group == "parameters" || last == "weights":
		return []string{key, rest, last}
	}
	return []string{key, rest}
}
